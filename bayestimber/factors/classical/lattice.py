"""P(product ≤ stress) by convolution, draw by draw. It is slow, but suits any factors.

The logs of all factors but the widest are convolved on a lattice, and the widest enters by its
own CDF. Each draw has its own lattice, laid over only the values that can decide a failure and
refined until the answer settles. Nothing is subtracted from 1, so small probabilities keep their
relative accuracy.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError
from bayestimber.factors.law import FactorLaw
from bayestimber.laws.logspace import log_of

# What lies below the first is an absolute error of Pf, and above the second a relative one.
_LOWEST, _HIGHEST = 1e-19, 1 - 1e-6
# Rounding must not move a lower limit inside the law, whose density may be infinite there.
EDGE_MARGIN = 1e-13
_LOG_OF_ZERO = -1e4
_CELLS = [32 * 2**doublings for doublings in range(10)]
_TOLERANCE = 5e-4
_LARGEST_CORRECTION = 0.01
_NEGLIGIBLE = 1e-16
_BLOCK = 50_000
_SIGNED_CELLS = 256
_ENDS = np.array([[1e-9], [1e-6], [1 - 1e-6], [1 - 1e-9]])


def pf_by_convolution(laws: Sequence[FactorLaw], stress: float | Floats, draws: int) -> Floats:
    """Return each draw's Pf, with a relative error below 1e-3 wherever it exceeds 1e-12.

    Signs multiply, as in `product`: two negative factors give a positive product.
    """
    if len(laws) == 1:
        return np.array(np.broadcast_to(laws[0].cdf(np.array(stress)), draws))
    level = np.broadcast_to(np.log(stress), draws)
    shares = np.array([[_LOWEST], [0.5], [0.9], [_HIGHEST]])
    quantiles = np.stack([np.broadcast_to(law.ppf(shares), (4, draws)) for law in laws], axis=1)
    low, median, upper, high = np.maximum(log_of(quantiles), _LOG_OF_ZERO)
    low, core = low - EDGE_MARGIN, upper - median
    widest = np.argmax(core, axis=0)
    pf = (high.sum(axis=0) <= level).astype(float)
    open_question = (low.sum(axis=0) < level) & (pf == 0)
    for k in range(len(laws)):
        if (own := np.flatnonzero(open_question & (widest == k))).size:
            order = [k, *(i for i in range(len(laws)) if i != k)]
            chosen = [laws[i].take(own) for i in order]
            limits = (each[order][:, own] for each in (low, high, core))
            pf[own] = _refine(chosen, level[own], *limits)

    # So far every negative factor has counted as a failure.
    negative = np.array([np.broadcast_to(law.cdf(np.array(0.0)), draws) for law in laws])
    in_pairs = np.sum(negative[1:] * np.cumsum(negative, axis=0)[:-1], axis=0)
    matters, likeliest = in_pairs > 1e-5 * pf + _NEGLIGIBLE, negative.argmax(axis=0)
    for k in np.unique(likeliest[matters]):
        own = np.flatnonzero(matters & (likeliest == k))
        ordered = [laws[k], *laws[:k], *laws[k + 1 :]]
        for at in np.array_split(own, math.ceil(own.size * _SIGNED_CELLS / _BLOCK)):
            pf[at] -= _saved_by_signs([law.take(at) for law in ordered], level[at], at.size)
    return np.clip(pf, 0, 1)


def _saved_by_signs(laws: Sequence[FactorLaw], level: Floats, draws: int) -> Floats:
    """Return the probability that some factors are negative, yet the product exceeds the level.

    The logs of the sizes are convolved in three parts: with no negative factor so far, with an
    odd number and with an even number. The first law, a wide one, enters by its own CDF.
    """
    ends = np.array([[1e-9], [1 - 1e-9]])
    limits = np.array([np.broadcast_to(law.ppf(ends), (2, draws)) for law in laws])
    top = np.log(np.abs(limits).max(axis=1))
    margin = np.maximum(top.sum(axis=0) - level, 1e-9)
    reach = np.minimum(top - log_of(np.maximum(limits[:, 0], 0)), margin)
    step, size = margin / _SIGNED_CELLS, _SIGNED_CELLS + 3 * len(laws)

    def times(lattice: Floats, kernel: Floats) -> Floats:
        return signal.fftconvolve(lattice, kernel, axes=1)[:, :size]

    none, odd, even = np.ones((draws, 1)), np.zeros((draws, 1)), np.zeros((draws, 1))
    for law, first, depth in zip(laws[1:], top[1:], reach[1:], strict=True):
        depths = np.linspace(0, 1, _SIGNED_CELLS + 1)[:, None] * depth
        sizes, middles = np.exp(first - depths), (depths[:-1] + depths[1:]) / (2 * step)
        plus = _spread(-np.diff(law.cdf(sizes), axis=0), middles)
        minus = _spread(np.diff(law.cdf(-sizes), axis=0), middles)
        none, odd, even = (
            times(none, plus),
            times(odd, plus) + times(none + even, minus),
            times(even, plus) + times(odd, minus),
        )
    depths = (np.arange(odd.shape[1])[:, None] - len(laws) + 1) * step
    needed = np.exp(np.minimum(level - top[1:].sum(axis=0) + depths, 700))
    return np.sum(odd.T * laws[0].cdf(-needed) + even.T * laws[0].sf(needed), axis=0)


def _refine(
    laws: Sequence[FactorLaw], level: Floats, low: Floats, high: Floats, core: Floats
) -> Floats:
    """Double the cells, and extrapolate to no cell width, until each draw has settled."""
    # Above `top` a factor saves the piece whatever the others are; below `bottom` it fails it.
    top = np.minimum(high, low + level - low.sum(axis=0))[1:]
    margin = high[0] + top.sum(axis=0) - level
    bottom = np.maximum(low[1:], top - margin)
    # While a cell can hide the core of a long-tailed factor, the answer may settle by chance.
    fewest = np.minimum(((top - bottom) / np.maximum(core[1:], 1e-300)).max(axis=0), _CELLS[-1])
    plain, best = np.full((2, low.shape[1]), np.nan)
    unsettled = np.arange(low.shape[1])
    # It may also do so as a corner of the CDF moves between cells, but hardly twice running.
    passes_needed = np.where(_has_corner(laws[0]), 2, 1)
    passes = np.zeros(low.shape[1], int)
    for cells in _CELLS:
        blocks = np.array_split(unsettled, math.ceil(unsettled.size / (_BLOCK // cells)))
        finer = np.concatenate(
            [
                _on_lattice(
                    [law.take(at) for law in laws],
                    top[:, at],
                    bottom[:, at],
                    margin[at],
                    level[at],
                    cells,
                )
                for at in blocks
            ]
        )
        correction = (finer - plain[unsettled]) / 3
        change = finer + correction - best[unsettled]
        plain[unsettled], best[unsettled] = finer, finer + correction
        settled = (np.abs(change) < _TOLERANCE * finer + _NEGLIGIBLE) & (
            np.abs(correction) < _LARGEST_CORRECTION * finer + _NEGLIGIBLE
        )
        settled &= cells >= fewest[unsettled]
        passes[unsettled] = np.where(settled, passes[unsettled] + 1, 0)
        if not (unsettled := np.flatnonzero(passes < passes_needed)).size:
            break
    if not passes.all():
        raise ConvergenceError(
            "the product of the factors did not converge for some posterior draws"
        )
    return best


def _has_corner(law: FactorLaw) -> Any:
    """Return whether each draw's density stops abruptly at an end, as a uniform one does."""
    below, between, above = np.diff(law.ppf(_ENDS), axis=0)
    return np.minimum(below, above) < 1e-3 * between


def _on_lattice(
    laws: Sequence[FactorLaw],
    top: Floats,
    bottom: Floats,
    margin: Floats,
    level: Floats,
    cells: int,
) -> Floats:
    """Return Pf from so many cells. The first law is the widest; limits and level are logs."""
    widest, *others = laws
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
