"""Fit every chosen model to every group. One failed fit never stops the others."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayestimber._checks import checked_list
from bayestimber._fronts import option
from bayestimber.data.sample import Sample
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.grades.grading import Gradings
from bayestimber.inference.comparison import Comparison, weigh
from bayestimber.inference.engine import Sampling, stream
from bayestimber.inference.fit import ModelFit
from bayestimber.inference.fitting import fit_groups
from bayestimber.models.family import Grading
from bayestimber.models.priors import Priors
from bayestimber.models.registry import ModelName, parse_model

DEFAULT_MODELS = (
    "weibull",
    "weibull@40",
    "weibull@20",
    "weibull@10",
    "weibull@5",
    "pseudo-truncated",
    "lognormal",
    "bent-weibull@25",
)
MILL_RUN_MODELS = ("mill-run", "mill-run-mixture")
FEWEST_PIECES = 4

_MOST_MILL_RUN_GRADES = 30

type Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


def choose_models(names: str | Sequence[str] | None, mill_run: bool = False) -> list[ModelName]:
    """Parse model names, or return the default set."""
    if names is None:
        names = DEFAULT_MODELS + (MILL_RUN_MODELS if mill_run else ())
    elif isinstance(names, str):
        names = list(filter(str.strip, names.split(",")))
    if not (names := checked_list(names, "models")):
        raise InputError(f"{option('models')} names no model")
    return list(dict.fromkeys(parse_model(name) for name in names))


@dataclass(frozen=True, eq=False)
class _GroupTask:
    """The work on one group. It is sent to another process whole."""

    name: str
    sample: Sample
    grading: Grading
    priors: Mapping[str, Priors]
    sampling: Sampling
    joint: Mapping[str, ModelFit | str]


def _attempt(
    model: ModelName,
    samples: Mapping[str, Sample],
    gradings: Sequence[Grading],
    priors: Priors,
    sampling: Sampling,
) -> Sequence[ModelFit | str]:
    own = replace(sampling, stream=stream(*samples, str(model)))
    try:
        return fit_groups(model, list(samples.values()), gradings, priors, own)
    except InputError as error:
        return [str(error)] * len(samples)
    except (ConvergenceError, ArithmeticError, np.linalg.LinAlgError) as error:
        return [f"{model} failed: {error}"] * len(samples)


def _fit_group(task: _GroupTask) -> Comparison:
    outcomes: dict[ModelName, ModelFit | str] = {}
    for name, priors in task.priors.items():
        # A task names its models, since a family does not travel between processes.
        model, samples = parse_model(name), {task.name: task.sample}
        if name in task.joint:
            outcomes[model] = task.joint[name]
        elif (n := task.sample.n) < FEWEST_PIECES:
            outcomes[model] = f"too small to fit: {n} of the {FEWEST_PIECES} pieces needed"
        else:
            (outcomes[model],) = _attempt(model, samples, [task.grading], priors, task.sampling)
    fits = [outcome for outcome in outcomes.values() if isinstance(outcome, ModelFit)]
    return weigh(fits, {model: why for model, why in outcomes.items() if isinstance(why, str)})


def _why_not_joint(model: ModelName, samples: Mapping[str, Sample]) -> str | None:
    with_moe = any(np.isfinite(sample.moe).any() for sample in samples.values())
    if len(samples) == 1 and not (model.family.grade and with_moe):
        return f"{model} needs at least two groups" + (
            f", or {option('moe')}" if model.family.grade else ""
        )
    if model.family.grade and len(samples) > _MOST_MILL_RUN_GRADES:
        return (
            f"{model} takes at most {_MOST_MILL_RUN_GRADES} grades; select one run with "
            f"{option('where')}"
        )
    if sum(sample.n_broken for sample in samples.values()) < FEWEST_PIECES:
        return f"{model} needs at least {FEWEST_PIECES} failures"
    return None


def fit_all(
    samples: Mapping[str, Sample],
    priors: Mapping[str, Priors],
    gradings: Gradings,
    sampling: Sampling,
    mapper: Mapper = map,
    advance: Callable[[], None] = lambda: None,
) -> dict[str, Comparison]:
    """Fit, score and weight the models, which are the keys of ``priors``.

    ``mapper`` runs the groups, in order. ``advance`` is called after each joint model and group.
    """
    joint: dict[str, dict[str, ModelFit | str]] = {group: {} for group in samples}
    for name in priors:
        if not (model := parse_model(name)).family.joint:
            continue
        places = [gradings.together[group] for group in samples]
        reason = _why_not_joint(model, samples)
        outcomes = (
            [reason] * len(samples)
            if reason
            else _attempt(model, samples, places, priors[name], sampling)
        )
        for group, outcome in zip(samples, outcomes, strict=True):
            joint[group][name] = outcome
        advance()

    def tasks() -> Iterator[_GroupTask]:
        for group, sample in samples.items():
            yield _GroupTask(group, sample, gradings.alone[group], priors, sampling, joint[group])

    comparisons = {}
    for group, comparison in zip(samples, mapper(_fit_group, tasks()), strict=True):
        comparisons[group] = comparison
        advance()
    return comparisons
