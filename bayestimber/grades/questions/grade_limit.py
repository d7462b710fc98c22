"""What moving a grade's limit does to its yield and its Pf."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from bayestimber._checks import checked_window
from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.grades.questions.shared import (
    Load,
    checked_demand,
    load_doubts,
    only,
    subset_doubts,
)
from bayestimber.inference.estimate import Estimate, Risk, risk
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.mill_run import MillRunGrade
from bayestimber.models.family import DEFAULT_WINDOW, Grading
from bayestimber.models.grading import moe_limits

NEEDS_MILL_RUN = "moving a grade limit needs a mill-run model"

_LEAST_YIELD = 1e-6
_FEWEST_PIECES = 20


@dataclass(frozen=True)
class GradeAtLimits(Risk):
    """A grade between two limits: its Pf and beta, share of the mill run, and 5th percentile.

    The limits are percentiles of the mill run, or for a machine grade values of MOE, with 0 and
    infinity as open ends.
    """

    lower: float
    upper: float
    grade_yield: Estimate
    p05: Estimate


@dataclass(frozen=True)
class GradeLimit:
    """A grade before and after its limits are moved, under one load.

    Attributes
    ----------
    machine
        Whether the limits are on MOE.
    before, after
        The grade as it is, and as it would be.
    yield_change
        The yield after minus the yield before. The yield is the grade's share of the mill run.
    pf_ratio
        Pf after divided by Pf before, computed at each posterior draw.
    models
        The weight of each model in the answer.
    warnings
        Why the answer may be unreliable, if there is any reason.
    """

    machine: bool
    before: GradeAtLimits
    after: GradeAtLimits
    yield_change: Estimate
    pf_ratio: Estimate
    models: dict[str, float]
    warnings: tuple[str, ...]


def grade_limit(
    fit: Fit,
    load: Load,
    *,
    lower_percentile: float | None = None,
    upper_percentile: float | None = None,
    lower_moe: float | None = None,
    upper_moe: float | None = None,
    strength_factor: float = 1.0,
) -> GradeLimit:
    """Return a grade's yield, 5th percentile and Pf with one or both of its limits moved.

    A grade is the part of a mill run (all that a sawmill produces) between two limits, and its
    yield is its share of that run.

    Parameters
    ----------
    fit
        A fit of ``mill-run`` or ``mill-run-mixture``. If you give a grade's recommended fit, the
        fits of those two models from the same analysis are used.
    load
        A stress, or a frozen SciPy distribution of stress. It is the same before and after.
    lower_percentile, upper_percentile
        The new limits of a visual grade, as percentiles of the mill run. One that is left out
        stays where it is.
    lower_moe, upper_moe
        The new limits of a machine grade, in the unit of MOE. Give 0 or ``math.inf`` for no limit.
    strength_factor
        A factor on strength, for example to allow for load duration. It affects only Pf.

    Returns
    -------
    GradeLimit
        With ``before``, ``after``, ``yield_change``, ``pf_ratio`` and ``warnings``.

    Examples
    --------
    The middle grade of the simulated example starts at the 40th percentile of its mill run.
    Raising that limit to the 50th gives up a tenth of the run, and lowers Pf.

    >>> import bayestimber as bt
    >>> result = bt.analyze(bt.example(), mill_run=True, models="mill-run", draws=400)
    >>> answer = bt.questions.grade_limit(result.fit("2-middle"), 20, lower_percentile=50)
    >>> round(answer.yield_change.mean, 2), answer.pf_ratio.upper < 1
    (-0.1, True)
    """
    load, factor = checked_demand(fit, load, strength_factor)
    able = only(fit, _is_mill_run, NEEDS_MILL_RUN)
    old = able.fits[0].grading
    new = _moved(old, (lower_percentile, upper_percentile), (lower_moe, upper_moe))

    def at(place: Grading) -> tuple[GradeAtLimits, Floats, Floats]:
        grades = {one: _regraded(one.grade, place) for one in able.fits if one.grade}
        yields = able.pool(lambda one: np.exp(grades[one].log_yield))
        if np.mean(yields) < _LEAST_YIELD:
            raise InputError("almost no piece lies between the new limits: check their unit")
        log_pf = able.pool(lambda one: log_failure_probability(grades[one].strength, load, factor))
        found, p05 = risk(log_pf), able.pool(lambda one: grades[one].strength.ppf(0.05))
        summaries = Estimate.of(yields), Estimate.of(p05)
        return GradeAtLimits(found.pf, found.beta, *_limits(place), *summaries), yields, log_pf

    (before, old_yields, old_log_pf), (after, new_yields, new_log_pf) = at(old), at(new)
    return GradeLimit(
        machine=old.moe_limits is not None,
        before=before,
        after=after,
        yield_change=Estimate.of(new_yields - old_yields),
        pf_ratio=Estimate.of(np.exp(new_log_pf - old_log_pf)),
        models=able.models,
        warnings=(
            *_limit_doubts(able.fits[0], before, after),
            *load_doubts(able, load, factor),
            *able.pf_doubts(new_log_pf, "the new mean Pf"),
            *subset_doubts(able, fit, load, factor),
            *able.warnings,
        ),
    )


def _is_mill_run(fit: ModelFit) -> bool:
    """Whether a fit describes the whole run. One grade alone leaves that to the prior."""
    return fit.grade is not None and fit.joint


def _limits(place: Grading) -> tuple[float, float]:
    if place.moe_limits is None:
        return place.window or DEFAULT_WINDOW
    return place.moe_limits[0] or 0.0, place.moe_limits[1] or math.inf


def _moved(
    place: Grading, percentiles: tuple[float | None, ...], moe: tuple[float | None, ...]
) -> Grading:
    """Return a grade's place with new limits, or raise `InputError`."""
    machine = place.moe_limits is not None
    given, other = (moe, percentiles) if machine else (percentiles, moe)
    if given == (None, None) or other != (None, None):
        raise InputError(
            "this is a machine grade, so give lower_moe or upper_moe"
            if machine
            else "this grade has no MOE limits, so give lower_percentile or upper_percentile"
        )
    if not all(limit is None or isinstance(limit, Real) for limit in given):
        raise InputError("a grade limit must be a number")
    pairs = zip(given, _limits(place), strict=True)
    lower, upper = (float(old if new is None else new) for new, old in pairs)
    if not machine:
        if any(limit is not None and 0 < limit < 1 for limit in given):
            raise InputError("a percentile runs from 0 to 100, so write 40 and not 0.4")
        return replace(place, window=checked_window((lower, upper), "the new window"))
    if not 0 <= lower < upper:
        raise InputError(f"the new MOE limits need 0 <= lower < upper, not {lower:g} to {upper:g}")
    return replace(place, moe_limits=(lower or None, upper if upper < math.inf else None))


def _regraded(grade: MillRunGrade, place: Grading) -> MillRunGrade:
    limits = moe_limits(place) if grade.machine else map(grade.limit_at, place.shares)
    lower, upper = limits
    return replace(grade, lower=lower, upper=upper)


def _limit_doubts(fit: ModelFit, before: GradeAtLimits, after: GradeAtLimits) -> list[str]:
    doubts = []
    if not fit.grading.whole_run:
        if after.lower < before.lower or after.upper > before.upper:
            doubts.append(
                "the data are not stated to be a whole mill run: unless other tested grades "
                "cover the new limits, the answer is an extrapolation"
            )
        if fit.grading.moe_limits is not None:
            doubts.append("no yields were observed, so they assume that MOE is normal")
    pieces = fit.sample.n * after.grade_yield.mean / before.grade_yield.mean
    if pieces < _FEWEST_PIECES:
        doubts.append(
            f"only about {pieces:.0f} of the tested pieces lie between the new limits: the answer "
            "is an extrapolation from the rest of the run"
        )
    return doubts
