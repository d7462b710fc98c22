"""The strength of a grade: a mill run, sorted by a variable that is correlated with strength."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.laws import xp
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_normal_between, log_normal_density, log_of, log_sum

# A normal score that stands for an open grade limit, and keeps the arithmetic finite.
OPEN_LIMIT = 40.0
_SATURATED_SCORE = 6.5
_SQUARED_REACH = 46.0
_GRAPH_NODES = 28


def limit_score(share: ArrayLike) -> Floats:
    """Return the normal score of a grade limit with this share of the mill run below it."""
    return np.clip(special.ndtri(share), -OPEN_LIMIT, OPEN_LIMIT)


@dataclass(frozen=True, eq=False)
class Graded(StrengthLaw):
    """The pieces of ``mill_run`` whose grading variable lies between ``lower`` and ``upper``.

    The grading variable is standard normal, and a Gaussian copula with correlation ``rho`` ties
    it to strength. With a Weibull mill run this is Verrill's pseudo-truncated Weibull law.
    """

    mill_run: StrengthLaw
    rho: Floats | float
    lower: Floats | float
    upper: Floats | float

    @cached_property
    def log_yield(self) -> Floats:
        """The log share of the mill run that makes the grade."""
        return log_normal_between(self.lower, self.upper)

    def _score(self, x: ArrayLike) -> Floats:
        return xp.clip(self.mill_run.normal_score(x), -1e3, 1e3)

    def logpdf(self, x: ArrayLike) -> Floats:
        kept = log_window_given(self._score(x), self.rho, self.lower, self.upper)
        return self.mill_run.logpdf(x) + kept - self.log_yield

    def logcdf(self, x: ArrayLike) -> Floats:
        joint = log_below_in_window(self._score(x), self.rho, self.lower, self.upper)
        return xp.where(xp.greater(x, 0), xp.minimum(joint - self.log_yield, 0.0), -np.inf)

    def logsf(self, x: ArrayLike) -> Floats:
        joint = log_below_in_window(-self._score(x), self.rho, -self.upper, -self.lower)
        return xp.where(xp.greater(x, 0), xp.minimum(joint - self.log_yield, 0.0), 0.0)

    def rough_ppf(self, p: ArrayLike) -> Floats:
        # The normal score of strength within the grade is nearly normal, with these moments.
        at_lower, at_upper = (
            xp.exp(log_normal_density(limit) - self.log_yield)  # type: ignore[arg-type]
            for limit in (self.lower, self.upper)
        )
        mean = at_lower - at_upper
        lost_variance = xp.clip(mean**2 - self.lower * at_lower + self.upper * at_upper, 0, 1)
        spread = xp.sqrt(1 - xp.square(self.rho) * lost_variance)
        return self.mill_run.from_normal_score(self.rho * mean + spread * xp.ndtri_exp(log_of(p)))

    def random(self, size: tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self.strength_at(*self.random_scores(size, rng))

    def random_scores(
        self, size: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Draw the grading variable, and the part of strength that is independent of it."""
        sign = np.where(np.add(self.lower, self.upper) > 0, -1.0, 1.0)
        log_far = special.log_ndtr(np.minimum(sign * self.lower, sign * self.upper))
        log_cdf = np.logaddexp(log_far, np.log(1 - rng.random(size)) + self.log_yield)
        return sign * special.ndtri_exp(np.minimum(log_cdf, -1e-300)), rng.standard_normal(size)

    def strength_at(self, grading: Floats, own: Floats) -> Floats:
        """Return the strength that `random_scores` stand for."""
        return self.mill_run.from_normal_score(self.rho * grading + np.sqrt(1 - self.rho**2) * own)


def log_window_given(score: Floats, rho: Any, lower: Any, upper: Any) -> Floats:
    """Return ``log P(lower < V < upper | Y = score)`` for standard normals of correlation rho."""
    residual = xp.sqrt(xp.maximum(1 - xp.square(rho), 1e-16))
    return log_normal_between((lower - rho * score) / residual, (upper - rho * score) / residual)


def log_below_in_window(score: Floats, rho: Any, lower: Any, upper: Any) -> Floats:
    """Return ``log P(Y < score, lower < V < upper)``, to a small relative error in any tail."""
    rho, residual, lower, certain, start, stop = _split_window(score, rho, lower, upper)
    width, needed = stop - start, _GRAPH_NODES
    if not xp.is_symbolic(width):
        slope = np.maximum(rho * stop - score, 0) * rho / residual**2 + np.abs(stop)
        needed = np.max(7 + 1.4 * width / residual + 0.3 * np.minimum(slope * width, 30), initial=0)
    nodes, weights = unit_legendre(int(np.fmin(needed, 40)))
    along = (-1,) + (1,) * width.ndim
    v = start + width * nodes.reshape(along)
    given = (score - rho * v) / residual
    if not xp.is_symbolic(width) and np.all((given > -26) & (np.abs(v) < 26)):
        # Nothing can underflow, and logs would take twice the time.
        terms = np.exp(log_normal_density(v)) * special.ndtr(given)
        integral = log_of(np.einsum("k,k...->...", weights, terms)) + log_of(width)
    else:
        terms = log_normal_density(v) + xp.log_ndtr(given)
        integral = log_sum(terms + np.log(weights).reshape(along)) + log_of(width)
    if not xp.is_symbolic(width) and np.all(certain <= lower):
        return integral
    sure = xp.where(certain > lower, log_normal_between(lower, certain), -np.inf)
    return xp.logaddexp(integral, sure)


def _split_window(score: Any, rho: Any, lower: Any, upper: Any) -> tuple[Any, ...]:
    """Find where ``phi(v) Phi((score - rho v) / residual)`` needs quadrature.

    Returns ``rho`` made positive, ``residual``, ``lower``, ``certain``, ``start`` and ``stop``.
    From ``lower`` to ``certain`` the second factor is 1, and outside that and ``start`` to
    ``stop`` the integrand is negligible.
    """
    lower, upper = xp.where(rho < 0, -upper, lower), xp.where(rho < 0, -lower, upper)
    rho = xp.maximum(xp.absolute(rho), 1e-10)
    residual = xp.sqrt(xp.maximum(1 - rho**2, 1e-16))
    certain = xp.minimum(xp.maximum((score - _SATURATED_SCORE * residual) / rho, lower), upper)

    # Where the second factor is under a half, the integrand is like a normal density about this.
    centre = rho * score
    spread = _SQUARED_REACH * residual**2
    shoulder = xp.maximum(xp.maximum(lower, centre), xp.minimum(score / rho, upper))
    stop = xp.minimum(
        centre + xp.sqrt((shoulder - centre) ** 2 + spread),
        xp.sqrt(xp.maximum(lower, 0) ** 2 + _SQUARED_REACH),
    )
    left = centre - xp.sqrt(xp.maximum(centre - upper, 0) ** 2 + spread)
    widest = -xp.sqrt(xp.minimum(xp.minimum(upper, centre), 0) ** 2 + _SQUARED_REACH)
    start = xp.maximum(certain, xp.where(rho * left >= score, left, widest))
    stop = xp.maximum(xp.minimum(stop, upper), start)
    return rho, residual, lower, certain, start, stop


@cache
def unit_legendre(size: int) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre nodes and weights on (0, 1)."""
    nodes, weights = special.roots_legendre(size)
    return (nodes + 1) / 2, weights / 2
