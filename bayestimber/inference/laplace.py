"""Posterior modes and the curvature there, to start the samplers from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from bayestimber._types import Floats, Integers
from bayestimber.errors import ConvergenceError

type LogDensity = Callable[[Floats], Floats]

_DIFFERENCE = 0.05
_STEP_LENGTHS = np.array([16, 4, 2, 1, 0.6, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5])
_FULL_STEP = 3
_FEW_DIMENSIONS = 5
_WIDEST = 4.0
# Differences of log densities beyond this overflow, and say nothing about the way up.
_ABSURD = 1e100


@dataclass(frozen=True)
class Mode:
    """A local maximum. ``root @ root.T`` is the covariance of the normal law that fits there."""

    point: Floats
    root: Floats
    height: float

    @property
    def log_mass(self) -> float:
        """The log of the probability near the mode, up to a constant."""
        return self.height + float(np.linalg.slogdet(self.root)[1])

    def distance(self, point: Floats) -> float:
        """Return how many standard deviations away a point lies."""
        return float(np.linalg.norm(np.linalg.solve(self.root, point - self.point)))


@cache
def _pairs(dimension: int) -> tuple[Integers, ...]:
    return np.triu_indices(dimension, 1)


@cache
def _stencil(dimension: int) -> Floats:
    axes = np.eye(dimension)
    rows, columns = _pairs(dimension)
    offsets = [np.zeros((1, dimension)), axes, -axes, axes[rows] + axes[columns]]
    return np.concatenate(offsets) * _DIFFERENCE


def _derivatives(values: Floats, dimension: int) -> tuple[Floats, Floats]:
    forward, backward, both = np.split(values[1:] - values[0], [dimension, 2 * dimension])
    hessian = np.diag(forward + backward)
    rows, columns = _pairs(dimension)
    hessian[rows, columns] = hessian[columns, rows] = both - forward[rows] - forward[columns]
    return (forward - backward) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2


def find_mode(log_density: LogDensity, start: Floats) -> Mode:
    """Climb by Newton's method, with all the differences of a step in one evaluation."""
    dimension = start.size
    point, root = start, 0.05 * np.eye(dimension)
    height, values = -np.inf, None
    for _ in range(60):
        if values is None:
            values = log_density(point + _stencil(dimension) @ root.T)
        height = values[0]
        if not np.all(np.abs(values) < _ABSURD):
            root, values = root / 10, None
            continue
        gradient, hessian = _derivatives(values, dimension)
        bends, axes = np.linalg.eigh(-hessian)
        # Away from a mode the curvature may have either sign; its size still sets a scale.
        # Turning back undoes the choice of axes, which rounding decides where bends are equal.
        stretch = axes / np.sqrt(np.clip(np.abs(bends), 1e-3, 1e6)) @ axes.T
        uphill = stretch.T @ gradient
        directions, lengths, turn = np.linalg.svd(root @ stretch)
        root = directions * np.minimum(lengths, _WIDEST) @ turn
        trials = point + _STEP_LENGTHS[:, None] * (root @ uphill)
        # A few more points cost less than a second call, if the full step proves best.
        ahead = trials[_FULL_STEP] + _stencil(dimension) @ root.T
        ahead = ahead if dimension <= _FEW_DIMENSIONS else ahead[:0]
        heights, values = np.split(log_density(np.vstack([trials, ahead])), [len(trials)])
        if heights.max() > height:
            point = trials[heights.argmax()]
        if not (ahead.size and heights[_FULL_STEP] == heights.max() > height):
            values = None
        gain, height = heights.max() - height, max(heights.max(), height)
        if gain < 0.01 and np.abs(bends).max() < 1e3 and np.abs(bends).min() > 1e-3:
            break
        if gain < 1e-8 and np.abs(bends).max() < 1e3:
            break
    if not height > -_ABSURD:
        raise ConvergenceError("the posterior density is zero where the search starts")
    return Mode(point, root, float(height))


def find_modes(
    log_density: LogDensity, starts: Floats, genuine: Callable[[Mode], bool] = bool
) -> list[Mode]:
    """Return the distinct, genuine modes reached from several starts, the most probable first."""
    modes = [find_mode(log_density, starts[0])]
    for start in starts[1:][log_density(starts[1:]) > -_ABSURD]:
        mode = find_mode(log_density, start)
        if all(known.distance(mode.point) > 1 for known in modes):
            modes.append(mode)
    modes = sorted(filter(genuine, modes), key=lambda mode: -mode.log_mass)
    return [mode for mode in modes if mode.log_mass > modes[0].log_mass - 12]
