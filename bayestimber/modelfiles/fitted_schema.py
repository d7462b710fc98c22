"""A strength in a model file that is fitted to a table of tests."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayestimber.errors import InputError
from bayestimber.modelfiles.schema import Context, Strict

if TYPE_CHECKING:
    from bayestimber.assessment.averaging import Average
    from bayestimber.inference.fit import Fit


class FittedSpec(Strict):
    """A strength fitted to a table of tests. The columns are named as for `read`."""

    data: str
    model: str = "weibull@20"
    group: str | None = None
    window: tuple[float, float] | None = None
    strength: str | None = None
    grade: str | list[str] | None = None
    censored: str | None = None
    broken: str | None = None


@dataclass(frozen=True)
class FittedGrade:
    """A fit, with its entry in the summary and its paragraphs and warnings in the report."""

    fit: "Fit | Average"
    summary: dict[str, Any]
    description: list[str]
    warnings: list[str]


def fit_grade(name: str, spec: FittedSpec, seed: int, context: Context) -> FittedGrade:
    """Fit one model to the chosen group, or find the group's recommended average."""
    # Imported here, so that a file without data never loads PyMC.
    from bayestimber.analysis.analyze import analyze
    from bayestimber.assessment.averaging import RECOMMENDED, Average
    from bayestimber.data.reading import read
    from bayestimber.inference.fitting import fit

    columns = spec.model_dump(include={"strength", "grade", "censored", "broken"})
    data = read(context.folder / spec.data, **columns)
    group = next(iter(data.groups)) if spec.group is None and len(data.groups) == 1 else spec.group
    if group is None or group not in data.groups:
        raise InputError(f"group must name one of {', '.join(map(repr, data.groups))}")
    sample = data.groups[group]
    result: Fit | Average
    if spec.model == RECOMMENDED:
        window = None if spec.window is None else {group: spec.window}
        # The weights do not depend on the stress. Stating one spares the search for a p05.
        stress = float(sample.lower.max())
        result = analyze(data, window=window, stress=stress, seed=seed).fit(group)
    else:
        result = fit(sample, spec.model, seed=seed, window=spec.window)
    fits = result.fits if isinstance(result, Average) else (result,)
    warnings = [*data.warnings, *dict.fromkeys(text for each in fits for text in each.warnings)]
    summary = {
        "source": data.source,
        "group": group,
        "simulated": data.simulated,
        "model": spec.model,
        "n": sample.n,
        "n_censored": sample.n_censored,
        "notes": list(data.notes),
        "warnings": warnings,
    }
    model, counts = spec.model, "but not that of the choice of model"
    if isinstance(result, Average):
        parts = (f"{w:.2f} {each.name}" for w, each in zip(result.weights, fits, strict=True))
        model, counts = (
            f"the recommended average ({', '.join(parts)})",
            "and of the weighted models",
        )
    text = (
        f"{name} is the posterior predictive strength of {model}, fitted to {sample.n} "
        f"{'simulated ' if data.simulated else ''}pieces ({sample.n_censored} censored) of group "
        f"{group} in {data.source}. It is short-term strength, as tested, and counts the "
        f"uncertainty of the parameters {counts}."
    )
    if any(each.grade is not None for each in fits) and spec.window is None:
        text += " No window is stated, so the grade's limits in the mill run are assumed."
    if any("@" in each.name for each in fits):
        text += " A tail fit describes the weak pieces only: its mean is not that of the sample."
    return FittedGrade(result, summary, [text, *data.notes], warnings)
