"""The distribution of a beam's capacity, as the peak stress at which it fails."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from bayestimber._arrays import checked_numbers, checked_probabilities
from bayestimber._types import Floats, FrozenLaw
from bayestimber.beams.classical.beam import WeakZoneBeam, checked_intensity
from bayestimber.beams.classical.sampling import Dependence, draw_capacities
from bayestimber.beams.classical.survival import failure_and_survival
from bayestimber.beams.moment_diagram import Loading, checked_span, moment_diagram
from bayestimber.errors import ConvergenceError


@dataclass(frozen=True, eq=False)
class BeamCapacity(WeakZoneBeam):
    """The distribution of the peak stress at which a beam fails. `beam_capacity` makes one."""

    def cdf(self, stress: ArrayLike) -> Any:
        """Return the probability of failure at each peak stress."""
        return self._probabilities(stress)[0][()]

    def sf(self, stress: ArrayLike) -> Any:
        """Return the probability of surviving each peak stress."""
        return self._probabilities(stress)[1][()]

    def ppf(self, p: ArrayLike) -> Any:
        """Return the capacity at each probability of failure.

        For a probability above ``1 - never_fails`` the result is infinite, with a warning.
        """
        p = checked_probabilities(p)
        result = np.where(p == 1, np.inf, 0.0)
        unreachable = (p >= self.cdf(np.inf)) & (p > 0)
        result[unreachable] = np.inf
        if (unreachable & (p < 1)).any():
            self._warn_of_infinity()
        inside = ~unreachable & (p > self.cdf(0.0)) & (p < 1)
        if inside.any():
            result[inside] = self._solve(p[inside])
        return result[()]

    def rvs(self, size: int = 1, seed: int = 1) -> Floats:
        """Return random capacities. A beam that never fails gives infinity, with a warning."""
        capacities = draw_capacities(self, Dependence(), size, seed)
        if np.isinf(capacities).any():
            self._warn_of_infinity()
        return capacities

    def with_span(self, span: float) -> Self:
        """Return the same beam at another span. Any function of position is stretched to fit."""
        return replace(self, span=checked_span(span))

    def with_load(self, load: Loading) -> Self:
        """Return the same beam under another loading."""
        return replace(self, diagram=moment_diagram(load, self.span))

    @cached_property
    def never_fails(self) -> float:
        """The probability that nothing in the beam can fail. The CDF stops this far below 1."""
        return float(self.sf(np.inf))

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the numbers should know about this model."""
        notes = [self._defect] if self.never_fails > 0 else []
        if (floor := self.cdf(0.0)) > 0:
            notes.append(
                f"A strength distribution reaches below zero, so Pf is at least {floor:.3g} at any "
                "stress. A Weibull or lognormal distribution avoids this."
            )
        if self.zones == "sections" and len(self.diagram.peaks) > 1:
            notes.append(
                "The moment has several peaks, and a section that reaches over a low point "
                "between them counts twice. Pf is an upper bound; simulation has no such error."
            )
        return tuple(notes)

    @property
    def _defect(self) -> str:
        return (
            f"With probability {self.never_fails:.3g} a beam has no stressed weak zone and, in "
            "this model, never fails: its capacity, and any quantile that high, is infinite. "
            "With clear_wood, every beam has a finite capacity."
        )

    def _warn_of_infinity(self) -> None:
        warnings.warn(self._defect, stacklevel=3)

    def _probabilities(self, stress: ArrayLike) -> tuple[Floats, Floats]:
        values = checked_numbers(stress)
        failure, survival = np.zeros(values.shape), np.ones(values.shape)
        if (loaded := values >= 0).any():
            failure[loaded], survival[loaded] = failure_and_survival(self, values[loaded])
        return failure, survival

    def _solve(self, p: Floats) -> Floats:
        typical = float(self.zone_strength.ppf(0.5))

        def excess(log_ratio: Floats, p: Floats) -> Floats:
            failure = self.cdf(typical * np.exp(log_ratio))
            return (failure - p) / (failure + p)

        bracket = elementwise.bracket_root(excess, -1.0, 0.0, args=(p,), maxiter=8)
        root = elementwise.find_root(
            excess, bracket.bracket, args=(p,), tolerances={"xatol": 1e-13, "fatol": 1e-11}
        )
        if not root.success.all():
            raise ConvergenceError(f"found no capacity at probability {p[~root.success][0]:g}")
        return typical * np.exp(root.x)


def beam_capacity(
    zone_strength: FrozenLaw,
    intensity: float | Callable[[Any], Any] = 2,
    span: float = 4,
    load: Loading = "third-point",
    *,
    zones: str = "poisson",
    clear_wood: FrozenLaw | None = None,
    zone_fraction: float = 0.0,
    correlation: float = 0.0,
) -> BeamCapacity:
    """Return the distribution of the peak stress at which a beam with weak zones fails.

    Weibull zones under straight moment diagrams have closed forms. Everything else is integrated
    to a relative error of about 1e-9.

    Parameters
    ----------
    zone_strength
        The strength of one weak zone, as a frozen SciPy distribution.
    intensity
        The mean number of zones per unit of length. It is a number, or a function of position
        from 0 to ``span``.
    span
        The length of the beam, in that unit.
    load
        ``"constant"``, ``"third-point"``, ``"midspan"``, ``"uniform"``, ``"cantilever"``,
        ``"cantilever-uniform"``, ``"fixed-midspan"``, ``"fixed-uniform"``, or the bending moment
        as a function of position from 0 to ``span``. Its scale and sign do not matter.
    zones
        How the zones are placed.
        ``"poisson"``: at random, so that a beam may have none and never fail.
        ``"at-least-one"``: the same, given that there is one (Riberholt and Madsen).
        ``"fixed"``: exactly intensity × span of them, at random places.
        ``"regular"``: 1 / intensity apart, the first at a random place.
        ``"sections"``: the whole beam consists of zones, with boundaries at random.
    clear_wood
        The strength of clear wood, which acts at the one section of peak moment.
    zone_fraction
        The probability that the section of peak moment lies in a weak zone. It is the mean
        length of a zone divided by their mean spacing.
    correlation
        The correlation between the normal scores of any two zones of a beam, up to 0.99.

    Returns
    -------
    BeamCapacity
        With ``cdf``, ``sf``, ``ppf`` and ``rvs``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> zones = stats.weibull_min(4, loc=10, scale=45)
    >>> beam = bt.classical.beam_capacity(zones, intensity=2, span=4, load="third-point")
    >>> print(f"{beam.ppf(0.05):.2f}, {beam.cdf(30):.4f}")
    25.89, 0.1215
    """
    span = checked_span(span)
    return BeamCapacity(
        zone_strength,
        checked_intensity(intensity, span),
        span,
        moment_diagram(load, span),
        zones,
        clear_wood,
        zone_fraction,
        correlation,
    )
