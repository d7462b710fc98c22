"""The first-order reliability method, over every design point."""

import math

import numpy as np
from scipy import integrate, special

from bayestimber.classical.reliability.problem import Problem, check_defined
from bayestimber.classical.reliability.result import DesignPoint, Reliability
from bayestimber.classical.reliability.search import Nearest, Survey, matters, survey
from bayestimber.errors import ConvergenceError

_CHECK = "Check Pf with the method 'importance-sampling'."
_NEGLIGIBLE_PF = 1e-12


def form(problem: Problem) -> Reliability:
    """Replace the limit surface by its tangent plane at each design point."""
    found = survey(problem)
    _check_converged(found)
    points = important_points(found)
    far_side = _union_probability(points)
    check_defined(special.ndtr(-found.undefined), far_side)
    beta = found.side * points[0].distance + 0.0
    nearest_only = float(special.ndtr(-points[0].distance))
    if len(points) == 1:
        pf = float(special.ndtr(-beta))
    else:
        pf = far_side if found.side > 0 else 1 - far_side

    warnings = []
    if far_side > 1.01 * nearest_only:
        warnings.append(
            f"The limit state has {len(points)} design points. Beta is the distance to the "
            f"nearest; Pf counts them all, and amounts to a beta of {-special.ndtri(pf):.3f}."
        )
    # Breitung's second-order correction tells how far the plane is from the surface.
    stretches = np.maximum(1 + points[0].distance * points[0].bends, 1e-6)
    if abs(np.log(stretches).sum() / 2) > math.log(1.5):
        warnings.append(f"The limit surface is strongly curved at the design point. {_CHECK}")
    if any(_is_uncounted(position, points) for position in found.stalled):
        warnings.append(f"The search met another way to fail that FORM cannot count. {_CHECK}")
    return Reliability(beta, pf, "form", describe(problem, found), warnings=tuple(warnings))


def important_points(found: Survey) -> list[Nearest]:
    """Return the design points that add to the probability."""
    return [point for point in found.points if matters(point.distance, found.points[0].distance)]


def describe(problem: Problem, found: Survey) -> tuple[DesignPoint, ...]:
    """Return the important design points in the user's terms."""
    return tuple(
        problem.design_point(found.side * point.distance, found.side * point.direction)
        for point in important_points(found)
    )


def no_surface(found: Survey) -> ConvergenceError:
    """Return the error for a limit state that was never seen to change sign."""
    state, pf = ("positive", 0) if found.side > 0 else ("zero or negative", 1)
    return ConvergenceError(
        f"there is no design point: the limit state is {state} wherever the search looked, "
        f"up to 37 standard deviations out, so Pf may be {pf}"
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
    return min(float(total), 1.0)


def _share_beyond(point: Nearest, other: Nearest) -> float:
    """Return the probability of lying beyond ``other``, given that of lying beyond ``point``."""
    rho = float(np.clip(point.direction @ other.direction, -1 + 1e-12, 1 - 1e-12))
    log_tail = special.log_ndtr(-point.distance)

    def conditional(share: float) -> float:
        depth = -special.ndtri_exp(log_tail + math.log(share))
        return special.ndtr((rho * depth - other.distance) / math.sqrt(1 - rho**2))

    return integrate.quad(conditional, 0, 1, epsabs=1e-6, full_output=True)[0]
