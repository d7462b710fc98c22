"""The work of one worker: draw some trials' samples, and fit them."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayestimber._types import Floats
from bayestimber.laws.weibull import Weibull
from bayestimber.studies.plan import Plan, Row
from bayestimber.studies.point_estimates import FEWEST_BREAKS, Estimator
from bayestimber.studies.truths import Truth
from bayestimber.workers.cluster import in_turn


def run_trials(plan: Plan, truth: Truth, n: int, trials: Sequence[int]) -> list[list[Row]]:
    """Return the rows of each trial: one for every grade and model, fitted or not."""
    drawn = [truth._draw(n, plan.seed, trial) for trial in trials]
    results: list[list[Row]] = [[] for _ in trials]
    if plan.priors:
        from bayestimber.studies.posteriors import fit_models

        results = [in_turn(fit_models, plan, truth, strengths, seed) for strengths, seed in drawn]
    for grade, p05 in truth.p05.items():
        by_size = defaultdict(list)
        for position, (strengths, _) in enumerate(drawn):
            by_size[strengths[grade].size].append(position)
        for positions in by_size.values():
            logs = np.log(np.sort([drawn[position][0][grade] for position in positions], axis=1))
            for estimator in plan.classical:
                rows = _estimate(estimator, logs, p05 / plan.divisor)
                label = {"grade": grade, "model": str(estimator)}
                for position, row in zip(positions, rows, strict=True):
                    results[position].append({**label, **row})
    order = {grade: position for position, grade in enumerate(truth.laws)}
    return [sorted(rows, key=lambda row: order[row["grade"]]) for rows in results]


def _estimate(estimator: Estimator, logs: Floats, stress: float) -> Sequence[Mapping[str, Any]]:
    if estimator.breaks(logs.shape[1]) < FEWEST_BREAKS:
        reason = f"{estimator} needs at least {FEWEST_BREAKS} uncensored pieces"
        return [{"status": "skipped", "reason": reason}] * len(logs)
    law = Weibull(*estimator.fit(logs))
    with np.errstate(all="ignore"):
        table = np.array([law.shape, law.scale, law.logcdf(stress) / math.log(10), law.ppf(0.05)])
    return [
        {"status": "ok", "shape": shape, "scale": scale, "log10_pf": log10_pf, "p05": p05}
        if math.isfinite(shape + scale)
        else {"status": "failed", "reason": f"{estimator} has no solution"}
        for shape, scale, log10_pf, p05 in table.T.tolist()
    ]
