import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from bayestimber.classical import product
from bayestimber.factors.classical import by_draw
from bayestimber.factors.classical.by_draw import pf_by_draw
from bayestimber.factors.classical.mellin import pf_by_inversion
from bayestimber.factors.classical.predictive import TabulatedFactor
from bayestimber.factors.law import FACTOR_LAWS, Normal, Uniform, factor_law
from bayestimber.laws.named import law_from_moments, weibull_shape
from bayestimber.laws.normal import Lognormal
from bayestimber.laws.weibull import Weibull


def one_draw(name, cv):
    draws = {"mean": 1.0, "sd": cv, "shape": weibull_shape(cv)}
    return factor_law(name, {key: np.array([value]) for key, value in draws.items()})


def test_lognormal_draws_against_their_closed_form():
    rng = np.random.default_rng(1)
    mu, sigma = rng.normal(0, 0.1, (13, 200)), rng.lognormal(-3, 1, (13, 200))
    expected = special.ndtr((math.log(0.2) - mu.sum(axis=0)) / np.linalg.norm(sigma, axis=0))
    found = pf_by_draw([Lognormal(*pair) for pair in zip(mu, sigma, strict=True)], 0.2, 200)
    assert ((expected > 1e-12) & (expected < 1e-8)).sum() > 5
    assert_allclose(found, expected, rtol=1e-3, atol=1e-15)


@pytest.mark.parametrize(("factors", "stress"), [(2, 1e-11), (5, 1e-9), (13, 1e-18)])
def test_unit_uniforms_against_the_gamma_law(factors, stress):
    laws = [Uniform(np.zeros(1), np.ones(1))] * factors
    expected = stats.gamma(factors).sf(-math.log(stress))
    assert pf_by_draw(laws, stress, 1)[0] == pytest.approx(expected, rel=1e-3, abs=0)


def test_mass_below_zero_is_kept():
    laws = [Normal(np.ones(1), np.array([0.2])), Uniform(np.array([0.6]), np.array([0.74]))]
    assert pf_by_draw(laws, 1e-9, 1)[0] == pytest.approx(stats.norm.cdf(-5), rel=1e-4, abs=0)


@pytest.mark.parametrize("stress", [1e-6, 0.1, 1.0, 5.0])
@pytest.mark.parametrize(
    "factors",
    [
        [("normal", 0.6)] * 3,
        [("normal", 1.5)] * 5,
        [("lognormal", 0.001), ("uniform", 0.9), ("weibull", 0.2), ("normal", 0.5)],
    ],
)
def test_two_negative_factors_give_a_positive_product(factors, stress):
    exact = product([law_from_moments(name, 1, cv) for name, cv in factors])
    found = pf_by_draw([one_draw(name, cv) for name, cv in factors], stress, 1)
    assert found[0] == pytest.approx(exact.cdf(stress), rel=1e-3)


def test_certain_failure_and_certain_survival():
    laws = [Uniform(np.array([1.0, 3.0]), np.array([1.1, 4.0]))] * 2
    assert pf_by_draw(laws, 2, 2).tolist() == [1, 0]


FACTOR = st.tuples(st.sampled_from(FACTOR_LAWS), st.sampled_from([1e-3, 0.02, 0.08, 0.15, 0.25]))


@settings(max_examples=20)
@given(factors=st.lists(FACTOR, min_size=2, max_size=4))
def test_agrees_with_the_exact_method_into_the_tail(factors):
    exact = product([law_from_moments(name, 1, cv) for name, cv in factors])
    laws = [one_draw(name, cv) for name, cv in factors]
    for pf in (0.9, 1e-2, 1e-5, 1e-9, 2e-12):
        if (stress := exact.ppf(pf)) > 0:
            assert pf_by_draw(laws, stress, 1)[0] == pytest.approx(pf, rel=1e-3, abs=0)


def drawn(factors, draws=300):
    """Return laws whose cvs differ by draw, and the first draw of each as a SciPy law."""
    rng = np.random.default_rng(2)
    laws, first = [], []
    for name, cv in factors:
        if not isinstance(name, str):
            laws.append(TabulatedFactor.known(name))
            first.append(name)
            continue
        cvs = cv * np.exp(np.append(0, rng.normal(0, 0.15, draws - 1)))
        shapes = weibull_shape(cv) * cv / cvs if name == "weibull" else None
        laws.append(factor_law(name, {"mean": np.ones(draws), "sd": cvs, "shape": shapes}))
        first.append(law_from_moments(name, 1, cv))
    return laws, first


INVERTED = {
    "thirteen": [(FACTOR_LAWS[i % 4], cv) for i, cv in enumerate(np.linspace(0.1, 0.03, 13))],
    "narrow": [("normal", 1e-6), ("uniform", 1e-6), ("weibull", 2e-4), ("lognormal", 0.1)],
    "wide": [("lognormal", 3), ("weibull", 1.2), ("lognormal", 0.5), ("normal", 0.05)],
    "barely negative": [("normal", 0.135), ("normal", 0.13), ("lognormal", 0.2), ("weibull", 0.05)],
    "signs": [("normal", 0.6), ("uniform", 0.9), ("normal", 0.3), ("lognormal", 0.3)],
    "known": [(stats.gamma(30), 0), (stats.uniform(0.6, 0.14), 0), *[("lognormal", 0.15)] * 3],
}


@pytest.mark.parametrize("factors", INVERTED.values(), ids=INVERTED)
def test_inversion_agrees_with_the_exact_method_into_the_tail(factors):
    laws, first = drawn(factors)
    exact = product(first)
    for pf in (0.9, 1e-2, 1e-5, 1e-8, 1e-10, 2e-12):
        if (stress := exact.ppf(pf)) > 0:
            found = pf_by_inversion(laws, np.full(300, stress))
            assert found[0] == pytest.approx(pf, rel=2e-4, abs=0)
            assert np.isnan(found).mean() < 0.1


@pytest.mark.parametrize(
    "factors",
    [
        [("uniform", cv) for cv in np.linspace(0.1, 0.2, 5)],
        [(stats.pareto(3), 0), ("lognormal", 0.15), ("weibull", 0.1)],
        [(stats.beta(0.5, 0.5, 0.7, 0.6), 0), ("normal", 0.03), ("uniform", 0.05)],
    ],
    ids=["bounded", "heavy-tailed", "infinite density"],
)
def test_awkward_factors_keep_their_accuracy_by_one_method_or_the_other(factors):
    laws, first = drawn(factors, draws=50)
    exact = product(first)
    for pf in (1e-2, 1e-6, 2e-12):
        assert pf_by_draw(laws, exact.ppf(pf), 50)[0] == pytest.approx(pf, rel=1e-3, abs=0)


def test_inversion_of_weibulls_that_multiply_to_a_known_law():
    """The product of two unit exponentials is below w with probability 1 − 2√w K₁(2√w)."""
    shapes = np.geomspace(2, 40, 300)
    w = np.geomspace(1e-9, 1, 300)
    laws = [Weibull(shapes, 1.0)] * 2 + [Lognormal(0.0, np.full(300, 1e-9))] * 2
    expected = 1 - 2 * np.sqrt(w) * special.k1(2 * np.sqrt(w))
    assert_allclose(pf_by_inversion(laws, w ** (1 / shapes)), expected, rtol=2e-4)


def test_inversion_of_a_law_that_has_no_closed_transform():
    laws, first = drawn([("lognormal", 0.2), ("normal", 0.1)])
    exact = product([*first, stats.weibull_min(4, loc=10, scale=45)])
    grade = Weibull(np.linspace(4, 5, 300), 45.0, 10.0)
    for pf in (1e-2, 1e-6, 1e-10):
        found = pf_by_inversion([*laws, grade], np.full(300, exact.ppf(pf)))
        assert found[0] == pytest.approx(pf, rel=2e-4, abs=0)


def test_inversion_declines_a_product_with_corners_and_convolution_answers():
    laws = [Uniform(np.ones(60), np.full(60, 2.0))] * 2
    stresses = 1 + np.geomspace(1e-5, 1e-2, 60)
    assert np.isnan(pf_by_inversion(laws, stresses)).all()
    expected = stresses * np.log(stresses) - (stresses - 1)
    assert_allclose(pf_by_draw(laws, stresses, 60), expected, rtol=1e-3)


def test_a_wrong_inversion_is_caught(monkeypatch):
    laws, first = drawn([("lognormal", 0.2)] * 3, draws=60)
    monkeypatch.setattr(by_draw, "pf_by_inversion", lambda *given: 1.01 * pf_by_inversion(*given))
    assert pf_by_draw(laws, 0.3, 60)[0] == pytest.approx(product(first).cdf(0.3), rel=1e-3)


def test_convolution_finds_the_core_of_a_factor_with_long_tails():
    laws, first = drawn([*[(stats.t(3, 1, 0.03), 0)] * 2, ("uniform", 1), ("weibull", 0.3)], 1)
    exact = product(first)
    for stress in (0.05, 0.3, 1):
        assert pf_by_draw(laws, stress, 1)[0] == pytest.approx(exact.cdf(stress), rel=1e-3)


@pytest.mark.parametrize("known", [False, True])
def test_convolution_does_not_settle_by_chance_at_a_corner(known):
    first, second = stats.norm(0.936348, 0.0245067), stats.norm(1.028068, 0.0816785)
    uniform = stats.uniform(0.618004, 0.728201)
    t, weights = special.roots_legendre(300)
    u, x = uniform.ppf((t[:, None] + 1) / 2), first.mean() + 9 * first.std() * t
    expected = weights / 2 @ second.cdf(0.4 / (u * x)) @ (weights * 9 * first.std() * first.pdf(x))

    laws = [Normal(np.array([law.mean()]), np.array([law.std()])) for law in (first, second)]
    ends = np.reshape(uniform.support(), (2, 1))
    laws.append(TabulatedFactor.known(uniform) if known else Uniform(*ends))
    assert pf_by_draw(laws, 0.4, 1)[0] == pytest.approx(expected, rel=1e-3, abs=0)


def test_the_predictive_law_of_a_normal_mean_is_wider():
    means = stats.norm(1, 0.05).ppf((np.arange(4000) + 0.5) / 4000)
    table = TabulatedFactor.predictive(Normal(means, np.full(4000, 0.12)))
    x = np.array([0.4, 0.7, 1.0, 1.3])
    assert_allclose(table.cdf(x), stats.norm(1, 0.13).cdf(x), rtol=0.01)
    assert table.moments == pytest.approx((1, 0.13), rel=1e-3)
