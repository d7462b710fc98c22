"""Probabilities as logarithms, so that far tails neither underflow nor cancel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.laws import xp

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


def log_of(x: ArrayLike) -> Floats:
    """Return ``log(x)``, and -inf where ``x`` is not positive."""
    if xp.is_symbolic(x):
        return xp.where(xp.greater(x, 0), log_or_zero(x), -np.inf)
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(np.asarray(x, dtype=float), 0.0))


def log_or_zero(x: ArrayLike) -> Floats:
    """Return ``log(x)``, and 0 where ``x`` is not positive."""
    return xp.log(xp.where(xp.greater(x, 0), x, 1.0))


def log_complement(log_p: ArrayLike) -> Floats:
    """Return ``log(1 - p)``; in a graph, only to a small absolute error."""
    if xp.is_symbolic(log_p):
        return xp.log(-xp.expm1(xp.minimum(log_p, -1e-150)))
    log_p = np.minimum(log_p, 0.0)
    with np.errstate(divide="ignore"):
        from_small = np.log1p(-np.exp(log_p))
        if not (large := log_p > -0.7).any():
            return from_small
        return np.where(large, np.log(-np.expm1(log_p)), from_small)


def log_difference(log_larger: Floats, log_smaller: Floats) -> Floats:
    """Return ``log(larger - smaller)``."""
    with np.errstate(invalid="ignore"):
        difference = log_larger + log_complement(log_smaller - log_larger)
    if xp.is_symbolic(difference):
        return difference
    return np.where(np.isneginf(log_larger), -np.inf, difference)


def log_sum(log_p: Floats, axis: int = 0) -> Floats:
    """Return ``log(sum(p))``; several times quicker than SciPy's on the small arrays here."""
    peak = xp.clip(log_p.max(axis=axis, keepdims=True), -1e308, 1e308)
    return log_of(xp.exp(log_p - peak).sum(axis=axis)) + peak.squeeze(axis)


def log_mean(log_p: Floats, axis: int = 0) -> Floats:
    """Return ``log(mean(p))``."""
    return log_sum(log_p, axis) - np.log(log_p.shape[axis])


def log_normal_density(z: Floats) -> Floats:
    """Return the log density of a standard normal variable."""
    return -0.5 * xp.square(z) - LOG_ROOT_TWO_PI


@xp.kernel
def log_normal_between(lower: Any, upper: Any) -> Floats:
    """Return the log probability that a standard normal variable lies between two limits."""
    # Mirror into the lower tail, where the CDF keeps its precision.
    if xp.is_symbolic(lower, upper):
        mirrored = xp.greater(lower, -upper)
        near, far = xp.where(mirrored, -lower, upper), xp.where(mirrored, -upper, lower)
        return log_difference(xp.log_ndtr(near), xp.log_ndtr(far))
    near, far = np.minimum(upper, -lower), np.minimum(lower, -upper)
    result = np.asarray(log_of(special.ndtr(near) - special.ndtr(far)))
    # Logs take twice the time, and only a probability next to 0 or 1 needs them.
    if (extreme := (near < -35) | (near > 4)).any():
        result[extreme] = log_difference(*special.log_ndtr([near[extreme], far[extreme]]))
    return result


def beta_from_log_pf(log_pf: ArrayLike) -> Floats:
    """Return the reliability index of a log failure probability."""
    return -special.ndtri_exp(np.minimum(log_pf, 0.0))
