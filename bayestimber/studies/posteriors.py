"""One trial's Bayesian fits, made as `analyze` makes them."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from bayestimber._conventions import RECOMMENDED
from bayestimber._types import Floats
from bayestimber.data.sample import Sample
from bayestimber.errors import ConvergenceError
from bayestimber.grades.campaign import fit_all
from bayestimber.grades.cautions import why_none
from bayestimber.grades.grading import place_grades
from bayestimber.inference.comparison import Comparison
from bayestimber.inference.engine import DRAWS, Sampling
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.fit import Fit
from bayestimber.laws.logspace import log_mean
from bayestimber.models.registry import parse_model
from bayestimber.studies.plan import Plan, Row
from bayestimber.studies.truths import Truth

_NUMERICAL = (ConvergenceError, ArithmeticError, np.linalg.LinAlgError)


def fit_models(plan: Plan, truth: Truth, strengths: Mapping[str, Floats], seed: int) -> list[Row]:
    """Return a row for each grade and model, and for each grade's recommendation."""
    # The last digits of a threaded sum depend on the number of threads, and so on the executor.
    with _thread_pools().limit(limits=1):
        return _fit_models(plan, truth, strengths, seed)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _fit_models(plan: Plan, truth: Truth, strengths: Mapping[str, Floats], seed: int) -> list[Row]:
    samples = {grade: Sample.of(values) for grade, values in strengths.items() if values.size}
    windows = {g: pair for g, pair in truth.windows.items() if plan.tell_window and g in samples}
    models = [parse_model(name) for name in plan.priors]
    gradings = place_grades(samples, models, plan.mill_run, windows, None, {})
    sampling = Sampling(seed, plan.sampler, plan.draws or DRAWS)
    missing = {"status": "skipped", "reason": "no piece fell in this grade"}
    try:
        comparisons = fit_all(samples, plan.priors, gradings, sampling)
    except _NUMERICAL as error:
        comparisons, missing = {}, {"status": "failed", "reason": str(error)}
    return [
        {"grade": grade, "model": model, "fit_seed": seed}
        | (
            _outcome(comparisons[grade], model, p05 / plan.divisor)
            if grade in comparisons
            else missing
        )
        for grade, p05 in truth.p05.items()
        for model in plan.bayesian
    ]


def _outcome(comparison: Comparison, model: str, stress: float) -> Row:
    fits, extra = comparison.fits, {}
    if model == RECOMMENDED:
        if (fit := comparison.average) is None:
            return {"status": "failed" if fits else "skipped", "reason": why_none(comparison)}
    elif model in comparison.skipped:
        reason = comparison.skipped[model]
        failed = reason.startswith(f"{model} failed")
        return {"status": "failed" if failed else "skipped", "reason": reason}
    elif not fits[model].diagnostics.converged:
        return {"status": "failed", "reason": f"{model} did not converge"}
    else:
        fit, extra = fits[model], {"weight": comparison.weights[model]}
    try:
        return {"status": "ok"} | _estimates(fit, stress) | extra
    except _NUMERICAL as error:
        return {"status": "failed", "reason": str(error)}


def _estimates(fit: Fit, stress: float) -> Row:
    log_pf = fit.log_pf(stress)
    row = {"log10_mean_pf": float(log_mean(log_pf)) / math.log(10)}
    for quantity, draws in (("log10_pf", log_pf / math.log(10)), ("p05", fit.p05_draws)):
        found = Estimate.of(draws)
        row |= {
            quantity: found.median,
            f"{quantity}_lower": found.lower,
            f"{quantity}_upper": found.upper,
        }
    return row
