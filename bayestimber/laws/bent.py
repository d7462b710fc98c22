"""A Weibull law whose lower tail may bend, with a small share of stray weak pieces."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.laws import xp
from bayestimber.laws.base import HazardLaw
from bayestimber.laws.logspace import log_of, log_or_zero
from bayestimber.laws.weibull import LARGEST_LOG_HAZARD, Weibull

# The plot bends below the knee, which is this quantile of the pieces that are not strays.
KNEE = 0.25

_LOG_KNEE_HAZARD = math.log(-math.log1p(-KNEE))
_LARGEST_LOG_SLOPE = 60.0


@dataclass(frozen=True, eq=False)
class BentWeibull(HazardLaw):
    """The lesser of two strengths: the grade's, and that of a rare defect.

    With ``t = log(x / knee)``, the grade's slope on Weibull paper is ``shape`` above the knee.
    Below it the slope is ``shape * exp(bend * |t|)``, or for a negative bend
    ``shape * (1 + exp(2 * bend * |t|)) / 2``. The strays are log-logistic about half the
    knee: their cumulative hazard is ``stray_share * expit(stray_shape * (t + log(2)))``.
    """

    shape: Floats | float
    scale: Floats | float
    bend: Floats | float
    stray_share: Floats | float
    stray_shape: Floats | float

    def _parts(self, x: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the log hazards of the grade and the strays, then their rates in log strength."""
        t = xp.clip(log_of(x), -745, 745) - (xp.log(self.scale) + _LOG_KNEE_HAZARD / self.shape)
        depth = xp.maximum(-t, 0)
        # Only half of the slope can be lost, so that the tail stays a power law.
        part = xp.where(xp.greater(self.bend, 0), 1.0, 0.5)
        turn = xp.minimum(self.bend / part * depth, _LARGEST_LOG_SLOPE)
        gain, small = xp.expm1(turn), xp.absolute(turn) < 1e-6
        mean_gain = xp.where(small, turn / 2, gain / xp.where(small, 1.0, turn) - 1)
        grade = _LOG_KNEE_HAZARD + self.shape * (t - depth * part * mean_gain)
        grade = xp.minimum(grade, LARGEST_LOG_HAZARD)

        # These logs are added to larger terms, so the slower log1p would gain nothing.
        odds = self.stray_shape * (t + math.log(2))
        log_below = xp.minimum(odds, 0) - xp.log(1 + xp.exp(-xp.absolute(odds)))
        strays = log_of(self.stray_share) + log_below
        grade_rate = grade + xp.log(self.shape) + xp.log(1 + part * gain)
        return grade, strays, grade_rate, strays + xp.log(self.stray_shape) + log_below - odds

    def log_hazard(self, x: ArrayLike) -> Floats:
        return xp.where(xp.greater(x, 0), xp.logaddexp(*self._parts(x)[:2]), -np.inf)

    def logpdf(self, x: ArrayLike) -> Floats:
        grade, strays, *rates = self._parts(x)
        density = xp.logaddexp(*rates) - log_or_zero(x) - xp.exp(grade) - xp.exp(strays)
        return xp.where(xp.greater(x, 0), density, -np.inf)

    def rough_ppf(self, p: ArrayLike) -> Floats:
        return Weibull(self.shape, self.scale).ppf(p)

    def stray_probability(self, x: ArrayLike) -> Floats:
        """Return the probability that a piece which broke at ``x`` is a stray.

        A negative bend also stands for weak pieces that the rest of the grade does not explain,
        so the failures that it adds count as strays here.
        """
        ordinary = replace(self, bend=np.maximum(self.bend, 0))._parts(x)[2]
        return -np.expm1(np.minimum(ordinary - np.logaddexp(*self._parts(x)[2:]), 0))
