"""A factor's law for a new piece, with the uncertainty of its parameters counted."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, batched
from typing import Any, Self

import numpy as np
from scipy import special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.factors.classical.distribution import Product
from bayestimber.factors.classical.exact import multiply, tabulate_law
from bayestimber.factors.classical.table import Table
from bayestimber.factors.law import FactorLaw

# Where each draw's law is narrow or has edges, their mean is lumpy. The lumps are Monte Carlo
# noise, so the table is only as fine as it can be without chasing them.
_TOLERANCES = (0.1, 1e-2, 1e-3, 1e-4)
_MOST_NODES = 500
_POINTS_AT_ONCE = 16
_SCORES = np.linspace(-8, 8, 641)


@dataclass(frozen=True, eq=False)
class TabulatedFactor:
    """A law that is the same at every draw."""

    table: Table

    @classmethod
    def known(cls, law: FrozenLaw) -> Self:
        """Tabulate a frozen SciPy law."""
        return cls(tabulate_law(law))

    @classmethod
    def predictive(cls, law: FactorLaw) -> Self:
        """Tabulate the mean over the draws of a law's CDF."""
        mean = _MeanOverDraws(law)
        table = tabulate_law(mean, _TOLERANCES[0])
        coarsest = table.nodes.size
        for tolerance in _TOLERANCES[1:]:
            finer = tabulate_law(mean, tolerance)
            if finer.nodes.size > coarsest + _MOST_NODES:
                break
            table = finer
        return cls(table)

    def cdf(self, x: Floats) -> Floats:
        return self.table.cdf(x)

    def sf(self, x: Floats) -> Floats:
        return special.expit(-self.table.log_odds(x))

    def ppf(self, p: Floats) -> Floats:
        return self.table.ppf(p)

    def take(self, draws: Any) -> Self:
        return self

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the sd."""
        values, weights = self.ppf(special.ndtr(_SCORES)), special.softmax(-(_SCORES**2) / 2)
        mean = weights @ values
        return float(mean), float(np.sqrt(weights @ (values - mean) ** 2))


def running_products(factors: Iterable[TabulatedFactor]) -> list[TabulatedFactor]:
    """Return the first factor, the product of the first two, and so on."""
    return list(map(TabulatedFactor, accumulate((factor.table for factor in factors), multiply)))


def scaled_product(product: TabulatedFactor, constant: float) -> Product:
    """Return the exact law of a product times a constant."""
    scaled = TabulatedFactor(Table(product.table.nodes * constant, product.table.odds))
    return Product("exact", (), scaled.table, *scaled.moments)


@dataclass(frozen=True, eq=False)
class _MeanOverDraws:
    """As much of a frozen SciPy law as `tabulate_law` needs."""

    law: FactorLaw
    name: str = "posterior predictive"
    # A finer table has the points of a coarser one, and each costs a pass over the draws.
    _tails: dict[float, float] = field(default_factory=dict)

    @cached_property
    def _median(self) -> float:
        return float(self.ppf(np.array([0.5]))[0])

    def _nearer_tail(self, x: Floats) -> Floats:
        values = np.ravel(x).tolist()
        new = [value for value in values if value not in self._tails]
        for is_lower, tail in ((True, self.law.cdf), (False, self.law.sf)):
            for block in batched(
                (v for v in new if (v < self._median) == is_lower), _POINTS_AT_ONCE
            ):
                means = tail(np.array(block)[:, None]).mean(axis=1)
                self._tails.update(zip(block, means, strict=True))
        return np.reshape([self._tails[value] for value in values], np.shape(x))

    def cdf(self, x: Floats) -> Floats:
        tail = self._nearer_tail(x)
        return np.where(x < self._median, tail, 1 - tail)

    def sf(self, x: Floats) -> Floats:
        tail = self._nearer_tail(x)
        return np.where(x < self._median, 1 - tail, tail)

    def ppf(self, p: Floats) -> Floats:
        """Return rough quantiles, which only start the table."""
        return np.median(self.law.take(slice(None, None, 20)).ppf(p[:, None]), axis=1)

    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf
