"""A distribution function tabulated to a relative accuracy in both tails.

The table holds log-odds at nodes that crowd wherever the law needs them: towards the edge of a
uniform, around a kink, and on either side of zero.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from bayestimber._arrays import bisect
from bayestimber._types import Booleans, Floats
from bayestimber.errors import ConvergenceError

# The table reaches probabilities of 6e-19, and is fully accurate from 1e-12.
LOG_ODDS_LIMIT = 42.0
TOLERANCE = 1e-5
_LARGEST_STEP = 1.0
_MOST_NODES = 10_000
_SMALLEST_NODE = 1e-140
_EPSILON = np.finfo(float).eps


def log_odds(cdf: Floats, sf: Floats) -> Floats:
    return np.log(np.maximum(cdf, 1e-40)) - np.log(np.maximum(sf, 1e-40))


class Table:
    """A monotone cubic interpolant of log-odds. There is no mass outside its nodes."""

    def __init__(self, nodes: Floats, odds: Floats) -> None:
        self.nodes = nodes
        self.odds = np.maximum.accumulate(odds)
        self._width = np.diff(nodes)
        rise = np.diff(self.odds)
        slope = _monotone_slopes(nodes, self.odds)
        start, end = slope[:-1] * self._width, slope[1:] * self._width
        self._cubic = (start, 3 * rise - 2 * start - end, start + end - 2 * rise)

    def _locate(self, x: Floats) -> tuple[np.ndarray, Floats]:
        x = np.minimum(np.maximum(x, self.nodes[0]), self.nodes[-1])
        cell = np.searchsorted(self.nodes[1:-1], x, side="right")
        return cell, (x - self.nodes[cell]) / self._width[cell]

    def log_odds(self, x: Floats) -> Floats:
        cell, t = self._locate(x)
        a, b, c = (coefficient[cell] for coefficient in self._cubic)
        odds = self.odds[cell] + t * (a + t * (b + t * c))
        return np.where(x < self.nodes[0], -np.inf, np.where(x > self.nodes[-1], np.inf, odds))

    def cdf(self, x: Floats) -> Floats:
        return special.expit(self.log_odds(x))

    def pdf(self, x: Floats) -> Floats:
        cell, t = self._locate(x)
        a, b, c = (coefficient[cell] for coefficient in self._cubic)
        small = np.exp(-np.abs(self.odds[cell] + t * (a + t * (b + t * c))))
        slope = np.maximum(a + t * (2 * b + 3 * t * c), 0) / self._width[cell]
        outside = (x < self.nodes[0]) | (x > self.nodes[-1])
        return np.where(outside, 0.0, slope * small / (1 + small) ** 2)

    def ppf(self, p: Floats) -> Floats:
        target = special.logit(p)
        cell = np.searchsorted(self.odds[1:-1], target)
        low, width, start = self.nodes[cell], self._width[cell], self.odds[cell]
        a, b, c = (coefficient[cell] for coefficient in self._cubic)

        def odds(x: Floats) -> Floats:
            t = (x - low) / width
            return start + t * (a + t * (b + t * c))

        return bisect(odds, target, low, self.nodes[cell + 1], 53)


def tabulate(
    function: Callable[[Floats], Floats],
    start: Floats,
    noise: float = 1e-15,
    tolerance: float = TOLERANCE,
) -> Table:
    """Tabulate a log-odds function, splitting each cell until its middle is predicted well.

    The points ``start`` must span the law, and ``noise`` is the absolute error of its CDF.
    ``tolerance`` is the error allowed in the log-odds.
    """
    nodes = np.unique(start)
    if nodes[0] < 0 < nodes[-1]:
        nodes = np.union1d(nodes, [0.0])
    odds = function(nodes)
    middles = _split(nodes[:-1], nodes[1:])
    middle_odds = function(middles)
    while nodes.size < _MOST_NODES:
        if np.isnan(odds).any() or np.isnan(middle_odds).any():
            raise ConvergenceError("a factor's distribution function returned NaN")
        table = Table(nodes, odds)
        coarse = np.flatnonzero(_too_coarse(table, middles, middle_odds, noise, tolerance))
        if not coarse.size:
            first = max(np.searchsorted(table.odds, -LOG_ODDS_LIMIT) - 1, 0)
            stop = np.searchsorted(table.odds, LOG_ODDS_LIMIT) + 1
            return Table(nodes[first:stop], odds[first:stop])
        left = _split(nodes[coarse], middles[coarse])
        right = _split(middles[coarse], nodes[coarse + 1])
        nodes = np.insert(nodes, coarse + 1, middles[coarse])
        odds = np.insert(odds, coarse + 1, middle_odds[coarse])
        left_odds, right_odds = np.split(function(np.concatenate([left, right])), 2)
        middles[coarse], middle_odds[coarse] = left, left_odds
        middles = np.insert(middles, coarse + 1, right)
        middle_odds = np.insert(middle_odds, coarse + 1, right_odds)
    raise ConvergenceError(
        "the distribution is too irregular to tabulate accurately; use the method 'random'"
    )


def _split(left: Floats, right: Floats) -> Floats:
    """Halve each cell, on the log scale if it covers orders of magnitude."""
    near, far = np.minimum(abs(left), abs(right)), np.maximum(abs(left), abs(right))
    geometric = np.where(near == 0, far / 4, np.sqrt(near) * np.sqrt(far))
    return np.where(far > 4 * near, np.sign(left + right) * geometric, (left + right) / 2)


def _too_coarse(
    table: Table, middles: Floats, middle_odds: Floats, noise: float, allowed: float
) -> Booleans:
    left, right = table.nodes[:-1], table.nodes[1:]
    width, rise = right - left, np.diff(table.odds)
    near, far = np.minimum(abs(left), abs(right)), np.maximum(abs(left), abs(right))
    inner_odds = np.clip(0, table.odds[:-1], table.odds[1:])
    tolerance = allowed + noise * np.exp(np.abs(inner_odds)) + 8 * _EPSILON * far / width * rise
    wrong = np.abs(table.log_odds(middles) - middle_odds) > tolerance
    # A product divides by its factors, so cells next to zero must be narrow on the log scale.
    rough = ((wrong | (far > 4 * near)) & (rise > tolerance)) | (rise > _LARGEST_STEP)
    in_reach = (table.odds[1:] > -LOG_ODDS_LIMIT) & (table.odds[:-1] < LOG_ODDS_LIMIT)
    divisible = (width > 4 * _EPSILON * far) & (far > _SMALLEST_NODE)
    return rough & in_reach & divisible


def _monotone_slopes(x: Floats, y: Floats) -> Floats:
    """Differentiate through five neighbouring nodes, within Fritsch and Carlson's limits."""
    size = min(5, x.size)
    node = np.arange(x.size)[:, None]
    window = np.clip(node - size // 2, 0, x.size - size) + np.arange(size)
    others = window[window != node].reshape(x.size, size - 1)
    offset = x[others] - x[node]
    terms = (y[others] - y[node]) / offset
    for k in range(size - 1):
        for j in range(size - 1):
            if j != k:
                terms[:, k] *= offset[:, j] / (x[others[:, j]] - x[others[:, k]])
    secant = np.diff(y) / np.diff(x)
    limit = 3 * np.minimum(np.append(secant, np.inf), np.insert(secant, 0, np.inf))
    return np.clip(terms.sum(axis=1), 0, limit)
