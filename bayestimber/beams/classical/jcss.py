"""Isaksson's lognormal model of Nordic spruce, as the JCSS Probabilistic Model Code gives it."""

import math

from scipy import stats

from bayestimber._checks import check_choice, checked_between
from bayestimber.beams.classical.capacity import BeamCapacity, beam_capacity
from bayestimber.beams.moment_diagram import Loading, checked_span

_MEAN_SECTION_METRES = 0.48
_VARIANCE_BETWEEN_BOARDS = 0.4
_EXPONENTS = {"EN": 1.05, "US": 1.03, "AUS": 1.02}


def jcss_beam_capacity(
    mean: float,
    cv: float = 0.25,
    span: float = 4,
    load: Loading = "third-point",
    *,
    test_standard: str = "EN",
) -> BeamCapacity:
    """Return the capacity of a spruce beam from the results of standard bending tests.

    The beam consists of sections of constant strength, 0.48 m long on average. A section's
    strength is the lognormal test strength to a power just above 1, and 40 % of the variance of
    its logarithm lies between boards. The constants tie the model to MPa and metres.

    Parameters
    ----------
    mean, cv
        The mean, in MPa, and the coefficient of variation of the strength in standard tests.
    span
        The span, in metres.
    load
        As for `beam_capacity`.
    test_standard
        How those tests were made, which sets the power: ``"EN"``, ``"US"`` or ``"AUS"``.

    Returns
    -------
    BeamCapacity
        As `beam_capacity` returns it, in MPa and metres.
    """
    check_choice(test_standard, "test_standard", _EXPONENTS)
    checked_between(mean, "the mean strength in MPa", 5, 200)
    checked_between(cv, "cv", 0.01, 1)
    checked_between(checked_span(span), "the span in metres", 0, 60)
    power, variance = _EXPONENTS[test_standard], math.log1p(cv**2)
    median = mean * math.exp(-variance / 2)
    return beam_capacity(
        stats.lognorm(power * math.sqrt(variance), scale=median**power),
        1 / _MEAN_SECTION_METRES,
        span,
        load,
        zones="sections",
        correlation=_VARIANCE_BETWEEN_BOARDS,
    )
