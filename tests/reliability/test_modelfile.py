import json
import math

import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.cli.runner import run
from bayestimber.data.bundled import bundled_root
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.specs.load import LoadSpec

FILE = """
kind = "reliability"
limit_state = "{margin}"
methods = ["form", "exact"]
[variables]
r = {{ law = "lognormal", mean = 40, sd = 10 }}
s = {load}
{rest}
"""
GUMBEL = '{ law = "gumbel", mean = 10, sd = 4 }'
EXAMPLE = (bundled_root() / "data" / "example_simulated_mill_run.csv").as_posix()


def run_text(folder, margin="r - s", load=GUMBEL, rest=""):
    (folder / "m.toml").write_text(FILE.format(margin=margin, load=load, rest=rest))
    return run(folder / "m.toml")


def test_each_method_is_reported(tmp_path):
    methods = run_text(tmp_path).to_dict()["methods"]
    assert methods["form"]["beta"] == pytest.approx(3.159932, abs=1e-6)
    assert methods["exact"]["pf"] == pytest.approx(7.692034e-4, rel=1e-6)


def test_the_form_example_is_confirmed_by_sampling(tmp_path):
    methods = run(bundled_root() / "models" / "reliability_form.toml", tmp_path).to_dict()[
        "methods"
    ]
    assert methods["form"]["beta"] == pytest.approx(
        methods["importance-sampling"]["beta"], abs=0.05
    )


def test_a_load_table_takes_sums_and_periods():
    yearly = {"law": "gumbel", "mean": 10, "sd": 4, "periods": 50}
    load = LoadSpec.model_validate({"law": "sum", "parts": [3, yearly]}).frozen()
    scale = 4 * math.sqrt(6) / math.pi
    truth = stats.gumbel_r(13 + scale * (math.log(50) - 0.5772156649), scale)
    assert load.isf(1e-9) == pytest.approx(truth.isf(1e-9))


def test_no_design_point_is_an_error_and_no_number(tmp_path):
    with pytest.raises(ConvergenceError, match="no design point"):
        run_text(tmp_path, margin="1 + r**2 + s**2")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"margin": "r - q"}, "unknown variable 'q'"),
        ({"margin": "open(r)"}, "unknown function 'open'"),
        ({"load": '{ law = "gumbel", mean = 10, sd = -4 }'}, r"variables\.s: the sd"),
        ({"load": '{ law = "gumbel", mean = 10, sd = 4, period = 5 }'}, "mean 'periods'"),
        ({"load": '{ law = "gumbel", mean = 10, sd = 4, periods = 0 }'}, "periods must"),
        ({"load": '{ law = "sum" }'}, "list of parts"),
        ({"load": f'{{ law = "sum", cv = 1, parts = [{GUMBEL}] }}'}, "takes no cv"),
        ({"load": '{ law = "normal", parts = [1] }'}, "parts can be given only with"),
        ({"rest": "pi = 3"}, "cannot be a name"),
        ({"rest": '[[correlations]]\nbetween = ["r", "x"]\nvalue = 0.5'}, "names 'x'"),
        ({"rest": '[safety_factor]\nresistance = "r"\nload = "s"\ntarget_beta = 3'}, "has a file"),
        ({"rest": f"f = {{ file = '{EXAMPLE}' }}"}, r"variables\.f: group must name .*3-high"),
    ],
)
def test_mistakes_are_named(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        run_text(tmp_path, **change)


def test_a_fitted_variable_gives_the_posterior_mean_pf(tmp_path):
    path, steps = bundled_root() / "models" / "reliability_from_tests.toml", []
    summary = run(path, tmp_path, progress=lambda *step: steps.append(step)).to_dict()
    assert steps[:4] == [
        ("Fitting strength", 0, 4),
        ("Finding Pf by the method 'form'", 1, 4),
        ("Finding Pf by the method 'exact'", 2, 4),
        ("Finding the safety factor", 3, 4),
    ]
    factor = summary["safety_factor"]
    assert summary["methods"]["exact"]["pf"] == pytest.approx(factor["pf"], rel=1e-3)
    assert factor["factor"]["on_p05"] > factor["plug_in"]["on_p05"]
    assert summary["fits"]["strength"]["simulated"]
    assert "simulated pieces" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_grades_recommended_average_is_a_resistance(command, tmp_path):
    strengths = stats.weibull_min(4, scale=50).rvs(120, random_state=1)
    (tmp_path / "tests.csv").write_text("\n".join(["strength", *map(str, strengths)]))
    (tmp_path / "model.toml").write_text(
        'kind = "reliability"\nlimit_state = "f - 12"\nmethods = ["exact"]\n'
        'variables.f = { file = "tests.csv", model = "recommended" }'
    )
    _, printed, _ = command("run", tmp_path / "model.toml", "--json")
    expected = bt.analyze(tmp_path / "tests.csv", stress=12).group().recommended.pf.mean
    assert json.loads(printed)["methods"]["exact"]["pf"] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(("stress", "warns"), [(1, True), (25, False)])
def test_a_prior_that_decides_a_limit_state_says_so(stress, warns, tmp_path, command):
    values = stats.weibull_min(4, scale=50).rvs(200, random_state=1)
    (tmp_path / "tests.csv").write_text("\n".join(["MOR", *map(str, values)]))
    (tmp_path / "model.toml").write_text(
        'kind = "reliability"\nlimit_state = "R - S"\nmethods = ["exact"]\n[variables]\n'
        'R = { file = "tests.csv", model = "bent-weibull@25" }\n'
        f'S = {{ law = "gumbel", mean = {stress}, cv = 0.1 }}\n'
    )
    warnings = json.loads(command("run", tmp_path / "model.toml", "--json")[1])["warnings"]
    assert any(text.startswith("R: the prior decides") for text in warnings) == warns
