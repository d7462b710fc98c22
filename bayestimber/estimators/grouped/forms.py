"""Forms of the Weibull distribution: standardized, by moments, bounded, mixed, and for a chain."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from bayestimber._arrays import bisect, checked_numbers, checked_probabilities
from bayestimber._checks import checked_between, checked_positive
from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.derived import check_frozen

_LEAST_SHAPE, _LARGEST_SHAPE = 0.1, 500.0
_LARGEST = 1e300
_LEAST_LOG = -700.0


def standardized_weibull(shape: float) -> FrozenLaw:
    """Return the Weibull distribution of this shape that has a mean of 0 and an sd of 1.

    Parameters
    ----------
    shape
        The Weibull shape.

    Returns
    -------
    frozen distribution
        A SciPy ``weibull_min``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> print(bt.classical.standardized_weibull(4).ppf(0.05).round(2))
    -1.69
    """
    checked_between(shape, "the shape", _LEAST_SHAPE, _LARGEST_SHAPE)
    law = stats.weibull_min(shape)
    return stats.weibull_min(shape, -law.mean() / law.std(), 1 / law.std())


def weibull_from_moments(mean: float, sd: float, skewness: float) -> FrozenLaw:
    """Return the three-parameter Weibull distribution that has these moments.

    Parameters
    ----------
    mean, sd, skewness
        The moments to match. The skewness must exceed about -1.13.

    Returns
    -------
    frozen distribution
        A SciPy ``weibull_min``, whose ``args`` are its shape, location and scale.

    References
    ----------
    McClintock, F. A. (1952), in the discussion of Weibull's "A statistical distribution function
    of wide applicability", *Journal of Applied Mechanics*.

    Examples
    --------
    >>> import bayestimber as bt
    >>> weibull = bt.classical.weibull_from_moments(mean=45, sd=10, skewness=0)
    >>> [round(float(value), 1) for value in weibull.args]
    [3.6, 12.6, 36.0]
    """
    checked_between(mean, "the mean", -_LARGEST, _LARGEST)
    checked_positive(sd, "the sd")
    checked_between(skewness, "the skewness", -math.inf, math.inf)

    def excess(shape: float) -> float:
        return float(stats.weibull_min.stats(shape, moments="s")) - skewness

    if not excess(_LARGEST_SHAPE) < 0 < excess(_LEAST_SHAPE):
        raise InputError(
            f"no Weibull distribution has a skewness of {skewness:.3g}; the least is about -1.13"
        )
    shape = optimize.brentq(excess, _LEAST_SHAPE, _LARGEST_SHAPE)
    _, location, scale = standardized_weibull(shape).args
    return stats.weibull_min(shape, mean + sd * location, sd * scale)


@dataclass(frozen=True)
class BoundedWeibull:
    """Mugele's form of the Weibull distribution, which has a largest value as well as a least.

    Its CDF is ``F = 1 − exp(−k·((x − location)/(maximum − x))^shape)``. You give ``scale`` in place
    of `k`, and 63.2 % of the values then lie below ``location + scale``, as in the ordinary
    Weibull. With a fixed scale, an infinite ``maximum`` gives the ordinary Weibull. With a fixed
    `k` it would not.

    References
    ----------
    Mugele, R. A. (1952), in the discussion of Weibull's "A statistical distribution function of
    wide applicability", *Journal of Applied Mechanics*.
    """

    shape: float
    scale: float
    location: float = 0.0
    maximum: float = math.inf

    def __post_init__(self) -> None:
        checked_positive(self.shape, "the shape")
        checked_positive(self.scale, "the scale")
        checked_between(self.location, "the location", -math.inf, math.inf)
        checked_between(self.maximum, "the maximum", -math.inf, math.inf)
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
        excess = np.clip(checked_numbers(x) - self.location, 0, 1e300)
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
        """Return the quantile at p."""
        p = checked_probabilities(p)
        hazard = -np.log1p(-np.where(p < 1, p, 0))
        unbounded = self.scale * hazard ** (1 / self.shape)
        excess = unbounded * (1 + self.scale / self._room) / (1 + unbounded / self._room)
        return np.where(p < 1, self.location + excess, self.maximum)[()]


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
        p = checked_probabilities(p)
        low, high = np.sort([self.first.ppf(p), self.second.ppf(p)], axis=0)
        return bisect(self.cdf, p, low, high, 100)[()]


@dataclass(frozen=True)
class WeakestLink:
    """The strength of a chain of independent links: ``F = 1 − (1 − F_link)^links``.

    ``links`` is a ratio of sizes and need not be whole. A Weibull link gives a Weibull chain
    whose scale is the link's scale times ``links ** (-1 / shape)``.

    Examples
    --------
    A piece that is 10 times as long has a lower 5th percentile.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> piece = stats.weibull_min(4, scale=50)
    >>> chain = bt.classical.WeakestLink(piece, links=10)
    >>> print(piece.ppf(0.05).round(1), chain.ppf(0.05).round(1))
    23.8 13.4
    """

    link: FrozenLaw
    links: float

    def __post_init__(self) -> None:
        check_frozen(self.link, "the link")
        if not all(hasattr(self.link, method) for method in ("cdf", "ppf")):
            raise InputError(f"the link must be a frozen distribution, not {self.link!r:.60}")
        checked_positive(self.links, "the number of links")

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability that the chain fails under x."""
        x = checked_numbers(x)
        log_sf = _log_survival(self.link, x)
        if self.links * _LEAST_LOG > -10 and np.isneginf(log_sf[x < self._greatest]).any():
            raise self._out_of_reach()
        return -np.expm1(self.links * log_sf)

    def ppf(self, p: ArrayLike) -> Any:
        """Return the chain's quantile at p."""
        with np.errstate(divide="ignore"):
            log_sf = np.asarray(np.log1p(-checked_probabilities(p)) / self.links)
        upper = log_sf < -math.log(2)
        quantiles = np.full(log_sf.shape, self._greatest)
        quantiles[~upper] = self.link.ppf(-np.expm1(log_sf[~upper]))
        upper &= np.isfinite(log_sf)
        quantiles[upper] = [self._link_quantile(value) for value in log_sf[upper]]
        return quantiles[()]

    @property
    def _greatest(self) -> float:
        return float(self.link.ppf(1.0))

    def _link_quantile(self, log_sf: float) -> float:
        """Return the link's quantile in its upper half, where 1 − p would round to 1."""
        isf = getattr(self.link, "isf", None)
        if isf and log_sf > _LEAST_LOG and math.isfinite(found := float(isf(math.exp(log_sf)))):
            return found

        def surplus(x: float) -> float:
            return max(float(_log_survival(self.link, np.array(x))), 2 * log_sf) - log_sf

        low = float(self.link.ppf(0.25))
        width = float(self.link.ppf(0.75)) - low
        tolerance = 1e-14 * width
        while width < 1e300 and surplus(low + width) > 0:
            low, width = low + width, 2 * width
        if width < 1e300:
            root = float(optimize.brentq(surplus, low, low + width, xtol=tolerance, maxiter=500))
            if abs(surplus(root)) < -1e-6 * log_sf or math.isclose(root, self._greatest):
                return root
        raise self._out_of_reach()

    def _out_of_reach(self) -> ConvergenceError:
        return ConvergenceError(
            f"a chain of {self.links:g} links depends on values so far into the link's upper tail "
            "that its distribution cannot compute them; use more links"
        )


def _log_survival(law: FrozenLaw, x: Floats) -> Floats:
    """Return the log of the probability above x, precise in both tails if the law allows."""
    if isinstance(law, WeakestLink):
        return law.links * _log_survival(law.link, x)
    cdf = law.cdf(x)
    with np.errstate(divide="ignore", over="ignore"):
        if hasattr(law, "logsf"):
            upper = law.logsf(x)
        else:
            upper = np.log(law.sf(x) if hasattr(law, "sf") else 1 - cdf)
        return np.where(cdf < 0.5, np.log1p(-cdf), upper)
