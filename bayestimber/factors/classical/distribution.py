"""The distribution of a product, whichever method gave it."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._arrays import checked_numbers
from bayestimber._checks import checked_between
from bayestimber._types import Floats
from bayestimber.errors import InputError

LEAST_PF = 1e-12
LEAST_FAILURES = 10


class Curve(Protocol):
    def cdf(self, x: Floats, /) -> Floats: ...
    def pdf(self, x: Floats, /) -> Floats: ...
    def ppf(self, p: Floats, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Product:
    """The distribution of a product of factors. Like SciPy's, its methods take arrays too.

    Attributes
    ----------
    method
        The name of the method that gave it.
    warnings
        Its known faults, such as a series with a negative density.
    """

    method: str
    warnings: tuple[str, ...]
    _curve: Curve = field(repr=False)
    _mean: float = field(repr=False)
    _sd: float = field(repr=False)

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(product ≤ x), which is Pf at the working stress x."""
        return self._curve.cdf(checked_numbers(x))[()]

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at x."""
        return self._curve.pdf(checked_numbers(x))[()]

    def ppf(self, p: ArrayLike) -> Any:
        """Return the quantile at p, which must be at least 1e-12 from both 0 and 1."""
        p = checked_numbers(p)
        if (outside := (p < LEAST_PF) | (p > 1 - LEAST_PF)).any():
            raise InputError(
                f"a probability must lie between {LEAST_PF:g} and 1 − {LEAST_PF:g}, "
                f"not {p[outside][0]:g}"
            )
        return np.asarray(self._curve.ppf(p))[()]

    def mean(self) -> float:
        """Return the mean of this distribution."""
        return self._mean

    def std(self) -> float:
        """Return the standard deviation of this distribution."""
        return self._sd

    def working_stress(self, target_pf: float) -> float:
        """Return the working stress at which the failure probability is ``target_pf``.

        Raises
        ------
        InputError
            If no positive stress reaches the target.
        """
        stress = float(self.ppf(checked_between(target_pf, "target_pf", 0, 1)))
        if stress <= 0:
            raise InputError(
                f"no working stress reaches a Pf of {target_pf:g}: the product is below zero with "
                f"probability {self.cdf(0):.3g}. Give the factors distributions that are always "
                "positive, such as the lognormal"
            )
        return stress


@dataclass(frozen=True, eq=False)
class RandomProduct(Product):
    """The distribution of ``simulations`` random products."""

    simulations: int

    def pf_error(self, x: ArrayLike) -> Any:
        """Return the Monte Carlo error of ``cdf(x)``, or about 1 / n if no product is below x."""
        p = np.clip(self.cdf(x), 1 / self.simulations, 1 - 1 / self.simulations)
        return np.sqrt(p * (1 - p) / self.simulations)

    def working_stress(self, target_pf: float) -> float:
        """Return the working stress for ``target_pf``, if at least 10 simulations lie below it."""
        if 0 < checked_between(target_pf, "target_pf", 0, 1) * self.simulations < LEAST_FAILURES:
            raise InputError(
                f"a Pf of {target_pf:g} needs at least {LEAST_FAILURES / target_pf:,.0f} "
                f"simulations, not {self.simulations:,}"
            )
        return super().working_stress(target_pf)
