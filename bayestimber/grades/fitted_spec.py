"""A strength in a model file that is fitted to a table of tests."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayestimber._conventions import RECOMMENDED
from bayestimber.errors import InputError
from bayestimber.specs.base import Context
from bayestimber.specs.data import DataSpec

if TYPE_CHECKING:
    from bayestimber.inference.fit import Fit


class FittedSpec(DataSpec):
    """A strength fitted to one ``group`` of a table of tests."""

    model: str = "recommended"
    group: str | int | None = None
    window: tuple[float, float] | None = None


@dataclass(frozen=True)
class FittedGrade:
    """A fit, with its entry in the summary and its paragraphs and warnings in the report."""

    fit: "Fit"
    summary: dict[str, Any]
    description: list[str]
    warnings: list[str]


def fit_grade(name: str, spec: FittedSpec, context: Context, **sampling: Any) -> FittedGrade:
    """Fit one model to the chosen group, or find the group's recommended average.

    ``sampling`` holds the seed, and any sampler and draws.
    """
    # Imported here, so that a file without data never loads PyMC.
    from bayestimber.grades.analyze import analyze
    from bayestimber.inference.fitting import fit

    data = spec.dataset(context.folder)
    only = next(iter(data.groups)) if len(data.groups) == 1 else None
    group = only if spec.group is None else str(spec.group)
    if group is None or group not in data.groups:
        raise InputError(f"group must name one of {', '.join(map(repr, data.groups))}")
    sample = data.groups[group]
    if spec.model == RECOMMENDED:
        window = None if spec.window is None else {group: spec.window}
        # The weights do not depend on the stress. Stating one spares the search for a p05.
        stress = float(sample.lower.max())
        result = analyze(data, window=window, stress=stress, **sampling).fit(group)
    else:
        result = fit(sample, spec.model, window=spec.window, **sampling)
    fits, warnings = result.fits, [*data.warnings, *result.warnings]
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
    model, counts = result.name, "but not that of the choice of model"
    if len(fits) > 1:
        parts = ", ".join(f"{weight:.2f} {part}" for part, weight in result.models.items())
        model, counts = f"the recommended average ({parts})", "and of the weighted models"
    text = (
        f"{name} is the posterior predictive strength of {model}, fitted to {sample.n} "
        f"{'simulated ' if data.simulated else ''}pieces ({sample.n_censored} censored) of group "
        f"{group} in {data.source}. It is short-term strength, as tested, and counts the "
        f"uncertainty of the parameters {counts}."
    )
    if any(each.grade is not None for each in fits) and spec.window is None:
        text += " No window is stated, so the grade's limits in the mill run are assumed."
    if any(each.percent < 100 for each in fits):
        text += " A censored fit describes only the weak pieces, so its mean is not the sample's."
    return FittedGrade(result, summary, [text, *data.notes], warnings)
