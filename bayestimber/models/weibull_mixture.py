"""Two Weibull populations. The weak one has the smaller scale, so labels cannot switch."""

import pymc as pm
import pytensor.tensor as pt

from bayestimber.laws.mixture import Mixture
from bayestimber.laws.weibull import Weibull
from bayestimber.models import graph
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.priors import SCALE, SHAPE, Prior, Priors
from bayestimber.models.records import observe, single_inputs


def _define(data: Inputs, priors: Priors) -> None:
    share = priors["weak_share"].variable("weak_share")
    scale_ratio = priors["scale_ratio"].variable("scale_ratio")
    shape = priors["shape"].variable("relative_shape", 1 / data["rough_shape"])
    shape = pm.Deterministic("strong_shape", shape)
    weak_shape = pm.Deterministic(
        "weak_shape", shape * priors["shape_ratio"].variable("shape_ratio")
    )
    times = graph.weibull_unit_quantile(shape, data["level"]) * scale_ratio**share / data["typical"]
    scale = priors["scale"].variable("anchor", times, data["typical"])
    laws = [
        graph.weibull(weak_shape, pm.Deterministic("weak_scale", scale * scale_ratio)),
        graph.weibull(shape, pm.Deterministic("strong_scale", scale)),
    ]
    observe(data, graph.mixture([pt.log(share), pt.log1p(-share)], laws))


def _law(draws: Draws, problem: Problem, group: int) -> Mixture:
    return Mixture(
        (draws["weak_share"], 1 - draws["weak_share"]),
        tuple(Weibull(draws[f"{p}_shape"], draws[f"{p}_scale"]) for p in ("weak", "strong")),
    )


FAMILY = Family(
    name="weibull-mixture",
    define=_define,
    inputs=lambda problem, detail: single_inputs(problem, detail and 3 * detail),
    law=_law,
    parameters=("weak_share", "weak_shape", "weak_scale", "strong_shape", "strong_scale"),
    priors={
        "shape": SHAPE,
        "scale": SCALE,
        "weak_share": Prior("beta", 1.5, 3.0),
        "scale_ratio": Prior("beta", 4.0, 2.0),
        "shape_ratio": Prior("lognormal", 0.0, 0.5),
    },
    shares=("weak_share", "scale_ratio"),
    rugged=True,
)
