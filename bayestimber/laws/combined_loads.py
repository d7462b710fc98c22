"""Loads made of others: dead plus live, and the greatest of many periods."""

import math
from functools import reduce
from numbers import Real

import numpy as np
import scipy
from scipy import special

from bayestimber._checks import checked_between
from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.derived import (
    DerivedLaw,
    Support,
    TabulatedLaw,
    check_law,
    log_normal_density,
    rising,
    score_from_logs,
    values_at_scores,
)
from bayestimber.laws.tails import mean_and_variance

_STEP = 0.05
_SCORES: Floats = _STEP * np.arange(-500, 501, dtype=np.float64)
# Diagonals further out than these add nothing at the scores that are tabulated.
_DIAGONALS = np.arange(-660, 661, 2)
_LARGEST_SCORE = 22


def sum_of_loads(*loads: FrozenLaw | float) -> FrozenLaw:
    """Return the distribution of a sum of independent loads, such as dead plus live.

    Parameters
    ----------
    *loads
        Frozen SciPy distributions, other combined loads, or fixed numbers. At least one
        must be random.

    Returns
    -------
    FrozenLaw
        An object with the methods of a frozen SciPy distribution. It is tabulated once, down
        to tail probabilities of 1e-100, and extrapolated beyond.
    """
    laws, shift = [], 0.0
    for position, load in enumerate(loads, start=1):
        if isinstance(load, Real):
            shift += float(load)
        else:
            check_law(load, f"load {position} of the sum")
            laws.append(load)
    if not laws:
        raise InputError("a sum of loads needs at least one random load")
    if not math.isfinite(shift):
        raise InputError("a fixed load in a sum must be finite")
    total = reduce(_Sum, laws)
    return _Shifted(total, shift) if shift else total


def maximum_load(load: FrozenLaw, periods: float) -> FrozenLaw:
    """Return the distribution of the greatest load in a number of independent periods.

    Parameters
    ----------
    load
        The greatest load in one period, such as a year. Add a dead load after
        taking the maximum, since it is not drawn afresh in each period.
    periods
        The number of periods, at least 1. It need not be whole.

    Returns
    -------
    FrozenLaw
        An object with the methods of a frozen SciPy distribution.
    """
    check_law(load, "the load of one period")
    return _Maximum(load, checked_between(periods, "periods", 1, 1e12))


def _scores_of(law: FrozenLaw, x: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return score_from_logs(law.logcdf(x), law.logsf(x))


def _power_of_cdf(scores: Floats, power: float) -> Floats:
    return special.ndtri_exp(power * special.log_ndtr(scores))


class _Maximum(DerivedLaw):
    def __init__(self, law: FrozenLaw, periods: float) -> None:
        self._law, self._periods = law, periods

    def support(self) -> tuple[float, float]:
        return self._law.support()

    def _score(self, x: Floats) -> Floats:
        return _power_of_cdf(_scores_of(self._law, x), self._periods)

    def _value(self, scores: Floats) -> Floats:
        values = values_at_scores(self._law, np.asarray(_power_of_cdf(scores, 1 / self._periods)))
        return np.select([scores == -np.inf, scores == np.inf], self.support(), values)

    def _log_density(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            others = (self._periods - 1) * self._law.logcdf(x) if self._periods > 1 else 0.0
            return np.asarray(math.log(self._periods) + others + self._law.logpdf(x))


class _Shifted(DerivedLaw):
    def __init__(self, law: FrozenLaw, shift: float) -> None:
        self._law, self._shift = law, shift

    def support(self) -> tuple[float, float]:
        lower, upper = self._law.support()
        return lower + self._shift, upper + self._shift

    def _score(self, x: Floats) -> Floats:
        return _scores_of(self._law, x - self._shift)

    def _value(self, scores: Floats) -> Floats:
        values = values_at_scores(self._law, scores) + self._shift
        return np.select([scores == -np.inf, scores == np.inf], self.support(), values)

    def _log_density(self, x: Floats) -> Floats:
        return np.asarray(self._law.logpdf(x - self._shift))

    def mean(self) -> float:
        return mean_and_variance(self._law)[0] + self._shift

    def var(self) -> float:
        return mean_and_variance(self._law)[1]


class _Sum(TabulatedLaw):
    """The sum of two laws, integrated in the plane of their normal scores.

    Along every diagonal of that plane the sum rises, so it passes a given total once, and the
    probability beyond is a normal tail. Across the diagonals that crossing moves with a slope
    of at most 1, however unequal the two laws are, so the trapezoidal rule converges quickly.
    """

    def __init__(self, first: FrozenLaw, second: FrozenLaw) -> None:
        self._parts = (first, second)
        bounds = np.array([first.support(), second.support()], dtype=float)
        support = Support(*bounds.sum(axis=0).tolist())
        sizes = np.abs(bounds).sum(axis=0)
        a, b = values_at_scores(first, _SCORES), values_at_scores(second, _SCORES)

        def resolved(totals: Floats, precision: float) -> Floats:
            """Stretch the totals, but blank those that rounding cannot tell from a bound."""
            gaps = np.where(np.isfinite(sizes), precision * sizes, 0.0)
            clear = (totals > support.lower + gaps[0]) & (totals < support.upper - gaps[1])
            return support.stretch(np.where(clear, totals, np.nan))

        targets = resolved(a + b, 1e-10)
        kept = rising(targets)
        totals, targets = (a + b)[kept], targets[kept]

        size = _SCORES.size
        crossings = np.full((_DIAGONALS.size, targets.size), np.nan)
        for row, offset in enumerate(_DIAGONALS.tolist()):
            i = np.arange(max(0, offset), min(size, size + offset))
            stretched = resolved(a[i] + b[i - offset], 1e-14)
            usable = rising(stretched)
            along = (_SCORES[i] + _SCORES[i - offset]) / math.sqrt(2)
            crossings[row] = _crossing(stretched[usable], along[usable], targets)

        across = _DIAGONALS * _STEP / math.sqrt(2)
        log_weights = log_normal_density(across)[:, None] + math.log(across[1] - across[0])
        side = np.where(_SCORES[kept] > 0, 1.0, -1.0)
        log_tails = np.nan_to_num(special.log_ndtr(-side * crossings), nan=-np.inf, neginf=-np.inf)
        scores = -side * special.ndtri_exp(special.logsumexp(log_tails + log_weights, axis=0))
        trusted = np.abs(scores) <= _LARGEST_SCORE
        if trusted.sum() < 50:
            raise ConvergenceError("the quantiles of these loads are too coarse to add them")
        super().__init__(totals[trusted], scores[trusted], support)

    def mean(self) -> float:
        return float(sum(mean_and_variance(part)[0] for part in self._parts))

    def var(self) -> float:
        return float(sum(mean_and_variance(part)[1] for part in self._parts))


def _crossing(totals: Floats, positions: Floats, targets: Floats) -> Floats:
    """Return where one diagonal passes each target: ±inf if beyond its ends, NaN if unknown."""
    if totals.size < 4:
        return np.full(targets.size, np.nan)
    following = np.searchsorted(totals, targets)
    padded = np.r_[-np.inf, positions, np.inf]
    smooth = scipy.interpolate.CubicSpline(totals, positions)(
        np.clip(targets, totals[0], totals[-1])
    )
    crossing = np.clip(smooth, padded[following], padded[following + 1])
    return np.select([targets < totals[0], targets > totals[-1]], [-np.inf, np.inf], crossing)
