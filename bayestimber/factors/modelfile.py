"""Kind ``strength-factors``: a product of factors whose parameters are uncertain."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, PositiveFloat, Tag, model_validator

from bayestimber.data.tables.summaries import without_summary_rows
from bayestimber.data.tables.table import Table, read_table
from bayestimber.errors import InputError
from bayestimber.factors.assessment import FactorAssessment, assess_factors
from bayestimber.factors.classical.distribution import LEAST_PF
from bayestimber.factors.figures import safety_density
from bayestimber.factors.fitting import FactorFit, fit_factors
from bayestimber.factors.model import Factor
from bayestimber.factors.outcome import FactorRow, FittedFactors, StressRow
from bayestimber.factors.saved import SavedFactorFit
from bayestimber.grades.fitted_spec import FittedSpec, fit_grade
from bayestimber.inference.engine import DRAWS
from bayestimber.inference.estimate import INTERVAL, Probability
from bayestimber.models.priors import Prior
from bayestimber.report.formatting import interval
from bayestimber.specs.base import Context, LawSpec, ModelFile, Sampler, Seed, Strict
from bayestimber.specs.data import FileOptions

type Parameter = float | tuple[float, float] | None

_FINDING = "Finding the failure probabilities"


class SampleSummary(Strict):
    mean: float
    sd: float
    n: int


class SampleFile(FileOptions):
    """A column of measurements."""

    file: str
    column: str | int


def _form_of_evidence(value: Any) -> str:
    if not isinstance(value, dict):
        return "a list"
    return "a file" if value.keys() & SampleFile.model_fields.keys() else "a summary"


type EvidenceSpec = Annotated[
    Annotated[tuple[PositiveFloat, ...], Tag("a list")]
    | Annotated[SampleFile, Tag("a file")]
    | Annotated[SampleSummary, Tag("a summary")],
    Discriminator(_form_of_evidence),
]


class UncertainSpec(Strict):
    """The arguments of `Factor`. A prior is a 90 % interval."""

    law: str
    mean: Parameter = None
    cv: Parameter = None
    sd: Parameter = None
    evidence: EvidenceSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_stated_by_moments(cls, table: dict[str, Any]) -> dict[str, Any]:
        if others := sorted(table.keys() & LawSpec.model_fields.keys() - cls.model_fields.keys()):
            raise InputError(
                "a factor with priors or evidence is stated by its mean, and its cv or sd, "
                f"not by {' and '.join(others)}"
            )
        return table


def _form_of_factor(value: Any) -> str:
    if not isinstance(value, dict):
        return "a number"
    if "file" in value or "model" in value:
        return "a grade"
    has_lists_or_tables = any(isinstance(part, list | dict) for part in value.values())
    return (
        "an uncertain distribution"
        if has_lists_or_tables or "evidence" in value
        else "a known distribution"
    )


type FactorSpec = Annotated[
    Annotated[LawSpec, Tag("a known distribution")]
    | Annotated[UncertainSpec, Tag("an uncertain distribution")]
    | Annotated[FittedSpec, Tag("a grade")]
    | Annotated[PositiveFloat, Tag("a number")],
    Discriminator(_form_of_factor),
]


class Spec(ModelFile):
    factors: dict[str, FactorSpec] = Field(min_length=1, max_length=30)
    constant: PositiveFloat = 1.0
    stress: PositiveFloat
    other_stresses: tuple[PositiveFloat, ...] = ()
    target_pf: tuple[Annotated[float, Field(ge=LEAST_PF, le=0.5)], ...] = ()
    seed: Seed = 1
    sampler: Sampler = "auto"
    draws: int = DRAWS


def run(spec: Spec, context: Context) -> FittedFactors:
    """Fit the factors, and assess their product at the working stress."""
    if "constant" in spec.factors:
        raise InputError("factors.constant: that name is taken by the key constant; choose another")
    sampling = spec.model_dump(include={"seed", "sampler", "draws"})
    factors: dict[str, Any] = {"constant": spec.constant}
    grade, notes, warnings, simulated = None, list[str](), list[str](), False
    for name, stated in spec.factors.items():
        try:
            if isinstance(stated, FittedSpec):
                context.progress(f"Fitting {name}", 0, 1)
                fitted = fit_grade(name, stated, context, **sampling)
                factors[name], grade = fitted.fit, {"factor": name, **fitted.summary}
                notes += fitted.description
                warnings += [f"{name}: {text}" for text in fitted.warnings]
                simulated |= fitted.summary["simulated"]
            elif isinstance(stated, UncertainSpec):
                arguments = dict(stated)
                if isinstance(stated.evidence, SampleSummary):
                    arguments["evidence"] = dict(stated.evidence)
                if isinstance(stated.evidence, SampleFile):
                    values, table, left_out = _read(stated.evidence, context.folder)
                    arguments["evidence"], simulated = values, simulated or table.is_simulated
                    source = f"{values.size:,} measurements from {table.source}."
                    notes += [f"{name}: {text}" for text in (source, *table.notes)]
                    warnings += [f"{name}: {text}" for text in left_out]
                factors[name] = Factor(**arguments)
            else:
                factors[name] = stated.frozen() if isinstance(stated, LawSpec) else stated
        except InputError as error:
            raise InputError(f"factors.{name}: {error}") from error
    fit = fit_factors(factors, **sampling, progress=context.progress)
    stresses = sorted({spec.stress, *spec.other_stresses})
    steps = len(stresses) + len(spec.target_pf)
    context.progress(_FINDING, 0, steps)
    found = assess_factors(fit, spec.stress)
    warnings += found.warnings
    rows, targets = list[StressRow](), list[StressRow]()
    for stress in stresses:
        rows.append(_at_stress(found, stress, warnings))
        context.progress(_FINDING, len(rows), steps)
    for target in spec.target_pf:
        targets.append(_target(found, target, warnings))
        context.progress(_FINDING, len(rows) + len(targets), steps)
    return FittedFactors(
        stress=spec.stress,
        pf=found.pf,
        beta=found.beta,
        safety_factor=found.safety_factor,
        most_uncertain=found.most_uncertain,
        constant=fit.constant,
        factors=[_factor(found, name, spec.factors[name]) for name in fit.factors],
        grade=grade,
        stresses=rows,
        targets=targets,
        simulated=simulated,
        seed=spec.seed,
        diagnostics=fit.diagnostics,
        notes=notes,
        warnings=list(dict.fromkeys(warnings)),
        density=safety_density(found),
        saved_fit=SavedFactorFit.of(fit),
        title=spec.title or "A product of uncertain factors",
    )


def _read(spec: SampleFile, folder: Path) -> tuple[Any, Table, list[str]]:
    """Return the measurements, their table, and warnings about rows that were left out."""
    table = read_table(folder / spec.file, expected=[spec.column], **spec.file_options())
    table, left_out = without_summary_rows(table, spec.column, "column")
    return table.column(spec.column, "column").numbers(positive=True), table, left_out


def _factor(found: FactorAssessment, name: str, stated: Any) -> FactorRow:
    model = found.fit.factors[name].model
    seen = model.evidence if model else None
    mean, sd = found.fit.factors[name].predictive.moments
    return FactorRow(
        name=name,
        law=stated.model if isinstance(stated, FittedSpec) else stated.law,
        priors={key: _in_words(prior) for key, prior in model.priors.items()} if model else {},
        evidence={"mean": seen.mean, "sd": seen.sd, "n": seen.n} if seen else None,
        parameters=found.fit.parameters().get(name, {}),
        predictive={"mean": mean, "sd": sd},
        influence=found.influences[name],
    )


def _in_words(prior: Prior) -> str:
    if prior.relative:
        return "nearly flat on the log scale"
    return f"{prior.law}, 90 % from {interval(*prior.frozen().ppf(INTERVAL))}"


def _at_stress(found: FactorAssessment, stress: float, warnings: list[str]) -> StressRow:
    fit: FactorFit = found.fit
    if stress == found.stress:
        return StressRow(stress, found.pf)
    log_pf = fit.log_pf(stress)
    pf = replace(Probability.of(np.exp(log_pf)), mean=float(fit.product.cdf(stress)))
    if pf.mean >= LEAST_PF:
        warnings += fit.pf_doubts(log_pf, f"the mean Pf at {stress:.4g}")
    return StressRow(stress, pf)


def _target(found: FactorAssessment, pf: float, warnings: list[str]) -> StressRow:
    try:
        stress = found.fit.product.working_stress(pf)
    except InputError as error:
        raise InputError(f"target_pf: {error}") from error
    return replace(_at_stress(found, stress, warnings), target_pf=pf)
