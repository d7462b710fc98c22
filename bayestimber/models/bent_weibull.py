"""A Weibull plot that may bend, with stray weak pieces and a prior from the In-Grade tables."""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from bayestimber._conventions import LUMBER
from bayestimber._fronts import option
from bayestimber.data.sample import Sample
from bayestimber.data.tail import tail_cut
from bayestimber.data.weibull_estimates import weibull_mle
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.bent import KNEE, BentWeibull
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.priors import (
    SCALE,
    SHAPE,
    Prior,
    Priors,
    Tensor,
    scale_variable,
    shape_variable,
)
from bayestimber.models.records import landmarks, observe, record_inputs
from bayestimber.models.tuning import Centres, anchored, sampled_about

_PARAMETERS = ("shape", "scale", "bend", "stray_share", "stray_shape")
# The least, the middle and the greatest full Weibull shape among the 26 In-Grade cells.
_LEAST_SHAPE, _MIDDLE_SHAPE, _GREATEST_SHAPE = 2.4, 3.7, 6.3


def lumber_centres(sample: Sample) -> dict[str, np.float64]:
    """Return the bend and the share of strays that are typical of lumber with this spread.

    In the In-Grade tables, the wide low grades bend most, and the narrow high ones have most
    strays. The spread is that of the whole sample, so a tail fit has this much of the rest.
    """
    middle, high = np.quantile(
        sample.lower, [0.5, 0.9], weights=sample.count, method="inverted_cdf"
    )
    # One slipped decimal among the strong pieces would make any grade look wide.
    if middle > 0:
        sample = sample.select(sample.lower <= high * max(1.5, (high / middle) ** 2))
    shape = _MIDDLE_SHAPE
    with suppress(InputError, ConvergenceError):
        shape = min(max(weibull_mle(sample).shape, _LEAST_SHAPE), _GREATEST_SHAPE)
    width = _MIDDLE_SHAPE / shape - 1
    return {
        "typical_bend": np.float64(0.62 + 1.8 * width),
        "typical_stray_share": np.float64(math.exp(-7.4 - 2.4 * width)),
    }


def _inputs(problem: Problem, detail: int | None) -> Inputs:
    # The density has a corner at the knee, so each side of it is condensed by itself.
    sample = problem.samples[0]
    cut = tail_cut(sample, KNEE)
    low = sample.upper <= (cut.last_break if cut else 0)
    sides = [sample.select(rows) for rows in (low, ~low) if rows.any()]
    return record_inputs(sides, detail) | landmarks(sample) | lumber_centres(problem.uncut[0])


def _law(at: Draws, *place: object) -> BentWeibull:
    return BentWeibull(*(at[name] for name in _PARAMETERS))


def _centres(data: Inputs, at: Draws) -> Centres:
    scale = anchored(data, at, _law(at), "scale")
    return {"shape": data["rough_shape"], "stray_share": 1e-3, **scale}


@sampled_about(_centres)
def define(data: Inputs, priors: Priors) -> None:
    """State that strength is the lesser of a bent Weibull strength and a stray's.

    With ``t = log(x / knee) < 0`` and a positive bend ``c``, the cumulative hazard is
    ``-log(0.75) * exp(-shape * expm1(c * |t|) / c)``, plus the strays'
    ``stray_share * expit(stray_shape * (t + log(2)))``. `BentWeibull` gives the other cases.

    References
    ----------
    The priors follow Tables 2 to 5 of Verrill et al. (2019), Forest Products Laboratory.
    """
    shape = shape_variable(priors)
    bend = priors["bend"].variable("bend", typical=data["typical_bend"])
    stray_share = priors["stray_share"].variable("stray_share", typical=data["typical_stray_share"])
    stray_shape = priors["stray_shape"].variable("stray_shape")

    def law(scale: Tensor) -> BentWeibull:
        return BentWeibull(shape, scale, bend, stray_share, stray_shape)

    scale = scale_variable(priors, data["typical"], lambda: law(1.0).refined_ppf(0.05, 4))
    observe(data, law(scale))


FAMILY = Family(
    name="bent-weibull",
    define=define,
    inputs=_inputs,
    law=_law,
    parameters=_PARAMETERS,
    priors={
        "shape": SHAPE,
        "scale": SCALE,
        "bend": Prior("signed", 0.0, 0.8, relative=True),
        "stray_share": Prior("lognormal", 0.0, 1.5, relative=True),
        "stray_shape": Prior("lognormal", 1.1, 0.45),
    },
    alternatives={"cv": "shape", "p05": "scale"},
    signed=("bend",),
    raises_cut=True,
    # Weak pieces are explained either by a negative bend or by many strays.
    second_start={"stray_share": 4.0, "bend": 1.0},
)

# Centred on a plain Weibull, and far less sure that there are strays at all.
OTHER_MATERIALS = {
    "bend": Prior("signed", 0.0, 1.0),
    "stray_share": Prior("lognormal", -9.0, 3.0),
}


def prior_notes(in_use: Iterable[Priors], material: str) -> list[str]:
    """Say what the prior of the lower tail is for, unless the user's own has replaced it."""
    tail = [priors[name] for priors in in_use for name in OTHER_MATERIALS if name in priors]
    if any(prior.relative for prior in tail):
        return [
            "The prior of the lower tail is for structural lumber. For other materials, "
            f"use {option('material', 'other')}."
        ]
    if tail and material != LUMBER:
        return ["The prior of the lower tail is the wide one, which suits any material."]
    return []
