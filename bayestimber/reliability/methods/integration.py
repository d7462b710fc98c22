"""Exact integration of a limit state of one or two variables, such as resistance against load.

The plane of the two normal scores is cut into diagonal lines. On each, the failing stretches
are found by bisection and their probability is a difference of normal tails. An adaptive rule
then sums the lines, crowding them at corners and where they graze the surface. A margin that is
monotone in both variables crosses each line once, smoothly, however unequal the two laws are.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage, special

from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.laws.derived import SCORE_LIMIT, log_normal_density
from bayestimber.reliability.methods.problem import Problem, check_defined, probe_points
from bayestimber.reliability.methods.result import Reliability
from bayestimber.reliability.methods.search import survey

type _Plane = Callable[[Floats, Floats], Floats]

_SCAN_STEP = 0.2
_TOLERANCE = 1e-8
_ACCEPTABLE = 1e-3
_MOST_PANELS = 1000
_SAFE, _FAILED, _UNDEFINED = range(3)
# Lobatto's rule includes the ends of a panel, so a line that is known to matter is never skipped.
_NODES = np.r_[-1, special.roots_jacobi(5, 1, 1)[0], 1]
_WEIGHTS = 2 / (7 * 6 * special.eval_legendre(6, _NODES) ** 2)


def exact(problem: Problem, *, monotone: bool = False) -> Reliability:
    """Integrate the probability of failure numerically.

    A margin known to be ``monotone`` in each variable needs no search for small failing patches.
    """
    trends = _trends(problem)
    met = np.empty((0, problem.dimension)) if monotone else _surface_scores(problem)
    for radius in (10.0, 18.0, SCORE_LIMIT):
        masses, error = _best_integral(problem, trends, met, radius)
        smaller = min(masses[_SAFE], masses[_FAILED])
        if smaller > 1e10 * math.exp(-(radius**2) / 2):
            break
    check_defined(masses[_UNDEFINED], smaller)
    side = 1 if masses[_FAILED] < masses[_SAFE] else -1
    pf = smaller if side > 0 else 1 - smaller
    warnings = []
    if smaller == 0:
        warnings.append(
            "No change of sign of the limit state was found up to 37 standard deviations out. A "
            "probability below 1e-300 is given as 0, and so is that of a region too small for the "
            "integration to find."
        )
    elif error > _ACCEPTABLE * smaller:
        warnings.append(
            f"The limit surface is too intricate to integrate to better than {error / smaller:.1%}."
            " Check Pf with the method 'importance-sampling'."
        )
    error = max(error, float(_TOLERANCE * smaller))
    beta = float(-side * special.ndtri(smaller))
    return Reliability(beta, float(pf), "exact", pf_error=error, warnings=tuple(warnings))


def _surface_scores(problem: Problem) -> Floats:
    """Return the scores just past the limit surface, where the search for design points met it."""
    if not np.isfinite(problem.margin(np.zeros((1, problem.dimension)))[0]):
        return np.empty((0, problem.dimension))
    found = survey(problem)
    past = [(point.distance + 1e-6) * point.direction for point in found.points]
    points = np.vstack([*past, found.stalled * (1 + 1e-4), found.crossings[:2]])
    return points @ np.linalg.cholesky(problem.score_correlation).T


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
            "the loads into one distribution, or use the method 'importance-sampling'"
        )
    return effects


def _best_integral(
    problem: Problem, trends: dict[int, float], met: Floats, radius: float
) -> tuple[Floats, float]:
    """Return the safe, failed and undefined probabilities, and the error of the lesser."""
    integral = partial(_integrate, problem, met, radius)
    masses, error, is_plain = integral(trends, _SCAN_STEP)
    if is_plain:
        return masses, error
    # What slips between the points of these diagonals is unlikely to slip between the others'.
    first = min(trends)
    turned = trends | {first: -trends[first]}
    for directions, step in ((turned, 0.1), (trends, 0.023), (turned, 0.013)):
        before = masses[:_UNDEFINED].min()
        masses, error, _ = integral(directions, step)
        error = max(error, float(abs(masses[:_UNDEFINED].min() - before)))
        if error <= _ACCEPTABLE / 10 * before:
            break
    return masses, error


def _integrate(
    problem: Problem, met: Floats, radius: float, trends: dict[int, float], step: float
) -> tuple[Floats, float, bool]:
    """Return the three probabilities, the error, and whether the surface proved smooth."""
    across, along = axes = np.zeros((2, problem.dimension))
    used, signs = list(trends), np.array(list(trends.values()))
    if len(used) == 1:
        along[used], step = 1.0, step / 100
    else:
        rho = problem.score_correlation[used[0], used[1]] * signs.prod()
        along[used] = signs * math.sqrt((1 + rho) / 2)
        across[used] = signs * [1, -1] * math.sqrt((1 - rho) / 2)

    def margin(lines: Floats, positions: Floats) -> Floats:
        return problem.margin_at_scores(lines[..., None] * across + positions[..., None] * along)

    grid = np.linspace(-radius, radius, round(2 * radius / step) + 1)
    known = np.clip(met @ np.linalg.pinv(axes), -radius, radius)
    if len(used) == 1:
        return _line_masses(margin, np.zeros(1), np.union1d(grid, known[:, 1]))[0], 0.0, True
    coarse = np.linspace(-radius, radius, round(2 * radius / _SCAN_STEP) + 1)
    patches = _hidden(margin, coarse, coarse, in_plane=True)[1]
    known = np.vstack([known, patches[np.argsort(np.hypot(*patches.T))[:100]]])
    grid = np.union1d(grid, known[:, 1])

    def panels(ends: Floats) -> Floats:
        halves = np.diff(ends) / 2
        lines = ends[:, :1] + halves * (1 + _NODES)
        unique, index = np.unique(lines.ravel().round(14), return_inverse=True)
        blocks = np.array_split(unique, 1 + unique.size * grid.size // 10**6)
        masses = np.vstack([_line_masses(margin, block, grid) for block in blocks])
        weights = halves * _WEIGHTS * np.exp(log_normal_density(lines))
        return np.einsum("pn,pnk->pk", weights, masses[index].reshape(*lines.shape, 3))

    edges = np.union1d(coarse[::5], known[:, 0])
    ends = np.column_stack([edges[:-1], edges[1:]])
    rough, settled, error, depth = panels(ends), np.zeros(3), 0.0, 0
    lesser = int(rough.sum(axis=0)[:_UNDEFINED].argmin())
    while len(ends):
        middles, depth = ends.mean(axis=1), depth + 1
        ends = np.column_stack([ends[:, 0], middles, middles, ends[:, 1]]).reshape(-1, 2)
        finer = panels(ends)
        changes = np.abs(finer[::2] + finer[1::2] - rough)[:, lesser]
        allowed = _TOLERANCE / 10 * (settled + finer.sum(axis=0))[lesser]
        unsettled = (changes > allowed) & (depth < 40) & (len(ends) < _MOST_PANELS)
        again = np.repeat(unsettled, 2)
        settled += finer[~again].sum(axis=0)
        error += changes[~unsettled].sum()
        ends, rough = ends[again], finer[again]
    return settled, float(error), depth <= 3 and not len(patches)


def _hidden(
    margin: _Plane, lines: Floats, grid: Floats, values: Floats | None = None, *, in_plane: bool
) -> tuple[np.ndarray, Floats]:
    """Find changes of sign between the points of a grid, by closing in where the margin dips.

    A dip is one along its line or, if ``in_plane``, one in every direction. Returns the index of
    the line of each, and a line and a position that have the other sign.
    """
    values = margin(lines[:, None], grid[None, :]) if values is None else values
    window = (3 if in_plane else 1, 3)
    sizes = np.nan_to_num(np.abs(values), nan=np.inf, posinf=np.inf)
    safe = values > 0
    # A dip of under 0.1 % is rounding, or too shallow to reach zero.
    dips = (sizes == ndimage.minimum_filter(sizes, window)) & (
        ndimage.maximum_filter(sizes, window) / 1.001 > sizes
    )
    dips &= ndimage.minimum_filter(safe, window) == ndimage.maximum_filter(safe, window)
    dips[:, [0, -1]] = False
    line, cell = np.nonzero(dips)
    best = np.column_stack([lines[line], grid[cell]])
    signs = np.where(safe[line, cell], 1.0, -1.0)
    offsets = np.mgrid[-3 * in_plane : 3 * in_plane + 1, -3:4].reshape(2, -1).T / 3
    lowest, reach = signs * values[line, cell], float(np.diff(grid).max())
    active = np.arange(line.size)
    while active.size and reach > 1e-10:
        trials = best[active, None] + reach * offsets
        heights = signs[active, None] * margin(trials[..., 0], trials[..., 1])
        heights = np.nan_to_num(heights, nan=1e300, posinf=1e300)
        best[active] = trials[np.arange(active.size), heights.argmin(axis=1)]
        lowest[active] = least = heights.min(axis=1)
        active = active[(least > 0) & (heights.max(axis=1) / 1.001 > least)]
        reach /= 2 if in_plane else 3
    crossed = (lowest < 0) | (lowest == 0) & (signs > 0)
    return line[crossed], best[crossed]


def _line_masses(margin: _Plane, lines: Floats, grid: Floats) -> Floats:
    """Return, for each line, the probability of each state along it."""

    def state(values: Floats) -> np.ndarray:
        return np.where(np.isnan(values), _UNDEFINED, np.where(values <= 0, _FAILED, _SAFE))

    values = margin(lines[:, None], grid[None, :])
    states = state(values)
    line, cell = np.nonzero(states[:, 1:] != states[:, :-1])
    # A hidden stretch splits its cell in two, each with one change of state.
    inner, hidden = _hidden(margin, lines, grid, values, in_plane=False)
    around = np.clip(np.searchsorted(grid, hidden[:, 1]) - 1, 0, grid.size - 2)
    within = state(margin(*hidden.T))
    low = np.r_[grid[cell], grid[around], hidden[:, 1]]
    high = np.r_[grid[cell + 1], hidden[:, 1], grid[around + 1]]
    before = np.r_[states[line, cell], states[inner, around], within]
    after = np.r_[states[line, cell + 1], within, states[inner, around + 1]]
    line = np.r_[line, inner, inner]
    for _ in range(40):
        middle = (low + high) / 2
        unchanged = state(margin(lines[line], middle)) == before
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)

    # Each stretch runs from the start of its line, or a change of state, to the next change.
    line = np.r_[np.arange(lines.size), line]
    starts = np.r_[np.full(lines.size, -np.inf), (low + high) / 2]
    order = np.lexsort((starts, line))
    line, starts, kinds = line[order], starts[order], np.r_[states[:, 0], after][order]
    stops = np.where(np.diff(line, append=-1) == 0, np.roll(starts, -1), np.inf)
    mirror = np.where(starts > 0, -1.0, 1.0)
    stretches = np.abs(special.ndtr(mirror * stops) - special.ndtr(mirror * starts))
    return np.bincount(3 * line + kinds, stretches, 3 * lines.size).reshape(-1, 3)
