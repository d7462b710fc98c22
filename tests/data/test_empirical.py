import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayestimber.data.arrays import sample_from_arrays
from bayestimber.data.condense import condense, condense_pairs
from bayestimber.data.empirical import empirical_quantile, kaplan_meier, proof_limits
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.sample import Sample
from bayestimber.data.tail import censor, tail_cut
from bayestimber.laws.weibull import Weibull

A = np.array([22, 31, 35, 38, 42, 45, 49, 53, 58, 66.0])
strengths = st.lists(st.integers(5, 60), min_size=1, max_size=150).map(np.array)


@given(strengths)
def test_the_5th_percentile_is_at_rank_n_plus_one(values):
    expected = np.quantile(values, 0.05, method="weibull")
    assert empirical_quantile(Sample.of(values), 0.05) == pytest.approx(expected)


@given(strengths, st.randoms())
def test_kaplan_meier_matches_scipy(values, random):
    survived = np.array([random.random() < 0.4 for _ in values])
    curve = kaplan_meier(Sample.of(values, survived))
    theirs = stats.ecdf(stats.CensoredData.right_censored(values, survived)).cdf
    np.testing.assert_allclose(curve.cdf, theirs.evaluate(curve.stress))


def test_kaplan_meier_stops_where_the_tests_did():
    assert kaplan_meier(Sample.of(np.minimum(A, 40), A > 40)).cdf[-1] == pytest.approx(0.4)


def test_a_percentile_out_of_reach_is_none():
    few_broke = Sample.of([21, 24, 26, *[30] * 200], [False] * 3 + [True] * 200)
    assert empirical_quantile(few_broke, 0.05) is None
    assert empirical_quantile(sample_from_arrays(np.tile(A, 5), truncated_at=20), 0.05) is None


def test_class_counts_are_interpolated_within_their_class():
    classes = sample_from_arrays([10, 20, 30], upper=[20, 30, 40], count=[2, 12, 85])
    assert empirical_quantile(classes, 0.05) == pytest.approx(22.5, abs=0.06)


def test_a_tail_fit_keeps_every_piece():
    tail = censor(Sample.of(A), tail_cut(Sample.of(A), 0.4))
    np.testing.assert_array_equal(tail.lower, np.minimum(A, 38))
    assert (tail.n, tail.n_broken) == (10, 4)


def test_ties_at_the_cut_stay_breaks_and_the_rest_are_censored_midway():
    sample = Sample.of([20, 22, 22, 22, 24, 24, 26, 28, 30, 32])
    tail = censor(sample, tail_cut(sample, 0.2))
    np.testing.assert_array_equal(tail.lower, [20, 22, 22, 22, *[23] * 6])
    assert tail.n_broken == 4


def test_a_cut_follows_kaplan_meier_and_stops_at_the_last_break():
    sample = Sample.of([10] * 5 + [20, 21, 22, 30, 30], [True] * 5 + [False] * 3 + [True] * 2)
    assert tail_cut(sample, 0.2).stress == 20
    assert tail_cut(sample, 0.9).stress == 22
    np.testing.assert_array_equal(censor(sample, tail_cut(sample, 0.2)).lower[:5], 10)


def test_proof_limits_are_recovered_although_breaks_hide_them():
    rng = np.random.default_rng(1)
    limit, strength = np.repeat([35, 45, np.inf], 10_000), 50 * rng.weibull(4, 30_000)
    limits, pieces = proof_limits(Sample.of(np.minimum(strength, limit), strength > limit))
    np.testing.assert_array_equal(limits, [35, 45, np.inf])
    np.testing.assert_allclose(pieces, 10_000, rtol=0.03)


def test_truncated_likelihoods_count_only_the_mass_above_the_proof_stress():
    def one(law, *arguments, **options):
        return log_likelihood(law, sample_from_arrays(*arguments, **options)).item()

    assert one(Weibull(5.0, 10.0), [41], truncated_at=40) == pytest.approx(-129.611209)
    assert one(Weibull(4.0, 50.0), [0], upper=[30], truncated_at=25) == pytest.approx(-2.734934)
    assert one(Weibull(4.0, 50.0), [40], [True], truncated_at=25) == pytest.approx(-0.3471)


def test_status_is_explicit_whatever_the_precision():
    sample = sample_from_arrays(np.float32([40.1]), [True])
    assert log_likelihood(Weibull(4.0, 50.0), sample).item() == pytest.approx(-0.4137, abs=1e-4)


def test_condensed_points_give_the_same_sums():
    rng = np.random.default_rng(1)
    stress = np.sort(50 * rng.weibull(4, 5000))
    moe, count = stress / 10 + rng.normal(5, 1, 5000), np.ones(5000)
    law = Weibull(4.2, 48.0)
    nodes, weights = condense(stress, count, 1)
    assert nodes.size < 20
    assert weights @ law.logpdf(nodes) == pytest.approx(law.logpdf(stress).sum(), abs=1e-3)
    nodes, stiffness, weights = condense_pairs(stress, moe, count, 2)
    assert nodes.size <= 66 + 6  # one for each moment, and the weakest pieces
    assert weights @ (nodes * stiffness**2) == pytest.approx(stress @ moe**2, rel=1e-6)
