"""Pareto smoothing of importance weights (Vehtari et al. 2024).

ArviZ has this too, and the tests hold ours to it. Importing ArviZ takes longer than an analysis.
"""

import math

import numpy as np
from scipy import special

from bayestimber._types import Floats
from bayestimber.laws.logspace import log_sum

PARETO_K_LIMIT = 0.7


def smooth(log_weights: Floats) -> tuple[Floats, float]:
    """Return normalized Pareto-smoothed log weights, and the Pareto k of their tail."""
    size = int(min(log_weights.size / 5, 3 * math.sqrt(log_weights.size)))
    result = log_weights - log_weights.max()
    largest = np.argpartition(result, -size - 1)[-size - 1 :]
    largest = largest[np.argsort(result[largest])]
    tail, threshold = largest[1:], np.exp(result[largest[0]])
    # Where the largest weights are all equal, there is no tail to smooth.
    k = 0.0
    if size >= 5 and result[tail[0]] != 0:
        with np.errstate(all="ignore"):
            k, scale = _fit_tail(np.exp(result[tail]) - threshold)
        if np.isfinite(k):
            hazards = -np.log1p(-(np.arange(size) + 0.5) / size)
            quantiles = threshold + scale * hazards * special.exprel(k * hazards)
            result[tail] = np.minimum(np.log(quantiles), 0)
    return result - log_sum(result), k


def _fit_tail(excess: Floats) -> tuple[float, float]:
    """Return a generalized Pareto shape and scale of sorted values (Zhang and Stephens 2009)."""
    n = excess.size
    quartile = excess[int(n / 4 + 0.5) - 1]
    if not quartile > excess[0]:
        return math.inf, math.nan
    count = 30 + math.isqrt(n)
    rates = (np.sqrt(count / (np.arange(count) + 0.5)) - 1) / (3 * quartile) - 1 / excess[-1]
    shapes = np.log1p(np.outer(rates, excess)).mean(axis=1)
    profile = n * (np.log(rates / shapes) - shapes)
    rate = np.exp(profile - log_sum(profile)) @ rates
    shape = float(np.log1p(rate * excess).mean())
    # Ten imagined values at a shape of 0.5 steady the estimate.
    return (n * shape + 5) / (n + 10) if math.isfinite(shape) else math.inf, shape / rate
