"""What a sample says with no model: Kaplan-Meier estimates and percentiles."""

from dataclasses import dataclass

import numpy as np

from bayestimber._types import Floats
from bayestimber.data.sample import Sample


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """The estimated CDF just after each distinct breaking stress, and the breaks there."""

    stress: Floats
    cdf: Floats
    breaks: Floats

    @property
    def cdf_before(self) -> Floats:
        """The estimated CDF just before each stress."""
        return np.concatenate([[0.0], self.cdf[:-1]])[: self.cdf.size]


def _count_below(values: Floats, count: Floats, limits: Floats) -> Floats:
    order = np.argsort(values)
    return np.concatenate([[0], np.cumsum(count[order])])[np.searchsorted(values[order], limits)]


def kaplan_meier(sample: Sample) -> KaplanMeier:
    """Return the product-limit estimate of the CDF.

    A break within an interval counts at its upper limit, which is exact for class counts. A
    piece is at risk only above the proof stress that selected it.
    """
    broken = ~sample.survived
    count = sample.count.astype(float)
    last = np.where(broken, sample.upper, sample.lower)
    stress, position = np.unique(last[broken], return_inverse=True)
    breaks = np.bincount(position, count[broken], stress.size)
    entered = _count_below(np.minimum(sample.truncation, np.nextafter(last, 0)), count, stress)
    at_risk = entered - _count_below(last, count, stress)
    return KaplanMeier(stress, 1 - np.cumprod(1 - breaks / at_risk), breaks)


def empirical_quantile(sample: Sample, p: float) -> float | None:
    """Return the quantile at rank ``p (n + 1)``, or None where the data do not reach it.

    With survivors the ranks come from Kaplan-Meier. Below rank 1 it is the weakest piece.
    """
    curve = kaplan_meier(sample)
    # Only pieces that no proof load selected say how many are weak.
    unselected = sample.count[sample.truncation == 0].sum()
    if not curve.stress.size or (unselected < sample.n and p * (unselected + 1) < 1):
        return None
    level = min(p * (sample.n + 1) / sample.n, 1.0)
    step = int(np.searchsorted(curve.cdf, level - 1e-12))
    if step == curve.stress.size:
        return None
    stress, before, after = curve.stress[step], curve.cdf_before[step], curve.cdf[step]
    if np.any((sample.lower == 0) & (sample.upper >= stress)):
        return None
    floor = sample.lower[sample.upper == stress].min()
    if floor < stress:
        return float(np.interp(level, [before, after], [floor, stress]))
    first_of_ties = before + (after - before) / curve.breaks[step]
    previous = curve.stress[max(step - 1, 0)]
    return float(np.interp(level, [before, first_of_ties], [previous, stress]))


def clear_of_intervals(sample: Sample, stress: float, upwards: bool) -> float:
    """Return the nearest stress, on one side, that splits no break's interval."""
    lower, upper = sample.lower[sample.bracketed], sample.upper[sample.bracketed]
    while (split := (lower < stress) & (stress < upper)).any():
        stress = float(upper[split].max() if upwards else lower[split].min())
    return stress


def observed_failures(sample: Sample, stress: float) -> int:
    """Return the number of pieces known to have broken below ``stress``."""
    below = np.where(sample.broke, sample.upper < stress, sample.upper <= stress)
    return int(sample.count[below].sum())


def proof_limits(sample: Sample) -> tuple[Floats, Floats]:
    """Return the stresses at which tests stopped, and how many pieces had each limit.

    A broken piece hides its limit, so these come from Kaplan-Meier with the roles reversed.
    The last limit is infinite: the pieces tested to failure.
    """
    count = sample.count.astype(float)
    limits, position = np.unique(sample.lower[sample.survived], return_inverse=True)
    stopped = np.bincount(position, count[sample.survived], limits.size)
    # A break at a limit came before the test could stop.
    last = np.where(sample.survived, sample.lower, np.nextafter(sample.upper, 0))
    going_on = np.cumprod(1 - stopped / (sample.n - _count_below(last, count, limits)))
    return np.append(limits, np.inf), -np.diff(np.concatenate([[1.0], going_on, [0.0]])) * sample.n
