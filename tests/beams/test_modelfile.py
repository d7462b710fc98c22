import json

import arviz as az
import pytest
from scipy import stats

from bayestimber.cli.runner import run
from bayestimber.data.bundled import bundled_root
from bayestimber.errors import InputError
from bayestimber.studies.beams import Timber

DATA = 'data = {file = "b.csv", length_unit = "m"}'


def run_with(tmp_path, lines, table="strength,span,load\n30,2,midspan\n41,2.5,uniform\n"):
    (tmp_path / "b.csv").write_text(table)
    (tmp_path / "fit.toml").write_text(f'kind = "beam-fit"\ndraws = 400\n{lines}')
    return run(tmp_path / "fit.toml", tmp_path / "out").to_dict()


def test_the_example_finds_the_truth_of_its_simulation(tmp_path):
    run(bundled_root() / "models" / "beam_fit.toml", tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["simulated"]
    assert "The data are simulated" in (tmp_path / "report.html").read_text()
    for row in summary["predictions"]:
        truth = Timber().beam(row["span"], row["load"])
        assert row["p05"]["lower"] < truth.ppf(0.05) < row["p05"]["upper"]
    row = summary["predictions"][1]
    assert row["pf"]["lower"] < Timber().beam(6, "uniform").cdf(10) < row["pf"]["upper"]
    assert row["beta"] == pytest.approx(stats.norm.isf(row["pf"]["mean"]))
    shape = az.from_netcdf(tmp_path / "posterior.nc")["posterior"]["shape"]
    assert shape.mean().item() == pytest.approx(summary["parameters"]["shape"]["mean"])


def test_a_few_beams_give_a_report_that_doubts_itself(tmp_path):
    rows = "".join(f"{30 + 3 * i},{2 + i / 10},midspan\n" for i in range(7))
    summary = run_with(tmp_path, DATA, f"strength,span,load\n{rows}")
    assert "only 7 beams failed" in summary["warnings"][0]
    assert [row["pf"] for row in summary["predictions"]] == [None] * 6


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('data = {file = "b.csv"}', "length_unit"),
        ('data = {file = "none.csv", length_unit = "m"}', "Cannot read"),
        (DATA + '\npredictions = [{span = -1, load = "uniform"}]', "span must be positive"),
        (DATA + '\npredictions = [{span = 1, load = "snow"}]', "unknown loading"),
        (
            DATA + '\npredictions = [{span = 1, load = "uniform", strength_factor = 0.8}]',
            "a stress",
        ),
        (DATA + "\npriors = {spacing = [-1, 2]}", "prior interval of spacing"),
    ],
)
def test_bad_files(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        run_with(tmp_path, lines)
