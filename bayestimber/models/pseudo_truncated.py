"""Verrill's pseudo-truncated Weibull: one grade cut from a Weibull mill run."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special, stats

from bayestimber.laws.graded import limit_score
from bayestimber.laws.mill_run import Component, MillRunGrade
from bayestimber.laws.weibull import Weibull
from bayestimber.models import graph
from bayestimber.models.anchor import scale_variable
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.priors import RHO, SCALE, SHAPE, Priors, Tensor
from bayestimber.models.records import observe, single_inputs
from bayestimber.models.weibull import shape_variable


def _inputs(problem: Problem, detail: int | None) -> Inputs:
    shares = problem.gradings[0].shares
    lower, upper = limit_score(shares)
    density = stats.norm.pdf([lower, upper]) / (shares[1] - shares[0])
    mean = density[0] - density[1]
    inputs = single_inputs(problem, detail)
    return inputs | {
        "lower": lower,
        "upper": upper,
        "grading_mean": mean,
        "lost_variance": np.clip(mean**2 - lower * density[0] + upper * density[1], 0, 1),
        "level_score": special.ndtri(min(inputs["level"], 0.6)),
    }


def _define(data: Inputs, priors: Priors) -> None:
    lower, upper = data["lower"], data["upper"]
    log_yield = graph.log_normal_between(lower, upper)
    rho = priors["rho"].variable("rho")
    # The normal score of strength within the grade is nearly normal, with these moments.
    mean = rho * data["grading_mean"]
    spread = pt.sqrt(1 - pt.sqr(rho) * data["lost_variance"])

    def log_hazard(score: Tensor) -> Tensor:
        return pt.log(-graph.log_normal_cdf(-score))

    def unit_p05() -> Tensor:
        score = mean + spread * special.ndtri(0.05)
        for _ in range(2):
            below = graph.log_below_in_window(score, rho, lower, upper)
            slope = graph.log_normal_density(score) + graph.log_window_given(
                score, rho, lower, upper
            )
            score = score + (np.log(0.05) + log_yield - below) * pt.exp(below - slope)
        return pt.exp(log_hazard(score) / shape)

    # The data fix the spread of the grade, whatever rho makes that of the mill run.
    score = mean + spread * data["level_score"]
    narrowing = (log_hazard(score) - log_hazard(score - 1.5 * spread)) / (
        log_hazard(data["level_score"]) - log_hazard(data["level_score"] - 1.5)
    )
    shape = shape_variable(priors, data["rough_shape"] * narrowing)
    scale = scale_variable(data, priors, pt.exp(log_hazard(score) / shape), unit_p05)
    mill_run = graph.weibull(shape, pm.Deterministic("scale", scale))
    observe(data, graph.scaled(graph.in_window(mill_run, rho, lower, upper), -log_yield))


def _grade(draws: Draws, problem: Problem, group: int) -> MillRunGrade:
    mill_run = Component(1.0, Weibull(draws["shape"], draws["scale"]), draws["rho"])
    lower, upper = limit_score(problem.gradings[group].shares)
    return MillRunGrade((mill_run,), lower, upper)


FAMILY = Family(
    name="pseudo-truncated",
    define=_define,
    inputs=_inputs,
    law=lambda draws, problem, group: _grade(draws, problem, group).strength,
    parameters=("shape", "scale", "rho"),
    priors={"shape": SHAPE, "scale": SCALE, "rho": RHO},
    alternatives={"p05": "scale"},
    shares=("rho",),
    grade=_grade,
)
