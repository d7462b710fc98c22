"""A fitted grade as the resistance: its reliability, and the safety factor that it needs."""

import math
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize, special

from bayestimber._checks import check_target, checked_positive
from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.inference.estimate import risk
from bayestimber.inference.pf_doubts import check_fit, extrapolation
from bayestimber.laws.derived import check_law
from bayestimber.laws.loads import DEFAULT_EXCEED
from bayestimber.laws.predictive import mean_law, median_law
from bayestimber.laws.tails import mean_and_variance
from bayestimber.reliability.methods.integration import exact
from bayestimber.reliability.methods.problem import Problem

if TYPE_CHECKING:
    from bayestimber.inference.fit import Fit

_LARGEST_LOG_MULTIPLIER = math.log(1e6)


@dataclass(frozen=True)
class SafetyFactor:
    """The margin between strength and load in one design, stated in three ways.

    Attributes
    ----------
    on_p05
        The 5th percentile of strength, divided by the design's characteristic load.
    on_mean
        The mean strength, divided by the design's mean load.
    load_multiplier
        The design's load, divided by the given load.
    beta
        The design's reliability index when the uncertainty of the fit is counted.
    """

    on_p05: float
    on_mean: float
    load_multiplier: float
    beta: float


@dataclass(frozen=True, eq=False)
class ResistanceAssessment:
    """The reliability of a fitted grade under a load, and the designs that meet a target.

    Attributes
    ----------
    betas
        The posterior of beta under the given load: one value for each draw.
    beta, pf
        The posterior mean of Pf under the given load, and ``-Φ⁻¹`` of it.
    target_beta
        The target reliability index.
    factor
        The design whose posterior mean Pf meets the target.
    plug_in
        The design that would meet the target if the best estimate of the strength distribution
        were exactly right. That estimate takes every quantile at its posterior median.
    p05, mean_strength
        The 5th percentile and the mean of that best estimate, times the strength factor. The
        safety factors of both designs refer to these.
    characteristic_load, mean_load
        The value that the given load exceeds with probability ``exceed``, and its mean.
    warnings
        Warnings about these figures. The fit has its own.
    pf_mcse
        The Monte Carlo standard error of ``pf``.
    """

    betas: Floats
    beta: float
    pf: float
    target_beta: float
    factor: SafetyFactor
    plug_in: SafetyFactor
    p05: float
    mean_strength: float
    characteristic_load: float
    mean_load: float
    warnings: tuple[str, ...]
    pf_mcse: float | None = None

    @property
    def probability_of_target(self) -> float:
        """The posterior probability that beta under the given load reaches the target."""
        return float(np.mean(self.betas >= self.target_beta))


def predictive_law(fit: "Fit") -> FrozenLaw:
    """Return the posterior predictive distribution of the strength of a new piece.

    It has the methods of a frozen SciPy distribution, so it can be a variable of
    `reliability_index` or of a `DesignCase`. The Pf that results is the posterior mean, as
    long as only one variable comes from this fit. It is tabulated between the probabilities
    1e-32 and 1 - 3e-7, and extrapolated beyond.

    Parameters
    ----------
    fit
        One model's fit, or the recommended fit from ``result.fit(grade)``.

    Returns
    -------
    frozen distribution

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> fit = bt.fit(bt.example().groups["3-high"], "weibull")  # simulated strengths
    >>> variables = {"strength": bt.predictive_law(fit), "load": stats.gumbel_r(12, 3)}
    >>> round(bt.classical.reliability_index("strength - load", variables).beta)
    3
    """
    check_fit(fit)
    return mean_law(fit.law)


def assess_resistance(
    fit: "Fit",
    load: FrozenLaw | float,
    target_beta: float,
    *,
    strength_factor: float = 1.0,
    exceed: float = DEFAULT_EXCEED,
) -> ResistanceAssessment:
    """Return the posterior of beta under a load, and the safety factor that meets a target.

    Parameters
    ----------
    fit
        The fit of one grade, from `bayestimber.fit` or ``result.fit(grade)``.
    load
        A stress, or its distribution, in the unit of the strengths. Multiplying the load by a
        constant does not change the safety factors.
    target_beta
        The reliability index to be met by the posterior mean of Pf.
    strength_factor
        A factor that multiplies every strength, for example to allow for load duration.
    exceed
        The probability that a random load exceeds its characteristic value.

    Returns
    -------
    ResistanceAssessment
        With ``beta``, ``pf``, ``factor``, ``plug_in``, ``probability_of_target`` and ``warnings``.

    Raises
    ------
    InputError
        If the load is impossible, or the data are too few for any factor to reach the target.

    Examples
    --------
    A design that ignores the uncertainty of the fit falls short of the target.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> fit = bt.fit(bt.example().groups["3-high"], "weibull@20")  # simulated strengths
    >>> found = bt.assess_resistance(fit, stats.gumbel_r(12, 3), target_beta=3.8)
    >>> round(found.factor.beta, 2)
    3.8
    >>> found.plug_in.beta < 3.8
    True
    """
    check_fit(fit)
    check_target(target_beta)
    if checked_positive(exceed, "exceed") >= 1:
        raise InputError(f"exceed must lie between 0 and 1, not {exceed:g}")
    if isinstance(load, Real):
        characteristic = mean_load = float(load)
    else:
        law: FrozenLaw = load
        check_law(law, "the load")
        characteristic, mean_load = float(law.isf(exceed)), mean_and_variance(law)[0]
    if not (0 < characteristic < math.inf and 0 < mean_load < math.inf):
        raise InputError("the load needs a finite, positive mean and characteristic value")

    log_pfs = fit.log_pf(load, strength_factor)
    found = risk(log_pfs)
    predictive, best = mean_law(fit.law), median_law(fit.law)
    p05, mean_strength = strength_factor * float(best.ppf(0.05)), strength_factor * best.mean()

    def design(believed: FrozenLaw) -> SafetyFactor:
        scale = _load_scale(believed, load, target_beta, float(best.ppf(0.05)) / characteristic)
        multiplier = strength_factor * scale
        return SafetyFactor(
            p05 / (multiplier * characteristic),
            mean_strength / (multiplier * mean_load),
            multiplier,
            _beta(predictive, load, scale),
        )

    factor = design(predictive)
    at_target = fit.log_pf(load, strength_factor / factor.load_multiplier)
    doubts = (
        *extrapolation(fit.sample, load, strength_factor),
        *fit.pf_doubts(log_pfs, "the mean Pf under the given load"),
        *fit.pf_doubts(at_target, "the safety factor"),
    )
    return ResistanceAssessment(
        betas=-special.ndtri_exp(log_pfs),
        beta=found.beta,
        pf=found.pf.mean,
        target_beta=target_beta,
        factor=factor,
        plug_in=design(best),
        p05=p05,
        mean_strength=mean_strength,
        characteristic_load=characteristic,
        mean_load=mean_load,
        warnings=tuple(f"{text[0].upper()}{text[1:]}." for text in doubts),
        pf_mcse=found.pf.mcse,
    )


def _beta(strength: FrozenLaw, load: FrozenLaw | float, scale: float) -> float:
    variables = {"strength": strength, "load": load, "scale": scale}
    return exact(Problem("strength - scale * load", variables), monotone=True).beta


def _load_scale(strength: FrozenLaw, load: FrozenLaw | float, beta: float, start: float) -> float:
    """Return what the load must be multiplied by for this reliability, searching from ``start``."""

    @cache
    def surplus(log_scale: float) -> float:
        return min(_beta(strength, load, start * math.exp(log_scale)), 40) - beta

    inner, outer = 0.0, math.copysign(0.5, surplus(0.0))
    while (surplus(outer) > 0) == (surplus(0.0) > 0):
        if abs(outer) > _LARGEST_LOG_MULTIPLIER:
            raise InputError(
                f"no safety factor between 1e-6 and 1e6 gives beta = {beta:g} with this fit; "
                "it needs more test data"
            )
        inner, outer = outer, 2 * outer
    return start * math.exp(optimize.brentq(surplus, inner, outer, xtol=1e-6))
