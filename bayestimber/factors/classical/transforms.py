"""One factor's Mellin transform, E[|X / median|^s], at every draw.

Over its median, each law of a `Factor` has a single parameter, its spread. So the transform is
found at a few dozen spreads and interpolated to the draws, wherever that is exact to rounding.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft, special

from bayestimber._types import Floats, Integers
from bayestimber.factors.classical.lattice import EDGE_MARGIN
from bayestimber.factors.classical.predictive import TabulatedFactor
from bayestimber.factors.law import FactorLaw, Normal, Uniform
from bayestimber.laws.logspace import log_of
from bayestimber.laws.normal import Lognormal
from bayestimber.laws.weibull import Weibull

_SHARES = np.array([[1e-19], [1e-6], [0.5], [0.84], [1 - 1e-6], [1 - 1e-15]])
# A negative factor is a failure unless another is negative too, which is this much rarer.
_RARELY_NEGATIVE = 1e-6
_LEAST_CELLS_IN_CORE = 0.6
_NODES = (64, 192)
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Scaled:
    """A law, its median, its chance of being negative, and limits of log |X / median|.

    What lies below ``low`` (1e-19) is an absolute error of Pf, and what lies above ``high``
    (1e-6) a relative one. Above ``top`` lies only rounding. ``core`` is about one sd.
    """

    law: FactorLaw
    median: Floats
    negative: Floats
    low: Floats
    high: Floats
    top: Floats
    core: Floats

    @classmethod
    def of(cls, law: FactorLaw) -> "Scaled":
        least, rare, median, upper, high, most = law.ppf(_SHARES)
        high, top = np.log(np.maximum([high, most], [-rare, -least]) / median)
        low, core = log_of(least / median) - EDGE_MARGIN, np.log(upper / median)
        return cls(law, median, law.cdf(np.zeros(1)), low, high, top, core)

    def take(self, draws: Integers) -> "Scaled":
        if self.median.size == 1:
            return self
        parts = (self.median, self.negative, self.low, self.high, self.top, self.core)
        return Scaled(self.law.take(draws), *(part[draws] for part in parts))


@dataclass(frozen=True, eq=False)
class Transform:
    """The transform at each s (second to last axis) and each draw (last axis).

    Attributes
    ----------
    values
        The first axis has the transform itself and then, if negative values count, the same
        with their part subtracted. The second has a fine and, if cells were summed, a coarse sum.
    failed
        The probability of the values left out, which fail the piece whatever the others are.
    negative
        The probability of the negative values that count.
    """

    values: Any
    failed: Any = 0.0
    negative: Any = 0.0


def is_quick(law: FactorLaw) -> bool:
    """Tell whether the transform is found once for all draws, and not draw by draw."""
    if isinstance(law, Weibull):
        return not np.any(law.location)
    return isinstance(law, Lognormal | Normal | Uniform | TabulatedFactor)


def transform(factor: Scaled, s: Any, terms: int, bottom: float) -> Transform:
    """Return the transform. A log size below ``bottom`` is a certain failure.

    ``s`` is a column. Its first ``terms`` rows are a vertical line, and the rest are real
    values at which a rough bound is enough. Where the transform is infinite it is NaN.
    """
    law, at_spreads = factor.law, partial(_interpolated, terms=terms)
    if isinstance(law, Lognormal):
        return Transform(at_spreads(partial(_of_lognormal, s), law.sigma))
    if isinstance(law, Weibull) and is_quick(law):
        return Transform(at_spreads(partial(_of_weibull, s), 1 / law.shape))
    if isinstance(law, Uniform):
        half = (law.upper - law.lower) / (law.upper + law.lower)
        if np.all(half < 1):
            return Transform(at_spreads(partial(_of_uniform, s), half))
        across = half >= 1
        values = np.empty((2, 1, s.size, half.size), complex)
        values[..., across] = _of_uniform_across_zero(s, half[across])
        if not across.all():
            values[..., ~across] = at_spreads(partial(_of_uniform, s), half[~across])
        return Transform(values, negative=factor.negative)

    signed = bool(factor.negative.max() > _RARELY_NEGATIVE)
    low, top = max(factor.low.min(), bottom), factor.top.max()
    # The shortest wave spans two pairs of cells or more. A law that all draws share, or that is
    # interpolated, can afford more cells.
    plenty = 4 if factor.median.size == 1 else 2 if isinstance(law, Normal) else 1
    pairs = max(plenty * terms, math.ceil((top - low) * s.imag.max() / np.pi))
    edges = np.linspace(low, top, 2 * pairs + 1)
    if isinstance(law, Normal):
        one = np.ones(1)
        values = at_spreads(
            lambda cv: _of_cells(s, Normal(one, cv), one, edges, signed), law.sd / law.mean
        )
    else:
        values = _of_cells(s, law, factor.median, edges, signed)
    least = math.exp(low) * factor.median
    negative = law.cdf(-least) if signed else 0.0
    # The two sums can agree by chance where a law hides within a cell.
    resolved = factor.core > _LEAST_CELLS_IN_CORE * (edges[1] - edges[0])
    return Transform(values, np.where(resolved, law.cdf(least) - negative, np.nan), negative)


def _of_lognormal(s: Any, sigma: Floats) -> Any:
    return np.exp(s**2 / 2 * sigma**2)[None, None]


def _of_weibull(s: Any, inverse_shape: Floats) -> Any:
    power = s * inverse_shape
    values = np.exp(special.loggamma(1 + power) - power * math.log(math.log(2)))
    return np.where(power.real > -1, values, np.nan)[None, None]


def _of_uniform(s: Any, half: Floats) -> Any:
    """The law runs from 1 − half to 1 + half."""
    middle, reach = np.log1p(-(half**2)) / 2, np.arctanh(half)
    return (np.exp((s + 1) * middle) * np.sinh((s + 1) * reach) / ((s + 1) * half))[None, None]


def _of_uniform_across_zero(s: Any, half: Floats) -> Any:
    plus, minus = ((half + sign) ** (s + 1) / (2 * half * (s + 1)) for sign in (1, -1))
    return np.where(s.real > -1, [plus + minus, plus - minus], np.nan)[:, None]


def _of_cells(s: Any, law: FactorLaw, median: Floats, edges: Floats, signed: bool) -> Any:
    """Sum over equal cells of the log size, and undo the blur that their width adds."""
    sizes = np.exp(edges)[:, None] * median
    below = law.cdf(sizes)
    below[-1] = 1
    cumulative = below[None]
    if signed:
        beyond = law.cdf(-sizes)
        beyond[-1] = 0
        cumulative = np.array([below - beyond, below + beyond])
    sums = []
    for step in (1, 2):
        half = step * (edges[-1] - edges[0]) / (edges.size - 1) / 2
        waves = np.exp(s * (edges[:-1:step] + half)) * (s * half / np.sinh(s * half))
        sums.append(_times(waves, np.diff(cumulative[:, ::step], axis=1)))
    return np.stack(sums, axis=1)


def _interpolated(function: Callable[[Floats], Any], spread: Any, terms: int) -> Any:
    """Return ``function(spread)``, from its Chebyshev series if that dies away to rounding."""
    logs = np.log(np.atleast_1d(spread))
    middle, half = (logs.max() + logs.min()) / 2, np.ptp(logs) / 2
    if half == 0:
        return function(np.exp(logs[:1]))
    for size in (size for size in _NODES if 2 * size < logs.size):
        nodes = middle + half * np.cos(np.pi * (np.arange(size) + 0.5) / size)
        values = function(np.exp(nodes))
        series = fft.dct(values[..., :terms, :]) / size
        series[..., 0] /= 2
        negligible = np.abs(series) < _ROUNDING * np.abs(values[0, 0, 0]).min()
        degree = np.flatnonzero(~negligible.all(axis=(0, 1, 2))).max()
        if degree < 0.8 * size:
            basis = chebyshev.chebvander((logs - middle) / half, degree).T
            # A bound is taken at the next wider node.
            wider = np.maximum(np.searchsorted(-nodes, -logs) - 1, 0)
            parts = _times(series[..., : degree + 1], basis), values[..., terms:, wider]
            return np.concatenate(parts, axis=-2)
    return function(np.exp(logs))


def _times(complex_matrix: Any, real_matrix: Floats) -> Any:
    """Multiply matrices in real arithmetic, which takes half the time."""
    pairs = np.ascontiguousarray(complex_matrix.mT).view(float)
    return (real_matrix.mT @ pairs).view(complex).mT
