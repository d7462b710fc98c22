"""What every strength law offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError
from bayestimber.laws.logspace import log_complement, log_difference, log_of


@dataclass(frozen=True, eq=False)
class OverDraws:
    """Parameters that are numbers, or arrays with one value for each posterior draw."""

    def take(self, draws: Any) -> Self:
        """Return the same object for some of the draws (an index, slice or index array)."""

        def subset(value: Any) -> Any:
            if isinstance(value, OverDraws):
                return value.take(draws)
            if isinstance(value, tuple):
                return tuple(subset(part) for part in value)
            return value[draws] if isinstance(value, np.ndarray) and value.ndim else value

        return replace(self, **{f.name: subset(getattr(self, f.name)) for f in fields(self)})


@dataclass(frozen=True, eq=False)
class StrengthLaw(OverDraws, ABC):
    """A distribution on positive strengths.

    Arguments broadcast against the parameters, so the draws are the last axis:
    ``law.cdf(stresses[:, None])`` has a row for each stress.
    """

    @abstractmethod
    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log density."""

    @abstractmethod
    def logcdf(self, x: ArrayLike) -> Floats:
        """Return the log probability of a strength below ``x``."""

    @abstractmethod
    def logsf(self, x: ArrayLike) -> Floats:
        """Return the log probability of a strength above ``x``."""

    @abstractmethod
    def rough_ppf(self, p: ArrayLike) -> Floats:
        """Return a positive starting value for `ppf`."""

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return the probability of a strength below ``x``."""
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Floats:
        """Return the probability of a strength above ``x``."""
        return np.exp(self.logsf(x))

    def ppf(self, p: ArrayLike) -> Floats:
        """Return the strength that a share ``p`` of the pieces falls below."""
        return _solve_quantile(self, np.asarray(p, dtype=float))

    def log_between(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Return the log probability of a strength between two limits."""
        below, above = self.logcdf(upper), self.logsf(lower)
        return np.where(
            below < above,
            log_difference(below, self.logcdf(lower)),
            log_difference(above, self.logsf(upper)),
        )

    def normal_score(self, x: ArrayLike) -> Floats:
        """Return the standard normal value with the same CDF as ``x``."""
        return special.ndtri_exp(self.logcdf(x))

    def from_normal_score(self, score: ArrayLike) -> Floats:
        """Invert `normal_score`."""
        return self.ppf(special.ndtr(score))


def _solve_quantile(law: StrengthLaw, p: Floats) -> Floats:
    """Use Newton's method on the Weibull plot, where these laws are nearly straight."""
    target = np.log(-np.log1p(-p))
    log_x = log_of(law.rough_ppf(p))
    low, high = np.full_like(log_x, -np.inf), np.full_like(log_x, np.inf)
    reach = 0.5
    for iteration in range(200):
        x = np.exp(log_x)
        log_cdf = law.logcdf(x)
        log_sf = log_complement(log_cdf)
        with np.errstate(all="ignore"):
            height = np.where(log_cdf < -30, log_cdf, np.log(-log_sf))
            step = (target - height) / np.exp(law.logpdf(x) + log_x - log_sf - height)
        low, high = np.where(height < target, log_x, low), np.where(height < target, high, log_x)
        settled = np.abs(step) < 1e-7
        if np.all(settled | (high - low < 1e-10) | (np.abs(log_x) >= 700)):
            return np.exp(log_x + np.where(settled, step, 0.0))
        outward = np.where(height < target, reach, -reach)
        newton = log_x + np.clip(np.where(np.isfinite(step), step, outward), -reach, reach)
        # Newton can cycle between the humps of a mixture; bisection cannot.
        trusted = (newton > low) & (newton < high) & (iteration < 8 or iteration % 2 == 0)
        bisect = ~trusted & ~settled & np.isfinite(low) & np.isfinite(high)
        with np.errstate(invalid="ignore"):
            log_x = np.clip(np.where(bisect, (low + high) / 2, newton), -700, 700)
        reach *= 1.5
    raise ConvergenceError("a quantile of the strength law did not converge")
