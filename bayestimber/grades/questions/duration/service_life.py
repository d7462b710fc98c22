"""How likely a piece is to fail during its service life, counting duration of load."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import special

from bayestimber._checks import checked_between, checked_positive, checked_seed, checked_whole
from bayestimber._types import Floats, FrozenLaw
from bayestimber.grades.questions.duration.damage import (
    PUBLISHED_RATIOS,
    RATIO_LIMITS,
    peak_stress,
    strength_needed,
)
from bayestimber.grades.questions.duration.histories import Histories
from bayestimber.grades.questions.duration.loads import (
    BATCHES,
    SIMULATION_LIMITS,
    TARGET_LIMITS,
    YEAR_LIMITS,
    service_load,
)
from bayestimber.grades.questions.shared import load_doubts, target_doubts
from bayestimber.inference.estimate import Risk, risk
from bayestimber.inference.fit import Fit
from bayestimber.inference.pf_doubts import check_fit
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_of
from bayestimber.laws.predictive import mean_law

# Shares of the service life at which Pf is found, before its end. A known history costs little.
_RANDOM_TIMES = (0.01, 0.03, 0.1, 0.2, 0.5)
_KNOWN_TIMES = np.geomspace(0.001, 1, 61)[:-1]
# The CDF is found on a grid with this many steps from the 5th percentile to the median.
_STEPS = 40
# Twice this standard error is 5 % of Pf.
_NOTABLE_ERROR = 0.025


@dataclass(frozen=True)
class Case(Risk):
    """The answer for one 50-year ``ratio``. A ratio of 1 is the short-term answer."""

    ratio: float
    target_stress: float
    duration_factor: float


@dataclass(frozen=True)
class AtTime(Risk):
    """The risk of failure within ``years``."""

    years: float


@dataclass(frozen=True)
class ServiceLife(Case):
    """Pf and beta over a service life, counting duration of load.

    Attributes
    ----------
    ratio, years, target_beta
        The arguments of the same names.
    load, stress
        The load in words, and the stress that stands for it: a history's peak, the sum of the
        nominal stresses of a random history, or a distribution's 98th percentile.
    target_stress
        The value of ``stress`` at which the mean Pf meets ``target_beta``, if the whole load is
        scaled in proportion.
    duration_factor
        ``target_stress`` divided by ``short_term.target_stress``.
    k_mod
        Eurocode 5's factor for such a load in service class 1 or 2, from secondary sources.
    pf_error
        The standard error that simulating the histories adds to the mean Pf.
    short_term
        The answer without damage, in which only the greatest stress of the life counts.
    by_ratio
        The answer for the given ratio and for each published one, from the highest down.
    over_time
        Pf and beta at times up to ``years``.
    models
        The weight of each model in the answer.
    warnings
        Why the answer may be unreliable, if there is any reason.
    """

    years: float
    target_beta: float
    load: str
    stress: float
    k_mod: float
    pf_error: float
    short_term: Case
    by_ratio: tuple[Case, ...]
    over_time: tuple[AtTime, ...]
    models: dict[str, float]
    warnings: tuple[str, ...]


def service_life(
    fit: Fit,
    load: Any,
    years: float = 50,
    *,
    ratio: float = PUBLISHED_RATIOS[0],
    target_beta: float = 3.8,
    strength_factor: float = 1.0,
    simulations: int = 10_000,
    seed: int = 1,
) -> ServiceLife:
    """Return the probability (Pf) that a piece fails within its service life.

    Under a lasting load, timber fails at a stress well below its strength in a short test. This
    effect, called duration of load, is counted by Gerhards' model of accumulating damage.

    Parameters
    ----------
    fit
        One model's fit, or the recommended fit from ``result.fit(grade)``.
    load
        The load, in one of three forms. A constant stress is a number or a frozen SciPy
        distribution. A known history is a list of ``(years, stress)`` pairs, or a table with
        those columns; each stress lasts that long, and the history repeats. A random history is
        given by its nominal stresses, as in ``{"dead": 2, "floor": 8}`` or
        ``{"dead": 2, "snow": 8, "climate": "quebec"}``.
    years
        The length of the service life.
    ratio
        The share of its tested strength that a piece can carry for 50 years. Three models of
        western hemlock give 0.72, 0.57 and 0.52, and the default is the most optimistic.
    target_beta
        The reliability index, over the whole life, that ``target_stress`` meets.
    strength_factor
        A factor on strength, for example for size or moisture. It must not include load duration.
    simulations, seed
        The number of histories drawn for a random load, and their seed.

    Returns
    -------
    ServiceLife
        With ``pf``, ``beta``, ``short_term``, ``by_ratio``, ``over_time``, ``target_stress``,
        ``duration_factor``, ``k_mod`` and ``warnings``.

    Examples
    --------
    Under a constant stress for 50 years, the stress that meets the target is 0.72 of the one
    for a short load, which is the default ``ratio``.

    >>> import bayestimber as bt
    >>> fit = bt.fit(bt.example().groups["2-middle"], "weibull@20")  # simulated, in MPa
    >>> answer = bt.questions.service_life(fit, 12, years=50)
    >>> round(answer.duration_factor, 2), answer.pf.mean > answer.short_term.pf.mean
    (0.72, True)
    """
    check_fit(fit)
    years = checked_between(years, "years", *YEAR_LIMITS)
    ratio = checked_between(ratio, "ratio", *RATIO_LIMITS)
    target_beta = checked_between(target_beta, "target_beta", *TARGET_LIMITS)
    factor = checked_positive(strength_factor, "the strength factor")
    simulations = checked_whole(simulations, "simulations", *SIMULATION_LIMITS)
    rng = np.random.default_rng(checked_seed(seed))
    stated = service_load(load, years)

    ratios = sorted({1.0, ratio, *PUBLISHED_RATIOS}, reverse=True)
    shares = _KNOWN_TIMES if isinstance(stated.source, Histories) else _RANDOM_TIMES
    times = [years * float(share) for share in shares]
    cases = [(years, each) for each in ratios] + [(time, ratio) for time in times]
    batches = [(_needed(one, cases), one.weights) for one in stated.batches(simulations, rng)]
    # A row for each case, and a column for each history.
    needed = np.hstack([strengths for strengths, _ in batches]) / factor
    weights = np.concatenate([each for _, each in batches]) / len(batches)

    predictive, target = mean_law(fit.law), float(special.ndtr(-target_beta))
    scales = [_scale_for(target, predictive, row, weights) for row in needed[: len(ratios)]]
    own = ratios.index(ratio)
    at_target = scales[own] * needed[own]
    step = math.log(predictive.ppf(0.5) / predictive.ppf(0.05)) / _STEPS
    *log_pfs, log_pf_at_target = _log_pfs(fit.law, np.vstack([needed, at_target]), weights, step)
    answers = [
        Case(
            **vars(risk(log_pf)),
            ratio=each,
            target_stress=scale * stated.stress,
            duration_factor=scale / scales[0],
        )
        for each, scale, log_pf in zip(ratios, scales, log_pfs, strict=False)
    ]
    curve = zip([*times, years], [*log_pfs[len(ratios) :], log_pfs[own]], strict=True)
    (error, doubts), (target_error, doubts_at_target) = (
        _error_and_reach(fit, row, weights * predictive.cdf(row))
        for row in (needed[own], at_target)
    )
    return ServiceLife(
        **vars(answers[own]),
        years=years,
        target_beta=target_beta,
        load=stated.description,
        stress=stated.stress,
        k_mod=stated.k_mod,
        pf_error=error * answers[own].pf.mean,
        short_term=answers[0],
        by_ratio=tuple(answers[1:]),
        over_time=tuple(AtTime(**vars(risk(log_pf)), years=time) for time, log_pf in curve),
        models=fit.models,
        warnings=(
            *stated.warnings,
            *_model_doubts(ratio, factor),
            *doubts,
            *fit.pf_doubts(log_pfs[own], "the mean Pf"),
            *(f"at the target, {text}" for text in doubts_at_target),
            *target_doubts(fit, target, log_pf_at_target, "the target stress"),
            *_noise_doubts(max(error, target_error)),
            *fit.warnings,
        ),
    )


def _needed(histories: Histories, cases: list[tuple[float, float]]) -> Floats:
    """Return the strength that survives each history, for each pair of a time and a ratio."""
    periods = {time: histories.until(time) for time in {time for time, _ in cases}}
    return np.array(
        [
            peak_stress(*periods[time]) if ratio == 1 else strength_needed(*periods[time], ratio)
            for time, ratio in cases
        ],
        dtype=float,
    )


def _log_pfs(law: StrengthLaw, needed: Floats, weights: Floats, step: float) -> Floats:
    """Return log P(strength < needed) for each row and each posterior draw."""
    if weights.size == 1:
        return law.logcdf(needed)
    # Each history shares its weight between the two nearest strengths of a grid.
    steps, beyond = np.divmod(np.log(np.maximum(needed, 1e-12 * needed.mean())) / step, 1)
    grid, nodes = np.unique(np.hstack([steps, steps + 1]), return_inverse=True)
    parts = np.hstack([(1 - beyond) * weights, beyond * weights])
    masses = np.array([np.bincount(*row, grid.size) for row in zip(nodes, parts, strict=True)])
    blocks = np.array_split(np.arange(grid.size), math.ceil(grid.size / 16))
    pfs = sum(masses[:, block] @ law.cdf(np.exp(step * grid[block, None])) for block in blocks)
    return np.minimum(log_of(pfs), 0.0)


def _scale_for(target: float, predictive: FrozenLaw, needed: Floats, weights: Floats) -> float:
    """Return what to multiply the load by for a mean Pf. The needed strengths scale with it."""

    def excess(log_scale: float) -> float:
        pf = weights @ predictive.cdf(math.exp(log_scale) * needed)
        return math.log(max(pf, 1e-300) / target)

    # Pf is below the CDF at the greatest need, and above half the CDF at the median one.
    low = predictive.ppf(target) / needed.max()
    high = predictive.ppf(2 * target) / _weighted_median(needed, weights)
    return math.exp(
        scipy.optimize.brentq(excess, math.log(low) - 0.01, math.log(high) + 0.01, xtol=1e-6)
    )


def _weighted_median(values: Floats, weights: Floats) -> float:
    if not weights.any():
        return float(values.max())
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def _error_and_reach(fit: Fit, needed: Floats, failures: Floats) -> tuple[float, list[str]]:
    """Return a Pf's relative standard error, and doubts if the strengths that fail are untested.

    ``failures`` is each history's part of that Pf.
    """
    doubts = load_doubts(fit, _weighted_median(needed, failures), 1.0)
    if failures.size == 1 or not failures.any():
        return 0.0, doubts
    sums = failures.reshape(BATCHES, -1).sum(axis=1)
    return float(np.std(sums / sums.mean(), ddof=1) / math.sqrt(BATCHES)), doubts


def _noise_doubts(error: float) -> list[str]:
    if error <= _NOTABLE_ERROR:
        return []
    return [
        f"simulating the load histories leaves a standard error of {100 * error:.0f} % in Pf: ask "
        "for more simulations"
    ]


def _model_doubts(ratio: float, factor: float) -> list[str]:
    highest, *_, lowest = PUBLISHED_RATIOS
    doubts = [
        "the damage model comes from tests of western hemlock, extrapolated from a few years. "
        f"The 50-year ratios of {highest} to {lowest} are from published fits, and unconfirmed"
        + (f"; {ratio:g} is at the optimistic end" if ratio >= highest else "")
    ]
    if factor != 1:
        doubts.append(
            f"the strength factor of {factor:g} acts on top of the damage: if it stands for load "
            "duration, that is counted twice"
        )
    return doubts
