"""The ``[questions]`` table of an analysis: what to ask once the grades are fitted.

Unless a question states its own load, it is asked under the analysis's stress or load. The
strength factor is the analysis's. The answers load PyMC, so they are imported only once the file
and its data have been checked.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from bayestimber._conventions import RECOMMENDED
from bayestimber.data.dataset import Dataset
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.grades.questions.asked import Asked
from bayestimber.grades.questions.duration.damage import RATIO_LIMITS
from bayestimber.grades.questions.duration.loads import (
    SIMULATION_LIMITS,
    TARGET_LIMITS,
    YEAR_LIMITS,
    service_load,
)
from bayestimber.laws.assembly import MOST_MEMBERS
from bayestimber.laws.loads import RandomLoad
from bayestimber.specs.base import Strict

if TYPE_CHECKING:
    from bayestimber.grades.findings import Findings

type Grade = str | int


class Question(Strict):
    """``model`` names the fit that answers; by default it is the recommended fit."""

    model: str | None = None

    @abstractmethod
    def subjects(self, dataset: Dataset) -> list[tuple[str, ...]]:
        """Return the grades that each answer is about, or raise `InputError`."""

    @abstractmethod
    def answer(self, findings: "Findings", *grades: str) -> Any:
        """Return the answer for one of the `subjects`."""

    def _fit(self, findings: "Findings", grade: str) -> Any:
        return findings.fit(grade, self.model) if self.model else findings.fit(grade)

    def _options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"model", "grade"}, exclude_none=True)


class GradeQuestion(Question):
    """A question about one grade, or without ``grade`` about each."""

    grade: Grade | None = None

    def subjects(self, dataset: Dataset) -> list[tuple[str, ...]]:
        names = dataset.groups if self.grade is None else [self.grade]
        return [(_known(name, dataset),) for name in names]

    def _under_load(
        self, ask: Callable[..., Any], findings: "Findings", grade: str, load: Any = None
    ) -> Any:
        if load is None:
            load = findings.demand.load_for(findings.group(grade).stress)
        if load is None:
            raise InputError("the tests do not reach the 5th percentile, so give a stress")
        factor = findings.demand.strength_factor
        return ask(self._fit(findings, grade), load, strength_factor=factor, **self._options())


class DesignStress(GradeQuestion):
    """Under a random load, ``exceed`` defaults to that load's own, or else to 0.02."""

    target_pf: float | None = Field(None, ge=1e-23, lt=0.5)
    target_beta: float | None = Field(None, gt=0, le=10)
    exceed: float | None = Field(None, gt=0, lt=1)

    @model_validator(mode="after")
    def _has_one_target(self) -> Self:
        if (self.target_pf is None) == (self.target_beta is None):
            raise InputError("give target_pf or target_beta, and not both")
        return self

    def answer(self, findings: "Findings", *grades: str) -> Any:
        from bayestimber.grades.questions.design_stress import design_stress

        demand, options = findings.demand, self._options()
        if isinstance(demand.load, RandomLoad) and demand.load.exceed is not None:
            options.setdefault("exceed", demand.load.exceed)
        return design_stress(
            self._fit(findings, *grades),
            load=None if demand.load is None else demand.load_for(1.0),
            strength_factor=demand.strength_factor,
            **options,
        )


class P05Difference(Question):
    grades: tuple[Grade, Grade]

    def subjects(self, dataset: Dataset) -> list[tuple[str, ...]]:
        first, second = (_known(name, dataset) for name in self.grades)
        if first == second:
            raise InputError("give two different grades")
        return [(first, second)]

    def answer(self, findings: "Findings", *grades: str) -> Any:
        from bayestimber.grades.questions.p05_difference import p05_difference

        return p05_difference(*(self._fit(findings, grade) for grade in grades))


class GradeLimit(GradeQuestion):
    grade: Grade
    lower_percentile: float | None = Field(None, ge=0, lt=100)
    upper_percentile: float | None = Field(None, gt=1, le=100)
    lower_moe: float | None = Field(None, ge=0)
    upper_moe: float | None = Field(None, gt=0, allow_inf_nan=True)

    @model_validator(mode="after")
    def _moves_a_limit(self) -> Self:
        if len({key.partition("_")[2] for key in self._options()}) != 1:
            raise InputError(
                "give lower_percentile or upper_percentile; or for a machine grade, lower_moe or "
                "upper_moe"
            )
        return self

    def answer(self, findings: "Findings", *grades: str) -> Any:
        from bayestimber.grades.questions.grade_limit import grade_limit

        return self._under_load(grade_limit, findings, *grades)


class ProofLoad(GradeQuestion):
    proof_stress: PositiveFloat
    pieces: int | None = Field(None, ge=1, le=10**12)

    def answer(self, findings: "Findings", *grades: str) -> Any:
        from bayestimber.grades.questions.proof_load import proof_load

        return self._under_load(partial(proof_load, seed=findings.settings.seed), findings, *grades)


class Assembly(GradeQuestion):
    members: int = Field(ge=1, le=MOST_MEMBERS)
    simulations: int | None = Field(None, ge=16, le=10_000)

    def subjects(self, dataset: Dataset) -> list[tuple[str, ...]]:
        if not any(np.isfinite(sample.moe).any() for sample in dataset.groups.values()):
            raise InputError("an assembly needs the stiffness of the pieces: give moe in [data]")
        return super().subjects(dataset)

    def answer(self, findings: "Findings", *grades: str) -> Any:
        from bayestimber.grades.questions.assembly import assembly

        return self._under_load(partial(assembly, seed=findings.settings.seed), findings, *grades)


class ServiceLife(GradeQuestion):
    """The load is ``stress``, ``history``, or ``dead`` with ``floor`` or ``snow``."""

    _LOAD_KEYS: ClassVar = {"stress", "history", "dead", "floor", "snow", "climate"}

    stress: PositiveFloat | None = None
    history: tuple[tuple[float, float], ...] | None = None
    dead: PositiveFloat | None = None
    floor: PositiveFloat | None = None
    snow: PositiveFloat | None = None
    climate: str | float | None = None
    years: float = Field(50, ge=YEAR_LIMITS[0], le=YEAR_LIMITS[1])
    ratio: float | None = Field(None, ge=RATIO_LIMITS[0], le=RATIO_LIMITS[1])
    target_beta: float | None = Field(None, ge=TARGET_LIMITS[0], le=TARGET_LIMITS[1])
    simulations: int | None = Field(None, ge=SIMULATION_LIMITS[0], le=SIMULATION_LIMITS[1])

    @model_validator(mode="after")
    def _has_a_sound_load(self) -> Self:
        if (load := self._load()) is not None:
            service_load(load, self.years)
        return self

    def _load(self) -> Any:
        given = self.model_dump(include=self._LOAD_KEYS, exclude_none=True)
        if self.stress is None and self.history is None:
            return given or None
        if len(given) > 1:
            raise InputError(f"give one load, not {' and '.join(given)}")
        return self.stress or self.history

    def _options(self) -> dict[str, Any]:
        return {k: v for k, v in super()._options().items() if k not in self._LOAD_KEYS}

    def answer(self, findings: "Findings", *grades: str) -> Any:
        from bayestimber.grades.questions.duration.service_life import service_life

        ask = partial(service_life, seed=findings.settings.seed)
        return self._under_load(ask, findings, grades[0], self._load())


class QuestionsSpec(Strict):
    """Each key is a list of tables, such as ``[[questions.proof_load]]``."""

    design_stress: tuple[DesignStress, ...] = ()
    p05_difference: tuple[P05Difference, ...] = ()
    grade_limit: tuple[GradeLimit, ...] = ()
    proof_load: tuple[ProofLoad, ...] = ()
    assembly: tuple[Assembly, ...] = ()
    service_life: tuple[ServiceLife, ...] = ()

    def _each(self) -> Iterator[tuple[str, int, Question]]:
        for kind, questions in self:
            for position, question in enumerate(questions, start=1):
                yield kind, position, question

    def check(self, dataset: Dataset, models: tuple[str, ...] | None, mill_run: bool) -> None:
        """Raise `InputError` for what no fit could answer, before any is made."""
        from bayestimber.grades.campaign import choose_models
        from bayestimber.models.registry import parse_model

        chosen = choose_models(models, mill_run)
        for kind, position, question in self._each():
            try:
                question.subjects(dataset)
                name = question.model or RECOMMENDED
                used = chosen if name == RECOMMENDED else [parse_model(name)]
                if used[0] not in chosen:
                    raise InputError(f"{name} is not among the models that are fitted")
                whole_run = any(model.family.joint and model.family.grade for model in used)
                if isinstance(question, GradeLimit | Assembly) and not whole_run:
                    raise InputError("this needs the model mill-run or mill-run-mixture")
            except InputError as error:
                raise InputError(f"questions.{kind}[{position}]: {error}") from error

    def ask(self, findings: "Findings", progress: Callable[[str, int, int], None]) -> list[Asked]:
        """Answer every question. One that fails gives its reason, and never stops the others."""
        work = [
            (kind, question, grades)
            for kind, _, question in self._each()
            for grades in question.subjects(findings.dataset)
        ]
        asked = []
        for done, (kind, question, grades) in enumerate(work):
            progress("Answering the questions", done, len(work))
            answer, reason = None, None
            try:
                answer = question.answer(findings, *grades)
            except (InputError, ConvergenceError) as error:
                reason = str(error)
            asked.append(Asked(kind, grades, question.model, answer, reason))
        return asked


def _known(grade: Grade, dataset: Dataset) -> str:
    from bayestimber.grades.grading import known_grade

    return known_grade(grade, dataset.groups, "grade")
