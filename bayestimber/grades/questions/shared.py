"""What the questions share: checks of their arguments, and warnings about their answers."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from bayestimber._checks import checked_positive
from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.inference.averaging import NOTABLE_WEIGHT, average
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.inference.pf_doubts import check_fit, extrapolation
from bayestimber.laws.derived import check_law
from bayestimber.laws.logspace import log_mean

type Load = float | FrozenLaw

_NOTABLE_RATIO = 1.5
_FEWEST_EXPECTED_FAILURES = 0.01


def checked_demand(fit: Fit, load: Any, strength_factor: float) -> tuple[Load, float]:
    """Check a question's first arguments, and return its load and strength factor."""
    check_fit(fit)
    if isinstance(load, Real):
        load = checked_positive(load, "the stress")
    else:
        check_law(load, "the load")
    return load, checked_positive(strength_factor, "the strength factor")


def only(fit: Fit, suits: Callable[[ModelFit], bool], need: str) -> Fit:
    """Average the parts that can answer a question, or raise `InputError` saying what it needs."""
    for source in filter(None, (fit, fit.reserve)):
        parts = zip(source.fits, source.weights, strict=True)
        if kept := {part: weight for part, weight in parts if suits(part)}:
            return source if len(kept) == len(source.fits) else average(kept)
    raise InputError(f"{need}; this estimate is from {', '.join(fit.models)}")


def load_doubts(fit: Fit, load: Load, factor: float) -> list[str]:
    """Warn if the load is far from the strengths that the fit saw."""
    typical = (load if isinstance(load, float) else float(load.ppf(0.5))) / factor
    return list(extrapolation(fit.sample, load, factor)) or cut_doubts(fit, typical, "the load")


def target_doubts(fit: Fit, target: float, log_pf: Floats, subject: str) -> list[str]:
    """Warn if the data say little about the stress that meets a target Pf."""
    doubts = fit.pf_doubts(log_pf, subject)
    if (n := fit.sample.n) * target >= _FEWEST_EXPECTED_FAILURES:
        return doubts
    return [
        f"{n:,} pieces cannot confirm a Pf of {target:.2g}: {subject} is an extrapolation, "
        "and depends on the assumed distribution",
        *doubts,
    ]


def cut_doubts(fit: Fit, stress: float, what: str) -> list[str]:
    """Warn if a stress lies where a tail fit does not try to describe the strengths."""
    tails = (
        one for one in fit.fits if one.percent < 100 and fit.models[one.name] >= NOTABLE_WEIGHT
    )
    if names := [one.name for one in tails if stress > one.fitted_sample.lower.max()]:
        return [
            f"{what} is above the stress at which {', '.join(names)} censors the data, so the "
            "fit extrapolates there"
        ]
    return []


def subset_doubts(part: Fit, whole: Fit, load: Load, factor: float) -> list[str]:
    """Say that only a part of the recommendation answers, and how far the two differ."""
    if part is whole:
        return []
    share = sum(whole.models.get(name, 0) for name in part.models)
    weight = f"{100 * share:.2g} %" if share else "none"
    text = (
        f"this answer uses only {' and '.join(part.models)}, with {weight} of the "
        "recommendation's weight, because the other models cannot answer the question"
    )
    own, recommended = (float(log_mean(fit.log_pf(load, factor))) for fit in (part, whole))
    if recommended - own > math.log(_NOTABLE_RATIO):
        text += (
            f". It puts one piece's Pf at {math.exp(own):.2g}, against the recommended "
            f"{math.exp(recommended):.2g}, so its failure probabilities may be too low"
        )
    return [text]
