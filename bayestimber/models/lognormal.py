"""The lognormal model."""

import pymc as pm
import pytensor.tensor as pt

from bayestimber.laws.normal import Lognormal
from bayestimber.models import graph
from bayestimber.models.anchor import scale_variable
from bayestimber.models.family import Family, Inputs
from bayestimber.models.priors import CV, SCALE, Priors, Tensor
from bayestimber.models.records import observe, single_inputs


def _define(data: Inputs, priors: Priors) -> None:
    if "cv" in priors:
        cv = priors["cv"].variable("relative_cv", data["rough_shape"])
        sigma = pt.sqrt(pt.log1p(pt.sqr(cv)))
    else:
        sigma = priors["sigma"].variable("relative_sigma", data["rough_shape"])
    sigma = pm.Deterministic("sigma", sigma)

    def unit_quantile(p: Tensor) -> Tensor:
        return pt.exp(sigma * graph.normal_quantile(p))

    anchor = unit_quantile(pt.minimum(data["level"], 0.5))
    median = scale_variable(data, priors, anchor, lambda: unit_quantile(0.05), "median")
    mu = pm.Deterministic("mu", pt.log(median))

    def score(x: Tensor) -> Tensor:
        return (pt.log(x) - mu) / sigma

    law = graph.GraphLaw(
        logpdf=lambda x: graph.log_normal_density(score(x)) - pt.log(sigma * x),
        logcdf=lambda x: graph.log_normal_cdf(score(x)),
        logsf=lambda x: graph.log_normal_cdf(-score(x)),
    )
    observe(data, law)


FAMILY = Family(
    name="lognormal",
    define=_define,
    inputs=single_inputs,
    law=lambda draws, problem, group: Lognormal(draws["mu"], draws["sigma"]),
    parameters=("mu", "sigma"),
    priors={"sigma": CV, "median": SCALE},
    alternatives={"cv": "sigma", "p05": "median"},
    caution="its thin lower tail can understate Pf by orders of magnitude",
)
