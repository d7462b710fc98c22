"""How likely a load-sharing assembly of several members is to fail."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayestimber._checks import checked_seed, checked_whole
from bayestimber._types import Floats
from bayestimber.grades.questions.shared import (
    Load,
    checked_demand,
    load_doubts,
    only,
    subset_doubts,
)
from bayestimber.inference.estimate import Risk, risk
from bayestimber.inference.fit import Fit
from bayestimber.laws.assembly import MOST_MEMBERS, log_assembly_failure
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.logspace import log_mean
from bayestimber.laws.transformed import Weakest

NEEDS_STIFFNESS = "an assembly needs a mill-run model that was fitted with MOE"
SIMULATIONS = 128
SIMULATION_LIMITS = (16, 10_000)

# Noise with this share of the variance widens an interval by 12 %.
_NOTABLE_NOISE = 0.2


@dataclass(frozen=True)
class Assembly(Risk):
    """Pf and beta of a load-sharing assembly.

    Attributes
    ----------
    members
        The number of members.
    pf_error
        The standard error that simulating the assemblies adds to the mean Pf.
    equal_shares
        Pf and beta if each member carried an equal share of the load, whatever its stiffness.
    one_piece
        Pf and beta of a single piece under the members' mean stress.
    models
        The weight of each model in the answer.
    warnings
        Why the answer may be unreliable, if there is any reason.
    """

    members: int
    pf_error: float
    equal_shares: Risk
    one_piece: Risk
    models: dict[str, float]
    warnings: tuple[str, ...]


def assembly(
    fit: Fit,
    load: Load,
    *,
    members: int,
    strength_factor: float = 1.0,
    simulations: int = SIMULATIONS,
    seed: int = 1,
) -> Assembly:
    """Return the failure probability (Pf) of several members that share a load.

    The members, such as the joists of a floor, are independent pieces of one grade. They deflect
    alike, so each carries load in proportion to its stiffness (MOE). The assembly fails when any
    member fails, and no load is redistributed.

    Parameters
    ----------
    fit
        A fit of ``mill-run`` or ``mill-run-mixture`` to data with MOE. If you give a grade's
        recommended fit, the fits of those two models from the same analysis are used.
    load
        The mean stress of the members: a number, or a frozen SciPy distribution.
    members
        The number of members, up to 100.
    strength_factor
        A factor on strength, for example to allow for load duration.
    simulations, seed
        The number of assemblies simulated at each posterior draw, and their seed.

    Returns
    -------
    Assembly
        With ``pf``, ``beta``, ``pf_error``, ``equal_shares``, ``one_piece`` and ``warnings``.

    Examples
    --------
    Seven members of a simulated grade are safer if they share the load by stiffness than if
    they share it equally, because the weak pieces tend to be the flexible ones.

    >>> import bayestimber as bt
    >>> result = bt.analyze(bt.example(), mill_run=True, models="mill-run", draws=400)
    >>> answer = bt.questions.assembly(result.fit("2-middle"), 20, members=7)
    >>> answer.one_piece.pf.mean < answer.pf.mean < answer.equal_shares.pf.mean
    True
    """
    load, factor = checked_demand(fit, load, strength_factor)
    members = checked_whole(members, "members", 1, MOST_MEMBERS)
    half = math.ceil(checked_whole(simulations, "simulations", *SIMULATION_LIMITS) / 2)
    rng = np.random.default_rng(checked_seed(seed))
    able = only(fit, lambda one: bool(one.grade and one.grade.has_stiffness), NEEDS_STIFFNESS)

    def simulate(one: Any) -> Floats:
        return log_assembly_failure(one.grade, one.p05_draws.size, load, members, half, rng, factor)

    # Two independent halves, whose difference measures the error.
    halves = np.array([able.pool(simulate), able.pool(simulate)])
    log_pf = np.minimum(log_mean(halves), 0.0)
    variances = (np.diff(np.exp(halves), axis=0)[0] / 2) ** 2
    equal = log_failure_probability(Weakest(able.law, members), load, factor)
    return Assembly(
        **vars(risk(log_pf)),
        members=members,
        pf_error=math.sqrt(variances.mean() / log_pf.size),
        equal_shares=risk(equal),
        one_piece=risk(able.log_pf(load, factor)),
        models=able.models,
        warnings=(
            *load_doubts(able, load, factor),
            *able.pf_doubts(log_pf, "the mean Pf"),
            *_noise_doubts(halves),
            *subset_doubts(able, fit, load, factor),
            *able.warnings,
        ),
    )


def _noise_doubts(halves: Floats) -> list[str]:
    first, second = np.maximum(halves, -1e4)
    middle = (first + second) / 2
    if np.mean((first - middle) ** 2) <= _NOTABLE_NOISE * middle.var():
        return []
    return ["simulation noise widens the interval of Pf noticeably: ask for more simulations"]
