"""Which moments a law has. SciPy's formulas give numbers also for some that do not exist."""

import math
import warnings

import numpy as np

from bayestimber._types import FrozenLaw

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
