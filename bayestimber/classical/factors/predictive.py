"""A factor's law for a new piece, with the uncertainty of its parameters counted."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from scipy import special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.classical.factors.distribution import Product
from bayestimber.classical.factors.exact import multiply, tabulate_law
from bayestimber.classical.factors.table import Table
from bayestimber.laws.factor import FactorLaw

# A mean over draws has a kink at each draw's edge, which a finer table would only chase.
_TOLERANCE = 1e-4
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
        return cls(tabulate_law(_MeanOverDraws(law), _TOLERANCE))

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


def tabulated_product(factors: Iterable[TabulatedFactor], constant: float) -> Product:
    """Return the exact law of the product of these factors and a constant."""
    table = reduce(multiply, (factor.table for factor in factors))
    scaled = TabulatedFactor(Table(table.nodes * constant, table.odds))
    return Product("exact", (), scaled.table, *scaled.moments)


@dataclass(frozen=True, eq=False)
class _MeanOverDraws:
    """As much of a frozen SciPy law as `tabulate_law` needs."""

    law: FactorLaw
    name: str = "posterior predictive"

    def _mean(self, function: Any, x: Floats) -> Floats:
        column = np.reshape(x, (-1, 1))
        blocks = np.array_split(column, column.size // _POINTS_AT_ONCE + 1)
        return np.concatenate([function(b).mean(axis=1) for b in blocks]).reshape(np.shape(x))

    def cdf(self, x: Floats) -> Floats:
        return self._mean(self.law.cdf, x)

    def sf(self, x: Floats) -> Floats:
        return self._mean(self.law.sf, x)

    def ppf(self, p: Floats) -> Floats:
        """Return rough quantiles, which only start the table."""
        return np.median(self.law.take(slice(None, None, 20)).ppf(p[:, None]), axis=1)

    def support(self) -> tuple[float, float]:
        return -np.inf, np.inf
