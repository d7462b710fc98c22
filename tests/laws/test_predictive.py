import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from bayestimber.laws.graded import Graded
from bayestimber.laws.mixture import Mixture
from bayestimber.laws.normal import Lognormal, PositiveNormal
from bayestimber.laws.predictive import mean_law, median_law
from bayestimber.laws.weibull import Weibull

A, B, C = np.random.default_rng(1).standard_normal((3, 401))
WEIBULL = Weibull(5 * np.exp(0.15 * A), 50 * np.exp(0.05 * B))
LAWS = {
    "weibull": WEIBULL,
    "vague": Weibull(4 * np.exp(A), 5e7 * np.exp(0.5 * B)),
    "sharp": Weibull(300 * np.exp(0.2 * A), 50 * np.exp(0.001 * B)),
    "weibull3": Weibull(2.5 * np.exp(0.15 * A), 30 + B, 20 * special.ndtr(C)),
    "normal": PositiveNormal(40 + A, 10 + B),
    "mixture": Mixture((0.95, 0.05), (WEIBULL, Weibull(12 + C, 10 + 0.2 * B))),
    "graded": Graded(WEIBULL, 0.7 + 0.08 * C, -0.25, 0.84),
}
SHARES = np.array([1e-12, 1e-6, 1e-3, 0.05, 0.5, 0.99])


@pytest.mark.parametrize("name", LAWS)
def test_mean_law_averages_the_draws(name):
    law = LAWS[name]
    predictive = mean_law(law)
    stresses = predictive.ppf(SHARES)
    assert_allclose(law.cdf(stresses[:, None]).mean(axis=1), SHARES, rtol=1e-3)
    assert_allclose(predictive.cdf(stresses), SHARES, rtol=1e-3)


@pytest.mark.parametrize("name", LAWS)
def test_median_law_has_the_median_quantiles(name):
    law = LAWS[name]
    expected = np.median(law.ppf(SHARES[1:, None]), axis=1)
    assert_allclose(median_law(law).ppf(SHARES[1:]), expected, rtol=5e-3)


def test_an_uncertain_log_mean_widens_a_lognormal():
    draws = 3 + 0.1 * special.ndtri((np.arange(4000) + 0.5) / 4000)
    predictive = mean_law(Lognormal(draws, 0.2))
    truth = stats.lognorm(np.hypot(0.1, 0.2), scale=np.exp(3))
    assert_allclose(predictive.ppf(SHARES[2:]), truth.ppf(SHARES[2:]), rtol=1e-3)
    assert_allclose([predictive.mean(), predictive.std()], [truth.mean(), truth.std()], rtol=1e-3)
