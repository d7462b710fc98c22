"""Characteristic values and how span and loading change them, exact and approximate."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._arrays import checked_numbers, checked_probabilities
from bayestimber.beams.classical.capacity import BeamCapacity
from bayestimber.beams.classical.quadrature import integrate
from bayestimber.beams.classical.survival import regular_failure
from bayestimber.errors import InputError


@dataclass(frozen=True)
class Compared:
    """An exact value, and Czmoch's approximation to it for small probabilities.

    The formulas take Weibull zones as independent, of constant intensity, and the only cause of
    failure. ``approximate`` is None where there is no formula.
    """

    exact: float
    approximate: float | None


def characteristic_capacity(beam: BeamCapacity, p: float = 0.05) -> Compared:
    """Return a low quantile of the capacity, beside Czmoch's equation 54.

    That equation is for a constant moment. With location 0, the configuration factor carries it
    over to any diagram.

    Parameters
    ----------
    beam
        The result of `beam_capacity`.
    p
        The share of the beams that fail below the characteristic value.

    Returns
    -------
    Compared
        The ``exact`` value, and the ``approximate`` one or None.
    """
    exact = _quantile(beam, p)
    if (weibull := _formula_applies(beam)) is None:
        return Compared(exact, None)
    shape, location, scale = weibull
    if location and beam.diagram.constant_share != 1:
        return Compared(exact, None)
    reduced = (-math.log1p(-p) / beam.expected_zones) ** (1 / shape)
    return Compared(exact, location + scale * reduced * _small_tail_factor(beam, shape))


def length_effect(beam: BeamCapacity, span: float, p: float = 0.05) -> Compared:
    """Return the characteristic value at ``span``, divided by that at the beam's own span.

    The approximation is Czmoch's equation 55: the part of the capacity above the Weibull
    location is proportional to ``span ** (-1 / shape)``.

    Parameters
    ----------
    beam
        The result of `beam_capacity`.
    span
        The other span.
    p
        The share of the beams that fail below the characteristic value.

    Returns
    -------
    Compared
        The ``exact`` value, and the ``approximate`` one or None.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> zones = stats.weibull_min(4, loc=10, scale=45)
    >>> beam = bt.classical.beam_capacity(zones, intensity=2, span=4, load="third-point")
    >>> print(f"{bt.classical.length_effect(beam, span=8).exact:.3f}")
    0.904
    """
    own = _quantile(beam, p)
    other = beam.with_span(span)
    exact = _quantile(other, p) / own
    if (weibull := _formula_applies(beam)) is None:
        return Compared(exact, None)
    shape, location, _ = weibull
    above = (own - location) * (beam.span / other.span) ** (1 / shape)
    return Compared(exact, (location + above) / own)


def configuration_factor(beam: BeamCapacity, p: float = 0.05) -> Compared:
    """Return the characteristic value, divided by that of the same beam under a constant moment.

    The approximation is ``mean(m ** shape) ** (-1 / shape)`` over the moment diagram ``m``. It
    takes the location as 0, and overstates the factor if the location is above that.

    Parameters
    ----------
    beam
        The result of `beam_capacity`.
    p
        The share of the beams that fail below the characteristic value.

    Returns
    -------
    Compared
        The ``exact`` value, and the ``approximate`` one or None.
    """
    exact = _quantile(beam, p) / _quantile(beam.with_load("constant"), p)
    weibull = _formula_applies(beam)
    return Compared(exact, _small_tail_factor(beam, weibull[0]) if weibull else None)


def tail_approximation(beam: BeamCapacity, stress: ArrayLike) -> Any:
    """Return Czmoch's approximation to ``beam.cdf`` at low stresses.

    For regular zones that is his equations 40 and 41. For every other variant it is the plain
    Poisson model (equations 10 and 25). It leaves out clear wood and correlation.

    Parameters
    ----------
    beam
        The result of `beam_capacity`.
    stress
        One peak stress, or several.

    Returns
    -------
    float or numpy.ndarray
    """
    plain = replace(beam, zones="poisson", clear_wood=None, zone_fraction=0.0, correlation=0.0)
    values = checked_numbers(stress)
    if beam.zones != "regular" or not values.size:
        return plain.cdf(values)
    return regular_failure(plain, values.ravel(), exponential=True).reshape(values.shape)[()]


def _quantile(beam: BeamCapacity, p: float) -> float:
    if not isinstance(beam, BeamCapacity):
        raise InputError(f"give the result of beam_capacity, not a {type(beam).__name__}")
    if not 0 < checked_probabilities(p) < 1:
        raise InputError(f"the probability must be between 0 and 1, not {p:g}")
    if p >= (most := beam.cdf(np.inf)):
        raise InputError(
            f"at span {beam.span:g} only a share {most:.3g} of the beams have a weak zone to fail "
            f"at, so there is no quantile at {p:g}; add clear_wood, or use "
            "zones='at-least-one'"
        )
    if p <= beam.cdf(0.0):
        raise InputError(
            f"the quantile at {p:g} is 0, because a strength distribution reaches below zero; "
            "use a Weibull or lognormal distribution"
        )
    return float(beam.ppf(p))


def _formula_applies(beam: BeamCapacity) -> tuple[float, float, float] | None:
    return None if callable(beam.intensity) or not beam.intensity else beam._weibull


def _small_tail_factor(beam: BeamCapacity, shape: float) -> float:
    mean = integrate(lambda _, u: beam.diagram.ratio(u)[..., None] ** shape, 1, beam._edges)
    return float(mean[0, 0] ** (-1 / shape))
