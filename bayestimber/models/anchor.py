"""The variable that sets how strong a law is, in a form that samples well."""

from collections.abc import Callable

from bayestimber.models.family import Inputs
from bayestimber.models.priors import Priors, Tensor


def scale_variable(
    data: Inputs,
    priors: Priors,
    unit_anchor: Tensor,
    unit_p05: Callable[[], Tensor],
    quantity: str = "scale",
) -> Tensor:
    """Return a law's scale, from its own prior or from one on the 5th percentile.

    The free variable is the strength that the data fix best, the anchor: the scale of a tail
    fit is an extrapolation, and lies on a narrow curved ridge with the shape. ``unit_anchor``
    and ``unit_p05`` are those two strengths at a scale of 1.
    """
    times = unit_anchor / data["typical"]
    if "p05" in priors:
        p05 = unit_p05()
        return priors["p05"].variable("anchor", times / p05) / p05
    return priors[quantity].variable("anchor", times, data["typical"])
