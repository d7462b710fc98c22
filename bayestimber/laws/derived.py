"""Laws derived from others, which behave like frozen SciPy distributions.

Each is defined by its map to the normal score ``z = Φ⁻¹(F(x))`` and back. A score keeps its
precision in both tails, where a probability near 1 does not.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws.tails import divergent_moments, mend_far_quantiles, tail_indices

# The largest normal score whose tail probability is an ordinary floating-point number.
SCORE_LIMIT = 37.5


def log_normal_density(scores: Floats) -> Floats:
    """Return the log of the standard normal density."""
    return -0.5 * scores**2 - 0.5 * math.log(2 * math.pi)


def score_from_logs(log_below: Floats, log_above: Floats) -> Floats:
    """Return the normal score from whichever of the two log tail probabilities is smaller."""
    smaller = special.ndtri_exp(np.minimum(np.minimum(log_below, log_above), 0.0))
    return np.where(log_below < log_above, smaller, -smaller)


def check_frozen(law: Any, label: str) -> None:
    """Refuse a family such as ``scipy.stats.norm``, which would pass for its standard law."""
    if isinstance(law, scipy.stats.rv_continuous | scipy.stats.rv_discrete) and (
        law.shapes or type(law) is type(getattr(scipy.stats, law.name, None))
    ):
        raise InputError(
            f"{label} is a distribution without its parameters; give a frozen one, "
            f"scipy.stats.{law.name}(...)"
        )


def check_law(law: FrozenLaw, label: str) -> None:
    """Raise `InputError` unless ``law`` is one continuous distribution with valid parameters."""
    check_frozen(law, label)
    if not (hasattr(law, "ppf") and hasattr(law, "cdf")) or hasattr(law, "pmf"):
        raise InputError(f"{label} must be a number or a frozen continuous SciPy distribution")
    try:
        with np.errstate(all="ignore"):
            lower, upper = law.ppf(0.25), law.ppf(0.75)
    except TypeError as error:
        raise InputError(f"{label} is a distribution without its parameters") from error
    if np.size(lower) != 1:
        raise InputError(f"{label} must be one distribution, but its parameters are arrays")
    if not -math.inf < lower < upper < math.inf:
        raise InputError(f"{label} has impossible parameters, such as an sd that is not positive")


def values_at_scores(law: FrozenLaw, scores: Floats) -> Floats:
    """Return the quantiles of ``law`` at these normal scores."""
    if isinstance(law, DerivedLaw):
        return law._value(scores)
    return mend_far_quantiles(law, np.asarray(scores), partial(_own_quantiles, law))


def _own_quantiles(law: FrozenLaw, scores: Floats) -> Floats:
    tail = special.ndtr(-np.minimum(np.abs(scores), SCORE_LIMIT))
    upper = scores > 0
    values = np.empty(np.shape(scores))
    with np.errstate(all="ignore"):
        if not upper.all():
            values[~upper] = law.ppf(tail[~upper])
        if upper.any():
            has_isf = hasattr(law, "isf")
            values[upper] = law.isf(tail[upper]) if has_isf else law.ppf(1 - tail[upper])
    return values


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


class DerivedLaw(ABC):
    """The methods of a frozen SciPy distribution, from the map to normal scores."""

    @abstractmethod
    def _score(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _value(self, scores: Floats) -> Floats: ...

    @abstractmethod
    def _log_density(self, x: Floats) -> Floats: ...

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """Return the least and the greatest possible value."""

    def cdf(self, x: ArrayLike) -> Any:
        return special.ndtr(self._score(_floats(x)))

    def sf(self, x: ArrayLike) -> Any:
        return special.ndtr(-self._score(_floats(x)))

    def logcdf(self, x: ArrayLike) -> Any:
        return special.log_ndtr(self._score(_floats(x)))

    def logsf(self, x: ArrayLike) -> Any:
        return special.log_ndtr(-self._score(_floats(x)))

    def logpdf(self, x: ArrayLike) -> Any:
        return self._log_density(_floats(x))[()]

    def pdf(self, x: ArrayLike) -> Any:
        return np.exp(self.logpdf(x))

    def ppf(self, q: ArrayLike) -> Any:
        return self._value(_floats(special.ndtri(q)))[()]

    def isf(self, q: ArrayLike) -> Any:
        return self._value(_floats(-special.ndtri(q)))[()]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        if not isinstance(random_state, np.random.RandomState):
            random_state = np.random.default_rng(random_state)
        return self._value(_floats(random_state.standard_normal(size)))[()]

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return self._moments[0]

    def var(self) -> float:
        return self._moments[1]

    def std(self) -> float:
        return math.sqrt(self.var())

    @cached_property
    def _moments(self) -> tuple[float, float]:
        lower, upper = tail_indices(self)
        if min(lower, upper) <= 1:
            return divergent_moments(lower, upper)
        # The moments of a tail that falls like a power gather much further out.
        scores = np.arange(-480 if lower > 4 else -1480, 481 if upper > 4 else 1481) / 40
        values = self._value(scores)
        finite = np.isfinite(values)
        values, weights = values[finite], np.exp(log_normal_density(scores[finite]))
        mean = float(np.average(values, weights=weights))
        if min(lower, upper) <= 2:
            return mean, math.inf
        return mean, float(np.average((values - mean) ** 2, weights=weights))


@dataclass(frozen=True)
class Support:
    """An interval, and its map onto the whole line, where quantiles interpolate well."""

    lower: float
    upper: float

    def stretch(self, x: Floats) -> Floats:
        if math.isinf(self.lower) and math.isinf(self.upper):
            return x
        with np.errstate(divide="ignore"):
            above = np.log(np.maximum(x - self.lower, 0)) if self.lower > -math.inf else 0.0
            below = np.log(np.maximum(self.upper - x, 0)) if self.upper < math.inf else 0.0
        return _floats(above - below)

    def shrink(self, y: Floats) -> Floats:
        if math.isinf(self.lower) and math.isinf(self.upper):
            return y
        with np.errstate(over="ignore"):
            if math.isinf(self.upper):
                return _floats(self.lower + np.exp(y))
            if math.isinf(self.lower):
                return _floats(self.upper - np.exp(-y))
        return _floats(self.lower + (self.upper - self.lower) * special.expit(y))

    def slope(self, x: Floats) -> Floats:
        if math.isinf(self.lower) and math.isinf(self.upper):
            return np.ones_like(x)
        return 1 / (x - self.lower) + 1 / (self.upper - x)


class _RisingCurve:
    """A cubic through rising points that never falls, continued straight beyond its ends."""

    def __init__(self, x: Floats, y: Floats) -> None:
        chords = np.diff(y) / np.diff(x)
        gentler = np.minimum(np.r_[chords[0], chords], np.r_[chords, chords[-1]])
        # Hyman's filter: slopes within three times the chords keep the cubic monotone.
        slopes = np.clip(scipy.interpolate.CubicSpline(x, y)(x, 1), gentler / 100, 3 * gentler)
        self._cubic = scipy.interpolate.CubicHermiteSpline(x, y, slopes)
        self._ends = (x[0], x[-1])

    def __call__(self, x: Floats) -> Floats:
        inside = np.clip(x, *self._ends)
        return _floats(self._cubic(inside) + (x - inside) * self._cubic(inside, 1))

    def slope(self, x: Floats) -> Floats:
        return self._cubic(np.clip(x, *self._ends), 1)


def rising(values: Floats) -> Any:
    """Mark the finite values that exceed every finite one before them."""
    finite = np.where(np.isfinite(values), values, -np.inf)
    return finite > np.r_[-np.inf, np.maximum.accumulate(finite)[:-1]]


class TabulatedLaw(DerivedLaw):
    """A law interpolated between rising values whose normal scores are known."""

    def __init__(self, values: Floats, scores: Floats, support: Support) -> None:
        stretched = support.stretch(values)
        kept = rising(stretched) & rising(scores)
        self._support = support
        self._to_score = _RisingCurve(stretched[kept], scores[kept])
        self._from_score = _RisingCurve(scores[kept], stretched[kept])

    def support(self) -> tuple[float, float]:
        return self._support.lower, self._support.upper

    def _score(self, x: Floats) -> Floats:
        return self._to_score(self._support.stretch(x))

    def _value(self, scores: Floats) -> Floats:
        return self._support.shrink(self._from_score(scores))

    def _log_density(self, x: Floats) -> Floats:
        stretched = self._support.stretch(x)
        with np.errstate(all="ignore"):
            slope = self._to_score.slope(stretched) * self._support.slope(x)
            density = log_normal_density(self._to_score(stretched)) + np.log(slope)
        return np.where(np.isinf(stretched), -np.inf, density)
