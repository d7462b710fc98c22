"""Kind ``grouped-fit``: Weibull distributions fitted to class counts."""

from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from bayestimber._checks import suggestion
from bayestimber._types import Floats
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.summaries import without_summary_rows
from bayestimber.data.tables.table import read_table
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.estimators.class_counts import ClassCounts
from bayestimber.estimators.figures import WeibullPaper
from bayestimber.estimators.grouped.fitting import (
    GROUPED_METHODS,
    GroupedFit,
    described,
    fit_classes,
)
from bayestimber.estimators.grouped.forms import BoundedWeibull, TwoComponents, WeakestLink
from bayestimber.estimators.outcome import BayesianFit, ClassicalFit, GroupedFits
from bayestimber.estimators.weibull_1951 import weibull_data
from bayestimber.inference.estimate import Estimate
from bayestimber.specs.base import Context, ModelFile, Seed, Strict
from bayestimber.specs.data import FileOptions


class Data(FileOptions):
    """A bundled data set, a file with two columns, or the classes themselves."""

    bundled: str | None = None
    file: str | None = None
    upper_column: str | int = "upper"
    count_column: str | int = "count"
    upper: tuple[Annotated[float, Field(allow_inf_nan=True)], ...] | None = None
    counts: tuple[float, ...] | None = None
    cumulative: bool = False
    quantity: str | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = self.model_fields_set - {"quantity"}
        of_a_file = {*FileOptions.model_fields, "upper_column", "count_column", "cumulative"}
        if not (
            given == {"bundled"}
            or given - of_a_file == {"file"}
            or given - {"cumulative"} == {"upper", "counts"}
        ):
            raise InputError(
                "give one of: bundled; file (with upper_column, count_column, cumulative and the "
                "options for reading it); or upper and counts (with cumulative as needed)"
            )
        return self


class Component(Strict):
    """A published distribution. In a mixture, ``n`` is how many of the values belong to it."""

    shape: PositiveFloat
    scale: PositiveFloat
    location: float = 0.0
    n: PositiveFloat = 1.0


class PrintedTest(Strict):
    statistic: float
    dof: float
    p_value: float | None = None


class Published(Strict):
    components: tuple[Component, ...] = Field(min_length=1, max_length=2)
    chi_square: PrintedTest | None = None
    note: str | None = None


class Spec(ModelFile):
    data: Data
    methods: tuple[str, ...] = Field(("likelihood", "moments", "probability-plot"), min_length=1)
    pool: tuple[tuple[int, int], ...] | None = None
    links: tuple[PositiveFloat, ...] = ()
    models: tuple[str, ...] = ()
    seed: Seed = 1
    published: Published | None = None


def run(spec: Spec, context: Context) -> GroupedFits:
    """Fit the classes by each method and model."""
    classes, quantity, warnings = _read(spec.data, context)
    fits = _classical_fits(spec, classes, context, warnings)
    chains = [_chain(fits[0], links) for links in spec.links]
    if spec.published:
        fits.append(_published_fit(spec.published, classes))
    results = {fit.method: _summarize(fit, spec) for fit in fits}
    models = _bayesian_fits(spec, classes, context, warnings)
    for name, texts in ((n, fit.warnings) for each in (results, models) for n, fit in each.items()):
        warnings += [f"{name}: {text.removesuffix('.')}." for text in texts]
    printed = spec.published.chi_square if spec.published else None
    return GroupedFits(
        quantity=spec.data.quantity or quantity,
        n=classes.n,
        upper=classes.upper,
        counts=classes.counts,
        pool=spec.pool,
        seed=spec.seed,
        fits=results,
        models=models,
        chains=pd.DataFrame(chains),
        published_chi_square=printed.model_dump() if printed else None,
        published_note=spec.published.note if spec.published else None,
        warnings=warnings,
        paper=WeibullPaper.of(fits),
        title=spec.title or "Weibull distributions fitted to class counts",
    )


def _read(data: Data, context: Context) -> tuple[ClassCounts, str, list[str]]:
    if data.bundled is not None:
        bundled = weibull_data(data.bundled)
        classes, quantity = bundled.classes, bundled.quantity
        notes = [bundled.note] if bundled.note else []
    else:
        if data.file is None:
            upper, counts, quantity, notes = (
                np.array(data.upper),
                np.array(data.counts),
                "Value",
                [],
            )
        else:
            names = data.upper_column, data.count_column
            table = read_table(context.folder / data.file, expected=names, **data.file_options())
            table, left_out = without_summary_rows(table, data.count_column, "count_column")
            limits = table.column(data.upper_column, "upper_column")
            numbers = table.column(data.count_column, "count_column")
            upper, counts = _upper_limits(limits), numbers.numbers()
            limits.refuse(np.diff(upper, prepend=0) <= 0, "does not exceed the limit before it.")
            numbers.refuse(counts < 0, "is negative.")
            if data.cumulative:
                numbers.refuse(np.diff(counts, prepend=0) < 0, "is less than the count before it.")
            quantity, notes = limits.name, [*table.notes, *left_out]
        classes = ClassCounts(upper, np.diff(counts, prepend=0) if data.cumulative else counts)
        if not data.cumulative and (np.diff(counts) >= 0).all():
            notes.append(
                "The counts never fall from one class to the next. If they are running totals, set "
                "cumulative = true."
            )
    if classes.is_fractional:
        notes.append(
            "Some counts are fractional, so the chi-square tests are not valid. For Bayesian "
            "models, the running totals of the counts are rounded to whole numbers."
        )
    return classes, quantity, notes


def _upper_limits(column: Column) -> Floats:
    """Read the limits. The last class is open, so its limit may be "inf" or ">60"."""
    values, bound, *_ = column.measurements()
    if not (values[-1] == np.inf or bound[-1] > 0):
        return column.numbers(positive=True)
    return np.append(column.select(np.arange(values.size - 1)).numbers(positive=True), np.inf)


def _classical_fits(
    spec: Spec, classes: ClassCounts, context: Context, warnings: list[str]
) -> list[GroupedFit]:
    fits, failures, methods = [], [], dict.fromkeys(spec.methods)
    for done, method in enumerate(methods):
        if method not in GROUPED_METHODS:
            raise InputError(f"methods: unknown {method!r}; {suggestion(method, GROUPED_METHODS)}")
        context.progress(f"Fitting by the method '{method}'", done, len(methods))
        try:
            fits.append(fit_classes(classes, method, seed=spec.seed))
        except (InputError, ConvergenceError) as error:
            failures.append(error)
            warnings.append(_no_fit(method, error))
    if not fits:
        raise failures[0]
    return fits


def _published_fit(published: Published, classes: ClassCounts) -> GroupedFit:
    laws = [BoundedWeibull(c.shape, c.scale, c.location) for c in published.components]
    sizes = [component.n for component in published.components]
    law = laws[0] if len(laws) == 1 else TwoComponents(sizes[0] / sum(sizes), *laws)
    return described("published", classes, law)


def _summarize(fit: GroupedFit, spec: Spec) -> ClassicalFit:
    test, p05 = fit.chi_square(spec.pool), float(fit.law.ppf(0.05))
    return ClassicalFit(fit.components, fit.log_likelihood, test, p05, fit.expected, fit.warnings)


def _chain(fit: GroupedFit, links: float) -> dict[str, Any]:
    p05, median = WeakestLink(fit.law, links).ppf([0.05, 0.5]).tolist()
    return {"fit": fit.method, "links": links, "p05": p05, "median": median}


def _bayesian_fits(
    spec: Spec, classes: ClassCounts, context: Context, warnings: list[str]
) -> dict[str, BayesianFit]:
    if not spec.models:
        return {}
    # PyMC takes seconds to load, and the classical fits do without it.
    from bayestimber.inference.fitting import fit
    from bayestimber.models.registry import parse_model

    names = list(dict.fromkeys(spec.models))
    for name in names:
        parse_model(name)
    results = {}
    for done, name in enumerate(names):
        context.progress(f"Fitting {name}", done, len(names))
        try:
            posterior = fit(classes.sample(), name, seed=spec.seed)
        except (InputError, ConvergenceError) as error:
            warnings.append(_no_fit(name, error))
            continue
        cumulative = posterior.law.cdf(classes.upper[:-1, None]).mean(axis=1)
        # "normal" is both a classical method and a model.
        results[f"{name} (Bayes)" if name in GROUPED_METHODS else name] = BayesianFit(
            posterior.parameters(),
            Estimate.of(posterior.quantile(0.05)),
            classes.n * np.diff(cumulative, prepend=0, append=1),
            posterior.warnings,
        )
    return results


def _no_fit(name: str, error: Exception) -> str:
    return f"{name} was not fitted: {str(error).removesuffix('.')}."
