"""One leave-one-out score for every model: the tail-censored log score of strength.

Full and censored likelihoods are of different outcomes, and cannot be compared. Here each piece
scores its log density below a common cut, and its log survival at the cut above it. It is left
out by importance weights from the fit's own likelihood.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from bayestimber._types import Floats, Integers
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.sample import Sample
from bayestimber.data.tail import censor, tail_cut
from bayestimber.inference.fit import ModelFit
from bayestimber.inference.interpolation import interpolated
from bayestimber.inference.pareto import PARETO_K_LIMIT, smooth
from bayestimber.inference.threads import over_blocks
from bayestimber.laws.base import StrengthLaw, thinning
from bayestimber.laws.logspace import log_mean, log_sum
from bayestimber.laws.mill_run import MillRunGrade

SCORE_PERCENT = 10.0

_DRAWS = 2000
_KNOTS, _KNOTS_OF_SURVIVORS = 7, 4
_BLOCK = 100
_THINNING = 8
# Smoothing changes only the largest weights, and is pointless while they are this modest.
_HARMLESS_WEIGHT = 8.0


@dataclass(frozen=True)
class TailScore:
    """The expected log predictive density of the tail, and its standard error.

    ``unreliable`` counts the tail's pieces whose leave-one-out weights have Pareto k over 0.7.
    ``difference`` is from the best model's score. Most of ``se`` is shared by all models, so
    ``difference_se`` is the one that tells whether two differ.
    """

    elpd: float
    se: float
    unreliable: int
    difference: float
    difference_se: float


@dataclass(frozen=True, eq=False)
class PointwiseScore:
    """The score of one piece of each record."""

    values: Floats
    count: Integers
    unreliable: int


def _sum_with_error(values: Floats, count: Integers) -> tuple[float, float]:
    with np.errstate(invalid="ignore", over="ignore"):
        total = float(count @ values)
        return total, float(np.sqrt(count @ (values - total / count.sum()) ** 2))


def totals(scores: Mapping[str, PointwiseScore]) -> dict[str, TailScore]:
    """Sum each model's scores over the pieces, and their differences from the best model's."""
    sums = {name: _sum_with_error(s.values, s.count) for name, s in scores.items()}
    best = scores[max(sums, key=lambda name: np.nan_to_num(sums[name][0], nan=-np.inf))]
    with np.errstate(invalid="ignore"):
        return {
            name: TailScore(
                *sums[name], s.unreliable, *_sum_with_error(s.values - best.values, s.count)
            )
            for name, s in scores.items()
        }


def scored_outcome(sample: Sample, percent: float = SCORE_PERCENT) -> Sample:
    """Return the sample censored at the common cut."""
    return censor(sample, tail_cut(sample, percent / 100)) if percent < 100 else sample


def leave_one_out(own: Floats, scored: Floats) -> tuple[Floats, Floats]:
    """Return each row's left-out score and Pareto k, from log likelihoods at each draw."""
    log_weights = -np.maximum(own, -1e300)
    log_total = log_sum(log_weights, axis=1)
    log_weights -= log_total[:, None]
    # Where the two are one likelihood, the score is its harmonic mean.
    same = scored is own
    scores = np.log(own.shape[1]) - log_total if same else log_sum(log_weights + scored, axis=1)
    scores[scores < -1e299] = -np.inf
    pareto_k = np.zeros(len(own))
    for row in np.flatnonzero(log_weights.max(axis=1) > np.log(_HARMLESS_WEIGHT / own.shape[1])):
        smoothed, pareto_k[row] = smooth(log_weights[row])
        scores[row] = log_sum(smoothed + scored[row])
    return scores, pareto_k


def pointwise_score(fit: ModelFit, outcome: Sample) -> PointwiseScore:
    """Score a fit on an outcome made from its own pieces."""
    some = thinning(fit.posterior.log_prior.size, _DRAWS)
    law, grade, own = fit.law.take(some), fit.grade and fit.grade.take(some), fit.fitted_sample
    stress = np.maximum(own.lower, outcome.lower)
    with_moe = np.isfinite(own.moe) & (grade is not None and grade.has_stiffness)
    plain = ~own.bracketed & ~outcome.bracketed & ~with_moe & (own.truncation == own.truncation[0])

    alike = (own.lower == outcome.lower) & (own.upper == outcome.upper) & ~with_moe
    alike &= grade is None or not grade.yield_observed

    def score_block(rows: Integers) -> tuple[Floats, Floats]:
        as_fitted = log_likelihood(law, own.select(rows), grade)
        scored = as_fitted if alike[rows].all() else log_likelihood(law, outcome.select(rows))
        return leave_one_out(as_fitted, scored)

    def evaluate(rows: Integers) -> tuple[Floats, Floats]:
        blocks = over_blocks(score_block, np.array_split(rows, -(-rows.size // _BLOCK)))
        scores, k = map(np.concatenate, zip(*blocks, strict=True))
        return scores, k

    values, pareto_k = np.empty(stress.size), np.zeros(stress.size)
    for rows in _smooth_runs(own, outcome, np.flatnonzero(plain)):
        # Within a run the score is a smooth function of stress, so a few knots give it all.
        # Among survivors of the cut it is nearly constant.
        knots = _KNOTS_OF_SURVIVORS if outcome.survived[rows[0]] else _KNOTS
        values[rows], pareto_k[rows] = interpolated(evaluate, rows, stress, own.count, knots)
    if (rows := np.flatnonzero(~plain)).size:
        columns = [own.lower, own.upper, outcome.lower, outcome.upper, own.truncation]
        keys = np.column_stack([*columns, np.where(with_moe, own.moe, 0)])[rows]
        _, first, position = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        distinct = rows[first]
        scores, k = np.full(distinct.size, np.nan), np.zeros(distinct.size)
        if (strong := outcome.survived[distinct]).sum() > _BLOCK:
            chosen = distinct[strong]
            scores[strong] = _score_survivors(
                law, grade, own.select(chosen), outcome.select(chosen)
            )
        if (left := np.isnan(scores)).any():
            scores[left], k[left] = evaluate(distinct[left])
        values[rows], pareto_k[rows] = scores[position], k[position]
    unreliable = own.count[(pareto_k > PARETO_K_LIMIT) & ~outcome.survived].sum()
    return PointwiseScore(values, own.count, int(unreliable))


def _score_survivors(
    law: StrengthLaw, grade: MillRunGrade | None, own: Sample, outcome: Sample
) -> Floats:
    """Score many pieces that outlast the cut, but give NaN for those that sway the fit.

    Leaving such a piece out hardly moves the survival at the cut, so a few draws show how far.
    """
    few = slice(None, None, _THINNING)
    thinned = law.take(few), grade and grade.take(few)

    def score_block(rows: Integers) -> Floats:
        scored = log_likelihood(law, outcome.select(rows))
        log_weights = -np.maximum(log_likelihood(thinned[0], own.select(rows), thinned[1]), -1e300)
        log_weights -= log_mean(log_weights, axis=1)[:, None]
        shift = log_mean(log_weights + scored[:, few], axis=1) - log_mean(scored[:, few], axis=1)
        return np.where(log_weights.max(axis=1) < 0.5, log_mean(scored, axis=1) + shift, np.nan)

    rows = np.arange(own.count.size)
    return np.concatenate(over_blocks(score_block, np.array_split(rows, rows.size // _BLOCK)))


def _smooth_runs(own: Sample, outcome: Sample, rows: Integers) -> Iterator[Integers]:
    kind = own.broke + 2 * outcome.broke + 4 * (1 + np.sign(own.lower - outcome.lower))
    for value in np.unique(kind[rows]):
        yield rows[kind[rows] == value]
