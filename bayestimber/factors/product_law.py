"""The law of a product of factors, at every posterior draw."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import elementwise

from bayestimber._types import Floats, Integers
from bayestimber.errors import InputError
from bayestimber.factors.classical.by_draw import pf_by_draw
from bayestimber.factors.law import FactorLaw
from bayestimber.laws.logspace import log_of


@dataclass(frozen=True, eq=False)
class ProductLaw:
    """A constant times independent factors."""

    laws: tuple[FactorLaw, ...]
    constant: float
    draws: int

    def logcdf(self, stress: float) -> Floats:
        """Return log P(product ≤ stress)."""
        return log_of(pf_by_draw(self.laws, stress / self.constant, self.draws))

    def ppf(self, p: float) -> Floats:
        """Return the positive value that a share ``p`` of the products falls below."""

        def excess(log_value: Floats, draws: Integers) -> Floats:
            laws = [law.take(draws.astype(int)) for law in self.laws]
            pf = pf_by_draw(laws, np.exp(log_value), draws.size)
            return np.log(np.maximum(pf, 1e-300) / p)

        def log_product(share: float) -> Floats:
            each = (np.broadcast_to(law.ppf(np.array(share)), self.draws) for law in self.laws)
            return sum((log_of(np.maximum(x, 0)) for x in each), np.zeros(self.draws))

        # Some factor is below its own quantile at the lower end, and all are at the upper.
        high = log_product(p ** (1 / len(self.laws))) + 0.01
        low = np.maximum(log_product(p / len(self.laws)) - 0.01, high - math.log(1e6))
        if np.isfinite(high).all():
            found = elementwise.find_root(
                excess, (low, high), args=(np.arange(self.draws),), tolerances={"xatol": 1e-4}
            )
            if found.success.all():
                return self.constant * np.exp(found.x)
        raise InputError(
            f"at some draws the {p:g} quantile of the product is not positive, which a normal or "
            "uniform distribution allows. Lognormal and Weibull factors are always positive"
        )
