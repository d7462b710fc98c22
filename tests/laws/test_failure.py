import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from bayestimber.errors import InputError
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.graded import Graded
from bayestimber.laws.loads import RandomLoad
from bayestimber.laws.logspace import beta_from_log_pf
from bayestimber.laws.normal import Lognormal
from bayestimber.laws.weibull import Weibull


def test_a_tiny_pf_keeps_its_digits():
    log_pf = log_failure_probability(Weibull(10.0, 50.0), 1)
    assert np.exp(log_pf) == pytest.approx(1.024e-17, rel=1e-12, abs=0)
    assert beta_from_log_pf(log_pf) == pytest.approx(8.491038, abs=1e-6)
    assert beta_from_log_pf(np.log(1.128588e-19)) == pytest.approx(9, abs=1e-6)


@pytest.mark.parametrize("ratio", [1.0, 5.0, 40.0])
def test_weibull_against_weibull_has_a_closed_form(ratio):
    log_pf = log_failure_probability(Weibull(10.0, 10 * ratio), stats.weibull_min(10, scale=10))
    assert log_pf == pytest.approx(-np.log1p(ratio**10), abs=1e-5)


@given(sigma=st.floats(0.005, 0.6), load_sigma=st.floats(0.005, 0.8), beta=st.floats(-2, 9))
def test_every_draw_is_accurate_for_narrow_and_wide_laws(sigma, load_sigma, beta):
    rng = np.random.default_rng(1)
    betas, sigmas = beta + 0.3 * rng.standard_normal(500), sigma * rng.lognormal(0, 0.1, 500)
    law = Lognormal(betas * np.hypot(sigmas, load_sigma), sigmas)
    log_pf = log_failure_probability(law, stats.lognorm(load_sigma))
    np.testing.assert_allclose(log_pf, special.log_ndtr(-betas), atol=2e-3)


@pytest.mark.parametrize("name", ["lognormal", "normal", "gumbel", "gamma"])
@pytest.mark.parametrize("law", [Graded(Weibull(3.1, 50.0), 0.7, -0.25, 0.84), Weibull(2, 30, 18)])
def test_random_loads_match_quadrature_over_strength(name, law):
    load = RandomLoad(name, cv=0.4, mean=8.0).frozen()
    assert (load.mean(), load.std()) == pytest.approx((8, 3.2))
    expected = integrate.quad(
        lambda x: law.pdf(x) * load.sf(0.8 * x), 0, 150, points=[10, 18, 30], epsabs=0
    )[0]
    assert np.exp(log_failure_probability(law, load, 0.8)) == pytest.approx(expected, rel=1e-4)


def test_a_load_by_exceedance_exceeds_the_stress_that_often():
    load = RandomLoad.parse("Lognormal: cv=0.3, exceed=0.02").frozen(19.0)
    assert load.sf(19.0) == pytest.approx(0.02)
    assert load.std() / load.mean() == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cauchy:cv=0.3,mean=1", "unknown load law"),
        ("gumbel:mean=10", "no cv"),
        ("gumbel:cv=0.3", "mean or exceed"),
        ("gumbel:cv=30,mean=10", "30 %"),
        ("gumbel:cv=0.3,mean=x", "must be a number"),
        ("gumbel:cv=0.3,mean=nan", "positive"),
        ("lognormal:cv=0.3,exceed=2", "probability"),
        ("lognormal:cv=0.3,sd=2", "give cv"),
    ],
)
def test_a_bad_load_says_why(text, cause):
    with pytest.raises(InputError, match=cause):
        RandomLoad.parse(text)


@pytest.mark.parametrize(
    "load", [0, -1.0, np.nan, "12", [1, 2], stats.norm(1, -1), stats.poisson(3)]
)
def test_an_impossible_load_is_refused(load):
    with pytest.raises(InputError):
        log_failure_probability(Weibull(4.0, 50.0), load)
