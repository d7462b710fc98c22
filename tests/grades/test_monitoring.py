import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayestimber as bt
from bayestimber.data.bundled import bundled_root
from tests.grades.simulated_monitoring import monitoring_csv

EXAMPLE = bundled_root() / "data" / "example_simulated_monitoring.csv"
STRENGTHS = 50 * np.random.default_rng(1).weibull(4, 150)
# The second month is the first, 30 % weaker.
MONTHS = {"On": np.repeat(["2024-12-05", "2025-02-05"], 150), "MOR": [*STRENGTHS, *0.7 * STRENGTHS]}
QUICK = {"models": "weibull", "draws": 2000}


@pytest.fixture(scope="module")
def data():
    return bt.read(MONTHS, date="On")


@pytest.fixture(scope="module")
def result(data):
    return bt.analyze(data, baseline="2024-12", claim=22, **QUICK)


def test_the_bundled_file_is_what_the_code_makes():
    assert EXAMPLE.read_text() == monitoring_csv()


def test_a_weaker_month_shows_as_weaker(result):
    before, after = result.assessment.groups
    p05 = np.quantile(STRENGTHS, 0.05, method="weibull")
    assert before.stress == after.stress == pytest.approx(p05 / 2.1)
    assert before.change is None
    assert after.change.p05_ratio.median == pytest.approx(0.7, rel=0.01)
    assert after.change.probability_weaker > 0.99
    shape = before.fits["weibull"].parameters["shape"].mean
    assert after.change.pf_ratio.median == pytest.approx(0.7**-shape, rel=0.1)
    assert result.to_dict()["pf_comparable"]
    assert "cannot be compared" not in " ".join(repr(result).split())


def test_periods_are_not_called_grades(result):
    text = repr(result).partition("CoV is")[2]
    assert "Period " in text
    assert "grade" not in text.lower()


def test_the_intervals_are_those_of_all_pairs_of_draws(result):
    group = result.group("2025-02")
    fits = [result.fit(name) for name in ("2025-02", "2024-12")]
    p05 = [fit.quantile(0.05).values.ravel() for fit in fits]
    pf = [fit.failure_probability(group.stress).values.ravel() for fit in fits]
    for found, pairs in [
        (group.change.p05_difference, np.subtract.outer(*p05)),
        (group.change.p05_ratio, np.divide.outer(*p05)),
        (group.change.pf_difference, np.subtract.outer(*pf)),
        (group.change.pf_ratio, np.divide.outer(*pf)),
    ]:
        levels = [np.mean(pairs < found.lower), np.mean(pairs < found.upper)]
        assert levels == pytest.approx([0.05, 0.95], abs=0.015)


def test_the_draws_of_a_joint_fit_stay_paired(data):
    joint = bt.analyze(data, baseline="2024-12", models="pooled-weibull", draws=400)
    ratios = joint.fit("2025-02").p05_draws / joint.fit("2024-12").p05_draws
    assert joint.group("2025-02").change.p05_ratio.upper == np.sort(ratios)[379]


def test_the_chance_that_a_claim_is_met_is_that_of_quadrature(result):
    # With 150 pieces, flat priors on the logarithms are near enough to the default ones.
    shape, scale = np.meshgrid(np.geomspace(2, 7, 200), np.geomspace(40, 60, 200))
    z = STRENGTHS[:, None, None] / scale
    log_density = (np.log(shape / scale) + (shape - 1) * np.log(z) - z**shape).sum(axis=0)
    weights = np.exp(log_density - log_density.max())
    expected = np.average(scale * (-np.log(0.95)) ** (1 / shape) >= 22, weights=weights)
    before, after = result.to_dict()["groups"]
    assert before["claim"]["probability_met"] == pytest.approx(expected, abs=0.05)
    assert after["claim"]["probability_met"] < 0.01
    assert after["claim"]["binomial"]["below"] == sum(0.7 * STRENGTHS < 22)


def test_pfs_at_different_stresses_are_said_not_to_compare(data):
    own = bt.analyze(data, **QUICK)
    text = " ".join(repr(own).split())
    assert "cannot be compared" in text
    assert "give `baseline` or `stress`" in text
    for demand, comparable in [
        ({"load": "lognormal:cv=0.3,exceed=0.02"}, False),
        ({"load": "gumbel:mean=8,cv=0.3"}, True),
        ({"stress": 10}, True),
    ]:
        assert own.with_load(**demand).pf_comparable is comparable


def test_saving_and_another_load_keep_the_baseline_and_the_claim(result, tmp_path):
    loaded = bt.load(result.save(tmp_path, report=False))
    assert (loaded.to_dict(), repr(loaded)) == (result.to_dict(), repr(result))
    assert loaded.with_load().assessment == result.assessment
    old = result.group("2025-02")
    for demand, stress in [({"divisor": 1.05}, 2 * old.stress), ({"stress": 20}, 20)]:
        before, after = loaded.with_load(**demand).assessment.groups
        assert before.stress == after.stress == pytest.approx(stress)
        assert (after.claim, after.change.p05_ratio) == (old.claim, old.change.p05_ratio)
        rise = after.recommended.pf.mean - before.recommended.pf.mean
        assert after.change.pf_difference.mean == pytest.approx(rise)
    row = loaded.summary().iloc[-1]
    assert row.p05_ratio == old.change.p05_ratio.mean
    assert row.claim_p_value == old.claim.binomial.p_value


def test_the_chart_keeps_the_gaps_in_time(result):
    ax = bt.plots.plot_over_time(result, Figure().add_subplot())
    x, y = ax.lines[0].get_data()
    assert np.diff(x).tolist() == [2]
    assert y.tolist() == [group.recommended.p05.mean for group in result.assessment.groups]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["2024-12", "2025-02"]


@pytest.mark.parametrize("baseline", ["a", "tiny"])
def test_a_group_too_small_to_fit(baseline):
    table = {"grade": ["a"] * 150 + ["tiny"], "MOR": [*STRENGTHS, 30]}
    found = bt.analyze(table, baseline=baseline, claim=22, **QUICK)
    assert [group.change for group in found.assessment.groups] == [None, None]
    assert found.group("tiny").claim.probability_met is None
    assert ("The baseline has no fit" in repr(found)) == (baseline == "tiny")


def test_refusals(data):
    with pytest.raises(bt.InputError, match=r"`baseline`: there is no grade 'May'.*'2024-12'"):
        bt.analyze(data, baseline="May")
    with pytest.raises(bt.InputError, match="needs a second group"):
        bt.analyze(STRENGTHS, baseline="all")
    with pytest.raises(bt.InputError, match="`claim` must be a positive number"):
        bt.analyze(data, claim=0)
    unbroken = {"grade": ["a"] * 30 + ["b"] * 30, "MOR": [">20"] * 30 + [*STRENGTHS[:30]]}
    with pytest.raises(bt.InputError, match="the baseline's empirical 5th percentile is out"):
        bt.analyze(unbroken, baseline="a")


def test_the_command_line(command):
    arguments = ["analyze", EXAMPLE, "--date", "tested", "--period", "quarter", "--json"]
    arguments += ["--models", "weibull", "--draws", "400"]
    assert "To compare them, give --baseline or --stress." in command(*arguments)[2]
    groups = json.loads(command(*arguments, "--baseline", "2025-q1", "--claim", "26")[1])["groups"]
    assert [group["period"] for group in groups] == [f"2025-Q{k}" for k in (1, 2, 3, 4)]
    assert groups[3]["change"]["p05_ratio"]["upper"] < 1
    assert groups[3]["claim"]["probability_met"] < 0.05
