"""Cramér-von Mises and Anderson-Darling tests of a law fitted by maximum likelihood."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._checks import checked_seed, checked_whole
from bayestimber._types import Floats
from bayestimber.data.arrays import as_sample
from bayestimber.data.rounding import as_recorded
from bayestimber.data.sample import Sample
from bayestimber.errors import ConvergenceError, InputError

FAMILIES = ("weibull", "lognormal", "normal")
LEAST_PIECES = 5
# Beyond this size the null distributions change by far less than the bootstrap's own error.
_LARGEST_SIMULATED = 200
_VALUES_AT_ONCE = 50_000
# About a twelfth of the 5 % point of W², which is near 0.125 for all three families.
_HARMFUL_TIES = 0.01


@dataclass(frozen=True)
class GoodnessOfFit:
    """Two statistics of the distance between a sample and its fitted law, with p-values.

    No p-value is below ``1/(simulations + 1)``.
    """

    family: str
    n: int
    cramer_von_mises: float
    p_cramer_von_mises: float
    anderson_darling: float
    p_anderson_darling: float
    simulations: int
    warnings: tuple[str, ...] = ()


def why_untestable(sample: Sample) -> str | None:
    """Return why `goodness_of_fit` cannot test this sample, or None if it can."""
    sample = as_recorded(sample)
    if not sample.is_complete:
        return "the tests need every strength, without censoring or a proof load"
    if sample.n < LEAST_PIECES:
        return f"the tests need at least {LEAST_PIECES} pieces, not {sample.n}"
    if np.ptp(sample.lower) <= 1e-12 * sample.lower.max():
        return "all strengths are equal"
    return None


def goodness_of_fit(
    values: ArrayLike | Sample, family: str = "weibull", *, simulations: int = 999, seed: int = 1
) -> GoodnessOfFit:
    """Test whether a complete sample comes from a family of distributions.

    The p-values come from a parametric bootstrap that refits every simulated sample, so they
    allow for the estimated parameters. From 200 pieces the statistics' distributions hardly
    change with the size, so no simulated sample is larger.

    Parameters
    ----------
    values
        At least 5 strengths, or a sample of them with none censored. Rounded strengths count as
        they were recorded.
    family
        ``"weibull"``, ``"lognormal"`` or ``"normal"``.
    simulations
        The number of bootstrap samples.
    seed
        Fixes the bootstrap.

    Returns
    -------
    GoodnessOfFit
        The Cramér–von Mises and Anderson–Darling statistics, and their p-values.

    Examples
    --------
    **Simulated** lognormal strengths are no Weibull sample.

    >>> import numpy as np
    >>> import bayestimber as bt
    >>> strengths = np.random.default_rng(1).lognormal(3.7, 0.3, 200)
    >>> bt.classical.goodness_of_fit(strengths, "weibull").p_anderson_darling < 0.01
    True
    """
    if family not in FAMILIES:
        raise InputError(f"no goodness-of-fit test for {family!r}; use {', '.join(FAMILIES)}")
    # With fewer, no p-value could reach 0.05.
    simulations, seed = checked_whole(simulations, "simulations", 19), checked_seed(seed)
    sample = as_recorded(as_sample(values))
    if reason := why_untestable(sample):
        raise InputError(reason)
    ordered = np.sort(np.repeat(sample.lower, sample.count))
    weibull = family == "weibull"
    observed = _statistics((ordered if family == "normal" else np.log(ordered))[None], weibull)[0]
    null = _null_statistics(weibull, min(sample.n, _LARGEST_SIMULATED), simulations, seed)
    p = (1 + (null >= observed).sum(axis=0)) / (1 + simulations)
    return GoodnessOfFit(
        family=family,
        n=sample.n,
        cramer_von_mises=float(observed[0]),
        p_cramer_von_mises=float(p[0]),
        anderson_darling=float(observed[1]),
        p_anderson_darling=float(p[1]),
        simulations=simulations,
        warnings=_rounding_warnings(ordered),
    )


def _rounding_warnings(values: Floats) -> tuple[str, ...]:
    ties = np.unique(values, return_counts=True)[1].astype(float)
    # What ties add to W² even where the law fits perfectly.
    if (ties**3 - ties).sum() / (12 * values.size**2) < _HARMFUL_TIES:
        return ()
    return (
        f"the {values.size} strengths take only {ties.size} distinct values; "
        "such rounding makes the p-values too small",
    )


@lru_cache(maxsize=128)
def _null_statistics(weibull: bool, n: int, simulations: int, seed: int) -> Floats:
    """Simulate from the standard law: the statistics do not depend on location or scale."""
    rng = np.random.default_rng(seed)
    rows = _VALUES_AT_ONCE // n
    batches = []
    for done in range(0, simulations, rows):
        size = (min(rows, simulations - done), n)
        draws = np.log(rng.standard_exponential(size)) if weibull else rng.standard_normal(size)
        batches.append(_statistics(np.sort(draws), weibull))
    return np.concatenate(batches)


def _statistics(ordered: Floats, weibull: bool) -> Floats:
    """Return W² and A² for each sorted row, under its own fitted normal or log-Weibull law."""
    z = (ordered - ordered.mean(axis=1, keepdims=True)) / ordered.std(axis=1, keepdims=True)
    if weibull:
        log_hazard = _fitted_log_hazard(z)
        log_sf = -np.exp(log_hazard)
        log_cdf = log_hazard + np.log(special.exprel(log_sf))
    else:
        log_cdf, log_sf = special.log_ndtr(z), special.log_ndtr(-z)
    n = z.shape[1]
    odd = 2.0 * np.arange(n) + 1
    w2 = 1 / (12 * n) + ((np.exp(log_cdf) - odd / (2 * n)) ** 2).sum(axis=1)
    a2 = -n - (odd * (log_cdf + log_sf[:, ::-1])).sum(axis=1) / n
    return np.column_stack([w2, a2])


def _fitted_log_hazard(z: Floats) -> Floats:
    """Solve every row's profile score for the shape, by Newton steps kept inside a bracket."""
    top = z[:, -1:]
    below = z - top
    shape = np.full_like(top, np.pi / np.sqrt(6))
    low, high = np.zeros_like(top), np.full_like(top, np.inf)
    for _ in range(200):
        weight = np.exp(shape * below)
        total = weight.sum(axis=1, keepdims=True)
        weight *= below
        first = weight.sum(axis=1, keepdims=True) / total
        second = (weight * below).sum(axis=1, keepdims=True) / total
        score = first + top - 1 / shape
        step = score / (second - first**2 + 1 / shape**2)
        moving = np.abs(step) > 1e-9 * shape
        if not moving.any():
            return shape * below - np.log(total / z.shape[1])
        low, high = np.where(score < 0, shape, low), np.where(score > 0, shape, high)
        newton = shape - step
        inside = (low < newton) & (newton < high)
        shape = np.where(moving, np.where(inside, newton, (low + high) / 2), shape)
    raise ConvergenceError("the Weibull fit of the goodness-of-fit test did not converge")
