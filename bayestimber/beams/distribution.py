"""The capacity of a beam with weak zones, as a PyMC distribution."""

from typing import Any

from bayestimber.beams.law import WeakZoneLaw
from bayestimber.beams.moment_diagram import Loading, checked_span, moment_diagram
from bayestimber.models.distributions import PositiveDistribution, tensors
from bayestimber.models.variables import Tensor, law_dist


class WeakZoneCapacity(PositiveDistribution):
    """The peak stress at which a beam fails, either at a weak zone or in clear wood.

    Zones lie along the span as a Poisson process, and have Weibull strengths ``F``. With ``m(t)``
    the bending moment divided by its peak::

        P(capacity > x) = exp(-intensity * integral(F(x * m(t)) dt)) * (1 - F_clear(x))

    Parameters
    ----------
    alpha, beta
        The shape and scale of a weak zone's strength.
    intensity
        The number of zones in a unit of length.
    clear_alpha, clear_beta
        The shape and scale of the strength of clear wood, where the moment is largest.
    span, load
        One span, and its loading as for `bayestimber.classical.beam_capacity`.

    References
    ----------
    Czmoch, on the model of Riberholt and Madsen.
    """

    @classmethod
    def dist(
        cls,
        alpha: Any,
        beta: Any,
        intensity: Any,
        clear_alpha: Any,
        clear_beta: Any,
        span: float,
        load: Loading,
        **kwargs: Any,
    ) -> Tensor:
        """Return the distribution as an unnamed variable."""
        shape, scale, rate, *clear = tensors(alpha, beta, intensity, clear_alpha, clear_beta)
        span = checked_span(span)
        law = WeakZoneLaw(shape, scale, rate, clear[0], clear[1], span, moment_diagram(load, span))
        return law_dist(law, cls.__name__, _valid, **kwargs)


def _valid(law: Any) -> list[Tensor]:
    return [p > 0 for p in (law.shape, law.scale, law.intensity, law.clear_shape, law.clear_scale)]
