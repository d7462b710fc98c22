"""The stress that meets a target Pf or beta."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import scipy
from scipy import special

from bayestimber._checks import check_target, checked_positive
from bayestimber._types import Floats, FrozenLaw, Integers
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.grades.questions.shared import checked_demand, load_doubts, target_doubts
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.fit import Fit
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.loads import DEFAULT_EXCEED
from bayestimber.laws.logspace import log_mean
from bayestimber.laws.transformed import Scaled

_TOLERANCE = 1e-5
# Stands in for the log of a Pf of zero, so that a root can be bracketed.
_LEAST_LOG_PF = -1e3


@dataclass(frozen=True)
class DesignStress:
    """The stress that meets a target.

    Attributes
    ----------
    target_pf, target_beta
        The target, as a failure probability and as a reliability index.
    stress
        The stress at which the posterior mean Pf equals the target. Design with this one.
    posterior
        The posterior of the stress at which the true Pf equals the target. With 95 %
        probability, the true Pf at ``posterior.lower`` is within the target.
    probability_of_target
        The posterior probability that the true Pf at ``stress`` is within the target.
    exceed
        The probability that the random load exceeds these stresses. None for a fixed stress.
    models
        The weight of each model in the answer.
    warnings
        Why the answer may be unreliable, if there is any reason.
    """

    target_pf: float
    target_beta: float
    stress: float
    posterior: Estimate
    probability_of_target: float
    exceed: float | None
    models: dict[str, float]
    warnings: tuple[str, ...]


def design_stress(
    fit: Fit,
    *,
    target_pf: float | None = None,
    target_beta: float | None = None,
    load: FrozenLaw | None = None,
    exceed: float = DEFAULT_EXCEED,
    strength_factor: float = 1.0,
) -> DesignStress:
    """Return the stress at which a grade meets a target failure probability (Pf).

    Parameters
    ----------
    fit
        One model's fit, or the recommended fit from ``result.fit(grade)``.
    target_pf, target_beta
        The target, as a Pf or as the reliability index beta = -Φ⁻¹(Pf). Give one of them.
    load
        A random load, as a frozen SciPy distribution. Only its shape counts, because it is
        rescaled until the target is met. Without it, the answer is a fixed stress.
    exceed
        With a random load, the answer is the stress that the rescaled load exceeds with this
        probability.
    strength_factor
        A factor on strength, for example to allow for load duration.

    Returns
    -------
    DesignStress
        With ``stress``, ``posterior``, ``probability_of_target`` and ``warnings``.

    Examples
    --------
    One piece in a hundred of this simulated grade is expected to fail at about 20 MPa.

    >>> import bayestimber as bt
    >>> fit = bt.fit(bt.example().groups["2-middle"], "weibull@20")
    >>> answer = bt.questions.design_stress(fit, target_pf=0.01)
    >>> round(answer.stress), round(answer.target_beta, 2)
    (20, 2.33)
    """
    shape, factor = checked_demand(fit, 1.0 if load is None else load, strength_factor)
    target = _target_pf(target_pf, target_beta)
    characteristic = 1.0 if load is None else _characteristic(shape, exceed)

    # The logs of what the load is multiplied by, before the strength factor.
    log_scales = _log_scales(fit.law, shape, target)

    def log_pf(log_scale: float) -> Floats:
        return fit.log_pf(shape, math.exp(-log_scale))

    def excess(log_scale: float) -> float:
        return max(float(log_mean(log_pf(log_scale))), _LEAST_LOG_PF) - math.log(target)

    at_mean = scipy.optimize.brentq(
        excess, log_scales.min() - 0.01, log_scales.max() + 0.01, xtol=1e-8
    )
    warnings = [
        *load_doubts(fit, shape, math.exp(-at_mean)),
        *target_doubts(fit, target, log_pf(at_mean), "the stress"),
        *fit.warnings,
    ]
    return DesignStress(
        target_pf=target,
        target_beta=float(-special.ndtri(target) if target_beta is None else target_beta),
        stress=factor * characteristic * math.exp(at_mean),
        posterior=Estimate.of(factor * characteristic * np.exp(log_scales)),
        probability_of_target=float(np.mean(log_scales >= at_mean)),
        exceed=None if load is None else exceed,
        models=fit.models,
        warnings=tuple(warnings),
    )


def _target_pf(pf: float | None, beta: float | None) -> float:
    """Return the Pf of a target that is stated either way, or raise `InputError`."""
    if (pf is None) == (beta is None):
        raise InputError("give target_pf or target_beta, and not both")
    if pf is None:
        check_target(index := checked_positive(beta, "target_beta"))
        return float(special.ndtr(-index))
    if not 1e-23 <= checked_positive(pf, "target_pf") < 0.5:
        raise InputError(f"target_pf must be at least 1e-23 and below 0.5, not {pf:g}")
    return float(pf)


def _characteristic(load: FrozenLaw, exceed: float) -> float:
    if isinstance(load, Real):
        raise InputError(
            "load must be a distribution, which gives the shape of a random load; leave it out "
            "for a fixed stress"
        )
    if checked_positive(exceed, "exceed") >= 1:
        raise InputError(f"exceed must lie between 0 and 1, not {exceed:g}")
    if min(load.isf(exceed), load.isf(0.5)) <= 0:
        raise InputError("the load needs a positive median and a positive characteristic value")
    return float(load.isf(exceed))


def _log_scales(law: StrengthLaw, load: FrozenLaw, target: float) -> Floats:
    """Return the log multiplier of the load that gives each draw the target Pf."""
    if isinstance(load, Real):
        return np.log(law.ppf(target) / float(load))

    def excess(log_scale: Floats, draws: Integers) -> Floats:
        scaled = Scaled(law.take(draws.ravel().astype(int)), np.exp(-log_scale.ravel()))
        log_pf = np.maximum(log_failure_probability(scaled, load), _LEAST_LOG_PF)
        return log_pf.reshape(log_scale.shape) - math.log(target)

    # Whatever x is, Pf lies between F(x) P(load > x) and F(x) + P(load > x).
    low = np.log(law.ppf(target / 2)) - math.log(load.isf(target / 2))
    high = np.log(law.ppf(2 * target)) - math.log(load.isf(0.5))
    from scipy.optimize import elementwise

    found = elementwise.find_root(
        excess,
        (low - 0.01, high + 0.01),
        args=(np.arange(low.size),),
        tolerances={"xatol": _TOLERANCE, "fatol": 10 * _TOLERANCE},
    )
    if not found.success.all():
        raise ConvergenceError("the stress that meets the target was not found at every draw")
    return found.x
