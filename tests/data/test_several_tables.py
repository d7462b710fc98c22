import io

import numpy as np
import pytest
from scipy import stats

from bayestimber.data.reading import read
from bayestimber.errors import InputError

EXPECTED = {"C18": [30.5, 31.5, 36.5], "C30": [50.5, 52.5]}
C18, C30 = "1,30.5\n2,31.5\n3,36.5\n", "1,50.5\n2,52.5\n"
KSI = 6.894757


def read_text(text, **options):
    return read(io.BytesIO(text.encode()), **options)


def strengths(data):
    return {name: sample.lower.tolist() for name, sample in data.groups.items()}


@pytest.mark.parametrize(
    "text",
    [
        f"Grade C18,\nID,MOR\n{C18},\nGrade C30,\nID,MOR\n{C30}",
        f"Bending tests\nC18\nID,MOR\n{C18}C30\nMOR,ID\n50.5,1\n52.5,2\n",
        f"Grade:,C18\nSpan,1800\nID,MOR\n{C18}\nGrade:,C30\nSpan,1800\nID,MOR\n{C30}",
        f"Grade C18\nTested in May\nID,MOR\n{C18}Grade C30\nID,MOR,note\n{C30}",
        f"ID,MOR\nC18,\n{C18}C30,\n{C30}",
        f"Grade C18\nID,MOR\n{C18}\nGrade C30\n{C30}",
        f"C18\nID,MOR\n,MPa\n{C18}Mean,32.8\nC30\nID,MOR\n,MPa\n{C30}Mean,51.5\n",
        "C18\nMOR\n30.5\n31.5\n36.5\n\nC30\nMOR\n50.5\n52.5\n",
        "C18,,,C30,\nID,MOR,,ID,MOR\n1,30.5,,1,50.5\n2,31.5,,2,52.5\n3,36.5,,,\n",
        "C18,C30\n30.5,50.5\n31.5,52.5\n36.5,\n",
        "No,C18 (MPa),C30 (MPa)\n1,30.5,50.5\n2,31.5,52.5\n3,36.5\n",
    ],
)
def test_blocks_and_columns_are_grades(text):
    assert strengths(read_text(text)) == EXPECTED
    assert read_text(text, grade=[]).groups["all"].n == 5


def test_a_title_that_repeats_or_a_remark_makes_no_groups():
    assert list(read_text(f"Lab\nID,MOR\n{C18}Lab\nID,MOR\n{C30}").groups) == ["all"]
    data = read_text(f"Lab\nID,MOR\n{C18}new load cell,\n{C30}")
    assert data.groups["all"].n == 5
    assert "'new load cell' in row 6" in data.warnings[0]


def test_a_block_without_a_title_is_not_pooled_with_a_titled_one():
    data = read_text(f"ID,MOR\n{C18}Grade C30\nID,MOR\n{C30}")
    assert strengths(data) == {"(blank)": EXPECTED["C18"], "C30": EXPECTED["C30"]}
    assert list(read_text("ID,MOR\nS1,30\nS2,31\nS3,\nID,MOR\nS4,32\n").groups) == ["all"]


def test_named_columns_are_grades():
    text = "spruce,pine,broken\n30,50,1\n31,>52,0\n"
    with pytest.raises(InputError, match="give `strength` a list"):
        read_text(text)
    with pytest.raises(InputError, match="cannot describe several"):
        read_text(text.replace(">", ""), strength=["spruce", "pine"])
    data = read_text(text, strength=["spruce", "pine"], ignore="broken")
    assert strengths(data) == {"pine": [50, 52], "spruce": [30, 31]}
    assert data.groups["pine"].n_censored == 1


def test_a_file_for_each_grade(tmp_path):
    paths = [tmp_path / "C18.csv", tmp_path / "C30.txt"]
    paths[0].write_text(f"ID,MOR\n{C18}")
    paths[1].write_text("fm;Nr\n50,5;1\n52,5;2\n")
    assert strengths(read(paths)) == strengths(read(list(map(str, paths)))) == EXPECTED
    assert strengths(read(paths, drop_row="C30:3"))["C30"] == [50.5]
    with pytest.raises(InputError, match="Name the table"):
        read(paths, drop_row=3)
    with pytest.raises(InputError, match="count twice"):
        read([paths[0], paths[0]])
    paths[1].write_text("MOR\n50\nx\n")
    with pytest.raises(InputError, match=r"C30\.txt, row 3"):
        read(paths)


def test_files_with_grades_are_pooled_by_grade(tmp_path):
    paths = [tmp_path / "may.csv", tmp_path / "june.csv"]
    paths[0].write_text("grade,MOR (MPa)\nA,40\nB,50\n")
    paths[1].write_text("MOR (ksi),Grade\n6,a\n")
    data = read(paths)
    assert strengths(data) == {"A": pytest.approx([40, 6 * KSI]), "B": [50]}
    assert "pooled over 'file'" in data.notes[-1]
    assert list(read(paths, grade=["file", "grade"]).groups) == ["june / A", "may / A", "may / B"]


@pytest.mark.parametrize(
    "name", ["Grade code", "Grade (visual)", "Assigned grade", "GradeName", "Group", "ＧＲＡＤＥ"]
)
def test_other_names_of_the_grade(name):
    data = read({name: ["C24", "Ｃ２４", "B", "B"], "MOR": [40, 41, 50, 51]})
    assert strengths(data) == {"B": [50, 51], "C24": [40, 41]}


def test_letters_of_another_alphabet_are_pointed_out():
    data = read({"grade": ["C24", "\N{CYRILLIC CAPITAL LETTER ES}24"], "MOR": [40, 41]})
    assert "look alike" in data.warnings[0]


@pytest.mark.parametrize("labels", [("Nord", "Süd"), (1, 2)])
def test_an_unused_label_that_splits_the_strengths(labels):
    values = stats.weibull_min(5, scale=40).ppf((np.arange(30) + 0.5) / 30)
    table = {"Werk": np.repeat(labels, 30), "MOR": [*values, *(1.4 * values)]}
    assert 'grade="Werk"' in read(table).warnings[0]
    assert read(table, ignore="Werk").warnings == ()
    assert read(table | {"MOR": [*values, *values]}).warnings == ()


def test_feet_are_no_strength():
    assert strengths(read_text("ft,Bending psi\n8,6090\n10,7236\n")) == {"all": [6090, 7236]}
    for other in ("Result psi", "Result"):
        with pytest.raises(InputError, match="several columns that may be the strength"):
            read_text(f"ft,{other}\n8,6090\n10,7236\n")
    assert strengths(read_text("ft,E (MPa)\n28.5,9000\n")) == {"all": [28.5]}


def test_a_column_of_units():
    text = "MOR,Unit,proof\n40,MPa,20\n6,ksi,3\n41,N/mm2,0\n42,MPa,0\n"
    data = read_text(text, truncated_at="proof")
    assert (data.unit, strengths(data)) == ("MPa", {"all": pytest.approx([40, 6 * KSI, 41, 42])})
    assert data.groups["all"].truncation[1] == pytest.approx(3 * KSI)
    assert strengths(read_text(text, unit="psi"))["all"][1] == pytest.approx(6000)
    assert strengths(read_text("MOR,MOE,Unit\n40,9,GPa\n41,9000,MPa\n")) == {"all": [40, 41]}
    for bad in ("MOR,Unit\n40,MPa\n6,bar\n", "MOR,Unit\n40,MPa\n6,\n", "MOR MPa,u\n4,MPa\n6,ksi\n"):
        with pytest.raises(InputError, match=r"row 3.*ignore="):
            read_text(bad)


def test_declared_codes_are_missing_values():
    text = "grade;MOR;MOE\n0;40,5;-999\n0;-999,0;9\n0;void;9\n0;0;9\n0;41;8\n"
    data = read_text(text, missing=[-999, "VOID", 0], moe="MOE")
    assert strengths(data) == {"0": [40.5, 41]}
    np.testing.assert_array_equal(data.groups["0"].moe, [np.nan, 8])
    assert "Left out 3 rows (row 3, 4, 5) without a strength." in data.notes
    assert strengths(read([40.0, 9999.0], missing=9999)) == {"all": [40]}
