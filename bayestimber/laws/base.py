"""What every strength law offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError
from bayestimber.laws import xp
from bayestimber.laws.logspace import log_complement, log_difference, log_of


@dataclass(frozen=True, eq=False)
class OverDraws:
    """Parameters that are numbers, arrays with a value for each posterior draw, or tensors."""

    def take(self, draws: Any) -> Self:
        """Return the same object for some of the draws (an index, slice or index array)."""
        return self.mapped(lambda v: v[draws] if isinstance(v, np.ndarray) and v.ndim else v)

    def mapped(self, change: Callable[[Any], Any]) -> Self:
        """Return the same object with each parameter changed, in a fixed order."""

        def changed(value: Any) -> Any:
            if isinstance(value, OverDraws):
                return value.mapped(change)
            return tuple(map(changed, value)) if isinstance(value, tuple) else change(value)

        return replace(self, **{f.name: changed(getattr(self, f.name)) for f in fields(self)})


def thinning(draws: int, wanted: int) -> slice:
    """Return an even stride through so many draws that keeps at least ``wanted``, or all."""
    return slice(None, None, max(1, draws // wanted))


@dataclass(frozen=True, eq=False)
class StrengthLaw(OverDraws, ABC):
    """A distribution on positive strengths.

    Arguments broadcast against the parameters, so the draws are the last axis:
    ``law.cdf(stresses[:, None])`` has a row for each stress. A law that is written with
    `xp` also takes tensors, and so states its own likelihood in a PyMC model.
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

    def refined_ppf(self, p: float, steps: int) -> Floats:
        """Return `ppf` by a fixed number of Newton's steps, as a graph needs it."""
        log_x = xp.log(self.rough_ppf(p))
        for _ in range(steps):
            below, density = self.logcdf(xp.exp(log_x)), self.logpdf(xp.exp(log_x))
            log_x = log_x + (np.log(p) - below) * xp.exp(below - density - log_x)
        return xp.exp(log_x)

    def random(self, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        """Draw strengths."""
        return self.ppf(np.maximum(rng.random(size), 1e-300))

    def log_between(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Return the log probability of a strength between two limits."""
        below, above = self.logcdf(upper), self.logsf(lower)
        nearer = xp.greater(above, below)
        smaller = xp.where(nearer, self.logcdf(lower), self.logsf(upper))
        return log_difference(xp.where(nearer, below, above), smaller)

    def normal_score(self, x: ArrayLike) -> Floats:
        """Return the standard normal value with the same CDF as ``x``."""
        log_sf = self.logsf(x)
        if xp.is_needed(tiny := log_sf > -1e-6):
            return np.where(tiny, xp.ndtri_exp(self.logcdf(x)), -xp.ndtri_exp(log_sf))
        return -xp.ndtri_exp(log_sf)

    def from_normal_score(self, score: ArrayLike) -> Floats:
        """Invert `normal_score`."""
        return self.ppf(special.ndtr(score))


@dataclass(frozen=True, eq=False)
class HazardLaw(StrengthLaw):
    """A law that is stated by its cumulative hazard."""

    @abstractmethod
    def log_hazard(self, x: ArrayLike) -> Floats:
        """Return the log of the cumulative hazard."""

    def logcdf(self, x: ArrayLike) -> Floats:
        log_hazard = self.log_hazard(x)
        exact = xp.log(-xp.expm1(-xp.exp(xp.maximum(log_hazard, -36))))
        return xp.where(log_hazard < -36, log_hazard, exact)

    def logsf(self, x: ArrayLike) -> Floats:
        return -xp.exp(self.log_hazard(x))


def _solve_quantile(law: StrengthLaw, p: Floats) -> Floats:
    """Use Newton's method on the Weibull plot, where these laws are nearly straight."""
    target = np.log(-np.log1p(-p))
    log_x = log_of(law.rough_ppf(p))
    low, high = np.full_like(log_x, -np.inf), np.full_like(log_x, np.inf)
    found, sought = np.empty_like(log_x), np.ones(log_x.shape, bool)
    reach = 0.5
    for iteration in range(200):
        x = np.exp(log_x)
        log_cdf = law.logcdf(x)
        log_sf = log_complement(log_cdf)
        with np.errstate(all="ignore"):
            height = np.where(log_cdf < -30, log_cdf, np.log(-log_sf))
            step = (target - height) / np.exp(law.logpdf(x) + log_x - log_sf - height)
        low, high = np.where(height < target, log_x, low), np.where(height < target, high, log_x)
        # The error that is left after this step is about its square.
        settled = np.abs(step) < 1e-6
        done = settled | (high - low < 1e-10) | (np.abs(log_x) >= 700)
        found[sought] = np.exp(log_x + np.where(settled, step, 0.0)).ravel()
        if done.all():
            return found[()]
        outward = np.where(height < target, reach, -reach)
        newton = log_x + np.clip(np.where(np.isfinite(step), step, outward), -reach, reach)
        # On a plateau it crawls, and only a bold step finds the other side.
        crawling = (iteration > 30) & ~settled & (np.isinf(low) | np.isinf(high))
        newton = np.where(crawling, log_x + np.clip(outward, -20, 20), newton)
        # Newton can cycle between the humps of a mixture; bisection cannot.
        trusted = (newton > low) & (newton < high) & (iteration < 8 or iteration % 2 == 0)
        bisect = ~trusted & ~settled & np.isfinite(low) & np.isfinite(high)
        with np.errstate(invalid="ignore"):
            log_x = np.clip(np.where(bisect, (low + high) / 2, newton), -700, 700)
        reach *= 1.5
        if not p.ndim and done.ndim == 1 and done.sum() > 200:
            left = np.flatnonzero(~done)
            sought[sought] = ~done
            law, log_x, low, high = law.take(left), log_x[left], low[left], high[left]
    raise ConvergenceError("a quantile of the strength distribution did not converge")
