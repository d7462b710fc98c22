import math
import warnings

import numpy as np
import pytest
from scipy import integrate, stats

from bayestimber.errors import InputError
from bayestimber.factors.classical.comparison import compare_products
from bayestimber.factors.classical.methods import PRODUCT_METHODS, product
from bayestimber.factors.classical.moments import product_moments, variance_shares
from bayestimber.factors.classical.simulation import in_classes

WOOD = {
    "clear wood": stats.norm(1, 0.16),
    "other effects": stats.norm(1, 0.2),
    "duration": stats.norm(0.62, 0.03),
    "load": stats.norm(1.1, 0.08),
    "grade": stats.uniform(0.6, 0.14),
}


@pytest.fixture(scope="module")
def exact():
    return product(WOOD)


@pytest.fixture
def expected(reference):
    return lambda key: pytest.approx(reference[key]["recomputed"], abs=reference[key]["tolerance"])


def test_conventional_reductions(expected):
    law = product([3 / 4, 9 / 16, 2 / 3, 3 / 5, stats.norm(1, 0.1)], "normal")
    assert law.mean() == expected("wood_reduction_chain")


def test_worked_random_product(reference, expected):
    numbers = reference["wood_random_product"]["inputs"]["random_numbers"]
    pairs = zip(WOOD.values(), numbers, strict=True)
    drawn = [in_classes(law, 39).ppf(number / 10_000) for law, number in pairs]
    assert math.prod(drawn) == expected("wood_random_product")


def test_moments(exact, expected):
    moments = product_moments(WOOD, 6)
    assert [moments.mean, moments.sd] == expected("wood_mean_sd")
    assert [exact.mean(), exact.std()] == expected("wood_mean_sd")
    assert list(moments.cumulants.values()) == expected("wood_lambdas")


def test_high_cumulants_of_a_narrow_factor_keep_their_digits():
    cumulants = product_moments([stats.gamma(4, loc=1, scale=1e-5), 3.0], 10).cumulants
    known = {r: 4 * math.factorial(r - 1) / 2**r for r in range(3, 11)}
    assert cumulants == pytest.approx(known, rel=1e-6)


@pytest.mark.parametrize(
    "law",
    [
        stats.beta(0.5, 3),
        stats.weibull_min(0.8),
        stats.triang(0.3),
        stats.rv_histogram(([1, 3, 5, 2], [1, 2, 3, 4, 5]), density=False),
    ],
)
def test_the_fifth_cumulant_matches_raw_moments(law):
    fifth = sum(math.comb(5, r) * law.moment(r) * (-law.mean()) ** (5 - r) for r in range(6))
    expected = fifth / law.std() ** 5 - 10 * law.stats(moments="s")
    assert product_moments([law], 5).cumulants[5] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("df", "order"), [(2, 2), (4, 4), (5.5, 6), (6, 6), (7.5, 8)])
def test_a_missing_moment_names_its_factor(df, order):
    with pytest.raises(InputError, match=r"wild.*no finite moment"):
        product_moments({"wild": stats.t(df, 1, 0.1)}, order)


def test_exact_pf_and_quantiles(exact, expected):
    assert exact.cdf(1 / 6) == expected("wood_pf_exact")
    assert list(exact.ppf([0.001, 0.01, 0.05, 0.5])) == expected("wood_quantiles_exact")


@pytest.mark.parametrize(
    ("method", "stress", "key"),
    [
        ("gram-charlier", 1 / 6, "wood_pf_gc2"),
        ("gram-charlier", 0.1, "wood_gc2_negative"),
        ("edgeworth", 1 / 6, "wood_pf_edgeworth"),
        ("pearson-chain", 1 / 6, "wood_pf_pearson"),
    ],
)
def test_approximate_pf(method, stress, key, expected):
    assert product(WOOD, method).cdf(stress) == expected(key)


def test_comparison_matches_an_independent_calculation():
    known = {
        "gram-charlier:4": (0.003701, 0.13697),
        "wood-series": (0.0020973, 0.15669),
        "pearson-chain": (0.0018163, 0.15507),
        "normal": (0.011768, 0.060843),
        "lognormal": (0.00021017, 0.18795),
    }
    for row in compare_products(WOOD, 1 / 6, list(known)).rows[1:]:
        assert (row.pf, row.law.ppf(0.001)) == pytest.approx(known[row.name], rel=1e-4)
        assert row.ratio == pytest.approx(known[row.name][0] / 0.0025176, rel=2e-4)


def test_comparison_explains_what_it_cannot_give():
    factors = [stats.lognorm(0.2), stats.gamma(30, scale=1 / 30)]
    rows = {row.name: row for row in compare_products(factors, 0.25, simulations=500).rows}
    assert rows["pearson-chain"].pf is None
    assert "normal and uniform" in rows["pearson-chain"].warnings[0]
    assert "is not between 0 and 1" in rows["gram-charlier"].warnings[-1]
    assert "only 0 of 500" in rows["random"].warnings[0]
    assert "below 1e-12" in compare_products(factors, 0.01, []).rows[0].warnings[0]


def test_a_negative_series_says_where():
    assert "negative density below 0.109" in product(WOOD, "gram-charlier").warnings[0]
    assert not product([stats.norm(1, 0.1)], "edgeworth", order=4).warnings


def test_edgeworth_converges_for_a_nearly_normal_law():
    law = stats.gamma(400)
    errors = [
        abs(product([law], "edgeworth", order=order).cdf(law.ppf(1e-4)) / 1e-4 - 1)
        for order in (0, 2, 4, 8)
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-5


def test_the_chain_reports_the_scatter_it_forces():
    chain = product(WOOD, "pearson-chain")
    assert chain.std() == pytest.approx(0.1306, abs=5e-5)
    assert "0.2, 0.143, 0.102, 0.072" in chain.warnings[0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "law",
    [
        stats.norm(2, 3),
        stats.beta(2, 7),
        stats.beta(0.4, 0.6),
        stats.uniform(1, 2),
        stats.gamma(5),
        stats.invgamma(9),
        stats.betaprime(4, 11),
        stats.t(7),
    ],
    ids=lambda law: law.dist.name,
)
def test_a_pearson_law_is_its_own_curve(law, sign):
    p = np.array([1e-4, 0.05, 0.6])
    x = law.ppf(p) if sign > 0 else -law.isf(p)
    assert product([law, sign], "pearson").cdf(x) == pytest.approx(p, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_pearsons_fourth_type_has_the_four_moments(sign):
    factors = [stats.logistic(1, 0.1), stats.lognorm(0.1), sign]
    moments, curve = product_moments(factors), product(factors, "pearson")
    z = np.linspace(-60, 60, 24001)
    density = curve.pdf(moments.mean + moments.sd * z) * moments.sd
    found = [integrate.trapezoid(density * z**r, z) for r in range(1, 5)]
    assert found == pytest.approx([0, 1, moments.cumulants[3], moments.cumulants[4] + 3], abs=1e-4)


@pytest.mark.parametrize(("classes", "pf"), [(None, 0.0025176), (39, 0.0025444)])
def test_random_products_are_within_their_error(classes, pf):
    law = product(WOOD, "random", classes=classes)
    assert law.pf_error(1 / 6) == pytest.approx(5e-5, rel=0.05)
    assert abs(law.cdf(1 / 6) - pf) < 3 * law.pf_error(1 / 6)


def test_the_seed_fixes_random_products():
    means = [
        product([*WOOD.values(), 0.5], "random", simulations=500, seed=s).mean() for s in (1, 1, 2)
    ]
    assert means[0] == means[1] != means[2]
    assert means[0] == pytest.approx(0.45694 / 2, rel=0.05)


@pytest.mark.parametrize("method", PRODUCT_METHODS)
def test_every_method_is_a_consistent_distribution(method):
    with warnings.catch_warnings(action="error"):
        law = product(WOOD, method)
    p = np.array([[0.01, 0.3], [0.7, 0.99]])
    assert law.cdf(law.ppf(p)) == pytest.approx(p, rel=1e-3)
    assert all(isinstance(f(0.4), float) for f in (law.cdf, law.pdf, law.ppf))
    x = np.linspace(law.ppf(0.1), law.ppf(0.9), 2001)
    assert integrate.trapezoid(law.pdf(x), x) == pytest.approx(0.8, abs=1e-3)
    assert law.mean() == pytest.approx(0.45694, rel=1e-3)


def test_working_stress(exact):
    assert exact.working_stress(0.001) == pytest.approx(0.1449176, rel=1e-5)
    with pytest.raises(InputError, match=r"below zero with probability 2\.87e-07"):
        exact.working_stress(1e-7)
    with pytest.raises(InputError, match="10,000 simulations"):
        product(WOOD, "random", simulations=500).working_stress(0.001)
    with pytest.raises(InputError, match="from 0 to 1"):
        exact.working_stress(1.5)


def test_variance_shares_of_lognormals_are_those_of_the_log_variance():
    shares = variance_shares([stats.lognorm(0.3, scale=9), stats.lognorm(0.4), 2])
    assert shares == pytest.approx({"factor 1": 0.36, "factor 2": 0.64, "factor 3": 0})


@pytest.mark.parametrize(
    ("factors", "options", "cause"),
    [
        ([], {}, "at least one"),
        (stats.norm(1, 1), {}, "as a list"),
        ({"size": stats.norm(1, -0.1)}, {}, "size.*sd or scale"),
        ([stats.norm([1, 2], 1)], {}, "arrays"),
        ([stats.gamma], {}, "frozen"),
        ([stats.vonmises(4)], {}, "between 0 and 1"),
        (["normal"], {}, "frozen"),
        ([stats.norm(1, 1e-15)], {}, "as a number"),
        ([0, stats.norm(1, 1)], {}, "not 0"),
        (WOOD, {"method": "fft"}, "unknown method"),
        (WOOD, {"order": 3}, "order applies only"),
        (WOOD, {"simulations": 500}, "simulations and classes"),
        (WOOD, {"method": "edgeworth", "order": 2.5}, "whole number"),
        (WOOD, {"method": "random", "simulations": 0}, "whole number"),
    ],
)
def test_impossible_input(factors, options, cause):
    with pytest.raises(InputError, match=cause):
        product(factors, **options)
