import math

import pytest
from scipy import special, stats

from bayestimber import InputError
from bayestimber import classical as c
from bayestimber.laws.tails import has_moment

NARROW = stats.norm(1, 0.1)


@pytest.mark.parametrize("index", [1, 2, 3, 4, 4.5, 7])
@pytest.mark.parametrize("family", [stats.invweibull, stats.pareto, stats.t, stats.fisk])
def test_a_power_tail_has_the_moments_below_its_index(family, index):
    law = family(index, 100, 0.1)
    assert [has_moment(law, r) for r in range(1, 9)] == [r < index for r in range(1, 9)]


@pytest.mark.parametrize(
    "law",
    [
        *(stats.lognorm(sigma) for sigma in (1e-4, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 3)),
        *(stats.weibull_min(shape) for shape in (0.1, 0.3, 1, 5)),
        stats.gamma(0.1),
        stats.gumbel_r(),
        stats.truncpareto(0.5, 1e9),
        NARROW,
    ],
)
def test_other_tails_have_every_moment(law):
    assert has_moment(law, 12)


@pytest.mark.parametrize("method", ["exact", "random"])
def test_a_product_with_a_heavy_tail_has_a_law_but_no_sd(method):
    heavy = stats.invweibull(1.5)
    found = c.product([heavy, NARROW], method)
    expected = NARROW.expect(lambda y: heavy.cdf(0.5 / y), lb=0.2, ub=1.8)
    assert found.cdf(0.5) == pytest.approx(expected, rel=0.01)
    assert found.mean() == pytest.approx(special.gamma(1 / 3), rel=0.1)
    assert found.std() == math.inf
    assert c.product([stats.invweibull(0.4)], method).mean() == math.inf


@pytest.mark.parametrize(
    "call",
    [
        lambda: c.product([stats.invweibull(3.5), NARROW], "pearson"),
        lambda: c.product_moments([stats.invweibull(3.5)]),
        lambda: c.product_moments([stats.t(4.5, 1, 0.1), NARROW], 5),
        lambda: c.variance_shares([stats.invweibull(1.5), NARROW]),
        lambda: c.variance_shares([stats.invweibull(0.4), NARROW]),
        lambda: c.DesignCase("r", "s", {"r": NARROW, "s": stats.invweibull(0.4)}),
    ],
)
def test_a_moment_that_does_not_exist_is_refused(call):
    with pytest.raises(InputError, match="no finite"):
        call()


def test_combined_loads_keep_a_heavy_tail():
    assert c.maximum_load(stats.pareto(0.9), 50).mean() == math.inf
    assert c.sum_of_loads(stats.invweibull(0.4), 1).mean() == math.inf
    greatest = c.maximum_load(stats.invweibull(1.05), 50)
    assert greatest.mean() == pytest.approx(50 ** (1 / 1.05) * special.gamma(1 - 1 / 1.05))
    assert greatest.std() == math.inf


@pytest.mark.parametrize("method", ["exact", "random", "pearson", "edgeworth", "wood-series"])
def test_combined_loads_are_factors(method):
    combined = [
        c.sum_of_loads(stats.norm(1, 0.06), stats.norm(1, 0.08), 0.5),
        c.maximum_load(stats.gumbel_r(1, 0.1), 50),
    ]
    plain = [stats.norm(2.5, 0.1), stats.gumbel_r(1 + 0.1 * math.log(50), 0.1)]
    expected = c.product(plain, method).cdf(3.2)
    assert c.product(combined, method).cdf(3.2) == pytest.approx(expected, rel=0.01)
