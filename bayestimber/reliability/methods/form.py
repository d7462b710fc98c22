"""The first-order reliability method, over every design point."""

import math

import numpy as np
from scipy import integrate, special

from bayestimber.errors import ConvergenceError, InputError
from bayestimber.reliability.methods import mixture
from bayestimber.reliability.methods.problem import Problem, check_defined, is_far
from bayestimber.reliability.methods.result import Reliability
from bayestimber.reliability.methods.sampling import importance_sampling
from bayestimber.reliability.methods.search import (
    Nearest,
    Survey,
    describe,
    matters,
    no_surface,
    survey,
)

_CHECK = "Check Pf with the method 'importance-sampling'."
_NEGLIGIBLE_PF = 1e-12
_ALLOWED_RATIO = 1.5
_QUICK_CHECK, _FULL_CHECK = 6000, 30_000


def form(problem: Problem, *, checked: bool = True) -> Reliability:
    """Replace the limit surface by its tangent plane at each design point.

    Unless ``checked``, Pf is not compared with sampling, which suits the trials of a root search.
    """
    found = survey(problem)
    _check_converged(found)
    points = found.important
    far_side = _union_probability(points)
    check_defined(special.ndtr(-found.undefined), far_side)
    beta = found.side * points[0].distance + 0.0
    nearest_only = float(special.ndtr(-points[0].distance))
    # Planes that close round the medians can take the bound to 1, which would leave them nothing.
    if len(points) == 1 or far_side > 1 - 1e-5:
        far_side, pf = nearest_only, float(special.ndtr(-beta))
    else:
        pf = far_side if found.side > 0 else 1 - far_side

    warnings = []
    if far_side > 1.01 * nearest_only:
        warnings.append(
            f"The limit state has {len(points)} design points. Beta is the distance to the "
            f"nearest; Pf counts them all, and corresponds to a beta of {-special.ndtri(pf):.3f}."
        )
    if checked and far_side > 0 and not _is_plainly_close(problem, found, far_side):
        warnings += _sampled_doubts(problem, found, far_side)
    if any(_is_uncounted(position, points) for position in found.stalled):
        warnings.append(f"The search found another way to fail, which FORM cannot count. {_CHECK}")
    return Reliability(beta, pf, "form", describe(problem, found), warnings=tuple(warnings))


def _is_plainly_close(problem: Problem, found: Survey, far_side: float) -> bool:
    """Tell whether a small, fixed sample already shows FORM to be close enough.

    Only the difference between the surface and its planes is sampled, so a flat one has no noise.
    """
    parts = mixture.around_surface(found)
    sample = mixture.draw(parts, _QUICK_CHECK, np.random.default_rng(0))
    far = is_far(problem.margin(sample), found.side)
    distances = np.array([point.distance for point in found.important])
    depths = sample @ np.array([point.direction for point in found.important]).T - distances
    # One likely point that fails well short of every plane is enough to show another way to fail.
    likely = np.sum(sample**2, axis=1) < distances[0] ** 2 + 2 * problem.dimension + 4
    if np.any(far & likely & (depths.max(axis=1) < -1.5)):
        return False
    excess = far - np.sum(depths >= 0, axis=1, dtype=float)
    planes = special.ndtr(-distances).sum()
    differs = excess != 0
    excess[differs] *= np.exp(mixture.log_weights(parts, sample[differs]) - math.log(far_side))
    error = far_side * excess.std() / math.sqrt(_QUICK_CHECK)
    # So few points understate their own error where the weights are uneven.
    return _agrees(far_side, planes + far_side * excess.mean(), 6 * error)


def _sampled_doubts(problem: Problem, found: Survey, far_side: float) -> list[str]:
    try:
        sampled = importance_sampling(problem, _FULL_CHECK, 0, found)
    except (ConvergenceError, InputError):
        return [f"A short simulation could not confirm FORM's Pf. {_CHECK}"]
    estimate = special.ndtr(-found.side * sampled.beta)
    if _agrees(far_side, estimate, 3 * (sampled.pf_error or 0)) and not sampled.warnings:
        return []
    return [
        "The limit surface is strongly curved, or has a corner or a part that FORM does not see: "
        f"a short simulation gives a Pf of {sampled.pf:.2g} (beta {sampled.beta:.2f}). {_CHECK}"
    ]


def _agrees(claimed: float, estimate: float, doubt: float) -> bool:
    """Tell whether a probability, and its complement, are surely within the allowed ratio."""
    return all(
        ours / _ALLOWED_RATIO < theirs - doubt and theirs + doubt < ours * _ALLOWED_RATIO
        for ours, theirs in ((claimed, estimate), (1 - claimed, 1 - estimate))
    )


def _check_converged(found: Survey) -> None:
    seen = np.linalg.norm(np.vstack([found.crossings, found.stalled]), axis=1)
    if not found.points and not len(found.crossings):
        check_defined(special.ndtr(-found.undefined), _NEGLIGIBLE_PF)
        raise no_surface(found)
    if not found.points or np.any(seen < found.points[0].distance - 0.01):
        raise ConvergenceError(
            "FORM did not converge on the nearest design point, as happens where the limit "
            "state has a corner or a jump, or stays at zero; use the method 'importance-sampling'"
        )


def _is_uncounted(position: np.ndarray, points: list[Nearest]) -> bool:
    outside = all(position @ point.direction < point.distance - 0.1 for point in points)
    return outside and matters(float(np.linalg.norm(position)), points[0].distance)


def _union_probability(points: list[Nearest]) -> float:
    """Return Ditlevsen's upper bound on the union of the half-spaces; for two it is exact."""
    total = 0.0
    for index, point in enumerate(points):
        overlap = max((_share_beyond(point, other) for other in points[:index]), default=0.0)
        total += special.ndtr(-point.distance) * (1 - overlap)
    return float(total)


def _share_beyond(point: Nearest, other: Nearest) -> float:
    """Return the probability of lying beyond ``other``, given that of lying beyond ``point``."""
    rho = float(np.clip(point.direction @ other.direction, -1 + 1e-12, 1 - 1e-12))
    log_tail = special.log_ndtr(-point.distance)

    def conditional(share: float) -> float:
        depth = -special.ndtri_exp(log_tail + math.log(share))
        return special.ndtr((rho * depth - other.distance) / math.sqrt(1 - rho**2))

    return integrate.quad(conditional, 0, 1, epsabs=1e-6, full_output=True)[0]
