"""Turnbull's estimator: the distribution of greatest likelihood, with intervals and truncation.

The unknowns are the hazards of the few cells that can hold mass. In them the log likelihood is
concave, also under truncation. Turnbull's own iteration crawls where intervals overlap, so each
of its steps is followed by one of the iterative convex minorant algorithm.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from bayestimber._types import Floats, Integers
from bayestimber.data.sample import Sample

_TOLERANCE = 1e-9
_MOST_STEPS = 5000
# Only very many narrow intervals use this up, and they leave the curve little room to move.
_MOST_WORK = 2e7
_FEWEST_STEPS = 200

# The order of limits at one stress. An interval holds neither of its ends, and a piece that
# passed a proof stress is stronger than one that broke there.
_INTERVAL_END, _BREAK_START, _BREAK_END, _ENTRY, _INTERVAL_START = range(5)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """``count`` pieces broke in cells ``first`` up to ``stop``; ``passed`` outlasted each cell."""

    first: Integers
    stop: Integers
    count: Floats
    passed: Floats

    def _hazard_within(self, hazard: Floats) -> Floats:
        total = np.append(0.0, np.cumsum(hazard))
        return total[self.stop] - total[self.first]

    def _at_limits(self, values: Floats) -> tuple[Floats, Floats]:
        size = self.passed.size + 1
        return np.bincount(self.first, values, size), np.bincount(self.stop, values, size)

    def _over_cells(self, values: Floats) -> Floats:
        """Sum, for each cell, the values of the records that cover it."""
        return np.cumsum(np.subtract(*self._at_limits(values)))[:-1].clip(0)

    def log(self, hazard: Floats) -> float:
        with np.errstate(divide="ignore"):
            broke = np.log(-np.expm1(-self._hazard_within(hazard)))
        return float(self.count @ broke - self.passed @ hazard)

    def shared_out(self, hazard: Floats) -> Floats:
        """Share each break among its cells, and return the product-limit hazards of the shares."""
        survival = np.exp(-np.append(0.0, np.cumsum(hazard)))
        weight = self.count / (survival[self.first] * -np.expm1(-self._hazard_within(hazard)))
        cover = self._over_cells(weight)
        breaks = cover * survival[:-1] * -np.expm1(-hazard)
        later = cover * survival[1:] - self._over_cells(weight * survival[self.stop])
        return np.log1p(breaks / (self.passed + later.clip(0)))

    def climbed(self, hazard: Floats) -> Floats:
        """Take a diagonal Newton step in the cumulative hazard, which is kept increasing."""
        odds = 1 / np.expm1(self._hazard_within(hazard))
        starts, stops = self._at_limits(self.count * odds)
        slope = (stops - starts)[1:] + np.diff(self.passed, append=0.0)
        bend = np.add(*self._at_limits(self.count * odds * (1 + odds)))[1:].clip(1e-6)
        aim = scipy.optimize.isotonic_regression(
            np.cumsum(hazard) + slope / bend, weights=bend
        ).x.clip(0)
        step, here = np.diff(aim, prepend=0.0) - hazard, self.log(hazard)
        for size in 0.5 ** np.arange(12):
            if self.log(trial := hazard + size * step) > here:
                return trial
        return hazard


def _cells(sample: Sample) -> tuple[Floats, Floats, Integers]:
    """Return the cells' ends, and how many cells precede each record's entry, start and end.

    A cell runs from a lower limit to the next limit, if that is an upper limit or an entry.
    """
    stress = np.concatenate([sample.truncation, sample.lower, sample.upper])
    kind = np.concatenate(
        [
            np.full(sample.count.size, _ENTRY),
            np.where(sample.broke, _BREAK_START, _INTERVAL_START),
            np.where(sample.broke, _BREAK_END, _INTERVAL_END),
        ]
    )
    order = np.lexsort((kind, stress))
    starts = np.isin(kind[order], (_BREAK_START, _INTERVAL_START))
    opens = np.flatnonzero(starts[:-1] & ~starts[1:])
    before = np.empty(order.size, dtype=np.int64)
    before[order] = np.searchsorted(opens, np.arange(order.size))
    return stress[order[opens]], stress[order[opens + 1]], before.reshape(3, -1)


def _maximize(likelihood: _Likelihood) -> Floats:
    cells = likelihood.passed.size
    hazard, survival = 1 / np.arange(cells + 1.0, 1, -1), np.zeros(cells)
    steps = np.clip(_MOST_WORK / (cells + likelihood.count.size), _FEWEST_STEPS, _MOST_STEPS)
    for _ in range(int(steps)):
        hazard = likelihood.climbed(likelihood.shared_out(hazard))
        survival, earlier = np.exp(-np.cumsum(hazard)), survival
        if np.abs(survival - earlier).max() < _TOLERANCE:
            break
    return hazard


def turnbull(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Return the lower and upper ends of the cells that hold mass, and the CDF after each.

    The ends are equal at an exact break, and the last upper end may be infinite. Some piece that
    entered below each proof stress, but the least, must be known to have outlasted it.
    """
    lower, upper, (entry, first, stop) = _cells(sample)
    cells, count = lower.size, sample.count.astype(float)
    passed = np.cumsum(np.bincount(entry, count, cells) - np.bincount(first, count, cells))[:-1]
    # Nothing outlasts the last cell, so it takes what is left, and to reach it is to survive.
    ended = stop < cells
    hazard = np.zeros(cells - 1)
    if ended.any():
        spans, position = np.unique(first[ended] * cells + stop[ended], return_inverse=True)
        pieces = np.bincount(position, count[ended])
        hazard = _maximize(_Likelihood(spans // cells, spans % cells, pieces, passed))
    held = np.append(hazard > _TOLERANCE / sample.n, True)
    return lower[held], upper[held], np.append(-np.expm1(-np.cumsum(hazard)), 1.0)[held]
