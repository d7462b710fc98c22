"""What a reliability analysis gives."""

from collections.abc import Mapping
from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True)
class DesignPoint:
    """The most likely way to fail, among the combinations of values that lie near it.

    Attributes
    ----------
    beta
        Its distance from the medians in standard normal space, negative if the medians fail.
    values
        The value of each variable there.
    sensitivities
        How much each variable matters there, as a unit vector. A sensitivity is positive for a
        resistance and negative for a load. For independent variables, the squares are the shares
        of the margin's variance.
    """

    beta: float
    values: Mapping[str, float]
    sensitivities: Mapping[str, float]


@dataclass(frozen=True)
class Reliability:
    """The reliability of a limit state by one method.

    Attributes
    ----------
    beta
        The reliability index, ``-Φ⁻¹(pf)``. Where FORM finds several design points it is the
        distance to the nearest, while ``pf`` and `generalized_beta` count them all.
    pf
        The probability that the limit state is at or below zero.
    method
        How it was computed.
    design_points
        The design points that add to Pf, nearest first. Exact integration finds none.
    pf_error
        The standard error of importance sampling, or the estimated error of exact integration.
    warnings
        Reasons why the result may be wrong.
    """

    beta: float
    pf: float
    method: str
    design_points: tuple[DesignPoint, ...] = ()
    pf_error: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def generalized_beta(self) -> float:
        """``-Φ⁻¹(pf)``, whatever the number of design points."""
        if len(self.design_points) > 1 and 0 < self.pf < 1:
            return float(-special.ndtri(self.pf))
        return self.beta

    @property
    def design_point(self) -> Mapping[str, float] | None:
        """The value of each variable at the nearest design point."""
        return self.design_points[0].values if self.design_points else None

    @property
    def sensitivities(self) -> Mapping[str, float] | None:
        """The sensitivities at the nearest design point."""
        return self.design_points[0].sensitivities if self.design_points else None
