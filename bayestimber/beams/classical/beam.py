"""The checked description of a beam with weak zones."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayestimber._checks import check_choice, checked_between
from bayestimber._types import Floats, FrozenLaw
from bayestimber.beams.classical.quadrature import integrate
from bayestimber.beams.moment_diagram import LOADINGS, MomentDiagram, Profile, along_span
from bayestimber.errors import InputError
from bayestimber.laws.derived import check_frozen

ARRANGEMENTS = ("poisson", "at-least-one", "fixed", "regular", "sections")
_MOST_ZONES = 1e4


@dataclass(frozen=True, eq=False)
class WeakZoneBeam:
    """What `beam_capacity` was given. A varying ``intensity`` is by position over span."""

    zone_strength: FrozenLaw
    intensity: float | Profile
    span: float
    diagram: MomentDiagram
    zones: str = "poisson"
    clear_wood: FrozenLaw | None = None
    zone_fraction: float = 0.0
    correlation: float = 0.0

    def __post_init__(self) -> None:
        _check_law(self.zone_strength, "zone_strength")
        if self.clear_wood is not None:
            _check_law(self.clear_wood, "clear_wood")
        check_choice(self.zones, "zones", ARRANGEMENTS)
        checked_between(self.zone_fraction, "zone_fraction", 0, 1)
        checked_between(self.correlation, "correlation", 0, 0.99)
        if self.zone_fraction and self.zones != "poisson":
            raise InputError("zone_fraction can be used only with zones='poisson'")
        if self.zones == "regular" and callable(self.intensity):
            raise InputError(
                "regular zones need a constant intensity, since they are 1 / intensity apart"
            )
        expected = self.expected_zones
        if expected > _MOST_ZONES:
            raise InputError(
                f"intensity times span is {expected:g} zones, which is too many; check that both "
                "use one unit of length"
            )
        if expected == 0 and self.zones in ("at-least-one", "fixed", "regular"):
            raise InputError(f"zones={self.zones!r} needs a positive intensity")
        if self.zones == "fixed" and not math.isclose(expected, round(expected), rel_tol=1e-6):
            raise InputError(
                f"with fixed zones, intensity times span is their number, and {expected:g} "
                "is not a whole number"
            )

    @cached_property
    def expected_zones(self) -> float:
        """The intensity integrated over the span."""
        if not callable(self.intensity):
            return self.intensity * self.span
        total = integrate(lambda _, u: self._zones_per_span(u)[..., None], 1, self._edges)
        return float(total[0, 0])

    def _zones_per_span(self, u: Floats) -> Floats:
        rate = self.intensity(u) if callable(self.intensity) else np.full(u.shape, self.intensity)
        return rate * self.span

    @cached_property
    def _edges(self) -> Floats:
        # A user's function may have features that a few panels would miss.
        smooth = self.diagram.name in LOADINGS and not callable(self.intensity)
        return np.union1d(self.diagram.edges, np.linspace(0, 1, 5 if smooth else 65))

    @cached_property
    def _weibull(self) -> tuple[float, float, float] | None:
        """The shape, location and scale of the zones, if the closed forms hold for them."""
        law = self.zone_strength
        if getattr(getattr(law, "dist", None), "name", None) != "weibull_min":
            return None
        given = dict(zip(("c", "loc", "scale"), law.args, strict=False)) | law.kwds
        shape, location, scale = given["c"], given.get("loc", 0), given.get("scale", 1)
        return (float(shape), float(location), float(scale)) if location >= 0 else None


def checked_intensity(intensity: float | Callable[[Any], Any], span: float) -> float | Profile:
    """Return the intensity as a float, or as a function of position over span."""
    if not callable(intensity):
        try:
            rate = float(intensity)
        except (TypeError, ValueError):
            raise InputError(f"the intensity must be a number, not {intensity!r}") from None
        if not 0 <= rate < math.inf:
            raise InputError(f"the intensity must be finite and not negative, not {rate:g}")
        return rate
    profile = along_span(intensity, span, "the intensity")

    def rates(u: Floats) -> Floats:
        values = profile(u)
        if (values < 0).any():
            raise InputError(f"the intensity is negative at position {u[values < 0][0] * span:g}")
        return values

    rates(np.linspace(0, 1, 4097))
    return rates


def _check_law(law: FrozenLaw, name: str) -> None:
    check_frozen(law, name)
    try:
        median = float(law.ppf(0.5))
        law.cdf(median)
    except (AttributeError, TypeError):
        raise InputError(
            f"{name} must be one frozen SciPy distribution, such as "
            "scipy.stats.weibull_min(4, loc=10, scale=45)"
        ) from None
    if not 0 < median < math.inf:
        raise InputError(f"{name} must have valid parameters and a positive median, not {median:g}")
