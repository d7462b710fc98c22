"""Exact integration of a limit state of one or two variables, such as resistance against load.

The plane of the two normal scores is cut into diagonal lines. On each, the failing stretches
are found by bisection and their probability is a difference of normal tails; the trapezoidal
rule then sums the lines. A margin that is monotone in both variables crosses each line once,
smoothly, however unequal the two laws are.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, ndimage, special

from bayestimber._types import Floats
from bayestimber.classical.reliability.problem import Problem, check_defined, probe_points
from bayestimber.classical.reliability.result import Reliability
from bayestimber.classical.reliability.search import Survey, survey
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.derived import SCORE_LIMIT, log_normal_density

type _Plane = Callable[[Floats, Floats], Floats]

_SCAN_STEP = 0.2
_TOLERANCE = 1e-8
# A patch is examined this many steps to each side of where the search met it.
_REACH = 15
_SAFE, _FAILED, _UNDEFINED = range(3)


def exact(problem: Problem, *, monotone: bool = False) -> Reliability:
    """Integrate the probability of failure numerically.

    A margin known to be ``monotone`` in each variable needs no search for small failing patches.
    """
    trends = _trends(problem)
    for radius in (10.0, 18.0, SCORE_LIMIT):
        masses, error = _best_integral(problem, trends, radius)
        smaller = min(masses[_SAFE], masses[_FAILED])
        if smaller > 1e10 * math.exp(-(radius**2) / 2):
            break
    check_defined(masses[_UNDEFINED], smaller)
    if error > 1e-3 * smaller:
        raise ConvergenceError(
            "the integral did not converge; use the method 'importance-sampling'"
        )
    if not monotone and _misses_a_patch(problem, list(trends), smaller):
        raise ConvergenceError(
            "the integral did not converge: the limit state changes sign in a region too narrow "
            "for its grid; use the method 'importance-sampling'"
        )
    side = 1 if masses[_FAILED] < masses[_SAFE] else -1
    pf = smaller if side > 0 else 1 - smaller
    warnings = []
    if smaller == 0:
        warnings.append("No change of sign was found up to 37 standard deviations out.")
    beta = float(-side * special.ndtri(smaller))
    return Reliability(beta, float(pf), "exact", pf_error=error, warnings=tuple(warnings))


def _misses_a_patch(problem: Problem, used: list[int], probability: float) -> bool:
    """Tell whether the search for design points meets a region that can lie between the lines."""
    if not np.isfinite(problem.margin(np.zeros((1, problem.dimension)))[0]):
        return False
    found = survey(problem)
    if probability == 0 and found.points:
        return True
    # The directions of standard normal space in which the margin varies.
    plane = linalg.orth(np.linalg.cholesky(problem.score_correlation)[used].T)
    step = _SCAN_STEP / (3 if len(used) == 2 else 300)
    offsets = step * np.moveaxis(np.mgrid[(slice(-_REACH, _REACH + 1),) * len(used)], 0, -1)
    centre = (_REACH,) * len(used)
    for seed in _far_side_points(found) @ plane:
        if special.ndtr(-np.linalg.norm(seed)) <= 1e-3 * probability:
            continue
        margins = problem.margin((seed + offsets) @ plane.T)
        far = margins <= 0 if found.side > 0 else margins > 0
        if not far[centre]:
            continue
        regions = ndimage.label(far, np.ones((3,) * len(used)))[0]
        patch = regions == regions[centre]
        mass = np.exp(log_normal_density((seed + offsets)[patch]).sum(axis=1)).sum()
        is_narrow = not ndimage.binary_erosion(patch, iterations=2).any()
        if is_narrow and mass * step ** len(used) > 1e-3 * probability:
            return True
    return False


def _far_side_points(found: Survey) -> Floats:
    """Return points just past the limit surface, where the search met it."""
    past = [(point.distance + 1e-4) * point.direction for point in found.points]
    return np.vstack([*past, found.stalled * (1 + 1e-4), found.crossings[:4]])


def _trends(problem: Problem) -> dict[int, float]:
    """Return, for each variable that has an effect, 1 if it mostly raises the margin, else -1."""
    size = problem.dimension
    probes = np.vstack([probe_points(size), 4 * probe_points(size)])
    at_probes = problem.margin_at_scores(probes)
    effects = {}
    for index in range(size):
        mirrored = probes.copy()
        mirrored[:, index] = 0.1 - probes[:, index]
        moved = problem.margin_at_scores(mirrored)
        if size <= 2 or not np.array_equal(moved, at_probes, equal_nan=True):
            trend = (moved > at_probes).astype(float) - (moved < at_probes)
            effects[index] = math.copysign(1, trend @ np.sign((mirrored - probes)[:, index]))
    if not 1 <= len(effects) <= 2:
        raise InputError(
            f"exact integration takes one or two random variables, not {len(effects)}; combine "
            "the loads into one law, or use the method 'importance-sampling'"
        )
    return effects


def _diagonal_coordinates(problem: Problem, trends: dict[int, float]) -> _Plane:
    """Return the margin by independent standard normal positions across and along the lines."""
    along, across = np.zeros((2, problem.dimension))
    used, signs = list(trends), np.array(list(trends.values()))
    if len(used) == 1:
        along[used] = 1.0
    else:
        rho = problem.score_correlation[used[0], used[1]] * signs.prod()
        along[used] = signs * math.sqrt((1 + rho) / 2)
        across[used] = signs * [1, -1] * math.sqrt((1 - rho) / 2)

    def margin(lines: Floats, positions: Floats) -> Floats:
        return problem.margin_at_scores(lines[..., None] * across + positions[..., None] * along)

    return margin


def _best_integral(
    problem: Problem, trends: dict[int, float], radius: float
) -> tuple[Floats, float]:
    """Return the safe, failed and undefined probabilities, and the error of the lesser."""
    margin = _diagonal_coordinates(problem, trends)
    if len(trends) == 1:
        return _line_masses(margin, np.zeros(1), radius, _SCAN_STEP / 100)[0], 0.0
    masses, error = _integrate(margin, radius, _SCAN_STEP)
    if error <= _TOLERANCE * masses[:_UNDEFINED].min():
        return masses, error
    # Lines that graze the surface converge slowly. The other diagonals may cut it cleanly.
    first = min(trends)
    turned = _diagonal_coordinates(problem, trends | {first: -trends[first]})
    other, other_error = _integrate(turned, radius, _SCAN_STEP / 4)
    disagreement = abs(other[:_UNDEFINED].min() - masses[:_UNDEFINED].min())
    if other_error <= _TOLERANCE * other[:_UNDEFINED].min() and disagreement < 10 * error:
        return other, other_error
    return (other if other_error < error else masses), max(disagreement, min(error, other_error))


def _integrate(margin: _Plane, radius: float, scan_step: float) -> tuple[Floats, float]:
    def weighted(lines: Floats) -> Floats:
        densities = np.exp(log_normal_density(lines))
        return densities[:, None] * _line_masses(margin, lines, radius, scan_step)

    step = 0.25
    lines = np.arange(-radius, radius + step / 2, step)
    first = weighted(lines)
    masses = step * first.sum(axis=0)
    lesser = int(masses[:_UNDEFINED].argmin())
    # Refine only where the lesser probability lies; the greater is its complement.
    relevant = lines[first[:, lesser] >= 1e-13 * first[:, lesser].max()]
    start, stop = relevant[0] - step, relevant[-1] + step
    error = 0.0
    for _ in range(6 if masses[lesser] else 0):
        midway = weighted(np.arange(start + step / 2, stop, step))[:, lesser]
        finer = (masses[lesser] + step * midway.sum()) / 2
        error, masses[lesser], step = abs(finer - masses[lesser]), finer, step / 2
        if error <= _TOLERANCE * finer:
            break
    return masses, float(error)


def _line_masses(margin: _Plane, lines: Floats, radius: float, step: float) -> Floats:
    """Return, for each line, the probability of each state along it."""

    def state(at_lines: Floats, positions: Floats) -> np.ndarray:
        values = margin(at_lines, positions)
        return np.where(np.isnan(values), _UNDEFINED, np.where(values <= 0, _FAILED, _SAFE))

    grid = np.arange(-radius, radius + step / 2, step)
    states = state(lines[:, None], grid[None, :])
    line, cell = np.nonzero(states[:, 1:] != states[:, :-1])
    low, high = grid[cell], grid[cell + 1]
    for _ in range(36):
        middle = (low + high) / 2
        unchanged = state(lines[line], middle) == states[line, cell]
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)

    # Each cell is split at its change of state, or at its upper end if it has none.
    edges = np.r_[-np.inf, grid[1:-1], np.inf]
    splits = np.tile(edges[1:], (len(lines), 1))
    splits[line, cell] = (low + high) / 2
    before, after = _between(edges[:-1], splits), _between(splits, edges[1:])
    return np.column_stack(
        [
            np.sum(before * (states[:, :-1] == kind) + after * (states[:, 1:] == kind), axis=1)
            for kind in (_SAFE, _FAILED, _UNDEFINED)
        ]
    )


def _between(lower: Floats, upper: Floats) -> Floats:
    mirror = np.where(lower > 0, -1.0, 1.0)
    return np.abs(special.ndtr(mirror * upper) - special.ndtr(mirror * lower))
