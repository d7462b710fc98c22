"""Each quick way to a number, against the library or the slow way that it stands in for."""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import bayestimber as bt
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.sample import Sample
from bayestimber.inference import threads
from bayestimber.inference.importance import importance_sample, reweighted
from bayestimber.inference.laplace import find_modes
from bayestimber.inference.pareto import smooth
from bayestimber.inference.pf_doubts import prior_words
from bayestimber.inference.score import leave_one_out, pointwise_score, scored_outcome
from bayestimber.laws.bent import BentWeibull
from bayestimber.laws.logspace import log_normal_between


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(30, 6000), st.floats(0.05, 4), st.integers(0, 1000))
def test_pareto_smoothing_is_arvizs(size, spread, seed):
    log_weights = spread * np.random.default_rng(seed).standard_t(6, size)
    smoothed, k = smooth(log_weights)
    # ArviZ takes log likelihoods, and negates them.
    expected, expected_k = array_stats.psislw(-log_weights)
    assert k == pytest.approx(float(expected_k), abs=1e-8)
    np.testing.assert_allclose(smoothed, expected, atol=1e-8)


def test_pareto_k_is_the_tail_index():
    log_weights = np.log(stats.pareto(2).ppf((np.arange(4000) + 0.5) / 4000))
    assert smooth(log_weights)[1] == pytest.approx(1 / 2, abs=0.05)


def test_equal_weights_stay_equal_and_a_few_alone_fail():
    smoothed, k = smooth(np.zeros(1000))
    np.testing.assert_allclose(np.exp(smoothed), 1e-3)
    assert k < 0.7
    assert smooth(np.r_[0, -1, -2, np.full(997, -1e300)])[1] == np.inf


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(-60, 60), st.floats(0.01, 100))
def test_a_normal_window_keeps_its_relative_error_in_both_tails(lower, width):
    upper = lower + width
    expected = stats.Normal().logcdf(lower, upper, method="subtraction")
    if lower < 0 < upper:
        expected = np.log1p(-special.ndtr(lower) - special.ndtr(-upper))
    assert log_normal_between(lower, upper) == pytest.approx(expected, rel=1e-9, abs=1e-300)


def test_quantiles_are_right_for_draws_that_settle_at_different_steps():
    rng = np.random.default_rng(1)
    shares = np.exp(rng.uniform(-12, -1, 3000))
    law = BentWeibull(rng.uniform(2, 9, 3000), 50.0, rng.normal(0, 2, 3000), shares, 3.0)
    for p in (1e-6, 0.05, 0.6):
        np.testing.assert_allclose(law.cdf(law.ppf(p)), p, rtol=1e-9)


class TestReweighting:
    @staticmethod
    def normal(mean):
        return lambda points: -0.5 * ((points - mean) ** 2).sum(axis=1)

    @pytest.fixture
    def sample(self):
        modes = find_modes(self.normal(0), np.ones((1, 2)))
        return importance_sample(self.normal(0), modes, 40_000, np.random.default_rng(1))

    def test_the_draws_move_to_a_near_density(self, sample):
        moved = reweighted(sample, self.normal(0.08), np.random.default_rng(2))
        shift = moved.points.mean(axis=0) - sample.points.mean(axis=0)
        np.testing.assert_allclose(shift, 0.08, atol=0.01)
        repeats = np.unique(moved.points, axis=0, return_counts=True)[1]
        assert moved.ess == pytest.approx(repeats.sum() ** 2 / (repeats**2).sum())

    def test_a_far_density_is_refused(self, sample):
        assert reweighted(sample, self.normal(0.5), np.random.default_rng(2)) is None


def left_out_one_by_one(fit, outcome):
    some = slice(None, None, 2)
    law, grade = fit.law.take(some), fit.grade and fit.grade.take(some)
    own = log_likelihood(law, fit.fitted_sample, grade)
    return leave_one_out(own, log_likelihood(law, outcome))[0]


@pytest.mark.parametrize("model", ["weibull", "bent-weibull@25", "lognormal"])
def test_the_interpolated_score_is_that_of_every_piece(model):
    fit = bt.fit(Sample.of(50 * np.random.default_rng(3).weibull(4, 600)), model)
    outcome = scored_outcome(fit.sample)
    quick, exact = pointwise_score(fit, outcome).values, left_out_one_by_one(fit, outcome)
    np.testing.assert_allclose(quick, exact, atol=2e-3)
    assert quick.sum() == pytest.approx(exact.sum(), abs=0.01)


@pytest.mark.parametrize("model", ["weibull-mixture", "bent-weibull@25"])
@pytest.mark.parametrize(("mean", "sd"), [(15, 0.7), (20, 2)])
def test_the_interpolated_score_follows_a_separate_cluster_of_weak_pieces(model, mean, sd):
    rng = np.random.default_rng(3)
    fit = bt.fit(np.append(rng.normal(mean, sd, 25), rng.normal(50, 4, 600)), model)
    outcome = scored_outcome(fit.sample)
    quick, exact = pointwise_score(fit, outcome).values, left_out_one_by_one(fit, outcome)
    np.testing.assert_allclose(quick, exact, atol=0.02)
    assert quick.sum() == pytest.approx(exact.sum(), abs=0.03)


def test_the_score_with_stiffness_is_that_of_all_the_draws():
    data = bt.example()
    halves = {name: one.select(np.arange(0, one.n, 2)) for name, one in data.groups.items()}
    result = bt.analyze(replace(data, groups=halves), models="mill-run", mill_run=True)
    fit = result.fit("2-middle", "mill-run")
    assert fit.grade.has_stiffness
    outcome = scored_outcome(fit.sample)
    quick, exact = pointwise_score(fit, outcome).values, left_out_one_by_one(fit, outcome)
    assert quick.sum() == pytest.approx(exact.sum(), abs=0.1)


def test_threads_keep_the_order_and_the_callers_handling_of_errors():
    blocks = [np.full(3, float(k)) for k in range(40)]
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        threads.over_blocks(np.log, blocks)
    np.testing.assert_array_equal(threads.over_blocks(np.sum, blocks), 3 * np.arange(40))


def test_a_warning_never_blames_priors_that_agree():
    (warning,) = prior_words(1.02, 300_000, "the mean Pf")
    assert "fold" not in warning
    assert "300,000 pieces" in warning
