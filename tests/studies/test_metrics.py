import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayestimber.studies import metrics
from bayestimber.studies.sample_size import pieces_for_width


def trials(median, half_width):
    ends = {"log10_pf_lower": median - half_width, "log10_pf_upper": median + half_width}
    return (pd.DataFrame({"log10_pf": median} | ends) - 3).assign(true_log10_pf=-3.0)


def test_three_trials_by_hand():
    found = metrics.measure(trials(np.array([0.1, -0.5, 0.7]), 0.2), "pf")
    expected = {"bias": 0.1, "rmse": 0.5, "coverage": 1 / 3, "upper_above": 2 / 3, "width": 0.4}
    expected["score"] = 0.4 + 20 * (0.3 + 0.5) / 3
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_monte_carlo_errors_are_the_spread_between_studies():
    rng = np.random.default_rng(1)
    found = pd.DataFrame(
        metrics.measure(trials(rng.normal(0.1, 0.2, 200), 0.3), "pf") for _ in range(400)
    )
    for name in set(metrics.METRICS) - {"width"}:
        assert found[f"{name}_se"].mean() == pytest.approx(found[name].std(), rel=0.15), name


def test_the_error_of_a_paired_ratio_is_its_spread():
    shared, own = np.random.default_rng(1).normal(size=(2, 1000, 300))
    found = np.array(list(map(metrics.paired_ratio, (shared + 0.3 * own) ** 2, shared**2)))
    assert found[:, 0].mean() == pytest.approx(1.09, rel=0.01)
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.1)


@given(st.floats(0.2, 0.9) | st.floats(1.1, 5))
def test_neither_widening_nor_narrowing_improves_an_honest_intervals_score(factor):
    errors, half = stats.norm.ppf((np.arange(2000) + 0.5) / 2000), stats.norm.ppf(0.95)
    honest, other = (
        metrics.interval_score(errors - h, errors + h).mean() for h in (half, factor * half)
    )
    assert honest < other


def test_an_interval_down_to_zero_is_infinitely_wide():
    rows = trials(np.array([0.1, 0.2]), 0.3).assign(log10_pf_lower=[-np.inf, -3.1])
    found = metrics.measure(rows, "pf")
    assert (found["coverage"], found["width"], found["score"]) == (1, np.inf, np.inf)


def sizes(**changes):
    n = np.array([100, 400, 1600])
    columns = {"n": n, "width": 10 / np.sqrt(n), "width_se": 0.01, "coverage": 0.9}
    counts = {"coverage_se": 0.03, "fitted": 100, "skipped": 0, "failed": 0}
    return pd.DataFrame(columns | counts | changes)


@given(st.floats(0.26, 0.99))
def test_pieces_needed_follow_the_square_root_law(width):
    assert pieces_for_width(sizes(), width)["n"] == pytest.approx((10 / width) ** 2, abs=1.001)


def test_pieces_needed_are_never_extrapolated():
    few, many = pieces_for_width(sizes(), 2), pieces_for_width(sizes(), 0.1)
    assert (few["at_most"], many["more_than"]) == (100, 1600)
    assert math.isnan(few["n"])
    assert math.isnan(many["n"])


def test_a_size_with_many_missing_fits_is_not_enough():
    found = pieces_for_width(sizes(skipped=[50, 0, 0]), 2)
    assert (found["more_than"], found["at_most"]) == (100, 400)
