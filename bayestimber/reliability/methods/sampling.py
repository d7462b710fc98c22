"""Importance sampling, from a mixture that has learnt where the limit state fails.

Two searches start the mixture, since each sees what the other misses: that for design points,
and subset simulation. Trial runs then fit it. Only the last run counts, so Pf has no bias.
"""

import math

import numpy as np
from scipy import special

from bayestimber._checks import checked_seed, checked_whole
from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError
from bayestimber.reliability.methods import mixture
from bayestimber.reliability.methods.problem import Problem, check_defined, is_far
from bayestimber.reliability.methods.result import Reliability
from bayestimber.reliability.methods.search import Survey, describe, no_surface, survey
from bayestimber.reliability.methods.subset import far_side_sample

_BATCH = 20_000
_LEAST_TRIAL_RUNS, _MOST_TRIAL_RUNS = 3, 10
_OUTSIZE = 300
_LEAST_EFFECTIVE_FAILURES = 10


def importance_sampling(
    problem: Problem, simulations: int, seed: int, found: Survey | None = None
) -> Reliability:
    """Estimate Pf and its standard error. ``found`` saves a second search for design points."""
    simulations = checked_whole(simulations, "simulations", 100, 10**8)
    generator = np.random.default_rng(checked_seed(seed))
    found = found or survey(problem)
    side = found.side
    sample, log_rough = far_side_sample(problem, side, generator)
    # The medians can lie on the rare side, and it is that side whose probability must be sampled.
    if log_rough > math.log(0.7):
        side = -side
        sample, log_rough = far_side_sample(problem, side, generator)
    if not (len(sample) or found.points or len(found.crossings) or len(found.stalled)):
        raise no_surface(found)
    parts = _proposal(problem, side, found, sample, simulations, generator)

    sums = np.full(3, -np.inf)  # Logs, since the squares of the weights can underflow.
    for done in range(0, simulations, _BATCH):
        points = mixture.draw(parts, min(_BATCH, simulations - done), generator)
        margins = problem.margin(points)
        logs = mixture.log_weights(parts, points[is_far(margins, side)])
        unknown = mixture.log_weights(parts, points[np.isnan(margins)])
        sums = np.logaddexp(sums, [np.logaddexp.reduce(x) for x in (logs, 2 * logs, unknown)])
    total, squares, undefined = sums.tolist()
    check_defined(math.exp(undefined), math.exp(total))
    if total == -math.inf or 2 * total - squares < math.log(_LEAST_EFFECTIVE_FAILURES):
        raise ConvergenceError(
            "importance sampling found too few failures; increase the number of simulations"
        )
    relative_error = math.sqrt(max(math.exp(squares - 2 * total) - 1 / simulations, 0))
    log_far_side = total - math.log(simulations)
    if log_far_side >= 0:
        raise ConvergenceError(
            "importance sampling gave a probability above 1; increase the number of simulations"
        )

    warnings = []
    if relative_error > 0.05:
        warnings.append(
            f"The sampling error is {relative_error:.0%} of Pf. Increase the number of simulations."
        )
    # The scatter of subset simulation grows as the root of its number of levels.
    if log_rough - log_far_side > 0.5 + 0.3 * math.sqrt(-log_far_side):
        warnings.append(
            "Sampling may have missed a way to fail: a rough subset simulation gives a Pf of "
            f"{special.ndtr(side * special.ndtri_exp(log_rough)):.1e}. Increase the number of "
            "simulations."
        )
    beta = float(-side * special.ndtri_exp(log_far_side))
    return Reliability(
        beta,
        float(special.ndtr(-beta)),
        "importance-sampling",
        describe(problem, found) if side == found.side else (),
        relative_error * math.exp(log_far_side),
        tuple(warnings),
    )


def _proposal(
    problem: Problem,
    side: float,
    found: Survey,
    sample: Floats,
    simulations: int,
    generator: np.random.Generator,
) -> mixture.Mixture:
    """Return the fitted mixture. Its first, unfitted parts stay in it, to bound the weights."""
    surface, clusters = mixture.around_surface(found), mixture.around_sample(sample, generator)
    first = fitted = mixture.blend((0.6, surface), (0.4, clusters))
    if clusters:
        shaped = mixture.refit(clusters, sample, np.ones(len(sample)))
        fitted = mixture.blend((0.5, surface), (0.5, shaped))

    def far_points(parts: mixture.Mixture, count: int) -> Floats:
        points = mixture.draw(parts, count, generator)
        return points[is_far(problem.margin(points), side)]

    # Scattered points meet a way to fail that the slope of the margin leads away from.
    scouts = far_points(mixture.everywhere(found), min(simulations, _BATCH))
    added: mixture.Mixture = []
    count = min(max(simulations // 10, 1000), _BATCH)
    for run in range(1, _MOST_TRIAL_RUNS + 1):
        fitted = mixture.blend((0.7, fitted), (0.3, added))
        parts = mixture.blend((0.3, first), (0.7, fitted))
        if not len(points := far_points(parts, count)):
            continue
        logs = mixture.log_weights(parts, points)
        fitted = mixture.refit(fitted, points, special.softmax(logs))
        # A point of outsize weight lies where the mixture is thin, so it starts a new part.
        typical = np.logaddexp.reduce(logs) - math.log(count)
        points, logs = np.vstack([points, scouts]), np.r_[logs, mixture.log_weights(parts, scouts)]
        heaviest = np.argsort(-logs)[:8]
        outsize = heaviest[logs[heaviest] > typical + math.log(_OUTSIZE)]
        added = [mixture.Part(1.0, points[index]) for index in outsize]
        if run >= _LEAST_TRIAL_RUNS and not added:
            break
    return mixture.blend((0.3, first), (0.7, fitted))
