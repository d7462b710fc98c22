"""What a bent Weibull fit says of the lower tail, and how much of its Pf is the prior's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bayestimber._types import Floats
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.fit import ModelFit
from bayestimber.inference.pf_doubts import prior_say
from bayestimber.laws.base import thinning
from bayestimber.laws.bent import BentWeibull

PROBABLY = 0.5

_WEAKEST = 100
_DRAWS = 500


@dataclass(frozen=True)
class Stray:
    """A piece that is probably a stray: its place in the input, its strength, and how probably."""

    place: str
    strength: float
    probability: float


@dataclass(frozen=True)
class LowerTail:
    """The bend of the Weibull plot, and the strays.

    Attributes
    ----------
    prior_factor
        The mean Pf under a pessimistic prior over that under an optimistic one, or None
        without a Pf. For the default prior, each lies one standard deviation from it.
    pieces_to_settle
        About how many tested pieces would settle Pf, if the prior decides it; otherwise None.
    """

    bend: Estimate
    stray_share: Estimate
    strays: tuple[Stray, ...]
    prior_factor: float | None
    pieces_to_settle: int | None


def lower_tail(fit: ModelFit, log_pf: Floats | None, places: Mapping[int, str]) -> LowerTail | None:
    """Describe a fit's tail, or return None for another family. ``places`` names the records."""
    if not isinstance(law := fit.law, BentWeibull):
        return None
    factor, pieces = (None, None) if log_pf is None else prior_say(law, fit.sample, log_pf)
    bend, share = Estimate.of(law.bend), Estimate.of(law.stray_share)
    return LowerTail(bend, share, _strays(fit, law, places), factor, pieces)


def _strays(fit: ModelFit, law: BentWeibull, places: Mapping[int, str]) -> tuple[Stray, ...]:
    sample = fit.fitted_sample
    weakest = np.argsort(sample.upper, kind="stable")[:_WEAKEST]
    weakest = weakest[~sample.survived[weakest]]
    # A piece in an interval is judged at its upper end, where it is least likely a stray.
    some = law.take(thinning(np.size(law.bend), _DRAWS))
    # A glance with a tenth of the draws rules out most.
    glance = some.take(slice(None, None, 10)).stray_probability(sample.upper[weakest, None])
    weakest = weakest[glance.mean(axis=1) > PROBABLY / 5]
    chances = some.stray_probability(sample.upper[weakest, None]).mean(axis=1)
    return tuple(
        Stray(places.get(k, f"value {k + 1} of the grade"), float(sample.upper[k]), chance)
        for k, chance in zip(weakest.tolist(), chances.tolist(), strict=True)
        if chance >= PROBABLY
    )
