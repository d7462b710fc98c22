"""One distribution from a strength law's many posterior draws."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.derived import Support, TabulatedLaw, score_from_logs

_LOWEST_SCORE, _HIGHEST_SCORE = -12.0, 5.0
_BLOCK = 16


def mean_law(law: StrengthLaw) -> TabulatedLaw:
    """Return the posterior predictive law, whose CDF is the mean of the draws' CDFs."""

    def scores(log_cdfs: Floats) -> Floats:
        log_mean = special.logsumexp(log_cdfs, axis=1) - math.log(log_cdfs.shape[1])
        with np.errstate(divide="ignore"):
            log_above = np.log(np.mean(-np.expm1(np.minimum(log_cdfs, 0)), axis=1))
        return score_from_logs(log_mean, log_above)

    location = np.min(getattr(law, "location", 0.0))
    return _tabulate(law, scores, float(location), tolerance=1e-4, widest=1.0)


def median_law(law: StrengthLaw) -> TabulatedLaw:
    """Return the law whose every quantile is the posterior median of that quantile.

    Unlike a law of median parameters, it does not depend on how the family is parameterized.
    """

    def scores(log_cdfs: Floats) -> Floats:
        return special.ndtri_exp(np.minimum(np.median(log_cdfs, axis=1), 0))

    # The median hops from draw to draw, and a finer table would only follow that noise.
    location = np.quantile(getattr(law, "location", 0.0), 0.5, method="higher")
    return _tabulate(law, scores, float(location), tolerance=3e-3, widest=0.1)


def _tabulate(
    law: StrengthLaw,
    combine: Callable[[Floats], Floats],
    least: float,
    tolerance: float,
    widest: float,
) -> TabulatedLaw:
    """Halve the intervals of a table until it predicts the score at their midpoints.

    ``tolerance`` is the error allowed in a normal score, and ``widest`` the largest step in it.
    """
    support = Support(least, math.inf)

    def scores_at(stretched: Floats) -> Floats:
        blocks = np.array_split(support.shrink(stretched), math.ceil(stretched.size / _BLOCK))
        return np.concatenate([combine(law.logcdf(block[:, None])) for block in blocks])

    centre = math.log(float(np.median(law.rough_ppf(0.5))) - least)
    reaches = 0.01 * 1.6 ** np.arange(21)
    # Closer to a positive bound than this, rounding hides the distance to it.
    below = reaches[reaches < 20] if least else reaches
    nodes = centre + np.r_[-below[::-1], 0, reaches]
    scores = scores_at(nodes)
    unsettled = np.ones(nodes.size - 1, dtype=bool)
    for _ in range(24):
        unsettled &= (scores[1:] > _LOWEST_SCORE) & (scores[:-1] < _HIGHEST_SCORE)
        kept = (scores > 2 * _LOWEST_SCORE) & (scores < _HIGHEST_SCORE + 1)
        table = TabulatedLaw(support.shrink(nodes[kept]), scores[kept], support)
        if not unsettled.any():
            return table
        left = np.flatnonzero(unsettled)
        middles = (nodes[left] + nodes[left + 1]) / 2
        found = scores_at(middles)
        with np.errstate(invalid="ignore"):
            forward = table._score(support.shrink(middles))
            backward = table._score(table._value(found))
            error = np.maximum(np.abs(forward - found), np.abs(backward - found))
            unsettled[left] = ~((error < tolerance) & (scores[left + 1] - scores[left] < widest))
        unsettled = np.insert(unsettled, left + 1, unsettled[left])
        nodes, scores = np.insert(nodes, left + 1, middles), np.insert(scores, left + 1, found)
        if nodes.size > 5000:
            break
    raise ConvergenceError("the predictive distribution of this fit is too irregular to tabulate")
