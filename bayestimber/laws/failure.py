"""P(strength < load), for every posterior draw at once."""

import math
from numbers import Real

import numpy as np
from scipy import special

from bayestimber._checks import checked_positive
from bayestimber._types import Booleans, Floats, FrozenLaw
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.derived import check_frozen
from bayestimber.laws.graded import unit_legendre
from bayestimber.laws.logspace import log_normal_density, log_of, log_sum

_SCORES = np.arange(-8.0, 37.1, 0.5)
_NEGLIGIBLE = 20.0
_TOLERANCE = 1e-5
_PANEL_NODES = 8
_MOST_PANELS = 2000
_BLOCK = 50_000


def log_failure_probability(
    law: StrengthLaw, load: float | FrozenLaw, factor: float = 1.0
) -> Floats:
    """Return ``log P(factor * strength < load)``.

    Parameters
    ----------
    law
        The strength law, for one draw or many.
    load
        A stress, or a frozen continuous SciPy distribution of stress.
    factor
        Multiplies strength, as for load duration.
    """
    factor = checked_positive(factor, "the strength factor")
    if isinstance(load, Real) or (hasattr(load, "ndim") and load.ndim == 0):
        stress = float(load)
        if not 0 < stress < math.inf:
            raise InputError(f"the stress must be positive, not {stress:g}")
        return law.logcdf(stress / factor)
    check_frozen(load, "the load")
    if not all(hasattr(load, method) for method in ("ppf", "isf", "pdf")):
        raise InputError(
            f"a load is one number or a frozen continuous SciPy distribution, not {load!r:.60}"
        )
    return _integrate(law, load, factor)


def _stress_at(load: FrozenLaw, scores: Floats) -> Floats:
    """Return the load's quantiles at normal scores, each from its nearer tail."""
    tail = special.ndtr(-np.abs(scores))
    stress = np.empty_like(scores)
    with np.errstate(all="ignore"):
        stress[scores < 0] = load.ppf(tail[scores < 0])
        stress[scores >= 0] = load.isf(tail[scores >= 0])
    return stress


def _integrate(law: StrengthLaw, load: FrozenLaw, factor: float) -> Floats:
    """Average the strength CDF over the load's normal score, on panels refined where needed."""
    median = _stress_at(load, np.zeros(1))[0]
    if not np.isfinite(median):
        raise InputError("the load distribution has invalid parameters")

    def log_integrand(of: StrengthLaw, scores: Floats) -> Floats:
        # Some SciPy laws give NaN far out; certain failure there is the safe reading.
        stress = np.nan_to_num(_stress_at(load, scores) / factor, nan=1e300, posinf=1e300)
        return of.logcdf(stress[:, None]) + log_normal_density(scores)[:, None]

    batch = np.shape(law.logcdf(median / factor))
    size = math.prod(batch)
    probes = law.take(_probe_draws(law, load, factor)) if size > 64 else law
    heights = log_integrand(probes, _SCORES)
    matters = (heights > heights.max(axis=0) - _NEGLIGIBLE).any(axis=1)
    if not matters.any():
        return np.full(batch, -np.inf)
    start, stop = _SCORES[matters][[0, -1]] + [-0.5, 0.5]

    def panel_sums(of: StrengthLaw, left: Floats, width: Floats) -> Floats:
        nodes, weights = unit_legendre(_PANEL_NODES)
        scores = left[:, None] + width[:, None] * nodes
        values = log_integrand(of, scores.ravel()).reshape(*scores.shape, -1)
        return log_sum(values + log_of(width[:, None] * weights)[..., None], axis=1)

    edges = np.linspace(start, stop, math.ceil((stop - start) / 4) + 1)
    left, width = edges[:-1], np.diff(edges)
    while True:
        whole = panel_sums(probes, left, width)
        halves = np.logaddexp(
            panel_sums(probes, left, width / 2), panel_sums(probes, left + width / 2, width / 2)
        )
        total = np.maximum(log_sum(np.maximum(whole, halves)), -1e300)
        rough = np.abs(np.exp(whole - total) - np.exp(halves - total)).max(axis=1) > _TOLERANCE
        if probes is not law:
            rough |= _between_finer(width)
        if not rough.any():
            break
        width = np.repeat(np.where(rough, width / 2, width), 1 + rough)
        left = start + np.cumsum(width) - width
        if left.size > _MOST_PANELS:
            raise ConvergenceError("the integral of strength against load did not converge")

    step = max(1, _BLOCK // (left.size * _PANEL_NODES))
    blocks = [
        log_sum(panel_sums(law.take(slice(first, first + step)), left, width))
        for first in range(0, size, step)
    ]
    return np.minimum(np.concatenate(blocks), 0.0).reshape(batch)


def _between_finer(width: Floats) -> Booleans:
    """Find panels with finer ones on both sides: there lie the steps of the unprobed draws."""
    finest_before = np.minimum.accumulate(width)
    finest_after = np.minimum.accumulate(width[::-1])[::-1]
    return width > 1.5 * np.maximum(finest_before, finest_after)


def _probe_draws(law: StrengthLaw, load: FrozenLaw, factor: float) -> Floats:
    """Choose draws that span the posterior, extremes included, to lay out the panels on."""
    stresses = np.nan_to_num(_stress_at(load, np.array([0.0, 3.0])), posinf=1e300) / factor
    middle = np.broadcast_to(law.rough_ppf(0.5), (1, np.size(law.logcdf(stresses[0]))))
    order = np.argsort(np.vstack([law.logcdf(stresses[:, None]), middle]), axis=1)
    return np.unique(order[:, np.linspace(0, order.shape[1] - 1, 12).astype(int)])
