"""The kind "design": Paloheimo's four design methods over a family of cases."""

from typing import Literal, Self

from pydantic import Field, model_validator

from bayestimber.errors import InputError
from bayestimber.reliability.design.calibration import Calibration, apply_rule, calibrate_between
from bayestimber.reliability.design.case import DesignCase
from bayestimber.reliability.design.methods import Design, design_by_factor, design_for_beta
from bayestimber.reliability.design.outcome import Check, Designs, SizedCase
from bayestimber.reliability.formula_spec import (
    CorrelationSpec,
    Method,
    check_names,
    correlation_pairs,
)
from bayestimber.reliability.methods.expression import parse_expression
from bayestimber.specs.base import Context, ModelFile, Strict
from bayestimber.specs.load import LoadSpec, law_or_number


class Published(Strict):
    """Figures from a paper, shown beside ours. They enter no design."""

    beta_at_k: float | None = None
    k: float | None = Field(default=None, gt=0)
    alpha: float | None = None
    k_at_alpha: float | None = None
    beta_at_alpha: float | None = None


class CaseSpec(Strict):
    """One member. What it states replaces what the top of the file states."""

    name: str | None = None
    capacity: str | None = None
    load: str | None = None
    definitions: dict[str, str] = Field(default_factory=dict)
    variables: dict[str, LoadSpec | float] = Field(default_factory=dict)
    published: Published = Published()


class Spec(ModelFile):
    target_beta: float = Field(gt=0, le=10)
    capacity: str | None = None
    load: str | None = None
    definitions: dict[str, str] = Field(default_factory=dict)
    variables: dict[str, LoadSpec | float] = Field(default_factory=dict)
    correlations: tuple[CorrelationSpec, ...] = ()
    cases: tuple[CaseSpec, ...] = Field((CaseSpec(),), min_length=1, max_length=500)
    k: float | None = Field(default=None, gt=0)
    alpha: float | None = Field(None, ge=0)
    method: Method = "form"
    check_method: Method | None = None
    criterion: Literal["least-squares", "minimum"] = "least-squares"
    notes: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        needs = {"beta_at_k": "k", "k_at_alpha": "alpha", "beta_at_alpha": "alpha"}
        for case in self.cases:
            for figure, key in needs.items():
                if getattr(case.published, figure) is not None and getattr(self, key) is None:
                    raise InputError(f"published.{figure} needs {key} at the top of the file")
        return self


def run(spec: Spec, context: Context) -> Designs:
    """Tune each case, apply the given k and alpha, and calibrate both if there are several."""
    cases = [_case(spec, case, number) for number, case in enumerate(spec.cases, start=1)]
    beta, method, criterion = spec.target_beta, spec.method, spec.criterion
    tuned = []
    for done, case in enumerate(cases):
        context.progress("Sizing each case", done, len(cases))
        tuned.append(design_for_beta(case, beta, method))
    fixed, calibrated, warnings = {}, {}, []
    for done, (rule, value) in enumerate((("k", spec.k), ("alpha", spec.alpha))):
        context.progress(f"Sizing all cases by one {rule}", done, 2)
        if value is not None:
            fixed[rule] = apply_rule(cases, rule, value, beta, method)
        if len(cases) > 1:
            try:
                calibrated[rule] = calibrate_between(cases, tuned, beta, rule, method, criterion)
            except InputError as error:
                warnings.append(f"No single {rule} could be calibrated: {error}.")
    warnings += _warnings(tuned, [*fixed.values(), *calibrated.values()])
    sized = []
    for index, (case, design) in enumerate(zip(cases, tuned, strict=True)):
        if spec.check_method:
            context.progress(f"Checking by the method '{spec.check_method}'", index, len(cases))
        published = spec.cases[index].published
        by_k, by_alpha = (fixed[r].designs[index] if r in fixed else None for r in ("k", "alpha"))
        sized.append(
            SizedCase(
                design.name,
                design.k,
                design.alpha,
                case.capacity_multiplier(design.k),
                published.model_dump(exclude_none=True),
                beta_at_k=by_k.beta if by_k else None,
                k_at_alpha=by_alpha.k if by_alpha else None,
                beta_at_alpha=by_alpha.beta if by_alpha else None,
                check=_check(spec, case, design.k, published.k),
            )
        )
    title = spec.title or "Design by a total factor and by characteristic values"
    return Designs(beta, method, criterion, sized, fixed, calibrated, warnings, spec.notes, title)


def _case(spec: Spec, case: CaseSpec, number: int) -> DesignCase:
    name = case.name or str(number)
    variables = spec.variables | case.variables
    definitions = spec.definitions | case.definitions
    capacity, load = case.capacity or spec.capacity, case.load or spec.load
    try:
        if capacity is None or load is None:
            raise InputError("state capacity and load, in the case or at the top of the file")
        check_names(variables, definitions)
        sides = parse_expression(capacity, definitions), parse_expression(load, definitions)
        # A misspelt name would otherwise leave the shared variable in force.
        if unused := [key for key in case.variables if all(key not in s.names for s in sides)]:
            raise InputError(f"neither the capacity nor the load uses its variable {unused[0]}")
        return DesignCase(
            *sides,
            {key: law_or_number(value) for key, value in variables.items()},
            name,
            correlation=correlation_pairs(spec.correlations),
        )
    except InputError as error:
        raise InputError(f"case {name}: {error}") from error


def _check(spec: Spec, case: DesignCase, k: float, printed: float | None) -> Check | None:
    if (method := spec.check_method) is None:
        return None
    at_tuned = design_by_factor(case, k, method).beta
    at_published = None if printed is None else design_by_factor(case, printed, method).beta
    tuned = design_for_beta(case, spec.target_beta, method)
    return Check(method, tuned.k, at_tuned, at_published, tuned.reliability.warnings)


def _warnings(tuned: list[Design], families: list[Calibration]) -> list[str]:
    names: dict[str, dict[str, None]] = {}
    for design in [*tuned, *(d for family in families for d in family.designs)]:
        for text in design.reliability.warnings:
            # A design's beta already counts all its design points.
            if "design points" not in text:
                names.setdefault(text, {})[design.name] = None
    return [
        text if len(cases) == len(tuned) else f"Case {', '.join(cases)}: {text}"
        for text, cases in names.items()
    ]
