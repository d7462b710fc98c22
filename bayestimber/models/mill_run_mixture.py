"""All grades together, as slices of a mill run with a weak and a strong normal population.

Within each, strength (truncated at zero), the grading variable and MOE have a Gaussian copula,
and the two share its correlations. The weak one has the smaller mean strength.
"""

from dataclasses import replace

import pymc as pm
import pytensor.tensor as pt

from bayestimber.laws.graded import OPEN_LIMIT
from bayestimber.laws.mill_run import Component, MillRunGrade, Stiffness
from bayestimber.laws.normal import PositiveNormal
from bayestimber.models import grading, graph
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.priors import CV, RHO, SCALE, Prior, Priors, Tensor

_NAMES = ("weak", "strong")


def _pair(name: str, overall: Tensor, ratio: Tensor, share: Tensor) -> list[Tensor]:
    """Split a value of the whole run into the weak and the strong population's."""
    strong = overall / (share * ratio + 1 - share)
    return [
        pm.Deterministic(f"weak_{name}", strong * ratio),
        pm.Deterministic(f"strong_{name}", strong),
    ]


def _limits(scores: Tensor, share: Tensor, shift: Tensor) -> Tensor:
    """Find the grading values with given shares of the run below them, by Newton's method."""
    target = pt.where(pt.abs(scores) < OPEN_LIMIT, scores, 0.0)
    log_weak, log_strong = pt.log(share), pt.log1p(-share)
    limit = target * pt.sqrt(1 + share * (1 - share) * pt.sqr(shift)) - share * shift
    for _ in range(4):
        log_below = graph.log_add(
            log_weak + graph.log_normal_cdf(limit + shift), log_strong + graph.log_normal_cdf(limit)
        )
        log_density = graph.log_add(
            log_weak + graph.log_normal_density(limit + shift),
            log_strong + graph.log_normal_density(limit),
        )
        score = pt.ndtri_exp(log_below)
        limit = limit + (target - score) * pt.exp(graph.log_normal_density(score) - log_density)
        limit = pt.minimum(pt.maximum(limit, target - shift), target)
    return pt.where(pt.abs(scores) < OPEN_LIMIT, limit, grading.FAR_LIMIT * scores)


def _define(data: Inputs, priors: Priors) -> None:
    share = priors["weak_share"].variable("weak_share")
    typical = data["typical"] * pt.exp(-1.1 / data["rough_shape"])
    mean = priors["mean"].variable("anchor", 1 / typical, typical)
    mean_ratio = priors["mean_ratio"].variable("mean_ratio")
    means = _pair("mu", mean, mean_ratio, share)
    sd = mean * priors["cv"].variable("relative_cv", data["rough_shape"])
    sds = _pair("sigma", sd, priors["sd_ratio"].variable("sd_ratio"), share)
    rho, rho_moe, link = grading.correlations(data, priors)

    stiffness: list[Stiffness | None] = [None, None]
    if "typical_moe" in data:
        typical = data["typical_moe"]
        moe = priors["moe_mean"].variable("relative_moe", 1 / typical, typical)
        moe_means = _pair("moe_mean", moe, priors["moe_ratio"].variable("moe_ratio"), share)
        moe_sd = moe * priors["moe_cv"].variable("relative_moe_cv", 1 / data["rough_moe_cv"])
        moe_sds = _pair("moe_sd", moe_sd, priors["moe_sd_ratio"].variable("moe_sd_ratio"), share)
        stiffness = [
            Stiffness(m, s, rho_moe, link) for m, s in zip(moe_means, moe_sds, strict=True)
        ]

    limits = data["lower"], data["upper"]
    if data["machine"]:
        centres = list(zip(moe_means, moe_sds, strict=True))
    else:
        shift = pm.Deterministic("grading_shift", priors["grading_shift"].variable("shift"))
        limits = _limits(limits[0], share, shift), _limits(limits[1], share, shift)
        centres = [(-shift, 1.0), (0.0, 1.0)]
    components = [
        grading.GraphComponent(
            log_share,
            graph.positive_normal(means[k], sds[k]),
            rho,
            grading.standardize(limits[0], *centres[k]),
            grading.standardize(limits[1], *centres[k]),
            stiffness[k],
        )
        for k, log_share in enumerate([pt.log(share), pt.log1p(-share)])
    ]
    grading.observe_grades(data, components)


def _grade(draws: Draws, problem: Problem, group: int) -> MillRunGrade:
    place = problem.gradings[group]
    machine = place.moe_limits is not None
    components = []
    for name, share in zip(_NAMES, (draws["weak_share"], 1 - draws["weak_share"]), strict=True):
        strength = PositiveNormal(draws[f"{name}_mu"], draws[f"{name}_sigma"])
        stiffness = grading.stiffness_of(draws, f"{name}_")
        part = Component(share, strength, draws["rho"], stiffness=stiffness)
        if machine and stiffness is not None:
            part = replace(part, grading_mean=stiffness.mean, grading_sd=stiffness.sd)
        elif name == "weak":
            part = replace(part, grading_mean=-draws["grading_shift"])
        components.append(part)
    run = MillRunGrade(
        tuple(components), *grading.moe_limits(place), machine, machine and place.whole_run
    )
    if machine:
        return run
    return replace(run, lower=run.limit_at(place.shares[0]), upper=run.limit_at(place.shares[1]))


FAMILY = Family(
    name="mill-run-mixture",
    define=_define,
    inputs=grading.mill_run_inputs,
    law=lambda draws, problem, group: _grade(draws, problem, group).strength,
    parameters=(
        "weak_share",
        *(f"{n}_{p}" for n in _NAMES for p in ("mu", "sigma", "moe_mean", "moe_sd")),
        "grading_shift",
        "rho",
        "rho_moe",
        "rho_grading_moe",
    ),
    priors={
        "mean": SCALE,
        "cv": CV,
        "weak_share": Prior("beta", 2.0, 2.0),
        "mean_ratio": Prior("beta", 4.0, 2.0),
        "sd_ratio": Prior("lognormal", 0.0, 0.4),
        "grading_shift": Prior("gamma", 3.0, 2.5),
        # Within a population the correlation is lower than across the run.
        "rho": replace(RHO, first=3.0, second=2.0),
        "moe_ratio": Prior("lognormal", -0.2, 0.3),
        "moe_sd_ratio": Prior("lognormal", 0.0, 0.4),
    }
    | grading.STIFFNESS_PRIORS,
    shares=("weak_share", "mean_ratio", "rho", "rho_moe", "grading_link"),
    grade=_grade,
    joint=True,
    rugged=True,
)
