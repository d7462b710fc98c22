"""Reasons to doubt a failure probability, in words."""

import math
from numbers import Real

import numpy as np
from scipy import special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.data.sample import Sample
from bayestimber.data.truncation import hiding_proof
from bayestimber.errors import InputError
from bayestimber.inference.bounds import pieces_to_settle
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.bent import BentWeibull
from bayestimber.laws.logspace import log_sum
from bayestimber.laws.pooled import PooledDraws

# The prior decides a Pf if the two ends of its range in lumber differ by this factor.
DECISIVE = 2.5

# With this many times too few pieces, they would show under 0.1 failures.
_OUT_OF_REACH = 30
_FAR_BELOW = 0.45
_FEWEST_EFFECTIVE_DRAWS = 25


def check_fit(fit: object) -> None:
    """Raise `InputError` unless this is a fit of tested pieces."""
    if not isinstance(getattr(fit, "law", None), StrengthLaw):
        raise InputError(
            "give the fit of one grade, from bayestimber.fit or result.fit(grade), "
            f"not a {type(fit).__name__}"
        )


def prior_doubts(law: object, sample: Sample, log_pf: Floats, subject: str) -> list[str]:
    """Say if the prior of the lower tail decides a mean Pf, and how many pieces would settle it.

    An average is judged by the draws of its leading model.
    """
    if isinstance(law, PooledDraws):
        leading = int(np.bincount(law.owner).argmax())
        own = law.owner == leading
        law, log_pf = law.laws[leading].take(own), log_pf[own]
    if not isinstance(law, BentWeibull):
        return []
    return prior_words(*prior_say(law, sample, log_pf), subject)


def prior_words(factor: float | None, pieces: int | None, subject: str) -> list[str]:
    """Put the prior's say in words, if it decides."""
    if factor is None or pieces is None:
        return []
    if factor < DECISIVE:
        why = "it is far smaller than so few pieces can show"
    else:
        fold = f"{factor:.{0 if factor > 9.5 else 1}f}"
        why = f"an optimistic and a pessimistic prior differ {fold}-fold in Pf"
    return [
        f"the prior decides {subject} ({why}); about {pieces:,} pieces, each loaded at least that "
        "far, would settle it"
    ]


def prior_say(law: BentWeibull, sample: Sample, log_pf: Floats) -> tuple[float | None, int | None]:
    """Return how far priors differ in mean Pf and, if they decide it, the pieces to settle it."""
    # Imported here, since it loads PyMC.
    from bayestimber.models.bent_weibull import FAMILY

    if not np.isfinite(total := log_sum(log_pf)):
        return None, None
    # These weights move the centres of the priors for lumber by one standard deviation in all.
    wary = np.log(law.stray_share) / FAMILY.priors["stray_share"].second
    wary = (wary - law.bend / FAMILY.priors["bend"].second) / math.sqrt(2)
    high, low = (log_sum(log_pf + tilt) - log_sum(tilt) for tilt in (wary, -wary))
    factor, pieces = math.exp(high - low), pieces_to_settle(math.exp(total) / log_pf.size)
    # Only a test that went as far as the stress can have shown a failure there.
    stress = np.median(law.take(slice(None, None, 40)).ppf(-math.expm1(-3 / pieces)))
    counted = sample.count[
        (sample.truncation == 0) & ~(sample.survived & (sample.lower < stress))
    ].sum()
    decided = pieces > counted * (1 if factor >= DECISIVE else _OUT_OF_REACH)
    return factor, pieces if decided else None


def few_draws(log_pfs: Floats, subject: str) -> list[str]:
    """Warn if a handful of pessimistic draws make up the mean Pf, so that the seed decides it."""
    if np.isneginf(log_pfs).all():
        return [f"{subject} is zero only because no posterior draw allows failure"]
    effective = 1 / np.sum(special.softmax(log_pfs) ** 2)
    if effective >= _FEWEST_EFFECTIVE_DRAWS:
        return []
    return [
        f"{subject} rests on about {effective:.0f} of the {log_pfs.size:,} posterior draws, and "
        "will change with the seed. More test data, or more draws, would settle it"
    ]


def extrapolation(sample: Sample, load: float | FrozenLaw | None, factor: float) -> tuple[str, ...]:
    """Warn if Pf rests on the models' form alone, because no test came near the load."""
    if load is None:
        return ()
    if isinstance(load, int | float | Real):
        what, stress, typical = "the stress", float(load) / factor, float(load) / factor
    else:
        what, stress, typical = "the load", load.isf(1e-3) / factor, load.ppf(0.5) / factor
    if sample.n_broken and stress < _FAR_BELOW * (weakest := sample.upper.min()):
        return (f"{what} is far below the weakest piece ({weakest:.4g}): Pf is an extrapolation",)
    if proof := hiding_proof(sample, stress):
        return (f"{what} is below the proof stress ({proof:.4g}): Pf is an extrapolation",)
    if typical > (strongest := sample.lower.max()):
        return (f"{what} is above every stress that was tested ({strongest:.4g}): check its unit",)
    return ()
