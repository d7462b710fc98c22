"""The laws of a piece's strength, each stated by linear predictors."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.data.sample import Sample
from bayestimber.laws import xp
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_complement, log_of, log_or_zero
from bayestimber.laws.normal import Lognormal, PositiveNormal
from bayestimber.laws.recorded import Recorded
from bayestimber.laws.weibull import LARGEST_LOG_HAZARD, Weibull

DEFAULT_FAMILY = "exponentiated-weibull"

# Below this log hazard, a probability equals its hazard to the last digit.
_TINY = -36.0
# The quartiles of log strength are apart roughly as 1 / (shape × power ** this).
_NARROWING = 0.6
# Beyond this, the width grows linearly with its predictor, so that it cannot run away.
_WIDE = 0.2
_ANCHOR = 0.9


@dataclass(frozen=True, eq=False)
class ExponentiatedWeibull(StrengthLaw):
    """A Weibull CDF raised to a power, so that the lower tail has the shape ``shape × power``."""

    log_scale: Floats | float
    shape: Floats | float
    power: Floats | float

    def _weibull(self, log_x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the log hazard, the hazard and the log CDF of the underlying Weibull law."""
        log_hazard = self.shape * (log_x - self.log_scale)
        bounded = xp.clip(log_hazard, _TINY, LARGEST_LOG_HAZARD)
        hazard = xp.exp(bounded)
        return log_hazard, hazard, xp.log(-xp.expm1(-hazard)) + xp.minimum(log_hazard - bounded, 0)

    def logpdf(self, x: ArrayLike) -> Floats:
        log_hazard, hazard, log_cdf = self._weibull(log_or_zero(x))
        log_factor = xp.log(self.shape * self.power) + (self.power - 1) * log_cdf
        return (
            log_factor + log_hazard - hazard + xp.where(xp.greater(x, 0), -log_or_zero(x), -np.inf)
        )

    def logcdf(self, x: ArrayLike) -> Floats:
        return self.power * self._weibull(log_of(x))[2]

    def logsf(self, x: ArrayLike) -> Floats:
        _, hazard, log_cdf = self._weibull(log_of(x))
        exact = log_complement(self.power * log_cdf)
        return xp.where(hazard > 20, xp.log(self.power) - hazard, exact)

    def ppf(self, p: ArrayLike) -> Floats:
        return self._at_log_cdf(log_of(p))

    rough_ppf = ppf

    def from_normal_score(self, score: ArrayLike) -> Floats:
        return self._at_log_cdf(xp.log_ndtr(score))

    def _at_log_cdf(self, log_p: Floats) -> Floats:
        log_cdf = log_p / self.power
        bounded = xp.maximum(log_cdf, _TINY)
        log_hazard = xp.log(-log_complement(bounded)) + log_cdf - bounded
        return xp.exp(xp.clip(self.log_scale + log_hazard / self.shape, -700, 700))


def _exponentiated(location: Any, spread: Any, tail: Any) -> StrengthLaw:
    """Keep the 90th percentile, and roughly the width of log strength, while the tail changes.

    Defects only weaken, so the terms describe the strong pieces best. Stated by its scale instead,
    or with a tail that has terms too, this law can have a posterior with two modes.
    """
    # All pieces share the tail, so arrays need only its first column.
    power = xp.exp(xp.clip(tail if xp.is_symbolic(tail) else tail[..., :1], -5.0, 5.0))
    width = _WIDE * power**_NARROWING * xp.log(1 + xp.exp(xp.clip(spread, -25.0, 300.0)) / _WIDE)
    log_hazard = xp.log(-xp.log1p(-xp.exp(math.log(_ANCHOR) / power)))
    return ExponentiatedWeibull(location - log_hazard * width, 1 / width, power)


@dataclass(frozen=True)
class Family:
    """A ``law`` from its predictors, and the ``meanings`` of these by name."""

    law: Callable[..., StrengthLaw]
    meanings: dict[str, str]
    logarithmic: bool = True


FAMILIES = {
    DEFAULT_FAMILY: Family(
        _exponentiated,
        {
            "location": "the log of the 90th percentile",
            "spread": "roughly the log of the scatter of log strength",
            "tail": "the log of the power to which the Weibull CDF is raised (0 for a Weibull)",
        },
    ),
    "weibull": Family(
        lambda location, spread: Weibull(xp.exp(-spread), xp.exp(location)),
        {"location": "the log of the scale", "spread": "the log of 1 / shape"},
    ),
    "lognormal": Family(
        lambda location, spread: Lognormal(location, xp.exp(spread)),
        {"location": "the log of the median", "spread": "the log of the sd of log strength"},
    ),
    "normal": Family(
        lambda location, spread: PositiveNormal(location, xp.exp(spread)),
        {"location": "the mean", "spread": "the log of the sd"},
        logarithmic=False,
    ),
}


def stresses(sample: Sample) -> Floats:
    """Return one stress for each record: the break, the survived stress or an interval's middle."""
    return np.where(sample.bracketed, (sample.lower + sample.upper) / 2, sample.lower)


def recorded(law: StrengthLaw, sample: Sample, cut: Floats | None = None) -> Recorded:
    """Return the likelihood of the records, which are the last axis of the law's parameters."""
    bracketed = sample.bracketed.any()
    return Recorded(
        law,
        survived=sample.survived if sample.survived.any() else None,
        upper=np.where(sample.bracketed, sample.upper, 0.0) if bracketed else None,
        lower=sample.lower if bracketed else None,
        truncation=sample.truncation if sample.truncation.any() else None,
        cut=cut,
    )


def log_likelihood(law: StrengthLaw, sample: Sample, cut: Floats | None = None) -> Floats:
    """Return each record's log likelihood. A strength above ``cut`` counts only as above it."""
    with np.errstate(all="ignore"):
        if cut is None and sample.is_complete:
            return law.logpdf(sample.lower)
        return recorded(law, sample, cut).logpdf(stresses(sample))
