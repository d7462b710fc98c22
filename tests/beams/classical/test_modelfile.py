from pathlib import Path

import pytest
from matplotlib.figure import Figure
from scipy import stats

from bayestimber.beams.classical.capacity import beam_capacity
from bayestimber.beams.classical.figures import plot_length_effect, plot_simulated_beam
from bayestimber.cli.runner import run
from bayestimber.errors import InputError

MODELS = Path(__file__).resolve().parents[3] / "models"
ZONES = 'zone_strength = {law = "weibull", shape = 4, scale = 45, location = 10}'
BEAM = {"span": "4", "intensity": "2", "load": '"midspan"'}


def run_with(tmp_path, out=None, **changes):
    lines = [f"{key} = {value}" for key, value in (BEAM | changes).items() if value is not None]
    path = tmp_path / "beam.toml"
    path.write_text("\n".join(['kind = "beam-capacity"', ZONES, *lines]))
    return run(path, out).to_dict()


def test_the_example_gives_the_reference_values(reference):
    summary = run(MODELS / "czmoch_weak_zones.toml").to_dict()
    p05 = {row["load"]: row["p05"]["exact"] for row in summary["loads"]}
    in_order = [p05[load] for load in ("constant", "third-point", "midspan", "uniform")]
    assert in_order == pytest.approx(reference["czmoch_characteristic"]["recomputed"], abs=1e-3)
    assert summary["stresses"][-1]["beta"] == pytest.approx(stats.norm.isf(0.12146), abs=1e-5)
    assert summary["simulation"]["p05"]["value"] == pytest.approx(summary["p05"], abs=0.15)


def test_a_tabulated_triangle_is_a_point_load(tmp_path, reference):
    summary = run_with(
        tmp_path,
        load=None,
        moment="{positions = [0, 1.1, 4], values = [0, -3, 0]}",
        intensity="{positions = [0, 4], values = [2, 2]}",
    )
    assert summary["p05"] == pytest.approx(reference["czmoch_characteristic"]["recomputed"][2])


@pytest.mark.parametrize("zones", ["fixed", "regular", "at-least-one"])
def test_every_variant_renders(tmp_path, zones):
    summary = run_with(tmp_path, tmp_path / "out", zones=f'"{zones}"', stresses="[5]", unit='"$^$"')
    assert summary["stresses"][0]["beta"] is None
    assert "A Pf of 0" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"span": "0"}, "span must be positive"),
        ({"other_spans": "[-2]"}, "span must be positive"),
        ({"intensity": "-2"}, "not negative"),
        ({"intensity": None}, "give intensity"),
        ({"intensity": "0.001"}, "no quantile"),
        ({"load": '"wind"'}, "unknown loading"),
        ({"load": None}, "either load"),
        ({"load": None, "moment": "{positions = [0, 3], values = [0, 1]}"}, "rise from 0 to"),
        ({"jcss": "{mean = 40}"}, "already sets intensity, zone_strength"),
    ],
)
def test_bad_files(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        run_with(tmp_path, **changes)


def test_the_span_figure_draws_the_percentiles(reference):
    beam = beam_capacity(stats.weibull_min(4, 10, 45))
    ax = plot_length_effect(beam, Figure().add_subplot(), spans=[0.01, 4])
    drawn = [line.get_ydata()[1] for line in ax.lines[:4]]
    assert drawn == pytest.approx(reference["czmoch_characteristic"]["recomputed"], abs=1e-3)


def test_the_simulated_beam_breaks_where_stress_meets_strength():
    beam = beam_capacity(stats.weibull_min(4, 10, 45), load="midspan")
    lines = {line.get_label(): line for line in plot_simulated_beam(beam, Figure().gca()).lines}
    ((x, strength),) = lines["fails here"].get_xydata()
    assert strength == pytest.approx(
        lines["stress at failure"].get_ydata().max() * min(x, 4 - x) / 2
    )
