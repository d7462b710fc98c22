import io
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayestimber.data.reading import read
from bayestimber.errors import InputError


def sample(seed, n=40):
    return np.round(50 * np.random.default_rng(seed).weibull(5, n) + 5, 1).tolist()


X = sample(1)
MEAN, SD = round(statistics.mean(X), 1), round(statistics.stdev(X), 1)
COV = round(100 * statistics.stdev(X) / statistics.mean(X), 1)
P05 = round(statistics.quantiles(X, n=20, method="inclusive")[0], 1)


def table(foot, head="", name="{}", values=X):
    rows = "".join(f"{name.format(i + 1)},{x}\n" for i, x in enumerate(values))
    return f"ID,MOR\n{head}{rows}{foot}"


def kept(text, **options):
    data = read(io.BytesIO(text.encode()), **options)
    return [x for group in data.groups.values() for x in group.lower.tolist()]


@pytest.mark.parametrize("name", ["{}", "S-{:02}", "Beam {}"])
@pytest.mark.parametrize(
    "foot",
    [
        f",\nMean MOR,{MEAN}\nCoeff. of variation,{COV}\n5%-quantile,{P05}\n",
        f"Keskiarvo,{MEAN}\n",
        f"平均,{MEAN}\n標準偏差,{SD}\n",
        f"Минимум,{min(X)}\nМаксимум,{max(X)}\n",
        f"Moyenne,{MEAN}\nfk,14.2\nÉcart-type,{SD}\nCV,{COV}%\nP05,{P05}\nAntal,40\n",
        f",{MEAN}\n,{SD}\n",
    ],
)
def test_summaries_in_any_language_are_left_out(name, foot):
    assert kept(table(foot, name=name)) == X


def test_summaries_above_and_between_the_pieces():
    assert kept(table("", head=f"Medelvärde,{MEAN}\nSpridning,{SD}\n")) == X
    rows = ["grade,ID,MOR"]
    for grade, values in (("A", X), ("B", sample(2))):
        rows += [f"{grade},{i},{x}" for i, x in enumerate(values)]
        rows += [f"{grade},Średnia,{statistics.mean(values):.2f}"]
    assert kept("\n".join(rows)) == X + sample(2)


@pytest.mark.parametrize("label", ["41", "41b", "retest", ""])
def test_a_weak_last_piece_stays(label):
    assert kept(table(f"{label},12.3\n")) == [*X, 12.3]
    mean = statistics.mean([*X, 12.3])
    assert kept(table(f"{label},12.3\nMedia,{mean:.2f}\n")) == [*X, 12.3]


def test_a_numbered_piece_stays_whatever_its_value():
    assert kept(table(f",\n41,{MEAN}\n42,{SD}\n")) == [*X, MEAN, SD]


def test_a_small_last_grade_stays():
    text = "grade,MOR\n" + "".join(f"No 2,{x}\n" for x in X) + f"Select,{MEAN}\nSelect,{max(X)}\n"
    assert kept(text) == [*X, MEAN, max(X)]


def test_a_rare_grade_among_the_others_stays():
    rows = [f"No {i % 2 + 1},{x}" for i, x in enumerate(X)]
    rows.insert(30, f"Select,{statistics.mean(X[:30]):.1f}")
    assert len(kept("\n".join(["grade,MOR", *rows, f"Reject,{SD}"]))) == 42
    assert (
        len(kept("\n".join(["grade,MOR", *rows[:30], rows[30].replace("Select", "Snitt")]))) == 30
    )


@pytest.mark.parametrize(
    ("text", "rows", "last"),
    [
        (table(f"Hajonta,{SD}\n"), [42], [SD]),
        (table(f"Mean,{MEAN}\nValeur caractéristique,14.2\n"), [43], [14.2]),
        (table(",\nKennwert,14.2\n"), [43], [14.2]),
        ("MOR\n" + "\n".join(map(str, [*X, MEAN, SD])), [42, 43], [MEAN, SD]),
        ("MOR\n" + "\n".join(map(str, [*X, "", MEAN])), [43], [MEAN]),
    ],
)
def test_a_doubtful_row_is_named_with_its_options(text, rows, last):
    row = rows[0]
    with pytest.raises(InputError, match=f"row {row}.*drop_row={row}.*keep_row={row}"):
        kept(text)
    assert kept(text, drop_row=rows) == X
    assert kept(text, keep_row=rows) == X + last
    with pytest.raises(InputError, match="is not a row"):
        kept(text, drop_row=99)


@given(st.integers(0, 10**6), st.integers(10, 80), st.text("äßяλ平ก", min_size=3, max_size=8))
def test_a_mean_and_sd_under_any_label_change_nothing(seed, n, label):
    values = sample(seed, n)
    foot = f"{label},{statistics.mean(values):.2f}\n{label}x,{statistics.stdev(values):.2f}\n"
    assert kept(table(foot, values=values)) == kept(table("", values=values)) == values


@pytest.mark.parametrize("value", [SD, MEAN, min(X), P05])
def test_a_retest_stays_whatever_its_value(value):
    assert kept(table(f"Retest 7,{value}\n")) == [*X, value]


def test_a_piece_that_hits_a_percentile_is_kept_with_a_warning():
    data = read(io.StringIO(table(f"uusinta,{P05}\n")))
    assert data.groups["all"].lower.tolist() == [*X, P05]
    assert "row 42: 'uusinta'" in data.warnings[0]
    with pytest.raises(InputError, match=r"row 42.*5th percentile"):
        kept(table(f"5%-Fraktile,{P05}\n"))


def graded(between, foot):
    first = "".join(f"{i},A,{x}\n" for i, x in enumerate(X))
    second = "".join(f"{i},B,{x}\n" for i, x in enumerate(sample(2)))
    return f"ID,grade,MOR\n{first}{between}{second}{foot}"


@pytest.mark.parametrize("label", ["Medel", "Mean"])
def test_the_means_of_the_grades_may_share_a_label(label):
    foot = f"{label},A,{MEAN}\n{label},B,{statistics.mean(sample(2)):.1f}\n"
    assert kept(graded("", foot)) == X + sample(2)


def test_a_doubtful_row_between_the_grades_is_named():
    with pytest.raises(InputError, match=r"row 43.*'Kennwert'"):
        kept(graded(f"Medel,A,{MEAN}\nKennwert,A,17.7\n", ""))
    assert "row 42: 'Hajonta'" in read(io.StringIO(graded(f"Hajonta,A,{SD}\n", ""))).warnings[0]


def test_a_bare_mean_shows_by_its_digits():
    with pytest.raises(InputError, match=r"row 42.*mean of the rows above"):
        kept("MOR\n" + "\n".join(map(str, X)) + f"\n{statistics.mean(X):.4f}")


def test_the_labels_may_stand_to_the_right():
    rows = "".join(f"{x},{i}\n" for i, x in enumerate(X)) + f"{MEAN},Snitt\n"
    assert kept(f"MOR,ID\n{rows}") == X
    with pytest.raises(InputError, match=r"row 42.*their mean"):
        kept(f"MOR,Prov\n{rows}")
