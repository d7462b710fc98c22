"""Forms of the Weibull law: standardized, by moments, bounded, mixed, and for a chain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError

_LEAST_SHAPE, _LARGEST_SHAPE = 0.1, 500.0


def standardized_weibull(shape: float) -> FrozenLaw:
    """Return the frozen SciPy Weibull law of this shape with a mean of 0 and a sd of 1.

    Parameters
    ----------
    shape
        The Weibull shape.

    Returns
    -------
    frozen distribution
    """
    if not _LEAST_SHAPE <= shape <= _LARGEST_SHAPE:
        raise InputError(
            f"the shape must be from {_LEAST_SHAPE:g} to {_LARGEST_SHAPE:g}, not {shape:g}"
        )
    law = stats.weibull_min(shape)
    return stats.weibull_min(shape, -law.mean() / law.std(), 1 / law.std())


def weibull_from_moments(mean: float, sd: float, skewness: float) -> FrozenLaw:
    """Return the three-parameter Weibull law with these moments, by McClintock's method.

    The frozen SciPy law's ``args`` are its shape, location and scale.

    Parameters
    ----------
    mean, sd, skewness
        The moments to match. The skewness must exceed about -1.13.

    Returns
    -------
    frozen distribution
    """
    if not (math.isfinite(mean) and 0 < sd < math.inf):
        raise InputError(f"the mean must be finite and the sd positive, not {mean:g} and {sd:g}")

    def excess(shape: float) -> float:
        return float(stats.weibull_min.stats(shape, moments="s")) - skewness

    if not excess(_LARGEST_SHAPE) < 0 < excess(_LEAST_SHAPE):
        raise InputError(
            f"no Weibull law matches a skewness of {skewness:.3g}; the least is about -1.13"
        )
    shape = optimize.brentq(excess, _LEAST_SHAPE, _LARGEST_SHAPE)
    _, location, scale = standardized_weibull(shape).args
    return stats.weibull_min(shape, mean + sd * location, sd * scale)


@dataclass(frozen=True)
class BoundedWeibull:
    """Mugele's law, ``F = 1 − exp(−k·((x − location)/(maximum − x))^shape)``.

    It is stated by ``scale``, so that 63.2 % lies below ``location + scale`` as in the ordinary
    law. An infinite ``maximum`` then gives that law, which a fixed `k` would not.
    """

    shape: float
    scale: float
    location: float = 0.0
    maximum: float = math.inf

    def __post_init__(self) -> None:
        if not (0 < self.shape < math.inf and 0 < self.scale < math.inf):
            raise InputError("shape and scale must be positive")
        if not -math.inf < self.location + self.scale < self.maximum:
            raise InputError("the maximum must exceed location + scale")

    @property
    def k(self) -> float:
        """Mugele's coefficient."""
        return float(np.power(self._room / self.scale, self.shape))

    @property
    def _room(self) -> float:
        return self.maximum - self.location - self.scale

    def logsf(self, x: ArrayLike) -> Any:
        """Return the logarithm of the probability above x."""
        excess = np.clip(np.subtract(x, self.location), 0, 1e300)
        remaining = np.maximum(1 - (excess - self.scale) / self._room, 0)
        with np.errstate(divide="ignore", over="ignore"):
            return -((excess / self.scale / remaining) ** self.shape)

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability up to x."""
        return -np.expm1(self.logsf(x))

    def sf(self, x: ArrayLike) -> Any:
        """Return the probability above x."""
        return np.exp(self.logsf(x))

    def ppf(self, p: ArrayLike) -> Any:
        """Return the quantile at 0 ≤ p < 1."""
        unbounded = self.scale * (-np.log1p(np.negative(p))) ** (1 / self.shape)
        return self.location + unbounded * (1 + self.scale / self._room) / (
            1 + unbounded / self._room
        )


@dataclass(frozen=True)
class TwoComponents:
    """A population of which the share ``weight`` follows the first law."""

    weight: float
    first: FrozenLaw
    second: FrozenLaw

    def cdf(self, x: ArrayLike) -> Any:
        return self.weight * self.first.cdf(x) + (1 - self.weight) * self.second.cdf(x)

    def sf(self, x: ArrayLike) -> Any:
        return self.weight * self.first.sf(x) + (1 - self.weight) * self.second.sf(x)

    def ppf(self, p: ArrayLike) -> Any:
        low, high = np.sort([self.first.ppf(p), self.second.ppf(p)], axis=0)
        for _ in range(100):
            middle = (low + high) / 2
            under = self.cdf(middle) < p
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return high[()]


@dataclass(frozen=True)
class WeakestLink:
    """The strength of a chain of independent links: ``F = 1 − (1 − F_link)^links``.

    ``links`` is a ratio of sizes and need not be whole. A Weibull link gives a Weibull chain
    whose scale is smaller by the factor ``links ** (-1 / shape)``.
    """

    link: FrozenLaw
    links: float

    def __post_init__(self) -> None:
        if not 0 < self.links < math.inf:
            raise InputError(f"the number of links must be positive, not {self.links:g}")

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability that the chain fails under x."""
        with np.errstate(divide="ignore"):
            return -np.expm1(self.links * np.log1p(-self.link.cdf(x)))

    def ppf(self, p: ArrayLike) -> Any:
        """Return the chain's quantile at 0 ≤ p < 1."""
        return self.link.ppf(-np.expm1(np.log1p(np.negative(p)) / self.links))
