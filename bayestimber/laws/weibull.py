"""The Weibull law, with two or three parameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_of

# Keeps exp() finite, with room to sum millions of terms.
LARGEST_LOG_HAZARD = 600.0


@dataclass(frozen=True, eq=False)
class Weibull(StrengthLaw):
    """``F(x) = 1 - exp(-((x - location) / scale) ** shape)``."""

    shape: Floats | float
    scale: Floats | float
    location: Floats | float = 0.0

    def _log_hazard(self, x: ArrayLike) -> Floats:
        log_ratio = log_of(np.subtract(x, self.location, dtype=float)) - np.log(self.scale)
        return np.minimum(self.shape * log_ratio, LARGEST_LOG_HAZARD)

    def logpdf(self, x: ArrayLike) -> Floats:
        excess = np.subtract(x, self.location, dtype=float)
        log_hazard = self._log_hazard(x)
        log_excess = np.log(np.where(excess > 0, excess, 1.0))
        return np.log(self.shape) - log_excess + log_hazard - np.exp(log_hazard)

    def logcdf(self, x: ArrayLike) -> Floats:
        log_hazard = self._log_hazard(x)
        return np.where(log_hazard < -36, log_hazard, log_of(-np.expm1(-np.exp(log_hazard))))

    def logsf(self, x: ArrayLike) -> Floats:
        return -np.exp(self._log_hazard(x))

    def ppf(self, p: ArrayLike) -> Floats:
        return self._at_hazard(-np.log1p(np.negative(p)))

    rough_ppf = ppf

    def normal_score(self, x: ArrayLike) -> Floats:
        log_hazard = self._log_hazard(x)
        score = -special.ndtri_exp(-np.exp(log_hazard))
        if np.any(log_hazard < -700):
            return np.where(log_hazard < -700, special.ndtri_exp(np.minimum(log_hazard, 0)), score)
        return score

    def from_normal_score(self, score: ArrayLike) -> Floats:
        return self._at_hazard(-special.log_ndtr(np.negative(score)))

    def _at_hazard(self, hazard: Floats) -> Floats:
        log_excess = np.log(self.scale) + log_of(hazard) / self.shape
        return self.location + np.exp(np.clip(log_excess, -700, 700))
