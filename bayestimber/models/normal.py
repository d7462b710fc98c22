"""The normal model, truncated at zero."""

import pymc as pm
import pytensor.tensor as pt

from bayestimber.laws.normal import PositiveNormal
from bayestimber.models import graph
from bayestimber.models.anchor import scale_variable
from bayestimber.models.family import Family, Inputs
from bayestimber.models.priors import CV, SCALE, Priors, Tensor
from bayestimber.models.records import observe, single_inputs


def _define(data: Inputs, priors: Priors) -> None:
    cv = priors["cv"].variable("relative_cv", data["rough_shape"])

    def unit_quantile(p: Tensor) -> Tensor:
        return 1 - cv * pt.ndtri_exp(pt.log1p(-p) + graph.log_normal_cdf(1 / cv))

    anchor = unit_quantile(pt.minimum(data["level"], 0.5))
    mu = pm.Deterministic(
        "mu", scale_variable(data, priors, anchor, lambda: unit_quantile(0.05), "mean")
    )
    observe(data, graph.positive_normal(mu, pm.Deterministic("sigma", cv * mu)))


FAMILY = Family(
    name="normal",
    define=_define,
    inputs=single_inputs,
    law=lambda draws, problem, group: PositiveNormal(draws["mu"], draws["sigma"]),
    parameters=("mu", "sigma"),
    priors={"cv": CV, "mean": SCALE},
    alternatives={"p05": "mean"},
)
