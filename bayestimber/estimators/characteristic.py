"""Characteristic strengths: lower limits of the 5th percentile at 75 % confidence.

The formulas follow secondary accounts of ASTM D2915, EN 14358 and EN 384. They are for
comparison with the posterior 5th percentile, and are no proof of compliance.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayestimber._types import Floats
from bayestimber.data.arrays import as_sample
from bayestimber.data.rounding import as_recorded, rounding_step
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError

FRACTILE = 0.05
CONFIDENCE = 0.75
_EN_LEAST_CV = 0.05
_TOLERANCE_FACTOR = "exact noncentral-t factor"


@dataclass(frozen=True)
class CharacteristicValue:
    """One formula's result: a ``value``, or None and the ``reason`` why there is none."""

    name: str
    formula: str
    value: float | None
    reason: str | None = None


@dataclass(frozen=True)
class BendingGeometry:
    """The layout of a bending test, for EN 384's size adjustment.

    Attributes
    ----------
    depth, span
        In mm.
    load_spacing
        The distance between the two load points in mm, or 0 for one load at midspan.
    density
        In kg/m³, if known. Timber denser than 700 gets no depth adjustment.
    """

    depth: float
    span: float
    load_spacing: float
    density: float | None = None

    def __post_init__(self) -> None:
        for name in ("depth", "span", "density"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"the {name} must be positive, not {value:g}")
        if self.depth < 5 or self.span <= self.depth:
            raise InputError(
                f"a depth of {self.depth:g} on a span of {self.span:g} is no bending test of "
                "timber; give both in mm"
            )
        if not 0 <= self.load_spacing < self.span:
            raise InputError(
                f"the load spacing must be at least 0 and less than the span of {self.span:g} mm, "
                f"not {self.load_spacing:g}"
            )

    @property
    def depth_factor(self) -> float:
        """k_h = min((150/depth)^0.2, 1.3) for a depth under 150 mm, and otherwise 1."""
        if self.depth >= 150 or (self.density is not None and self.density > 700):
            return 1.0
        return min((150 / self.depth) ** 0.2, 1.3)

    @property
    def length_factor(self) -> float:
        """k_l = (48 depth/(span + 5 load_spacing))^0.2."""
        return (48 * self.depth / (self.span + 5 * self.load_spacing)) ** 0.2


class _NotApplicable(Exception):
    """The sample does not meet a formula's conditions."""


def tolerance_factor(n: int) -> float:
    """Return K such that mean − K·sd of n normal values is the 5 %/75 % tolerance limit."""
    root = math.sqrt(n)
    return float(special.nctdtrit(n - 1, -special.ndtri(FRACTILE) * root, CONFIDENCE) / root)


def tolerance_rank(n: int) -> int:
    """Return the rank of the distribution-free 5 %/75 % tolerance limit, or 0 if none exists."""
    # The first count k with P(Binomial > k) < 0.75 is the largest r with P(Binomial >= r) >= 0.75.
    return bisect_left(
        range(n), True, key=lambda k: special.betainc(k + 1, n - k, FRACTILE) < CONFIDENCE
    )


def characteristic_values(
    values: ArrayLike | Sample,
    geometry: BendingGeometry | None = None,
    *,
    censored: ArrayLike | None = None,
) -> tuple[CharacteristicValue, ...]:
    """Return the characteristic strengths of a sample, in the unit of its strengths.

    Parameters
    ----------
    values
        The strengths of one group, or its sample. Rounded strengths count as they were recorded.
    geometry
        If given, the three EN 14358 values follow a second time, divided by EN 384's depth
        and length factors.
    censored
        True where a piece survived its stress.

    Returns
    -------
    tuple of CharacteristicValue
        Nonparametric, normal and lognormal limits after ASTM D2915, then after EN 14358.
        A formula for which the sample is too small or too censored has a reason for a value.

    Examples
    --------
    >>> import bayestimber as bt
    >>> first = bt.classical.characteristic_values(range(21, 81))[0]
    >>> first.name, first.value
    ('ASTM D2915 nonparametric', 22.0)
    """
    if not isinstance(geometry, BendingGeometry | None):
        raise InputError("geometry must be a BendingGeometry; give a status as censored=...")
    sample = as_sample(values, censored)
    astm: dict[str, tuple[str, Callable[[Sample], float]]] = {
        "ASTM D2915 nonparametric": (
            "r-th smallest, with r the largest rank for which P(Binomial(n, 0.05) ≥ r) ≥ 0.75",
            _order_statistic,
        ),
        "ASTM D2915 normal": (f"mean − K·sd; K: {_TOLERANCE_FACTOR}", _normal),
        "ASTM D2915 lognormal": (f"exp(mean − K·sd) of logs; K: {_TOLERANCE_FACTOR}", _lognormal),
    }
    european: dict[str, tuple[str, Callable[[Sample], float]]] = {
        "EN 14358 nonparametric": (
            "p05·(1 − k·cv/√n), k = (0.49n + 17)/(0.28n + 7.1); p05 interpolated at i/n",
            _reduced_percentile,
        ),
        "EN 14358 normal": (
            f"mean − k_s·max(sd, 0.05·mean); k_s: {_TOLERANCE_FACTOR}",
            partial(_normal, least_cv=_EN_LEAST_CV),
        ),
        "EN 14358 lognormal": (
            f"exp(mean − k_s·max(sd, 0.05)) of logs; k_s: {_TOLERANCE_FACTOR}",
            partial(_lognormal, least_cv=_EN_LEAST_CV),
        ),
    }
    step, recorded = rounding_step(sample), as_recorded(sample)
    basis = f"; of values recorded in steps of {step:.6g}" if step else ""
    results = {
        name: _apply(name, formula + basis, rule, recorded)
        for name, (formula, rule) in (astm | european).items()
    }
    adjusted = [] if geometry is None else [_adjust(results[name], geometry) for name in european]
    return (*results.values(), *adjusted)


def _apply(
    name: str, formula: str, rule: Callable[[Sample], float], sample: Sample
) -> CharacteristicValue:
    try:
        if sample.truncation.any():
            raise _NotApplicable("a proof load removed the weakest pieces before the test")
        value = rule(sample)
        if value <= 0:
            raise _NotApplicable("the scatter is so large that the limit is not positive")
    except _NotApplicable as reason:
        return CharacteristicValue(name, formula, None, str(reason))
    return CharacteristicValue(name, formula, value)


def _adjust(result: CharacteristicValue, geometry: BendingGeometry) -> CharacteristicValue:
    depth, length = geometry.depth_factor, geometry.length_factor
    return replace(
        result,
        name=f"{result.name}, EN 384 size",
        formula=f"{result.name} / (k_h·k_l), k_h = {depth:.3f}, k_l = {length:.3f}",
        value=None if result.value is None else result.value / (depth * length),
    )


def _order_statistic(sample: Sample) -> float:
    rank = tolerance_rank(sample.n)
    if rank == 0:
        raise _NotApplicable(f"needs at least 28 pieces, not {sample.n}")
    # Censoring does no harm where both ends of every piece's range give the same answer.
    least, most = (
        np.sort(np.repeat(bound, sample.count))[rank - 1] for bound in (sample.lower, sample.upper)
    )
    if least != most:
        raise _NotApplicable(f"censoring hides the strength at rank {rank}")
    return float(least)


def _strengths(sample: Sample, least_n: int) -> Floats:
    if sample.n < least_n:
        raise _NotApplicable(f"needs at least {least_n} pieces, not {sample.n}")
    if not sample.n_censored and not sample.broke.any():
        raise _NotApplicable("needs every strength, but they lie in wide or unequal classes")
    if unknown := int(sample.count[~sample.broke].sum()):
        raise _NotApplicable(f"needs every strength, but {unknown} of {sample.n} are censored")
    return np.repeat(sample.lower, sample.count)


def _lower_limit(values: Floats, least_sd: float) -> float:
    if least_sd == 0 and np.ptp(values) == 0:
        raise _NotApplicable("all strengths are equal, so their scatter is unknown")
    return float(values.mean() - tolerance_factor(values.size) * max(values.std(ddof=1), least_sd))


def _normal(sample: Sample, least_cv: float = 0.0) -> float:
    values = _strengths(sample, 3)
    return _lower_limit(values, least_cv * values.mean())


def _lognormal(sample: Sample, least_cv: float = 0.0) -> float:
    return math.exp(_lower_limit(np.log(_strengths(sample, 3)), least_cv))


def _reduced_percentile(sample: Sample) -> float:
    values = _strengths(sample, 40)
    n = values.size
    p05 = np.quantile(values, FRACTILE, method="interpolated_inverted_cdf")
    k = (0.49 * n + 17) / (0.28 * n + 7.1)
    return float(p05 * (1 - k * values.std(ddof=1) / values.mean() / math.sqrt(n)))
