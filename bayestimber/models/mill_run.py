"""All grades together, as slices of one Weibull mill run."""

import pymc as pm

from bayestimber.laws.graded import limit_score
from bayestimber.laws.mill_run import Component, MillRunGrade, Stiffness
from bayestimber.laws.weibull import Weibull
from bayestimber.models import grading, graph
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.priors import RHO, SCALE, SHAPE, Priors
from bayestimber.models.weibull import shape_variable


def _define(data: Inputs, priors: Priors) -> None:
    shape = shape_variable(priors, data["rough_shape"])
    times = graph.weibull_unit_quantile(shape, data["level"]) / data["typical"]
    scale = pm.Deterministic("scale", priors["scale"].variable("anchor", times, data["typical"]))
    rho, rho_moe, link = grading.correlations(data, priors)
    lower, upper, stiffness = data["lower"], data["upper"], None
    if "typical_moe" in data:
        typical = data["typical_moe"]
        mean = pm.Deterministic(
            "moe_mean", priors["moe_mean"].variable("relative_moe", 1 / typical, typical)
        )
        cv = priors["moe_cv"].variable("relative_moe_cv", 1 / data["rough_moe_cv"])
        stiffness = Stiffness(mean, pm.Deterministic("moe_sd", cv * mean), rho_moe, link)
        if data["machine"]:
            lower, upper = (grading.standardize(v, mean, stiffness.sd) for v in (lower, upper))
    run = grading.GraphComponent(0.0, graph.weibull(shape, scale), rho, lower, upper, stiffness)
    grading.observe_grades(data, [run])


def _grade(draws: Draws, problem: Problem, group: int) -> MillRunGrade:
    place = problem.gradings[group]
    strength, stiffness = Weibull(draws["shape"], draws["scale"]), grading.stiffness_of(draws)
    if place.moe_limits is None or stiffness is None:
        lower, upper = limit_score(place.shares)
        return MillRunGrade(
            (Component(1.0, strength, draws["rho"], stiffness=stiffness),), lower, upper
        )
    run = Component(1.0, strength, draws["rho"], stiffness.mean, stiffness.sd, stiffness)
    return MillRunGrade((run,), *grading.moe_limits(place), True, place.whole_run)


FAMILY = Family(
    name="mill-run",
    define=_define,
    inputs=grading.mill_run_inputs,
    law=lambda draws, problem, group: _grade(draws, problem, group).strength,
    parameters=("shape", "scale", "rho", "moe_mean", "moe_sd", "rho_moe", "rho_grading_moe"),
    priors={"shape": SHAPE, "scale": SCALE, "rho": RHO} | grading.STIFFNESS_PRIORS,
    shares=("rho", "rho_moe", "grading_link"),
    grade=_grade,
    joint=True,
)
