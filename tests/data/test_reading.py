import hashlib
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayestimber.data.reading import read
from bayestimber.data.tables import limits
from bayestimber.errors import InputError

INF = np.inf


def read_text(text, **options):
    return read(io.BytesIO(text.encode()), **options)


def strengths(data):
    return {name: sample.lower.tolist() for name, sample in data.groups.items()}


def records(data):
    sample = data.groups["all"]
    return list(zip(sample.lower.tolist(), sample.upper.tolist(), strict=True))


def test_a_path_gives_groups_columns_and_hash(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_text("id,Quality,MOR,MOE\n1,B,31.5,9\n2,A,45,12\n3,B,28,8\n")
    data = read(path)
    assert strengths(data) == {"A": [45], "B": [31.5, 28]}
    assert data.columns == {"strength": ["MOR"], "grade": ["Quality"]}
    assert data.source == "tests.csv"
    assert data.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert (data.unit, data.simulated, data.warnings) == (None, False, ())
    assert np.isnan(data.groups["A"].moe).all()
    assert read(path, moe="moe").groups["B"].moe.tolist() == [9, 8]
    assert strengths(read(path, grade=[])) == {"all": [31.5, 45, 28]}


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("fm\n45\n".encode("utf-16"))))
    data = read("-")
    assert (data.source, strengths(data)) == ("standard input", {"all": [45]})


def test_tables_in_memory():
    columns = {"grade": [2.0, 1.0, 2.0], "MOR": np.float32([40.1, 50, 30])}
    expected = {"1": [50], "2": [40.1, 30]}
    frame = pd.DataFrame(columns)
    assert strengths(read(columns)) == expected
    assert strengths(read(frame.convert_dtypes())) == expected
    assert strengths(read(frame.set_index("grade"))) == expected
    assert strengths(read(np.array([3, 4]))) == {"all": [3, 4]}
    assert read(frame).sha256 == read(frame.copy()).sha256 != read(frame[:2]).sha256
    with pytest.raises(InputError, match="index b, column 'MOR'"):
        read(pd.DataFrame({"MOR": [1, -1]}, index=["a", "b"]))
    with pytest.raises(InputError, match="differ in length"):
        read({"MOR": [1, 2], "grade": ["A"]})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("MOR\n22\n\n0\n", {}, "row 4, column 'MOR': '0' is not positive"),
        ("Title\nid,MOR\n1,-3\n", {}, "row 3, column 'MOR': '-3' is not positive"),
        ('note,MOR\n"two\nlines",4\nx,abc\n', {}, "row 4, column 'MOR': 'abc' is not a number"),
        ("MOR\n22\ninf\n", {}, "row 3"),
        ("MOR\n22\n1_0\n", {}, "row 3"),
        ("MOR\n22 MPa\n3 ksi\n", {}, "row 3.*one unit"),
        ("id,MOR\n1,NA\n", {}, "has no strengths"),
        ("MOR,UTS\n1,2\n", {}, "'MOR', 'UTS'.*`strength`"),
        ("a,b\n1,2\n", {}, "`strength`. Its columns are 'a', 'b'"),
        ("ID\n1\n2\n", {}, "`strength`"),
        ("MOE\n11\n", {}, "`strength`"),
        ("MOR,grade,class\n1,A,B\n", {}, "'grade', 'class'.*`grade`"),
        ("MOR,grade\n1,A\n", {"grade": "grde"}, r"\(`grade`\). Did you mean 'grade'.*'MOR'"),
        ("x,x\n1,2\n", {"strength": "x"}, "Give its number"),
        ("MOR\n1\n", {"strength": "MOR", "moe": "mor"}, "both `strength` and `moe`"),
        ("MOR,s\n1,1\n", {"censored": "s", "broken": "s"}, "not both"),
        ("MOR,s\n1,2\n", {"censored": "s"}, "row 2, column 's': '2' is not a status"),
        ("MOR,s\n1,1\n2,\n", {"censored": "s"}, "row 3.*whether the piece failed"),
        ("MOR,s\n>40,1\n", {"broken": "s"}, "row 2.*contradicts"),
        ("MOR,status\n1,1\n2,0\n", {}, 'broken="status".*censored="status"'),
        ("MOR,result\n1,pass\n2,fail\n", {}, "read in two ways"),
        ("MOR,broken\n1,0\n2,\n", {}, 'row 3.*ignore="broken"'),
        ("MOR,broken,censored\n1,1,1\n", {}, "disagree"),
        ("MOR,mill\n1,a\n", {"where": "mill=b"}, "Its values are 'a'"),
        ("MOR,mill\n1,a\n", {"where": "mill"}, "COLUMN=VALUE"),
        ("MOR,MOE\n1,0\n", {"moe": "MOE"}, "row 2, column 'MOE'"),
        ("MOR\n20\n", {"truncated_at": 25}, "row 2.*below the proof stress"),
        ("MOR\n20\n", {"rounded_to": 0}, "`rounded_to`"),
        ("MOR\n20\n", {"sheet": "a"}, "not a workbook"),
        ("MOR\n20\n", {"decimal": ";"}, "`decimal`"),
        ("MOR\n20\n", {"encoding": "klingon"}, "`encoding`"),
        ("MOR\n20\n", {"header": 9}, "`header`"),
        ("MOR\n20\n", {"delimiter": "ab"}, "`delimiter`"),
        ("MOR\n", {}, "no rows of data"),
        ("", {}, "is empty"),
    ],
)
def test_bad_input_names_its_cause(text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(text, **options)


def test_an_unreadable_path(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read(path)


@pytest.mark.parametrize(
    ("name", "broke", "survived", "option"),
    [
        ("s", "0", "1", "censored"),
        ("s", "1.0", "0.0", "broken"),
        ("s", "FALSE", "True", "censored"),
        ("s", "yes", "no", "broken"),
        ("s", "T", "F", "broken"),
        ("s", "F", "S", "broken"),
        ("s", "F", "S", "censored"),
        ("s", "none", "right", "censored"),
        ("s", "Broke", "survived", "censored"),
        ("s", "Broke", "survived", "broken"),
        ("Broken ", "1", "0", None),
        ("Broken (1=yes)", "1", "0", None),
        ("is_censored", "0", "1", None),
        ("status", "failed", "suspended", None),
        ("anything", "broken", "not broken", None),
    ],
)
def test_every_status_convention_gives_one_answer(name, broke, survived, option):
    rows = [f"{x},{broke}" for x in (22, 31, 35, 38)] + [f"40,{survived}"] * 6
    data = read_text("\n".join([f"MOR,{name}", *rows]), **({option: name} if option else {}))
    assert records(data) == [(22, 22), (31, 31), (35, 35), (38, 38)] + [(40, INF)] * 6
    assert "4 tested to failure, 6 survived" in data.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "MOR,comment\n45.5,knot\n40,survived\n",
        "MOR,not_broken\n45.5,0\n40,1\n",
        "MOR,censored\n45.5,0\n40,2\n",
        "MOR,bark\n45.5,intact\n40,\n",
        "MOR,count\n45.5,3\n40,7\n",
    ],
)
def test_a_doubtful_column_is_not_passed_over_in_silence(text):
    name = text.split("\n")[0].split(",")[1]
    (warning,) = read_text(text).warnings
    assert f"'{name}'" in warning
    assert read_text(text, ignore=name).warnings == ()


def test_an_option_against_the_columns_name_is_obeyed_with_a_warning():
    data = read_text("MOR,broken\n45,1\n40,0\n", censored="broken")
    assert records(data) == [(45, INF), (40, 40)]
    assert "suggests `broken`" in data.warnings[0]


def test_a_failure_mode_is_no_status():
    data = read_text("MOR,failure\n45,tension\n40,shear\n")
    assert (data.groups["all"].n_censored, data.warnings) == (0, ())


def test_bounds_written_in_the_strength():
    data = read_text("MOR\n35\n>40\n≥ 41\n42+\n<30\n")
    assert records(data) == [(35, 35), (40, INF), (41, INF), (42, INF), (0, 30)]


def test_grouped_counts_intervals_and_truncation():
    text = "from,to,k,proof\n0,30,2,25\n30,35,0,0\n35,40,5,0\n40,inf,3,25\n"
    data = read_text(text, strength="from", upper="to", count="k", truncated_at="proof")
    assert records(data) == [(25, 30), (35, 40), (40, INF)]
    assert data.groups["all"].truncation.tolist() == [25, 0, 25]
    assert (
        "10 pieces: 7 tested to failure (7 known only within an interval), 3 survived"
        in data.notes[0]
    )
    assert any("count of 0" in note for note in data.notes)
    rounded = read_text("MOR\n30\n>40\n", rounded_to=5, truncated_at="20")
    assert records(rounded) == [(27.5, 32.5), (40, INF)]
    assert rounded.groups["all"].truncation.tolist() == [20, 20]


def test_rows_left_out_are_named():
    data = read_text("id,MOR,broken\n1,45,1\n2,NA,1\n3,,0\n4,41,1\nMean,43,\nSD,2.8,\n")
    assert strengths(data) == {"all": [45, 41]}
    assert "Left out 2 rows (row 3, 4) without a strength." in data.notes
    summary, survivors = data.warnings
    assert "row 6, 7" in summary
    assert "Survivors" in survivors
    assert "(row 4)" in survivors


def test_a_grade_called_average_is_kept():
    data = read_text("grade,MOR\nGood,50\nAverage,40\nGood,52\nAverage,41\n")
    assert strengths(data) == {"Average": [40, 41], "Good": [50, 52]}


def test_grade_names_stay_text_and_sort_naturally():
    names = ["2x10", "1.10", "2x4", "1.1", "01", "1"]
    data = read_text("grade,MOR\n" + "".join(f"{name},40\n" for name in names))
    assert list(data.groups) == ["01", "1", "1.1", "1.10", "2x4", "2x10"]
    assert len(read({"grade": [10**17, 10**17 + 1], "MOR": [4, 5]}).groups) == 2
    assert len(read(pd.DataFrame({"grade": [10**17, 10**17 + 1], "MOR": [4, 5]})).groups) == 2


def test_spellings_of_a_grade_are_merged_and_reported():
    data = read_text("grade,MOR\nC24,40\n c24 ,41\nC 24,42\nC24,43\nC-24,44\n,45\n")
    assert strengths(data) == {"(blank)": [45], "C24": [40, 41, 42, 43], "C-24": [44]}
    assert any("'c24', 'C 24' as 'C24'" in note for note in data.notes)
    assert "row 7" in data.warnings[0]
    assert "look alike" in data.warnings[1]


def test_combinations_of_grade_columns_never_merge():
    table = {"a": ["x / y", "x", "p"], "b": ["z", "y / z", "q"], "MOR": [1, 2, 3]}
    assert strengths(read(table, grade=["a", "b"])) == {
        "p / q": [3],
        'x / "y / z"': [2],
        '"x / y" / z': [1],
    }


def test_where_selects_before_anything_is_checked():
    text = "mill,lot,MOR\nA,1,40\nB,1,junk\na ,2,42\nC,1,43\n"
    assert strengths(read_text(text, where="Mill=a")) == {"all": [40, 42]}
    assert strengths(read_text(text, where=["mill=A", "mill=C", "lot=1"])) == {"all": [40, 43]}
    assert strengths(read_text(text, where={"mill": ["A", "C"], "lot": 1})) == {"all": [40, 43]}


def test_the_unit_is_a_label():
    assert read_text("MOR [N/mm2]\n40\n", strength="mor").unit == "N/mm²"
    assert read_text("MOR [N/mm2]\n40\n", unit="MPa").warnings == ()
    data = read_text("stress_ksi\n4\n", unit="MPa")
    assert (data.unit, strengths(data)) == ("MPa", {"all": [4]})
    assert "changes only the label" in data.warnings[0]


@pytest.mark.parametrize("factor", [0.01, 0.1, 10, 1000])
@pytest.mark.parametrize("n", [5, 30, 400])
def test_a_slipped_decimal_point_is_named(n, factor):
    values = stats.weibull_min(5, scale=50).ppf((np.arange(n) + 0.5) / n)
    assert read(values).warnings == ()
    values[n // 2] *= factor
    (warning,) = read(values).warnings
    assert f"in position {n // 2}. Check" in warning


def test_a_proof_level_is_not_out_of_scale():
    table = {"MOR": [10] * 50 + list(range(45, 60)), "censored": [1] * 50 + [0] * 15}
    assert read(table).warnings == ()
    table = {"MOR": [30] * 50 + [2.4, 28], "censored": [1] * 50 + [0] * 2}
    assert "2.4 in position 50" in read(table).warnings[0]


def test_limits():
    with pytest.raises(InputError, match="more than 16,384 columns"):
        read_text("MOR\n" + "1 " * 20_000)
    with pytest.raises(InputError, match="more than 2,000,000 rows"):
        read_text("MOR\n" + "1\n" * (limits.MAX_ROWS + 1000))
    with pytest.raises(InputError, match="more than 2,000,000 rows"):
        read(np.ones(limits.MAX_ROWS + 1))
    with pytest.raises(InputError, match="more than 5,000 groups"):
        read({"MOR": np.ones(5001), "grade": np.arange(5001)})
    pairs = {"MOR": np.ones(6000), "a": np.arange(6000) // 100, "b": np.arange(6000) % 100}
    with pytest.raises(InputError, match="more than 5,000 groups"):
        read(pairs, grade=["a", "b"])


def test_the_real_workbook(validation_data):
    data = read(validation_data / "proof_load_workbook.xlsx", strength="MOR", where="Group=R100")
    sample = data.groups["all"]
    shape, _, scale = stats.weibull_min.fit(sample.lower, floc=0)
    assert (sample.n, sample.n_censored, data.warnings) == (174, 0, ())
    assert (shape, scale) == pytest.approx((3.8534, 7.3158), abs=1e-4)


def test_ignoring_the_status_does_not_hide_the_survivors_left_out(validation_data):
    data = read(validation_data / "proof_load_workbook.xlsx", strength="MOR", ignore="Broken")
    assert "425 of 870 rows" in data.warnings[0]
    assert "Survivors without a stress are left out, in 147 rows" in data.warnings[1]


def test_the_real_proof_load_test(validation_data):
    data = read(validation_data / "proof_load_bending.csv")
    assert (data.groups["all"].n, data.groups["all"].n_broken, data.warnings) == (435, 288, ())


def test_the_real_spruce_warns_only_after_a_slip(validation_data):
    data = read(validation_data / "spruce_lamellae.csv", moe="MOE")
    assert {name: s.n for name, s in data.groups.items()} == {"1": 633, "2": 915, "3": 976}
    assert data.warnings == ()
    frame = pd.read_csv(validation_data / "spruce_lamellae.csv")[["Quality", "MOR"]]
    for row in frame.groupby("Quality").head(3).index:
        for factor in (0.1, 10):
            slipped = frame.copy()
            slipped.loc[row, "MOR"] *= factor
            (warning,) = read(slipped).warnings
            assert f"in index {row}. Check" in warning
