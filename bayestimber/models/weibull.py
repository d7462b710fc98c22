"""The two-parameter Weibull model."""

import pymc as pm

from bayestimber.laws.weibull import Weibull
from bayestimber.models import graph
from bayestimber.models.anchor import scale_variable
from bayestimber.models.family import Family, Inputs
from bayestimber.models.priors import SCALE, SHAPE, Priors, Tensor, weibull_shape_prior
from bayestimber.models.records import observe, single_inputs


def shape_variable(priors: Priors, rough_shape: Tensor) -> Tensor:
    """Return the Weibull shape, from its own prior or from one on the CoV."""
    prior = weibull_shape_prior(priors["cv"]) if "cv" in priors else priors["shape"]
    return pm.Deterministic("shape", prior.variable("relative_shape", 1 / rough_shape))


def _define(data: Inputs, priors: Priors) -> None:
    shape = shape_variable(priors, data["rough_shape"])
    scale = scale_variable(
        data,
        priors,
        graph.weibull_unit_quantile(shape, data["level"]),
        lambda: graph.weibull_unit_quantile(shape, 0.05),
    )
    observe(data, graph.weibull(shape, pm.Deterministic("scale", scale)))


FAMILY = Family(
    name="weibull",
    define=_define,
    inputs=single_inputs,
    law=lambda draws, problem, group: Weibull(draws["shape"], draws["scale"]),
    parameters=("shape", "scale"),
    priors={"shape": SHAPE, "scale": SCALE},
    alternatives={"cv": "shape", "p05": "scale"},
)
