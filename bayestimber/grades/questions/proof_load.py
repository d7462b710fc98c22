"""What a proof load does to Pf, and how many pieces fail under it."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from bayestimber._checks import checked_positive, checked_seed, checked_whole
from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.grades.questions.shared import (
    Load,
    checked_demand,
    cut_doubts,
    load_doubts,
)
from bayestimber.inference.estimate import Estimate, Risk, risk
from bayestimber.inference.fit import Fit
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.transformed import Survivors

DEFAULT_PIECES = 1000

_MOST_BROKEN = 0.999


@dataclass(frozen=True)
class ProofLoad:
    """A grade before and after a proof load.

    Attributes
    ----------
    proof_stress, pieces
        The proof stress and the size of the batch, as they were given.
    before, after
        Pf and beta of any piece, and of one that survived the proof load.
    p05_after
        The 5th percentile of the survivors.
    share_broken
        The share of all pieces that fail under the proof load.
    broken
        The predicted number that fail under it, in a batch of ``pieces``.
    models
        The weight of each model in the answer.
    warnings
        Why the answer may be unreliable, if there is any reason.
    """

    proof_stress: float
    pieces: int
    before: Risk
    after: Risk
    p05_after: Estimate
    share_broken: Estimate
    broken: Estimate
    models: dict[str, float]
    warnings: tuple[str, ...]


def proof_load(
    fit: Fit,
    load: Load,
    *,
    proof_stress: float,
    pieces: int = DEFAULT_PIECES,
    strength_factor: float = 1.0,
    seed: int = 1,
) -> ProofLoad:
    """Return Pf before and after a proof load, and how many pieces fail under that load.

    A proof load is applied to every piece before use, so that the weakest fail and are removed.
    It is taken to stress each piece as the tests did, and to leave the survivors undamaged.

    Parameters
    ----------
    fit
        One model's fit, or the recommended fit from ``result.fit(grade)``.
    load
        The load in service: a stress, or a frozen SciPy distribution of stress.
    proof_stress
        The stress of the proof load. Pieces weaker than this are removed.
    pieces
        The size of the batch in which failures are counted.
    strength_factor
        A factor on strength in service, for example to allow for load duration. It does not
        apply under the proof load.
    seed
        The seed of the predicted count.

    Returns
    -------
    ProofLoad
        With ``before``, ``after``, ``p05_after``, ``broken`` and ``warnings``.

    Examples
    --------
    A proof stress of 20 MPa removes about 1 % of this simulated grade, and makes a failure
    under a random load more than ten times less likely.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> fit = bt.fit(bt.example().groups["2-middle"], "weibull@20")
    >>> answer = bt.questions.proof_load(fit, stats.lognorm(0.3, scale=8), proof_stress=20)
    >>> round(answer.share_broken.mean, 2), answer.before.pf.mean > 10 * answer.after.pf.mean
    (0.01, True)
    """
    load, factor = checked_demand(fit, load, strength_factor)
    proof = checked_positive(proof_stress, "the proof stress")
    pieces = checked_whole(pieces, "pieces", 1, 10**12)
    rng = np.random.default_rng(checked_seed(seed))
    broken = fit.law.cdf(proof)
    if np.mean(broken) > _MOST_BROKEN:
        raise InputError(f"nearly every piece fails at a proof stress of {proof:g}: check its unit")
    after = np.broadcast_to(_log_pf_after(fit.law, proof, load, factor), broken.shape)

    warnings = [*load_doubts(fit, load, factor), *_proof_doubts(fit, proof)]
    before = fit.log_pf(load, factor)
    if np.isneginf(after).all():
        warnings.append(
            "Pf is zero afterwards only because of two assumptions: the load never exceeds what "
            "the survivors have carried, and the proof load does them no damage"
        )
    else:
        warnings += fit.pf_doubts(after, "the mean Pf of the survivors")
    warnings += fit.pf_doubts(before, "the mean Pf without a proof load")
    return ProofLoad(
        proof_stress=proof,
        pieces=pieces,
        before=risk(before),
        after=risk(after),
        p05_after=Estimate.of(Survivors(fit.law, proof).ppf(0.05)),
        share_broken=Estimate.of(broken),
        broken=Estimate.of(rng.binomial(pieces, broken).astype(float)),
        models=fit.models,
        warnings=(*warnings, *fit.warnings),
    )


@dataclass(frozen=True)
class _LoadAbove:
    """A load, given that it exceeds ``limit``, which it does with probability ``chance``."""

    load: FrozenLaw
    limit: float
    chance: float

    def isf(self, q: Floats) -> Floats:
        return np.maximum(self.load.isf(q * self.chance), self.limit)

    def ppf(self, p: Floats) -> Floats:
        return self.isf(1 - p)

    def pdf(self, x: Floats) -> Floats:
        return np.where(x > self.limit, self.load.pdf(x) / self.chance, 0.0)


def _log_pf_after(law: StrengthLaw, proof: float, load: FrozenLaw, factor: float) -> Floats:
    survivors = Survivors(law, proof)
    if isinstance(load, Real):
        return log_failure_probability(survivors, load, factor)
    # Only loads above the proof stress count, and leaving out the rest takes a kink out of the
    # integrand.
    chance = float(load.sf(factor * proof))
    if chance < 1e-250:
        return np.asarray(-np.inf)
    above = _LoadAbove(load, factor * proof, chance)
    return math.log(chance) + log_failure_probability(survivors, above, factor)


def _proof_doubts(fit: Fit, proof: float) -> list[str]:
    sample = fit.sample
    if proof > (strongest := sample.lower.max()):
        where = f"above every stress that was tested ({strongest:.4g})"
    elif sample.n_broken and proof < (weakest := sample.upper.min()):
        where = f"below the weakest piece ({weakest:.4g})"
    else:
        return cut_doubts(fit, proof, "the proof stress")
    return [f"the proof stress is {where}: its effect is an extrapolation"]
