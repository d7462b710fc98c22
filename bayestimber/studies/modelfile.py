"""Kind ``study``: how well the models recover known populations, and how many pieces to test."""

from contextlib import nullcontext
from typing import Any, Self

import pandas as pd
from pydantic import Field, model_validator

from bayestimber._conventions import DEFAULT_DIVISOR, RECOMMENDED
from bayestimber.errors import InputError
from bayestimber.specs.base import Context, ModelFile, Sampler, Seed, Strict
from bayestimber.specs.prior import PriorSpec, stated_priors
from bayestimber.studies.outcome import StudyOutcome
from bayestimber.studies.published.recompute import match_rmse, recompute_rmse
from bayestimber.studies.published.tables import read_estimator_rmse
from bayestimber.studies.runner import CLASSICAL, run_study
from bayestimber.studies.sample_size import wanted_width
from bayestimber.studies.study import Study
from bayestimber.studies.truth_spec import TruthSpec
from bayestimber.workers.executors import open_executor

_CHECKPOINT = "checkpoint.jsonl"


class Precision(Strict):
    """The arguments of `Study.pieces_needed`."""

    pf_factor: float | None = None
    p05_within: float | None = None
    model: str = RECOMMENDED

    @model_validator(mode="after")
    def _is_a_width(self) -> Self:
        wanted_width(self.pf_factor, self.p05_within)
        return self


class Spec(ModelFile):
    """Most keys are the arguments of `run_study`."""

    truths: tuple[TruthSpec, ...] = Field(min_length=1)
    n: int | tuple[int, ...] = 400
    trials: int = 200
    models: tuple[str, ...] | None = None
    classical: tuple[str, ...] = CLASSICAL
    divisor: float = DEFAULT_DIVISOR
    mill_run: bool = False
    tell_window: bool = False
    priors: dict[str, PriorSpec] = Field(default_factory=dict)
    model_priors: dict[str, dict[str, PriorSpec]] = Field(default_factory=dict)
    seed: Seed = 1
    sampler: Sampler = "auto"
    draws: int | None = None
    workers: int | None = Field(None, ge=1)
    checkpoint: str | None = None
    precision: Precision | None = None
    published_rmse: str | None = None

    @model_validator(mode="after")
    def _has_fitting_sizes(self) -> Self:
        several = isinstance(self.n, tuple) and len(set(self.n)) > 1
        if self.precision and not several:
            raise InputError("[precision] needs several sizes, such as n = [100, 400, 1600]")
        if self.published_rmse is not None and several:
            raise InputError("published_rmse is for one sample size; give one n")
        return self


def run(spec: Spec, context: Context) -> StudyOutcome:
    """Run the trials, and summarize them."""
    truths = [truth.built() for truth in spec.truths]
    # Whatever can be refused is refused before the trials.
    matched = None
    if spec.published_rmse is not None:
        published = read_estimator_rmse(context.folder / spec.published_rmse)
        matched = match_rmse(published, truths, spec.classical)
    precision: dict[str, Any] | None = None
    if spec.precision is not None:
        precision = spec.precision.model_dump() | {"model": _sizing_model(spec)}

    checkpoint = None if spec.checkpoint is None else context.folder / spec.checkpoint
    if checkpoint is None and context.out is not None:
        # It goes in the same swap that puts the results in place.
        checkpoint = context.out / _CHECKPOINT
        context.scratch.append(_CHECKPOINT)
    is_local = context.scheduler is None
    with nullcontext() if is_local else open_executor(context.scheduler) as executor:
        study = run_study(
            truths,
            spec.n,
            spec.trials,
            **spec.model_dump(
                include={"models", "classical", "divisor", "mill_run", "tell_window"}
            ),
            **spec.model_dump(include={"seed", "sampler", "draws"}),
            priors=stated_priors(spec.priors, spec.model_priors),
            executor=executor,
            workers=spec.workers if is_local else None,
            checkpoint=checkpoint,
            progress=context.progress,
        )

    true_values = [
        {"truth": t.name, "grade": g, "p05": p05, "log10_pf": t.log10_pf(g, study.divisor)}
        for t in study.truths
        for g, p05 in t.p05.items()
    ]
    return StudyOutcome(
        simulated=True,
        seed=study.seed,
        divisor=study.divisor,
        trials=spec.trials,
        precision=precision,
        truths=pd.DataFrame(true_values),
        pf=study.summary("pf"),
        p05=study.summary("p05"),
        unfitted=study.unfitted(),
        versus=_versus(study),
        pieces_needed=study.pieces_needed(**precision) if precision else None,
        published_rmse=None if matched is None else recompute_rmse(study, matched),
        each_trial=study.trials,
        title=spec.title or "Simulation study",
    )


def _sizing_model(spec: Spec) -> str:
    """Return the name of the model whose intervals set the sample size, as the study spells it."""
    from bayestimber.grades.campaign import choose_models
    from bayestimber.models.registry import parse_model

    if spec.models == ():
        raise InputError(
            "[precision] needs at least one Bayesian model in models, since classical estimators "
            "give no interval"
        )
    name = spec.precision.model if spec.precision else RECOMMENDED
    if name != RECOMMENDED and parse_model(name) not in choose_models(spec.models, spec.mill_run):
        raise InputError(f"precision.model: {name!r} is not among the study's models")
    return name if name == RECOMMENDED else str(parse_model(name))


def _versus(study: Study) -> pd.DataFrame | None:
    names = list(study.trials.model.unique())
    if RECOMMENDED not in names:
        return None
    parts = [study.versus(name).assign(model=name) for name in names if name != RECOMMENDED]
    return pd.concat(parts, ignore_index=True)
