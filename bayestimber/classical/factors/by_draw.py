"""P(product ≤ stress) for thousands of sets of factors at once.

The logs of all factors but the widest are convolved on a lattice, and the widest enters by its
own CDF. Each draw has its own lattice, laid over only the values that can decide a failure and
refined until the answer settles. Nothing is subtracted from 1, so small probabilities keep their
relative accuracy.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError
from bayestimber.laws.factor import FactorLaw
from bayestimber.laws.logspace import log_of

# What lies below the first is an absolute error of Pf, and above the second a relative one.
_LOWEST, _HIGHEST = 1e-19, 1 - 1e-6
_LOG_OF_ZERO = -1e4
_CELLS = [32 * 2**doublings for doublings in range(10)]
_TOLERANCE = 5e-4
_LARGEST_CORRECTION = 0.01
_NEGLIGIBLE = 1e-16
_BLOCK = 50_000


def pf_by_draw(laws: Sequence[FactorLaw], stress: float, draws: int) -> Floats:
    """Return each draw's Pf, with a relative error below 1e-3 wherever it exceeds 1e-12.

    A factor at or below zero is a failure, whatever the sign of the others.
    """

    def log_quantiles(p: float) -> Floats:
        values = [np.broadcast_to(law.ppf(np.array(p)), draws) for law in laws]
        return np.maximum(log_of(values), _LOG_OF_ZERO)

    if len(laws) == 1:
        return np.array(np.broadcast_to(laws[0].cdf(np.array(stress)), draws))
    level = math.log(stress)
    low, high = log_quantiles(_LOWEST), log_quantiles(_HIGHEST)
    widest = np.argmax(log_quantiles(0.9) - log_quantiles(0.5), axis=0)
    pf = (high.sum(axis=0) <= level).astype(float)
    open_question = (low.sum(axis=0) < level) & (pf == 0)
    for k in range(len(laws)):
        if (own := np.flatnonzero(open_question & (widest == k))).size:
            order = [k, *(i for i in range(len(laws)) if i != k)]
            chosen = [laws[i].take(own) for i in order]
            pf[own] = _refine(chosen, low[order][:, own], high[order][:, own], level)
    return np.clip(pf, 0, 1)


def _refine(laws: Sequence[FactorLaw], low: Floats, high: Floats, level: float) -> Floats:
    """Double the cells, and extrapolate to no cell width, until each draw has settled."""
    plain, best = np.full((2, low.shape[1]), np.nan)
    unsettled = np.arange(low.shape[1])
    for cells in _CELLS:
        blocks = np.array_split(unsettled, math.ceil(unsettled.size / (_BLOCK // cells)))
        finer = np.concatenate(
            [
                _on_lattice([law.take(at) for law in laws], low[:, at], high[:, at], level, cells)
                for at in blocks
            ]
        )
        correction = (finer - plain[unsettled]) / 3
        change = finer + correction - best[unsettled]
        plain[unsettled], best[unsettled] = finer, finer + correction
        settled = (np.abs(change) < _TOLERANCE * finer + _NEGLIGIBLE) & (
            np.abs(correction) < _LARGEST_CORRECTION * finer + _NEGLIGIBLE
        )
        if not (unsettled := unsettled[~settled]).size:
            return best
    raise ConvergenceError("the product of the factors did not converge for some posterior draws")


def _on_lattice(
    laws: Sequence[FactorLaw], low: Floats, high: Floats, level: float, cells: int
) -> Floats:
    """Return Pf from so many cells. The first law is the widest; limits and level are logs."""
    widest, *others = laws
    # Above `top` a factor saves the piece whatever the others are; below `bottom` it fails it.
    top = np.minimum(high, low + level - low.sum(axis=0))[1:]
    margin = high[0] + top.sum(axis=0) - level
    bottom = np.maximum(low[1:], top - margin)
    # With many factors, each covers only a part of the lattice.
    steps = cells * math.ceil(len(others) / 3)
    step = np.maximum(np.minimum(margin, (top - bottom).sum(axis=0)), 1e-300) / steps

    size = steps + 3 * len(laws)
    lattice, failed = np.ones((step.size, 1)), np.zeros(step.size)
    for law, first, last in zip(others, top, bottom, strict=True):
        depths = np.linspace(0, 1, cells + 1)[:, None] * (first - last)
        cdf = law.cdf(np.exp(first - depths))
        kernel = _spread(cdf[:-1] - cdf[1:], (depths[:-1] + depths[1:]) / (2 * step))
        failed = failed * cdf[0] + lattice.sum(axis=1) * cdf[-1]
        lattice = np.array([np.convolve(*pair) for pair in zip(lattice, kernel, strict=True)])
        lattice, failed = lattice[:, :size], failed + lattice[:, size:].sum(axis=1)
    depths = (np.arange(lattice.shape[1])[:, None] - len(others)) * step
    fails = widest.cdf(np.exp(np.minimum(level - top.sum(axis=0) + depths, 700)))
    return failed + np.sum(lattice.T * fails, axis=0)


def _spread(masses: Floats, positions: Floats) -> Any:
    """Share each mass among four lattice points so as to keep its first three moments.

    The result has a row for each draw, and position 0 is its second column.
    """
    whole = positions.astype(int)
    t = positions - whole
    weights = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    draws, width = masses.shape[1], whole.max() + 4
    index = (whole + width * np.arange(draws)).ravel()
    parts = (
        np.bincount(index + shift, (masses * weight).ravel(), draws * width)
        for shift, weight in enumerate(weights)
    )
    return np.reshape(sum(parts, np.zeros(draws * width)), (draws, width))
