"""What the tested pieces prove about Pf with no model at all."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import scipy
from scipy import special

from bayestimber._types import FrozenLaw
from bayestimber.data.sample import Sample
from bayestimber.inference.predictive import failures_under_load

# The one-sided level of the upper end of a 90 % interval.
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Bound:
    """With 95 % confidence, Pf is at most ``upper``, whatever the distribution of strength.

    ``failures`` is the most that can have failed among ``n`` pieces; under a random load it is
    the expected number. Pieces that a proof load selected are not among them.
    """

    upper: float
    failures: float
    n: int


def distribution_free_bound(sample: Sample, load: float | FrozenLaw, factor: float) -> Bound | None:
    """Return Clopper and Pearson's bound for a stress, and Hoeffding's for a random load."""
    sample = sample.select(sample.truncation == 0)
    if not (n := sample.n):
        return None
    if isinstance(load, int | float | Real):
        failures = float(sample.count[factor * sample.lower < float(load)].sum())
        upper = special.betaincinv(failures + 1, n - failures, CONFIDENCE) if failures < n else 1
        return Bound(float(upper), failures, n)
    failures = failures_under_load(sample, load, factor)[1]
    mean, most = failures / n, np.nextafter(1, 0)

    def excess(pf: float) -> float:
        divergence = special.rel_entr(mean, pf) + special.rel_entr(1 - mean, 1 - pf)
        return n * divergence + math.log(1 - CONFIDENCE)

    upper = scipy.optimize.brentq(excess, mean, most) if mean < most and excess(most) > 0 else 1.0
    return Bound(float(upper), failures, n)


def pieces_to_settle(pf: float) -> int:
    """Return how many pieces prove a Pf if none of them fails, to two figures."""
    return int(float(f"{math.log(1 - CONFIDENCE) / math.log1p(-min(max(pf, 1e-30), 0.5)):.2g}"))
