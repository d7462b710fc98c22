"""What the mill-run models share: grade limits, stiffness, and the likelihood given the grade."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import reduce

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayestimber._types import Floats
from bayestimber.data.sample import Sample
from bayestimber.laws.graded import OPEN_LIMIT, limit_score
from bayestimber.laws.mill_run import Stiffness
from bayestimber.models import graph
from bayestimber.models.family import Draws, Grading, Inputs, Problem
from bayestimber.models.priors import RHO, Prior, Priors, Tensor
from bayestimber.models.records import Records, landmarks, observe, record_inputs

STIFFNESS_PRIORS = {
    "moe_mean": Prior("lognormal", 0.0, 1.0, relative=True),
    "moe_cv": Prior("lognormal", -1.4, 0.7),
    "rho_moe": RHO,
    # Half of 1 + the correlation of MOE with the grading variable, among pieces of one strength.
    "grading_link": Prior("beta", 3.0, 2.0),
}
# Limits are clipped at 40 sd, a log probability of -800. Dividing by a clipped probability would
# make false modes, so the yield and the survival of a proof load together stay above it.
_LEAST_LOG_YIELD, _LARGEST_GRADED_PROOF_HAZARD = -200.0, 500.0
# An open grade limit that stays open under any population's mean and sd.
FAR_LIMIT = 1e30


@dataclass(frozen=True)
class GraphComponent:
    """One population of a mill run. ``lower`` and ``upper`` are each grade's limits, as scores."""

    log_share: Tensor
    strength: graph.GraphLaw
    rho: Tensor
    lower: Tensor
    upper: Tensor
    stiffness: Stiffness | None


def moe_limits(grading: Grading) -> tuple[float, float]:
    """Return the limits of a machine grade, with open ends far from any MOE."""
    lower, upper = grading.moe_limits or (None, None)
    return (-FAR_LIMIT if lower is None else lower, FAR_LIMIT if upper is None else upper)


def mill_run_inputs(problem: Problem, detail: int | None) -> Inputs:
    """Return the records of all grades, their limits, and landmarks of the whole run."""
    run = Sample(
        *(np.concatenate([getattr(s, f.name) for s in problem.samples]) for f in fields(Sample))
    )
    machine = problem.gradings[0].moe_limits is not None
    inputs = record_inputs(problem.samples, detail, with_moe=True) | landmarks(run)
    moe = run.moe[np.isfinite(run.moe)]
    if moe.size:
        inputs |= {
            "typical_moe": np.asarray(moe.mean()),
            "rough_moe_cv": np.maximum(moe.std() / moe.mean(), 0.02),
        }
    limits = np.array(
        [moe_limits(g) if machine else limit_score(g.shares) for g in problem.gradings]
    )
    if machine and problem.gradings[0].whole_run:
        inputs["pieces"] = np.array([sample.n for sample in problem.samples], dtype=float)
    return inputs | {"lower": limits[:, 0], "upper": limits[:, 1], "machine": machine}


def standardize(limits: Tensor, mean: Tensor, sd: Tensor) -> Tensor:
    """Return grade limits as normal scores."""
    return pt.minimum(pt.maximum((limits - mean) / sd, -OPEN_LIMIT), OPEN_LIMIT)


def correlations(data: Inputs, priors: Priors) -> tuple[Tensor, Tensor, Tensor]:
    """Return the correlations of strength with grading and with MOE, and of MOE with grading."""
    rho = priors["rho"].variable("rho")
    if data["machine"] or "typical_moe" not in data:
        return rho, rho, 1.0
    rho_moe = priors["rho_moe"].variable("rho_moe")
    partial = 2 * priors["grading_link"].variable("grading_link") - 1
    link = rho * rho_moe + partial * pt.sqrt((1 - pt.sqr(rho)) * (1 - pt.sqr(rho_moe)))
    return rho, rho_moe, pm.Deterministic("rho_grading_moe", link)


def stiffness_of(draws: Draws, prefix: str = "") -> Stiffness | None:
    """Return the stiffness of a component from the draws, if the model has it."""
    if f"{prefix}moe_mean" not in draws:
        return None
    link: Floats | float = draws.get("rho_grading_moe", 1.0)
    rho_strength = draws.get("rho_moe", draws["rho"])
    return Stiffness(draws[f"{prefix}moe_mean"], draws[f"{prefix}moe_sd"], rho_strength, link)


def observe_grades(data: Inputs, components: Sequence[GraphComponent]) -> None:
    """Add the likelihood of strength, and of MOE where measured, given each piece's grade."""
    log_yields = reduce(
        graph.log_add,
        [part.log_share + graph.log_normal_between(part.lower, part.upper) for part in components],
    )
    log_divisors = pt.maximum(log_yields, _LEAST_LOG_YIELD)

    def law(records: Records) -> graph.GraphLaw:
        return graph.mixture(
            [part.log_share - log_divisors[records.group] for part in components],
            [_component_law(part, records, data["machine"]) for part in components],
        )

    observe(data, law, _LARGEST_GRADED_PROOF_HAZARD)
    if "pieces" in data:
        pm.Potential("yield_likelihood", pt.sum(data["pieces"] * log_yields))


def _component_law(part: GraphComponent, records: Records, machine: bool) -> graph.GraphLaw:
    lower, upper = part.lower[records.group], part.upper[records.group]
    stiffness = part.stiffness
    if records.moe is None or stiffness is None:
        return graph.in_window(part.strength, part.rho, lower, upper)

    moe_score = (records.moe - stiffness.mean) / stiffness.sd
    spread = pt.sqrt(1 - pt.sqr(stiffness.rho_strength))

    def given(x: Tensor) -> Tensor:
        return (part.strength.normal_score(x) - stiffness.rho_strength * moe_score) / spread

    def log_density(x: Tensor) -> Tensor:
        copula = 0.5 * (pt.sqr(part.strength.normal_score(x)) - pt.sqr(given(x))) - pt.log(spread)
        return part.strength.logpdf(x) + copula

    if machine:
        law = graph.GraphLaw(
            logpdf=log_density,
            logcdf=lambda x: graph.log_normal_cdf(given(x)),
            logsf=lambda x: graph.log_normal_cdf(-given(x)),
        )
    else:
        rest = pt.sqrt(1 - pt.sqr(stiffness.rho_grading))
        rho = (part.rho - stiffness.rho_grading * stiffness.rho_strength) / (rest * spread)
        low, high = ((limit - stiffness.rho_grading * moe_score) / rest for limit in (lower, upper))
        law = graph.GraphLaw(
            logpdf=lambda x: log_density(x) + graph.log_window_given(given(x), rho, low, high),
            logcdf=lambda x: graph.log_below_in_window(given(x), rho, low, high),
            logsf=lambda x: graph.log_below_in_window(-given(x), rho, -high, -low),
        )
    return graph.scaled(law, graph.log_normal_density(moe_score) - pt.log(stiffness.sd))
