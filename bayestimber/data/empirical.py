"""What a sample says with no model: its empirical distribution and percentiles."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from bayestimber._types import Booleans, Floats
from bayestimber.data.sample import Sample
from bayestimber.data.truncation import count_below, followed_to, lowest_part, main_part
from bayestimber.data.turnbull import turnbull


@dataclass(frozen=True, eq=False)
class Curve:
    """The steps of an estimated CDF.

    Attributes
    ----------
    floor, stress
        Each step's mass lies between these. They are equal at an exact break.
    cdf
        The estimate just after the step.
    breaks
        How many pieces broke at exactly that stress.
    n
        The number of pieces behind the curve.
    """

    floor: Floats
    stress: Floats
    cdf: Floats
    breaks: Floats
    n: int

    @property
    def cdf_before(self) -> Floats:
        """The estimated CDF just before each step."""
        return np.concatenate([[0.0], self.cdf[:-1]])[: self.cdf.size]


# One analysis asks for a sample's curve a dozen times, and Turnbull's takes many iterations.
_CURVES: WeakKeyDictionary[Sample, Curve] = WeakKeyDictionary()


def kaplan_meier(sample: Sample) -> Curve:
    """Return the Kaplan-Meier estimate of the CDF, in Turnbull's form if there are intervals.

    After proof loads it is conditional on surviving `truncation.curve_start`.
    """
    if sample not in _CURVES:
        _CURVES[sample] = _estimate(main_part(sample))
    return _CURVES[sample]


def risk_table(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Return the distinct stresses of the exact breaks, the breaks, and the pieces at risk."""
    count = sample.count.astype(float)
    stress, position = np.unique(sample.lower[sample.broke], return_inverse=True)
    breaks = np.bincount(position, count[sample.broke], stress.size)
    proof = sample.truncation
    entered = count_below(proof, count, stress) if proof.any() else count.sum()
    return stress, breaks, entered - count_below(sample.lower, count, stress)


def _estimate(sample: Sample) -> Curve:
    proof = sample.truncation
    if (at_proof := sample.broke & (sample.lower == proof)).any():
        # Rounding put a break at its own proof stress, so all who passed that were at risk there.
        early = np.isin(proof, proof[at_proof])
        sample = replace(sample, truncation=np.where(early, np.nextafter(proof, 0), proof))
    exact, breaks, at_risk = risk_table(sample)
    if not sample.bracketed.any():
        return Curve(exact, exact, 1 - np.cumprod(1 - breaks / at_risk), breaks, sample.n)
    floor, stress, cdf = turnbull(sample)
    if np.isinf(stress[-1]) or (floor.size > 1 and _past_the_tests(sample, floor[-1])):
        floor, stress, cdf = floor[:-1], stress[:-1], cdf[:-1]
    ties = np.zeros(stress.size)
    ties[floor == stress] = breaks[np.searchsorted(exact, stress[floor == stress])]
    return Curve(floor, stress, cdf, ties, sample.n)


def _past_the_tests(sample: Sample, limit: float) -> bool:
    """Tell whether the last cell is only the overhang of a class in which the tests stopped.

    The estimate puts every survivor in it, although no piece was tested there.
    """
    over = ~sample.survived & (sample.upper > limit)
    split = (sample.truncation < sample.lower) & (sample.lower < limit)
    stopped = (sample.survived & (sample.lower == limit)).any()
    return bool(stopped and split[over].all())


def empirical_quantile(sample: Sample, p: float) -> float | None:
    """Return the quantile at rank ``p (n + 1)``, or None where the data do not reach it.

    With censoring the ranks come from `kaplan_meier`. Below rank 1 it is the weakest piece.
    """
    # Only pieces that no proof load selected say how many are weak.
    unselected = sample.count[sample.truncation == 0].sum()
    selected = unselected < sample.n
    if selected and p * (unselected + 1) < 1:
        return None
    part = lowest_part(sample)
    curve = kaplan_meier(sample if part.n == sample.n else part)
    level = min(p * (curve.n + 1) / curve.n, 1.0)
    step = int(np.searchsorted(curve.cdf, level - 1e-12))
    if step == curve.stress.size:
        return None
    floor, stress = curve.floor[step], curve.stress[step]
    if selected and p * (followed_to(part, np.array([stress]))[0] + 1) < 1:
        return None
    # Nothing says how far below the first step the pieces lie that have no lower limit.
    if step == 0 and np.any((part.lower == 0) & (part.upper >= stress)):
        return None
    before, after = curve.cdf_before[step], curve.cdf[step]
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


def _failed_at_limit(sample: Sample) -> Booleans:
    """Return which records are failures of a pass-or-fail test, whose upper limit is the test's."""
    failed = sample.bracketed & (sample.lower <= sample.truncation)
    if not failed.any() or (failed | sample.survived).all():
        return failed
    return failed & np.isin(sample.upper, sample.lower[sample.survived])


def proof_limits(sample: Sample) -> tuple[Floats, Floats]:
    """Return the stresses at which tests stopped, and how many pieces had each limit.

    A piece that broke on the way hides its limit, so these come from Kaplan-Meier with the roles
    reversed. The last limit is infinite: the pieces tested to failure.
    """
    count = sample.count.astype(float)
    known = sample.survived | _failed_at_limit(sample)
    reached = np.where(sample.survived, sample.lower, sample.upper)
    limits, position = np.unique(reached[known], return_inverse=True)
    stopped = np.bincount(position, count[known], limits.size)
    # A break at a limit came before the test could stop.
    last = np.where(known, reached, np.nextafter(reached, 0))
    going_on = np.cumprod(1 - stopped / (sample.n - count_below(last, count, limits)))
    return np.append(limits, np.inf), -np.diff(np.concatenate([[1.0], going_on, [0.0]])) * sample.n
