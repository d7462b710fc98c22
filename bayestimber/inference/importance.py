"""Adaptive, Pareto-smoothed importance sampling: independent draws with no chain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayestimber._types import Floats, Integers
from bayestimber.inference.laplace import LogDensity, Mode
from bayestimber.inference.pareto import PARETO_K_LIMIT, smooth
from bayestimber.inference.proposal import Proposal, around_modes, learn
from bayestimber.laws.logspace import log_sum

_ROUNDS = 14
_LEAST_ESS, _GOOD_ESS = 0.4, 0.78
# A correction that multiplies no weight by more than e leaves their tail, and Pareto k, as it was.
_LARGEST_CORRECTION = 1.0
_MOST_POINTS_PER_DRAW = 30


@dataclass(frozen=True)
class Resampled:
    """Equally weighted draws. ``ess`` counts a repeated point once, as it deserves."""

    points: Floats
    # The log weight that each had before it was chosen.
    log_weights: Floats
    ess: float
    pareto_k: float
    proposal: Proposal
    rounds: int


def _weights(log_weights: Floats) -> Floats:
    return np.exp(log_weights - log_sum(log_weights))


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def _tempered(log_weights: Floats, least: float) -> Floats:
    """Flatten the weights until enough points count to learn a proposal from."""
    power = 1.0
    while _effective(weights := _weights(power * log_weights)) < least and power > 1e-6:
        power *= 0.7
    return weights


def _systematic(weights: Floats, size: int, rng: np.random.Generator) -> Integers:
    cumulative = np.cumsum(weights)
    # How many of the evenly spaced points lie at or below each cumulative weight.
    below = np.minimum(cumulative / cumulative[-1] * size + rng.random(), size).astype(int)
    return np.repeat(np.arange(weights.size), np.diff(below, prepend=0))


def reweighted(
    sample: Resampled, log_density: LogDensity, rng: np.random.Generator
) -> Resampled | None:
    """Turn a sample into one of nearly the same density, or return None if it is not that near."""
    draws = len(sample.points)
    first = np.flatnonzero(np.r_[True, np.diff(sample.points, axis=0).any(axis=1)])
    points = sample.points[first]
    log_weights = log_density(points) - sample.proposal.log_density(points)
    change = log_weights - sample.log_weights[first]
    if not change.max() < np.median(change) + _LARGEST_CORRECTION:
        return None
    chosen = _systematic(np.diff(first, append=draws) * _weights(change), draws, rng)
    if (ess := _effective(np.bincount(chosen) / draws)) <= _LEAST_ESS * draws:
        return None
    return replace(sample, points=points[chosen], log_weights=log_weights[chosen], ess=ess)


def importance_sample(
    log_density: LogDensity,
    modes: Sequence[Mode],
    draws: int,
    rng: np.random.Generator,
    earlier: Resampled | None = None,
    patient: bool = True,
) -> Resampled | None:
    """Return posterior draws, or None if no proposal passes the Pareto k and ESS checks.

    Learning goes on from ``earlier``, a sample of nearly the same density. A ``patient``
    search may take more rounds.
    """
    dimension = modes[0].point.size
    batch = 1000 * max(2, dimension - 1)
    proposal = earlier.proposal if earlier else around_modes(modes)
    masses: list[float] = []
    history: list[tuple[Floats, Floats, float]] = []

    def weigh(by: Proposal, size: int) -> tuple[Floats, Floats]:
        points = by.draw(size, rng)
        return points, np.maximum(log_density(points) - by.log_density(points), -1e300)

    for step in range(earlier.rounds if earlier else 0, _ROUNDS * (3 if patient else 1)):
        points, log_weights = weigh(proposal, batch)
        masses.append(float(log_sum(log_weights)))
        # A proposal that began far too narrow goes on for as long as it finds more mass.
        if step >= _ROUNDS and len(masses) > 1 and masses[-1] < masses[-_ROUNDS:][0] + 1:
            break
        efficiency = _effective(_weights(log_weights)) / batch
        # Each round of learning costs a batch, so the bar drops as the rounds go by.
        if efficiency > max(0.65 * 0.72**step, 1 / _MOST_POINTS_PER_DRAW):
            wanted = max(int(draws / efficiency), draws)
            # A second top-up makes good what a few heavy weights took, which the batch had missed.
            for least_ess in (_GOOD_ESS, _LEAST_ESS):
                if (missing := wanted - len(points)) > 0:
                    more, more_weights = weigh(proposal, missing)
                    points = np.vstack([points, more])
                    log_weights = np.append(log_weights, more_weights)
                smoothed, k = smooth(log_weights)
                # Repeats stay side by side, so that ArviZ's ESS sees them too.
                chosen = _systematic(np.exp(smoothed), draws, rng)
                ess = _effective(np.bincount(chosen) / draws)
                if not (k < PARETO_K_LIMIT and ess > _LEAST_ESS * draws):
                    break
                if ess > least_ess * draws:
                    return Resampled(points[chosen], log_weights[chosen], ess, k, proposal, step)
                wanted = 2 * len(points)

        weights = _tempered(log_weights, 15 * dimension)
        history = [*history[-2:], (points, weights, _effective(_weights(log_weights)))]
        pooled = np.concatenate([w * worth for _, w, worth in history])
        pooled /= pooled.sum()
        components = int(
            np.clip(_effective(pooled) / (4 * dimension**2 + 40), len(modes), 3 + step)
        )
        # A few light points, made heavier, teach as much as all of them do.
        least = 1 / (60 * dimension**2 + 500)
        kept = pooled > least * rng.random(pooled.size)
        weights = np.maximum(pooled[kept], least)
        points = np.vstack([p for p, _, _ in history])[kept]
        # In the first mode's own scale, rounding cannot blur a very thin ridge.
        centre, root = modes[0].point, modes[0].root
        standard = np.linalg.solve(root, (points - centre).T).T
        found = learn(standard, weights / weights.sum(), components, rng)
        proposal = replace(found, centres=centre + found.centres @ root.T, roots=root @ found.roots)
    return None
