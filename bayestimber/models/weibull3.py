"""The three-parameter Weibull model, with room for strays below its location.

No sample can show that no piece is weaker than the location. So a small share of the pieces
follows the same law without one, and Pf is never zero.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayestimber.laws.mixture import Mixture
from bayestimber.laws.weibull import Weibull
from bayestimber.models import graph
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.priors import SCALE, SHAPE, Prior, Priors
from bayestimber.models.records import observe, single_inputs
from bayestimber.models.weibull import shape_variable


def _inputs(problem: Problem, detail: int | None) -> Inputs:
    # The density is sharp near the location, which takes more points to follow.
    inputs = single_inputs(problem, detail and 3 * detail)
    return inputs | {"weakest": np.minimum(problem.samples[0].upper.min(), inputs["typical"])}


def _define(data: Inputs, priors: Priors) -> None:
    fraction = priors["location_share"].variable("location_share")
    location = pm.Deterministic("location", fraction * data["weakest"])
    headroom = 1 - 0.999 * location / data["typical"]
    shape = shape_variable(priors, data["rough_shape"] * headroom)
    times = graph.weibull_unit_quantile(shape, data["level"]) / (data["typical"] * headroom)
    scale = pm.Deterministic("scale", priors["scale"].variable("anchor", times, data["typical"]))
    stray = priors["stray_share"].variable("stray_share")
    laws = [graph.weibull(shape, scale, location), graph.weibull(shape, location + scale)]
    observe(data, graph.mixture([pt.log1p(-stray), pt.log(stray)], laws))


def _law(draws: Draws, problem: Problem, group: int) -> Mixture:
    shape, scale, location = draws["shape"], draws["scale"], draws["location"]
    return Mixture(
        (1 - draws["stray_share"], draws["stray_share"]),
        (Weibull(shape, scale, location), Weibull(shape, location + scale)),
    )


FAMILY = Family(
    name="weibull3",
    define=_define,
    inputs=_inputs,
    law=_law,
    parameters=("shape", "scale", "location", "stray_share"),
    priors={
        "shape": SHAPE,
        "scale": SCALE,
        "location_share": Prior("beta", 1.0, 1.0),
        "stray_share": Prior("beta", 1.0, 999.0),
    },
    shares=("location_share", "stray_share"),
    caution="below its location, Pf rests on the prior alone",
)
