"""The kind "reliability": the reliability index of a limit state."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from bayestimber.errors import ConvergenceError, InputError
from bayestimber.grades.fitted_spec import FittedGrade, FittedSpec, fit_grade
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.pf_doubts import prior_doubts
from bayestimber.laws.loads import DEFAULT_EXCEED
from bayestimber.laws.predictive import mean_law
from bayestimber.reliability.formula_spec import (
    CorrelationSpec,
    Method,
    check_names,
    correlation_pairs,
)
from bayestimber.reliability.methods.expression import parse_expression
from bayestimber.reliability.methods.index import reliability_index
from bayestimber.reliability.methods.result import Reliability
from bayestimber.reliability.methods.variables import NamedFunction
from bayestimber.reliability.outcome import LimitState, Resistance, Variable
from bayestimber.reliability.resistance import assess_resistance
from bayestimber.specs.base import Context, ModelFile, Seed, Strict
from bayestimber.specs.load import LoadSpec, law_or_number


def _form_of(value: Any) -> str:
    if not isinstance(value, dict):
        return "a number"
    return "a fit" if "file" in value or "model" in value else "a law"


type VariableSpec = Annotated[
    Annotated[LoadSpec, Tag("a law")]
    | Annotated[FittedSpec, Tag("a fit")]
    | Annotated[float, Tag("a number")],
    Discriminator(_form_of),
]


class SafetyFactorSpec(Strict):
    """A fitted variable against a load variable, apart from the limit state."""

    resistance: str
    load: str
    target_beta: float = Field(gt=0, le=10)
    strength_factor: float = Field(1.0, gt=0)
    exceed: float = Field(DEFAULT_EXCEED, gt=0, lt=1)


class Spec(ModelFile):
    limit_state: str
    variables: dict[str, VariableSpec] = Field(min_length=1, max_length=100)
    definitions: dict[str, str] = Field(default_factory=dict)
    correlations: tuple[CorrelationSpec, ...] = ()
    methods: tuple[Method, ...] = Field(("form",), min_length=1)
    simulations: int = Field(100_000, ge=100, le=10**8)
    seed: Seed = 1
    safety_factor: SafetyFactorSpec | None = None

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        check_names(self.variables, self.definitions)
        formula = parse_expression(self.limit_state, self.definitions)
        NamedFunction(formula, list(self.variables), "the limit state")
        if wanted := self.safety_factor:
            if not isinstance(self.variables.get(wanted.resistance), FittedSpec):
                raise InputError("safety_factor.resistance must name a variable that has a file")
            if not isinstance(self.variables.get(wanted.load), LoadSpec | float):
                raise InputError(
                    "safety_factor.load must name a variable that is a distribution or a number"
                )
            if any(
                {*pair.between} == {wanted.resistance, wanted.load} for pair in self.correlations
            ):
                raise InputError("safety_factor needs a load that is independent of the resistance")
        return self


def run(spec: Spec, context: Context) -> LimitState:
    """Fit the variables that have data, then analyse the limit state by each method."""
    methods = dict.fromkeys(spec.methods)
    fits = sum(isinstance(stated, FittedSpec) for stated in spec.variables.values())
    steps = fits + len(methods) + bool(spec.safety_factor)
    fitted: dict[str, FittedGrade] = {}
    laws = {}
    variables: dict[str, Any] = {}
    for name, stated in spec.variables.items():
        if isinstance(stated, FittedSpec):
            context.progress(f"Fitting {name}", len(fitted), steps)
            try:
                fitted[name] = fit_grade(name, stated, context, seed=spec.seed)
            except InputError as error:
                raise InputError(f"variables.{name}: {error}") from error
            variables[name], laws[name] = mean_law(fitted[name].fit.law), f"{stated.model} fit"
        else:
            variables[name] = law_or_number(stated)
            if isinstance(stated, LoadSpec):
                repeats = f", greatest of {stated.periods:g}" if stated.periods else ""
                laws[name] = stated.law + repeats

    formula = parse_expression(spec.limit_state, spec.definitions)
    results: dict[str, Reliability] = {}
    for done, method in enumerate(methods, start=fits):
        context.progress(f"Finding Pf by the method '{method}'", done, steps)
        try:
            results[method] = reliability_index(
                formula,
                variables,
                method,
                correlation=correlation_pairs(spec.correlations),
                simulations=spec.simulations,
                seed=spec.seed,
            )
        except ConvergenceError as error:
            raise ConvergenceError(f"method '{method}': {error}") from error

    if fitted:
        point = _design_point(spec, variables, results)
        for name, grade in fitted.items():
            grade.summary["warnings"] += _prior_doubts(grade, point.get(name))

    resistance = None
    if wanted := spec.safety_factor:
        context.progress("Finding the safety factor", steps - 1, steps)
        found = assess_resistance(
            fitted[wanted.resistance].fit,
            variables[wanted.load],
            wanted.target_beta,
            strength_factor=wanted.strength_factor,
            exceed=wanted.exceed,
        )
        with np.errstate(invalid="ignore"):
            posterior = Estimate.of(found.betas)
        title = f"{wanted.strength_factor:g} × {wanted.resistance} against {wanted.load} alone"
        resistance = Resistance(found, posterior, found.probability_of_target, title, wanted.exceed)
    return LimitState(
        limit_state=spec.limit_state,
        seed=spec.seed,
        methods=results,
        fits={name: grade.summary for name, grade in fitted.items()},
        safety_factor=resistance,
        simulated=any(grade.summary["simulated"] for grade in fitted.values()),
        variables={
            name: Variable(laws[name], v.mean(), v.std()) if name in laws else Variable("fixed", v)
            for name, v in variables.items()
        },
        description=[
            _statement(spec),
            *(t for grade in fitted.values() for t in grade.description),
        ],
        title=spec.title or "Reliability of a limit state",
    )


def _design_point(
    spec: Spec, variables: Mapping[str, Any], results: Mapping[str, Reliability]
) -> Mapping[str, float]:
    """Return the likeliest point of failure: a method's own, or else FORM's, if it finds one."""
    for method, result in results.items():
        if method != "mean-value" and result.design_point:
            return result.design_point
    formula = parse_expression(spec.limit_state, spec.definitions)
    try:
        form = reliability_index(
            formula, variables, correlation=correlation_pairs(spec.correlations)
        )
    except ConvergenceError:
        return {}
    return form.design_point or {}


def _prior_doubts(grade: FittedGrade, strength: float | None) -> list[str]:
    """Say if the prior decides the tail of a fitted strength where failure is likeliest."""
    fit = grade.fit
    if not any(part.family == "bent-weibull" for part in fit.fits):
        return []
    if strength is None:
        return ["there is no design point, so the sensitivity of Pf to the prior was not checked"]
    subject = f"the chance of a strength below {strength:.4g}, the design point"
    return prior_doubts(fit.law, fit.sample, fit.log_pf(strength), subject)


def _statement(spec: Spec) -> str:
    text = f"Failure occurs when {' '.join(spec.limit_state.split())} ≤ 0"
    if spec.definitions:
        text += ", where " + "; ".join(f"{k} = {v}" for k, v in spec.definitions.items())
    for pair in spec.correlations:
        text += f". The correlation of {' and '.join(pair.between)} is {pair.value:g}"
    return text + "."
