"""The far tails of a law: which moments it has, and its quantiles where SciPy's give out.

SciPy's formulas give numbers also for some moments that do not exist.
"""

import math
import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from bayestimber._types import Floats, FrozenLaw

# Powers of two, so that a law which computes 1 - p loses nothing.
_HALVINGS = 10
_TAIL_PROBABILITIES = 2.0 ** (-_HALVINGS * np.arange(2, 6))
_LIGHT = 30
_ROUNDING = 1e-3


def tail_indices(law: FrozenLaw) -> tuple[float, float]:
    """Return, for the lower and the upper tail, the order from which its moments diverge.

    That is ``a`` where the tail probability falls like ``|x| ** -a``, and else infinite.
    """
    lower, upper = law.support()
    # The far quantiles of a discrete law take very long to find.
    if hasattr(law, "pmf"):
        return math.inf, math.inf
    return (
        _tail_index(law, "ppf") if math.isinf(lower) else math.inf,
        _tail_index(law, "isf") if math.isinf(upper) else math.inf,
    )


def _tail_index(law: FrozenLaw, quantile: str) -> float:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            gaps = np.abs(np.diff(getattr(law, quantile)(_TAIL_PROBABILITIES)))
        except (ValueError, RuntimeError):  # SciPy's root search gave up.
            return math.inf
        nearer, further = _HALVINGS * math.log(2) / np.diff(np.log(gaps))
    # The gaps of a power law grow at a steady rate; those of a lognormal ever more slowly.
    if 0 < further < min(1.05 * nearer, _LIGHT):
        return float(further) * (1 - _ROUNDING)
    return math.inf


def has_moment(law: FrozenLaw, order: int) -> bool:
    """Tell whether the tails are light enough for a finite moment of this order."""
    return order < min(tail_indices(law))


def divergent_moments(lower: float, upper: float) -> tuple[float, float]:
    """Return the mean and variance of a law with these tail indices, one of them 1 or less."""
    mean = (math.inf if upper <= 1 else 0.0) - (math.inf if lower <= 1 else 0.0)
    return mean, abs(mean)


def mean_and_variance(law: FrozenLaw) -> tuple[float, float]:
    """Return the two moments: infinite where they diverge, NaN if the mean does so both ways."""
    lower, upper = tail_indices(law)
    if min(lower, upper) <= 1:
        return divergent_moments(lower, upper)
    with np.errstate(invalid="ignore"):
        return float(law.mean()), float(law.var()) if min(lower, upper) > 2 else math.inf


def mend_far_quantiles(law: FrozenLaw, scores: Floats, quantile: Callable[..., Floats]) -> Floats:
    """Return ``quantile(scores)``, but from the density where the law's own quantiles are lost.

    Many SciPy laws find an upper quantile from ``1 - p``, which is 1 for p below 1e-16.
    """
    if not isinstance(getattr(law, "dist", None), scipy.stats.rv_continuous):
        return quantile(scores)
    values, own = np.empty(np.shape(scores)), np.ones(np.shape(scores), dtype=bool)
    for sign in (-1, 1):
        if table := _far_quantiles(law, sign):
            far = sign * scores > table.x[0]
            values[far] = table(np.minimum(sign * scores[far], table.x[-1]))
            own &= ~far
    values[own] = quantile(scores[own])
    return values


@lru_cache(maxsize=512)
def _far_quantiles(law: FrozenLaw, sign: int) -> "scipy.interpolate.PPoly | None":
    """Tabulate a tail by normal score, from the last quantile that the law itself confirms."""
    quantile, beyond = (law.isf, law.sf) if sign > 0 else (law.ppf, law.cdf)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        tails = special.ndtr(-np.arange(3.0, 38.0))
        try:
            values = quantile(tails)
        except (ArithmeticError, ValueError, RuntimeError):  # SciPy's root search gave up.
            values = np.r_[quantile(tails[:1]), np.full(tails.size - 1, np.nan)]
        confirmed = np.abs(beyond(values) / tails - 1) < 1e-8
        last = max(int(confirmed.argmin()) - 1, 0)
        start, inner = values[last], quantile(10 * tails[last])
        # So near a bound, it is the rounding of the value itself that loses the probability.
        if confirmed.all() or not abs(law.support()[sign > 0] - start) > 1e-5 * abs(start):
            return None
        # The tail ends where its density vanishes, which may be well inside the stated support.
        near, end = start, sign * np.inf
        steps = np.r_[start + (start - inner) * 2.0 ** np.arange(900), end]
        for _ in range(12):
            gone = int(np.argmin(np.r_[law.logpdf(steps[:-1]) > -750, False]))
            near, end = steps[gone - 1] if gone else near, steps[gone]
            steps = np.linspace(near, end, 33)[1:]
        # Points crowd towards both ends, which suits a power law and a bound alike.
        grid = np.linspace(math.log((start - inner) / (end - start) + 1e-300), 30, 4001)
        nodes, weights = special.roots_legendre(4)
        step = grid[1] - grid[0]
        cells = grid[:-1, None] + step * (1 + nodes) / 2
        logs = law.logpdf(inner + (end - inner) * special.expit(cells))
        logs += special.log_expit(cells) + special.log_expit(-cells)
        masses = np.logaddexp.reduce(logs + np.log(weights * step / 2 * abs(end - inner)), axis=1)
        log_tails = np.logaddexp.accumulate(masses[::-1])[::-1]
        if not abs(log_tails[0] - math.log(tails[last])) < 1e-3:
            return None
        scores, index = np.unique(-special.ndtri_exp(log_tails), return_index=True)
        values = inner + (end - inner) * special.expit(grid[index])
        slopes = sign * np.exp(scipy.stats.norm.logpdf(scores) - law.logpdf(values))
        kept = np.isfinite(scores) & np.isfinite(slopes)
        return scipy.interpolate.CubicHermiteSpline(scores[kept], values[kept], slopes[kept])
