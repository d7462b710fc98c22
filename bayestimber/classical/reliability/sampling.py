"""Importance sampling around the design points."""

import math

import numpy as np
from scipy import special

from bayestimber._checks import checked_seed, checked_whole
from bayestimber._types import Floats
from bayestimber.classical.reliability.form import describe, important_points, no_surface
from bayestimber.classical.reliability.problem import Problem, check_defined
from bayestimber.classical.reliability.result import Reliability
from bayestimber.classical.reliability.search import Survey, survey
from bayestimber.errors import ConvergenceError

_BATCH = 20_000
_LEAST_EFFECTIVE_FAILURES = 10


def importance_sampling(problem: Problem, simulations: int, seed: int) -> Reliability:
    """Estimate Pf without bias, from a mixture of normals placed on the limit surface."""
    simulations = checked_whole(simulations, "simulations", 100, 10**8)
    seed = checked_seed(seed)
    found = survey(problem)
    centres, sds, shares = _proposal(found)
    size = problem.dimension
    # Weights are kept relative to this, so that their squares do not underflow.
    log_unit = float(special.log_ndtr(-np.linalg.norm(centres[:-1], axis=1).min()))
    generator = np.random.default_rng(seed)
    total = squares = undefined = 0.0
    for done in range(0, simulations, _BATCH):
        parts = generator.choice(len(shares), min(_BATCH, simulations - done), p=shares)
        points = centres[parts] + sds[parts, None] * generator.standard_normal((parts.size, size))
        margins = problem.margin(points)
        unknown = np.isnan(margins)
        counted = unknown | (margins <= 0 if found.side > 0 else margins > 0)
        points, unknown = points[counted], unknown[counted]
        lengths = np.sum(points**2, axis=1, keepdims=True)
        gaps = lengths - 2 * points @ centres.T + np.sum(centres**2, axis=1)
        log_parts = np.log(shares) - size * np.log(sds) - gaps / (2 * sds**2)
        weights = np.exp(-lengths[:, 0] / 2 - np.logaddexp.reduce(log_parts, axis=1) - log_unit)
        total += weights[~unknown].sum()
        squares += np.sum(weights[~unknown] ** 2)
        undefined += weights[unknown].sum()

    check_defined(undefined, total)
    if total == 0 or total**2 / squares < _LEAST_EFFECTIVE_FAILURES:
        raise ConvergenceError("importance sampling met too few failures; raise simulations")
    relative_error = math.sqrt(max(squares / total**2 - 1 / simulations, 0))
    log_far_side = min(log_unit + math.log(total / simulations), 0.0)
    beta = float(-found.side * special.ndtri_exp(log_far_side))
    warnings = []
    if relative_error > 0.05:
        warnings.append(f"The sampling error is {relative_error:.0%} of Pf; raise simulations.")
    return Reliability(
        beta,
        float(special.ndtr(-beta)),
        "importance-sampling",
        describe(problem, found),
        relative_error * math.exp(log_far_side),
        tuple(warnings),
    )


def _proposal(found: Survey) -> tuple[Floats, Floats, Floats]:
    """Return the centres, sds and shares of the mixture. The last part is a wide safeguard."""
    size = found.crossings.shape[1]
    design_points = np.reshape([point.position for point in important_points(found)], (-1, size))
    groups = [(np.vstack([design_points, found.stalled]), 0.7), (found.crossings[:24], 0.2)]
    groups = [(centres, share) for centres, share in groups if len(centres)]
    if not groups:
        raise no_surface(found)
    centres = np.vstack([*(centres for centres, _ in groups), np.zeros(size)])
    distances = [np.linalg.norm(group, axis=1) for group, _ in groups]
    shares = np.concatenate(
        [
            share * special.softmax(special.log_ndtr(-distance)) + 1e-6
            for distance, (_, share) in zip(distances, groups, strict=True)
        ]
        + [[0.1]]
    )
    sds = np.ones(len(centres))
    sds[-1] = math.sqrt(1 + np.concatenate(distances).min() ** 2 / size)
    return centres, sds, shares / shares.sum()
