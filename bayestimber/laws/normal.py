"""The lognormal law, and the normal law truncated at zero."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_normal_between, log_normal_density, log_of


@dataclass(frozen=True, eq=False)
class Lognormal(StrengthLaw):
    """Log strength is normal, with mean ``mu`` and standard deviation ``sigma``."""

    mu: Floats | float
    sigma: Floats | float

    def normal_score(self, x: ArrayLike) -> Floats:
        return (log_of(x) - self.mu) / self.sigma

    def from_normal_score(self, score: ArrayLike) -> Floats:
        return np.exp(np.clip(self.mu + np.multiply(self.sigma, score), -700, 700))

    def logpdf(self, x: ArrayLike) -> Floats:
        log_x = np.log(np.where(np.greater(x, 0), x, 1.0))
        return log_normal_density(self.normal_score(x)) - np.log(self.sigma) - log_x

    def logcdf(self, x: ArrayLike) -> Floats:
        return special.log_ndtr(self.normal_score(x))

    def logsf(self, x: ArrayLike) -> Floats:
        return special.log_ndtr(-self.normal_score(x))

    def ppf(self, p: ArrayLike) -> Floats:
        return self.from_normal_score(special.ndtri(p))

    rough_ppf = ppf


@dataclass(frozen=True, eq=False)
class PositiveNormal(StrengthLaw):
    """A normal law truncated at zero; ``mu`` and ``sigma`` are those before truncation."""

    mu: Floats | float
    sigma: Floats | float

    def _standardize(self, x: ArrayLike) -> Floats:
        return (np.maximum(x, 0.0, dtype=float) - self.mu) / self.sigma

    @property
    def _log_kept(self) -> Floats:
        return special.log_ndtr(self.mu / self.sigma)

    def logpdf(self, x: ArrayLike) -> Floats:
        density = log_normal_density(self._standardize(x)) - np.log(self.sigma) - self._log_kept
        return np.where(np.greater(x, 0), density, -np.inf)

    def logcdf(self, x: ArrayLike) -> Floats:
        width = np.maximum(x, 0.0) / self.sigma
        zero = self._standardize(0.0)
        log_mass = log_normal_between(zero, self._standardize(x))
        if np.any(width < 1e-6):
            # Two nearly equal CDFs would cancel.
            sliver = log_of(width) + log_normal_density(zero + np.minimum(width, 1) / 2)
            log_mass = np.where(width < 1e-6, sliver, log_mass)
        return np.minimum(log_mass - self._log_kept, 0.0)

    def logsf(self, x: ArrayLike) -> Floats:
        return special.log_ndtr(-self._standardize(x)) - self._log_kept

    def rough_ppf(self, p: ArrayLike) -> Floats:
        return self.from_normal_score(special.ndtri(p))

    def normal_score(self, x: ArrayLike) -> Floats:
        log_sf = self.logsf(x)
        if np.any(log_sf > -1e-6):
            lower_tail = special.ndtri_exp(self.logcdf(x))
            return np.where(log_sf > -1e-6, lower_tail, -special.ndtri_exp(log_sf))
        return -special.ndtri_exp(log_sf)

    def from_normal_score(self, score: ArrayLike) -> Floats:
        log_above = special.log_ndtr(np.negative(score)) + self._log_kept
        return np.maximum(self.mu - self.sigma * special.ndtri_exp(log_above), 1e-12 * self.sigma)
