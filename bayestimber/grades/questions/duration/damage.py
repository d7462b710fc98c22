"""Gerhards' damage model, as the tested strength that a piece needs to survive a history.

Under a stress s, a piece of tested strength R gains damage at a rate proportional to
``exp(b s / R)``, and breaks when its damage reaches 1. Two facts fix the constants: a ramp test
breaks the piece at R, and a constant stress of ``ratio * R`` breaks it in 50 years.
"""

import math

import numpy as np
import scipy

from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError

# Of western hemlock, by Gerhards' model, Foschi and Yao's, and a gamma process.
PUBLISHED_RATIOS = (0.72, 0.57, 0.52)
RATIO_LIMITS = (0.3, 0.95)

_RATIO_YEARS = 50
# The hemlock's ramp tests took about a minute.
_TEST_YEARS = 1 / (60 * 24 * 365.25)


def _log_rate_unloaded(b: float) -> float:
    """Return the log damage per year at no stress, such that a ramp test does a damage of 1."""
    return math.log(b / _TEST_YEARS) - math.log(math.expm1(b))


def _steepness(ratio: float) -> float:
    return scipy.optimize.brentq(
        lambda b: _log_rate_unloaded(b) + b * ratio + math.log(_RATIO_YEARS), 1, 700
    )


def peak_stress(stress: Floats, years: Floats) -> Floats:
    """Return the greatest stress that acts in each row."""
    return np.where(years > 0, stress, 0).max(axis=1)


def strength_needed(stress: Floats, years: Floats, ratio: float) -> Floats:
    """Return the least tested strength that survives each row of stresses and their durations.

    It is never below the peak stress, however briefly that acts.
    """
    b = _steepness(ratio)
    with np.errstate(divide="ignore"):
        log_unloaded = np.log(years) + _log_rate_unloaded(b)
        # x is b / R. It starts where the worst period alone would break the piece.
        x = (-log_unloaded / stress).min(axis=1)
    loaded = np.isfinite(x)
    x[~loaded] = 0
    # Log damage is convex in x, so Newton's method falls straight to the root.
    for _ in range(50):
        damage = np.exp(log_unloaded + stress * x[:, None])
        total, slope = damage.sum(axis=1), np.einsum("ij,ij->i", damage, stress)
        step = np.divide(total * np.log(total), slope, out=np.zeros_like(x), where=loaded)
        x -= step
        if np.all(step <= 1e-3 * x):
            return np.maximum(b / np.where(loaded, x, np.inf), peak_stress(stress, years))
    raise ConvergenceError("the strength that survives the load history was not found")
