"""From a table of graded strengths to each grade's failure probability."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from bayestimber._conventions import LUMBER
from bayestimber._fronts import for_workers, option
from bayestimber._types import FrozenLaw
from bayestimber.data.dataset import Dataset
from bayestimber.data.reading import read
from bayestimber.errors import InputError
from bayestimber.grades.assess import assess
from bayestimber.grades.campaign import FEWEST_PIECES, choose_models, fit_all
from bayestimber.grades.demand import Demand
from bayestimber.grades.findings import Settings
from bayestimber.grades.grading import known_grade, place_grades
from bayestimber.grades.result import Result
from bayestimber.inference.engine import DRAWS, Sampling
from bayestimber.laws.load_text import parse_load
from bayestimber.models.bent_weibull import prior_notes
from bayestimber.models.registry import check_priors, priors_for
from bayestimber.workers.forked import shared_map


def analyze(
    data: Dataset | Any,
    *,
    models: str | Sequence[str] | None = None,
    stress: float | None = None,
    divisor: float | None = None,
    load: str | FrozenLaw | None = None,
    strength_factor: float = 1.0,
    mill_run: bool = False,
    window: Mapping[str, tuple[float, float]] | None = None,
    grade_order: Sequence[str] | None = None,
    moe_limits: Mapping[str, tuple[float | None, float | None]] | None = None,
    priors: Mapping[str, Any] | None = None,
    seed: int = 1,
    sampler: str = "auto",
    draws: int = DRAWS,
    executor: Executor | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    material: str = LUMBER,
    baseline: str | int | None = None,
    claim: float | None = None,
) -> Result:
    """Fit several models to each grade, compare them, and recommend a failure probability.

    Parameters
    ----------
    data
        From `bayestimber.read`, or anything that it reads unaided, such as a DataFrame.
    models
        Model names. The default is the full Weibull, its censored fits at 40, 20, 10 and 5 %,
        the pseudo-truncated Weibull, the lognormal, and ``bent-weibull@25``, which is recommended.
    stress, divisor
        Pf is at ``stress``, or else at each grade's empirical 5th percentile over ``divisor``
        (default 2.1).
    load
        A random load in place of that stress: text such as ``"lognormal:cv=0.3,exceed=0.02"``
        or ``"gumbel:mean=10,cv=0.3,periods=50"``, or a frozen SciPy distribution.
    strength_factor
        Multiplies strength in Pf, as for load duration.
    mill_run
        The data are a whole mill run: all that a sawmill produced, before it was sorted. Each
        grade's share of the pieces then gives its place in the run. This adds the two mill-run
        models to the default set.
    window
        For each grade, its limits as percentiles of the mill run.
    grade_order
        The grades from weakest to strongest. The default is by median strength.
    moe_limits
        For machine grades, each one's limits on MOE. None is an open end.
    priors
        Replaces default priors, as in `bayestimber.fit`. A prior applies to every model that
        has its quantity; ``{"weibull@20": {...}}`` applies to one model or family.
    seed, sampler, draws, material
        As in `bayestimber.fit`.
    executor
        Runs the groups in parallel. The result is the same without it.
    progress
        Is called with the task, the steps done and the steps in all.
    baseline
        A group whose stress then serves for all, unless ``stress`` is given. Every other group
        gets its ``change`` from this one, in the 5th percentile and in Pf.
    claim
        A claimed 5th percentile. Each group's ``claim`` has the probability that it is met, the
        exact binomial test, and the loss that this test could have detected.

    Returns
    -------
    Result
        Print it, or see its ``summary()``.

    Examples
    --------
    Compare a full fit with a censored one, in the **simulated** example. In the middle grade the
    full fit overstates Pf.

    >>> import bayestimber as bt
    >>> result = bt.analyze(bt.example(), models=["weibull", "weibull@20"])
    >>> fits = result.group("2-middle").fits
    >>> fits["weibull"].pf.mean > 2 * fits["weibull@20"].pf.mean
    True
    >>> round(result.group("2-middle").stress, 1)
    14.0
    """
    dataset = data if isinstance(data, Dataset) else read(data)
    samples = dataset.groups
    chosen = choose_models(models, mill_run)
    if baseline is not None:
        baseline = known_grade(baseline, samples, option("baseline"))
        if len(samples) == 1:
            raise InputError(
                f"{option('baseline')} needs a second group to compare; form the groups with "
                f"{option('grade')} or {option('date')}"
            )
    demand = Demand(stress, divisor, parse_load(load), strength_factor, baseline, claim)
    sampling = Sampling(seed, sampler, draws)
    check_priors(priors or {}, chosen)
    by_model = {str(model): priors_for(model, priors or {}, material) for model in chosen}
    gradings = place_grades(samples, chosen, mill_run, window or {}, grade_order, moe_limits or {})
    joint = sum(model.family.joint for model in chosen)
    if not joint and all(sample.n < FEWEST_PIECES for sample in samples.values()):
        raise InputError(
            f"{dataset.source}: every group is too small to fit; each needs {FEWEST_PIECES} pieces"
        )
    demand.check_reach(dataset)

    done, steps = itertools.count(1), joint + 2 * len(samples)

    def advance() -> None:
        if progress:
            progress("Fitting", next(done), steps)

    if progress:
        progress("Fitting", 0, steps)

    def mapper(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterable[Any]:
        if executor:
            return executor.map(for_workers(function), tasks)
        return shared_map(function, tasks)

    comparisons = fit_all(samples, by_model, gradings, sampling, mapper, advance)
    notes = (*prior_notes(by_model.values(), material), *gradings.notes)
    settings = Settings(tuple(by_model), int(seed), sampler, int(draws), mill_run, notes)
    assessment = assess(dataset, comparisons, demand, seed, advance)
    return Result(dataset, settings, demand, comparisons, assessment)
