import json

import pytest
import xarray as xr

import bayestimber as bt
from bayestimber.cli import runner

HEAD = 'kind = "strength-factors"\nstress = 30\nconstant = 50\ndraws = 400\n'
NAME = "<b>$x_1$/y"
VALUES = [1.02, 0.81, 1.15, 0.97, 0.88, 1.21, 1.05, 0.93, 1.1, 0.76]


@pytest.fixture
def run(command, tmp_path):
    def run(text, *options):
        (tmp_path / "model.toml").write_text(HEAD + text, "utf-8")
        return command("run", tmp_path / "model.toml", *options)

    return run


def test_a_file_of_measurements_gives_the_librarys_answer(run, tmp_path):
    rows = "".join(f"{i};{value}\n".replace(".", ",") for i, value in enumerate(VALUES))
    (tmp_path / "tests.csv").write_text(f"id;ratio\n{rows}Mean;0,988\n")
    factors = f"""target_pf = [0.01]
        [factors]
        "{NAME}" = {{ law = "weibull", evidence = {{ file = "tests.csv", column = "ratio" }} }}
        load = {{ law = "lognormal", mean = [1.0, 1.2], cv = 0.1 }}
        """
    status, printed, _ = run(factors, "--json", "--out", tmp_path / "out")
    summary = json.loads(printed)
    stated = [bt.Factor("weibull", evidence=VALUES), bt.Factor("lognormal", mean=(1, 1.2), cv=0.1)]
    expected = bt.assess_factors(bt.fit_factors(stated, draws=400), 30 / 50)
    assert status == 0
    assert summary["pf"] == pytest.approx(vars(expected.pf), rel=1e-5)
    assert "(row 12) labelled as a mean" in summary["warnings"][0]
    assert summary["most_uncertain"] == NAME
    assert summary["targets"][0]["pf"]["mean"] == pytest.approx(0.01)
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    with xr.open_datatree(tmp_path / "out" / "posterior.nc") as tree:
        assert list(tree["posterior"]["factor"].values) == [NAME, "load"]


def test_progress_counts_the_factors_and_the_stresses(tmp_path):
    factors = """other_stresses = [20]
        target_pf = [0.01]
        factors.wood = { law = "lognormal", mean = [1.0, 1.2], cv = 0.2 }
        """
    (tmp_path / "model.toml").write_text(HEAD + factors, "utf-8")
    steps = []
    runner.run(tmp_path / "model.toml", progress=lambda task, *step: steps.append(step))
    assert steps == [(0, 2), (1, 2), (0, 3), (1, 3), (2, 3), (3, 3)]


def test_known_factors_alone(run, tmp_path):
    status, printed, _ = run(
        '[factors]\na = { law = "normal", mean = 1, sd = 0.2 }', "--out", tmp_path / "out"
    )
    assert status == 0
    assert "0.0228 (β = 2.00)." in " ".join(printed.split())


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        ('law = "normal", mean = [1, 2], sd = -1', "a: its sd must be positive"),
        ('law = "normal", mean = [1, 2, 3], sd = 1', "factors.a.mean"),
        ('law = "normal", evidence = [1, -2]', "factors.a.evidence[2]"),
        ('law = "normal", evidence = { maen = 1, sd = 0.1, n = 5 }', "did you mean 'mean'"),
        ('law = "normal", evidense = [1, 2]', "did you mean 'evidence'"),
        ('law = "normal", evidence = { file = "none.csv", column = "x" }', "none.csv"),
        ('law = "uniform", lower = [0.5, 0.6], upper = 0.7', "by its mean, and its cv or sd"),
    ],
)
def test_bad_factors(run, factor, words):
    status, _, message = run(f"[factors]\na = {{ {factor} }}")
    assert status == 2
    assert words in " ".join(message.split())
