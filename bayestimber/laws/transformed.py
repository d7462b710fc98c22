"""Strength laws made from another: rescaled, proof loaded, or the weakest of several pieces."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_complement


@dataclass(frozen=True, eq=False)
class Scaled(StrengthLaw):
    """Every strength times ``factor``, which may differ between draws."""

    law: StrengthLaw
    factor: Floats | float

    def logpdf(self, x: ArrayLike) -> Floats:
        return self.law.logpdf(self._unscaled(x)) - np.log(self.factor)

    def logcdf(self, x: ArrayLike) -> Floats:
        return self.law.logcdf(self._unscaled(x))

    def logsf(self, x: ArrayLike) -> Floats:
        return self.law.logsf(self._unscaled(x))

    def rough_ppf(self, p: ArrayLike) -> Floats:
        return self.factor * self.law.rough_ppf(p)

    def _unscaled(self, x: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(np.divide(x, self.factor), 1e300)


@dataclass(frozen=True, eq=False)
class Survivors(StrengthLaw):
    """The pieces that are stronger than ``proof``."""

    law: StrengthLaw
    proof: float

    def logpdf(self, x: ArrayLike) -> Floats:
        density = self.law.logpdf(x) - self.law.logsf(self.proof)
        return np.where(np.greater(x, self.proof), density, -np.inf)

    def logcdf(self, x: ArrayLike) -> Floats:
        between = self.law.log_between(self.proof, np.maximum(x, self.proof))
        below = np.minimum(between - self.law.logsf(self.proof), 0.0)
        return np.where(np.greater(x, self.proof), below, -np.inf)

    def logsf(self, x: ArrayLike) -> Floats:
        return self.law.logsf(np.maximum(x, self.proof)) - self.law.logsf(self.proof)

    def ppf(self, p: ArrayLike) -> Floats:
        share = self.law.cdf(self.proof) + np.multiply(p, self.law.sf(self.proof))
        return np.maximum(self.law.ppf(np.minimum(share, 1 - 1e-12)), self.proof)

    rough_ppf = ppf


@dataclass(frozen=True, eq=False)
class Weakest(StrengthLaw):
    """The least strength of ``count`` independent pieces."""

    law: StrengthLaw
    count: int

    def logpdf(self, x: ArrayLike) -> Floats:
        return np.log(self.count) + self.law.logpdf(x) + (self.count - 1) * self.law.logsf(x)

    def logcdf(self, x: ArrayLike) -> Floats:
        one = self.law.logcdf(x)
        exact = log_complement(self.count * log_complement(one))
        return np.where(one < -100, one + np.log(self.count), exact)

    def logsf(self, x: ArrayLike) -> Floats:
        return self.count * self.law.logsf(x)

    def rough_ppf(self, p: ArrayLike) -> Floats:
        return self.law.rough_ppf(-np.expm1(np.log1p(np.negative(p)) / self.count))
