"""Pass/fail tests, classes, rounding and proof loads must not bend the answer."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayestimber as bt
from bayestimber.data.arrays import sample_from_arrays
from bayestimber.data.dataset import Dataset
from bayestimber.data.empirical import empirical_quantile
from bayestimber.data.sample import Sample
from bayestimber.grades.campaign import choose_models
from bayestimber.grades.grading import place_grades

LAW = stats.weibull_min(4, scale=50)


def evenly(n, law=LAW):
    return law.ppf((np.arange(n) + 0.5) / n)


def analyze(sample, **options):
    return bt.analyze(Dataset({"all": sample}), **options).group()


def pass_or_fail():
    levels = np.array([20, 30, 40, 50.0])
    broke = np.round(2000 * LAW.cdf(levels))
    return sample_from_arrays(
        [0] * 4 + [*levels], upper=[*levels] + [np.inf] * 4, count=[*broke, *(2000 - broke)]
    )


def in_classes(widths):
    strengths = evenly(4000)
    width = np.resize(widths, strengths.size)
    return sample_from_arrays(strengths // width * width, upper=(strengths // width + 1) * width)


@pytest.mark.parametrize(
    "make",
    [
        pass_or_fail,
        lambda: in_classes([2, 15]),
        lambda: sample_from_arrays(np.round(evenly(4000)), rounded_to=2),
    ],
)
@pytest.mark.parametrize("model", ["weibull@20", "weibull@5"])
def test_a_cut_splits_no_interval(make, model):
    pf = bt.fit(make(), model).failure_probability(12).median()
    assert float(pf) == pytest.approx(LAW.cdf(12), rel=0.1)


def test_a_cut_that_rose_far_is_mentioned():
    overlapping = sample_from_arrays(np.round(evenly(400)), rounded_to=5)
    assert "keeps 100 % of the pieces as failures" in bt.fit(overlapping, "weibull@20").warnings[0]


@pytest.mark.parametrize("scale", np.linspace(4, 7, 13))
def test_decimal_classes_meet_exactly(scale):
    steps = np.round(evenly(1000) / 50 * scale * 5)
    ksi = bt.fit(steps / 5, "weibull@20", rounded_to=0.2, draws=400).fitted_sample
    psi = bt.fit(steps * 200, "weibull@20", rounded_to=200, draws=400).fitted_sample
    np.testing.assert_allclose(1000 * ksi.upper, psi.upper)
    np.testing.assert_allclose(1000 * ksi.lower, psi.lower)


def test_failures_are_counted_only_where_they_can_be():
    strengths = evenly(400)
    left = sample_from_arrays(
        np.where(strengths < 22, 0, strengths), upper=np.maximum(strengths, 22)
    )
    group = analyze(left, models="weibull")
    assert group.observed_failures is None
    expected = 400 * LAW.cdf(group.stress)
    assert group.recommended.predicted_failures.mean == pytest.approx(expected, rel=0.15)
    assert any("class limits" in warning and "at 22" in warning for warning in group.warnings)


def test_a_miss_at_the_stated_stress_is_a_doubt():
    strengths = np.append(
        evenly(10, stats.weibull_min(4, scale=9)), evenly(1500, stats.weibull_min(9, scale=45))
    )
    group = analyze(
        Sample.of(np.minimum(strengths, 30), strengths > 30), stress=11, models="weibull"
    )
    assert not group.checks
    assert any(w.startswith("9 failed below 11") and "too low" in w for w in group.warnings)


def test_a_stress_above_the_cut_is_a_doubt():
    group = analyze(Sample.of(evenly(400)), stress=40, models="weibull@20,weibull@60")
    assert "above the censored fit's cut" in group.fits["weibull@20"].warnings[0]
    assert not group.fits["weibull@60"].warnings


def test_proof_tested_grades_are_ranked_by_their_breaks():
    rng, right = np.random.default_rng(1), 0
    models = choose_models("mill-run")
    for _ in range(100):
        grading, score = rng.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 900).T
        strengths = stats.weibull_min(3.1, scale=50).ppf(special.ndtr(score))
        run, grade = Sample.of(np.minimum(strengths, 25), strengths > 25), grading
        parts = {str(k): run.select(np.digitize(grade, [-0.25, 0.84]) == k) for k in (2, 0, 1)}
        places = place_grades(parts, models, True, {}, None, {}).together
        right += sorted(places, key=lambda name: places[name].window) == ["0", "1", "2"]
    assert right >= 95
    unbroken = Sample.of([25.0] * 9, True)
    with pytest.raises(bt.InputError, match="`grade_order`"):
        place_grades({"a": unbroken, "b": unbroken}, models, True, {}, None, {})


def test_a_few_unselected_pieces_give_no_fifth_percentile():
    def p05(unselected):
        proof = np.append(np.zeros(unselected), np.full(500, 30))
        values = np.append(evenly(unselected), LAW.isf(LAW.sf(30) * np.linspace(0.001, 0.999, 500)))
        return empirical_quantile(sample_from_arrays(values, truncated_at=proof), 0.05)

    assert p05(10) is None
    assert p05(200) == pytest.approx(LAW.ppf(0.05), rel=0.02)


def test_identical_strengths_are_turned_down_without_nuts(monkeypatch):
    monkeypatch.delattr("bayestimber.inference.engine.run_nuts")
    group = bt.analyze(pd.DataFrame({"MOR": [40.0] * 60}), stress=20, draws=400).group()
    assert group.recommended is None
    assert "no finite maximum" in group.skipped["weibull"]


def test_the_limits_of_a_uniform_prior_on_cv_hold():
    shape = bt.fit(evenly(30), priors={"cv": stats.uniform(0.1, 0.05)}).law.shape
    cv = stats.weibull_min(shape).std() / stats.weibull_min(shape).mean()
    assert 0.1 <= cv.min() < cv.max() <= 0.15 + 1e-9
