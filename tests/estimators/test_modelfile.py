import numpy as np
import pandas as pd
import pytest

from bayestimber.cli.runner import run
from bayestimber.data.bundled import bundled_root
from bayestimber.errors import InputError
from bayestimber.estimators.weibull_1951 import WEIBULL_DATA_SETS

BOFORS = bundled_root() / "data" / "weibull" / "bofors_steel.csv"


@pytest.fixture
def summary_of(tmp_path):
    def summarize(text):
        (tmp_path / "model.toml").write_text(f'kind = "grouped-fit"\n{text}')
        return run(tmp_path / "model.toml").to_dict()

    return summarize


@pytest.mark.parametrize("name", WEIBULL_DATA_SETS)
def test_published_parameters_give_the_published_expected_counts(name):
    summary = run(bundled_root() / "models" / f"weibull_{name}.toml").to_dict()
    table = pd.read_csv(BOFORS.with_stem(name))
    printed = table.cum_total if name == "st37_fatigue" else table.cum_expected
    found = np.cumsum(summary["fits"]["published"]["expected"])
    # The parameters for statures are printed with few digits.
    assert round(np.abs(found - printed).max()) <= (25 if name == "statures" else 2)


@pytest.mark.parametrize("counts", ["'count'", "'cum_observed'\ncumulative = true"])
def test_a_users_file(summary_of, counts):
    summary = summary_of(
        f"[data]\nfile = '{BOFORS}'\nupper_column = 'upper_kgf_per_mm2'\ncount_column = {counts}"
    )
    assert summary["fits"]["likelihood"]["components"][0]["shape"] == pytest.approx(2.881, abs=1e-3)
    assert not summary["warnings"]


def test_a_bad_cell_is_named(summary_of, tmp_path):
    (tmp_path / "classes.csv").write_text("upper,count\n10,3\n20,8\n15,9\n40,2\n")
    with pytest.raises(InputError, match=r"4, column .upper."):
        summary_of("data.file = 'classes.csv'")


def test_one_failed_fit_leaves_the_others(summary_of):
    summary = summary_of(
        "methods = ['mixture', 'likelihood']\nlinks = [1, 10]\n"
        "data = { upper = [20, 30, 40, 50, inf], counts = [3, 14, 30, 22, 6] }"
    )
    assert list(summary["fits"]) == ["likelihood"]
    assert "mixture was not fitted" in summary["warnings"][0]
    one, ten = summary["chains"]
    assert ten["p05"] < one["p05"] == pytest.approx(summary["fits"]["likelihood"]["p05"])


def test_counts_that_look_cumulative_are_flagged(summary_of):
    summary = summary_of("data = { upper = [20, 30, 40, 50, 60], counts = [3, 17, 47, 69, 75] }")
    assert "cumulative = true" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("data = { bundled = 'beans', file = 'a.csv' }", "give one of"),
        ("data = { upper = [1, 2, 3] }", "give one of"),
        ("data.bundled = 'beans'\nmethods = ['moment']", "moments"),
        ("data.bundled = 'beans'\npool = [[17, 19]]", "pool"),
        ("data.bundled = 'beans'\nmodels = ['weibul']", "weibull"),
    ],
)
def test_impossible_files(summary_of, text, cause):
    with pytest.raises(InputError, match=cause):
        summary_of(text)


def test_the_posterior_agrees_with_maximum_likelihood(summary_of):
    summary = summary_of("data.bundled = 'indian_cotton'\nmodels = ['weibull3']")
    classical, posterior = summary["fits"]["likelihood"], summary["models"]["weibull3"]
    for name, value in classical["components"][0].items():
        assert (
            posterior["parameters"][name]["lower"] < value < posterior["parameters"][name]["upper"]
        )
    assert posterior["expected"] == pytest.approx(classical["expected"], rel=0.05)


@pytest.mark.parametrize("last", ["inf", ">60"])
def test_a_table_with_an_open_last_class_and_a_total(summary_of, tmp_path, last):
    rows = f"upper,count\n20,3\n30,14\n40,30\n50,22\n60,9\n{last},2\nTotal,80\n"
    (tmp_path / "classes.csv").write_text(rows)
    summary = summary_of('data.file = "classes.csv"')
    assert (summary["n"], summary["upper"][-2:]) == (80, [60, None])
    assert "(row 8) labelled as a mean, total" in " ".join(summary["warnings"])


def test_each_classical_fit_reports_its_progress(tmp_path):
    path, steps = tmp_path / "model.toml", []
    path.write_text(
        'kind = "grouped-fit"\nmethods = ["moments", "normal"]\ndata.bundled = "fly_ash"'
    )
    run(path, progress=lambda *step: steps.append(step))
    assert steps == [
        ("Fitting by the method 'moments'", 0, 2),
        ("Fitting by the method 'normal'", 1, 2),
    ]
