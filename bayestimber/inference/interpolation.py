"""The scores of many pieces from those of a few, where the score is smooth in the stress."""

from collections.abc import Callable

import numpy as np

from bayestimber._types import Floats, Integers

# The error allowed in the total score between two knots, before the piece that tests them joins
# them. The error that remains is usually ten times smaller.
_TOLERANCE = 0.02
_EXTREMES = 3


def interpolated(
    evaluate: Callable[[Integers], tuple[Floats, Floats]],
    rows: Integers,
    stress: Floats,
    count: Integers,
    knots: int,
) -> tuple[Floats, Floats]:
    """Return the score and Pareto k of some rows, as ``evaluate`` would, from a few of them.

    The middle piece between each two knots tests the curve there, and then becomes a knot. Where
    the curve was wrong, as it is at a separate cluster of weak pieces, both halves are tested.
    """
    x, first, position = np.unique(np.log(stress[rows]), return_index=True, return_inverse=True)
    pieces_up_to = np.bincount(position, count[rows]).cumsum()
    scores, pareto_k = np.empty((2, x.size))
    known = _first_knots(x, knots)
    tests = _middles(known[:-1], known[1:])
    wanted = np.union1d(known, tests)
    while wanted.size:
        scores[wanted], pareto_k[wanted] = evaluate(rows[first[wanted]])
        before, known = known, np.union1d(known, tests)
        if not (tests.size and np.isfinite(scores[known]).all()):
            break
        above = np.searchsorted(before, tests)
        left, right = before[above - 1], before[above]
        error = np.abs(_cubic(x[before], scores[before], x[tests]) - scores[tests])
        wrong = error * (pieces_up_to[right - 1] - pieces_up_to[left]) > _TOLERANCE
        wanted = tests = np.union1d(
            _middles(left[wrong], tests[wrong]), _middles(tests[wrong], right[wrong])
        )
    nearest = known[np.searchsorted(known, position)]
    if known.size == x.size or not np.isfinite(scores[known]).all():
        return scores[nearest], pareto_k[nearest]
    return _cubic(x[known], scores[known], x[position]), pareto_k[nearest]


def _middles(left: Integers, right: Integers) -> Integers:
    return ((left + right) // 2)[right - left > 1]


def _first_knots(x: Floats, count: int) -> Integers:
    if x.size < 2 * (count + _EXTREMES):
        return np.arange(x.size)
    # The extreme pieces sway a fit most, so they are scored exactly.
    ends = np.arange(_EXTREMES)
    inner = x[_EXTREMES - 1 : 1 - _EXTREMES]
    targets = np.interp(-np.cos(np.linspace(0, np.pi, count)), [-1, 1], inner[[0, -1]])
    return np.unique(np.concatenate([ends, np.searchsorted(x, targets), x.size - 1 - ends]))


def _cubic(knots: Floats, heights: Floats, at: Floats) -> Floats:
    """Interpolate by the cubic through the four nearest knots, without SciPy's slow import."""
    first = np.clip(np.searchsorted(knots, at) - 2, 0, knots.size - 4)
    differences = [heights]
    for order in (1, 2, 3):
        differences.append(np.diff(differences[-1]) / (knots[order:] - knots[:-order]))
    result = differences[3][first]
    for order in (2, 1, 0):
        result = differences[order][first] + (at - knots[first + order]) * result
    return result
