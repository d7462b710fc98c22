"""A few weighted points that stand in for many, in sums of smooth functions.

A log likelihood is such a sum, so its cost need not grow with the sample. The weights are
positive and match the data's polynomial moments. ``detail`` 1, 2, 4, ... buys accuracy.
"""

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from bayestimber._types import Floats

_PANEL_NODES = 9
_BLOCK = 1500


def merge_ties(columns: list[Floats], count: Floats) -> tuple[list[Floats], Floats]:
    """Return the distinct rows of ``columns``, sorted, and their total counts."""
    order = np.lexsort(columns[::-1])
    columns = [column[order] for column in columns]
    changed = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    starts = np.flatnonzero(np.concatenate([[True], changed]))
    return [column[starts] for column in columns], np.add.reduceat(count[order], starts)


def condense(stress: Floats, count: Floats, detail: int) -> tuple[Floats, Floats]:
    """Condense sorted, distinct stresses by Gaussian quadrature. The extremes stay exact."""
    exact = 3 * detail
    if stress.size <= exact + 1 + _PANEL_NODES * detail:
        return stress, count
    logs, weights = np.log(stress[exact:-1]), count[exact:-1]
    edges = np.searchsorted(logs, np.linspace(logs[0], logs[-1], detail + 1)[1:-1])
    rules = [
        _gauss_rule(*panel)
        for panel in zip(np.split(logs, edges), np.split(weights, edges), strict=True)
    ]
    return (
        np.concatenate([stress[:exact], *(np.exp(nodes) for nodes, _ in rules), stress[-1:]]),
        np.concatenate([count[:exact], *(mass for _, mass in rules), count[-1:]]),
    )


def _gauss_rule(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the Gaussian quadrature of a discrete measure, by the Lanczos iteration."""
    if points.size <= _PANEL_NODES or points[-1] == points[0]:
        return points, weights
    centre, half = (points[0] + points[-1]) / 2, (points[-1] - points[0]) / 2
    unit = (points - centre) / half
    basis = np.empty((_PANEL_NODES, points.size))
    basis[0] = np.sqrt(weights / weights.sum())
    for k in range(1, _PANEL_NODES):
        vector = unit * basis[k - 1]
        for _ in range(2):
            vector -= (basis[:k] @ vector) @ basis[:k]
        if (norm := np.linalg.norm(vector)) < 1e-9:
            basis = basis[:k]
            break
        basis[k] = vector / norm
    nodes, vectors = np.linalg.eigh((basis * unit) @ basis.T)
    return centre + half * nodes, weights.sum() * vectors[0] ** 2


def condense_pairs(
    stress: Floats, moe: Floats, count: Floats, detail: int
) -> tuple[Floats, Floats, Floats]:
    """Keep a subset of pairs, sorted by stress, reweighted to match their joint moments."""
    degree = 6 + 2 * detail
    powers = np.add.outer(np.arange(degree + 1), np.arange(degree + 1)).ravel() <= degree
    if powers.sum() > _BLOCK / 4 or stress.size <= powers.sum() + 3 * detail:
        return stress, moe, count
    # The weakest pieces stay exact. On the root scale, Weibull and normal laws are both smooth.
    kept, weights = np.arange(3 * detail, stress.size), count.astype(float)
    first, second = (
        2 * (values - values[kept].min()) / (np.ptp(values[kept]) or 1.0) - 1
        for values in (np.sqrt(stress), moe)
    )
    while kept.size > powers.sum():
        blocks = np.array_split(kept, -(-kept.size // _BLOCK))
        for block in blocks:
            basis = chebyshev.chebvander2d(first[block], second[block], [degree, degree])
            weights[block] = _sparse_weights(basis[:, powers], weights[block])
        before, kept = kept.size, kept[weights[kept] > 0]
        if kept.size == before:
            break
    kept = np.flatnonzero(weights)
    return stress[kept], moe[kept], weights[kept]


def _sparse_weights(basis: Floats, weights: Floats) -> Floats:
    vectors, sizes, _ = scipy.linalg.svd(basis, full_matrices=False)
    moments = vectors[:, sizes > 1e-11 * sizes[0]].T
    try:
        sparse, error = scipy.optimize.nnls(moments, moments @ weights)
    except RuntimeError:
        return weights
    return sparse if error < 1e-7 * np.linalg.norm(weights) else weights
