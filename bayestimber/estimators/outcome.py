"""Distributions fitted to class counts, and their report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from bayestimber._types import Floats
from bayestimber.estimators.class_counts import ClassCounts
from bayestimber.estimators.figures import WeibullPaper, draw_counts, draw_paper
from bayestimber.estimators.grouped.chi_square import ChiSquare
from bayestimber.inference.estimate import Estimate
from bayestimber.report.document import Block, Caveat, Document, Figure, Paragraph, Table
from bayestimber.report.formatting import DASH, interval, number, probability
from bayestimber.report.json_text import UNLISTED
from bayestimber.report.outcome import Outcome

_PAPER = (
    "The Weibull plot. A single three-parameter Weibull distribution is a straight line here, so "
    "a bend in the points suggests a mixture."
)


@dataclass(frozen=True, eq=False)
class ClassicalFit:
    """A point estimate, its test, and the count that it expects in each class."""

    components: tuple[dict[str, float], ...]
    log_likelihood: float
    chi_square: ChiSquare
    p05: float
    expected: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class BayesianFit:
    """A posterior, and the mean count that it expects in each class."""

    parameters: Mapping[str, Estimate]
    p05: Estimate
    expected: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class GroupedFits(Outcome):
    """The classes and each fit to them. ``chains`` scales the first fit to other sizes."""

    kind = "grouped-fit"

    quantity: str
    n: float
    upper: Floats
    counts: Floats
    pool: tuple[tuple[int, int], ...] | None
    seed: int
    fits: Mapping[str, ClassicalFit]
    models: Mapping[str, BayesianFit]
    chains: pd.DataFrame
    published_chi_square: Mapping[str, float | None] | None
    published_note: str | None
    warnings: Sequence[str]
    paper: WeibullPaper = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    def to_document(self) -> Document:
        """Return the report."""
        quantity, classes = self.quantity, ClassCounts(self.upper, self.counts)
        expected = [(name, fit.expected) for name, fit in self.fits.items()]
        blocks: list[Block] = [
            Paragraph(
                f"{quantity}: {self.n:,.0f} values in {len(self.counts)} classes. "
                "The first class is taken to have no lower limit, and the last no upper limit."
            ),
            _parameters(self),
            _tests(self),
        ]
        if note := self.published_note:
            blocks.append(Paragraph(note))
        if self.models:
            blocks.append(_posteriors(self))
        if len(self.chains):
            blocks.append(_chains(self))
        blocks += [Caveat(warning) for warning in self.warnings]
        blocks += [
            *_counts(self),
            Figure(
                partial(draw_counts, classes, expected, quantity), "Observed and expected counts."
            ),
            Figure(
                partial(draw_paper, classes, self.paper, quantity),
                _PAPER,
            ),
        ]
        return Document(self.title, blocks)


def _parameters(found: GroupedFits) -> Table:
    present = {key for fit in found.fits.values() for c in fit.components for key in c}
    order = ("weight", "location", "scale", "shape", "maximum", "mean", "sd")
    keys = [key for key in order if key in present]
    rows = [
        [
            name if len(fit.components) == 1 else f"{name}, component {i}",
            *(number(component.get(key), 4) for key in keys),
        ]
        for name, fit in found.fits.items()
        for i, component in enumerate(fit.components, start=1)
    ]
    return Table(["Fit", *keys], rows, "Parameters")


def _tests(found: GroupedFits) -> Table:
    def test(statistic: Any, dof: Any, p_value: float | None, **_: Any) -> list[str]:
        return [f"{statistic:.2f}", f"{dof:g}", probability(p_value, 2)]

    rows = [
        [name, f"{fit.log_likelihood:.2f}", *test(**vars(fit.chi_square)), number(fit.p05, 4)]
        for name, fit in found.fits.items()
    ]
    if printed := found.published_chi_square:
        rows.append(["published, as printed", DASH, *test(**printed), DASH])
    if found.pool is None:
        pooling = "Classes are pooled until each has an expected count of at least 5."
    else:
        runs = ", ".join(f"{first}–{last}" for first, last in found.pool)
        pooling = f"Classes {runs} are pooled." if runs else "No classes are pooled."
    header = ["Fit", "Log likelihood", "χ²", "dof", "p", "5th percentile"]
    return Table(header, rows, f"Goodness of fit. {pooling}")


def _posteriors(found: GroupedFits) -> Table:
    rows = [
        [name, parameter, number(value.median, 4), interval(value.lower, value.upper, 4)]
        for name, model in found.models.items()
        for parameter, value in {**model.parameters, "5th percentile": model.p05}.items()
    ]
    return Table(["Model", "Quantity", "Median", "90 % interval"], rows, "Bayesian fits", 2)


def _chains(found: GroupedFits) -> Table:
    rows = [
        [f"{chain.links:g}", number(chain.p05, 4), number(chain.median, 4)]
        for chain in found.chains.itertuples()
    ]
    caption = f"The size effect: the weakest of several links, by the {found.chains.fit[0]} fit"
    return Table(["Links", "5th percentile", "Median"], rows, caption, 0)


def _counts(found: GroupedFits) -> list[Table]:
    fits = [
        (name, fit.expected) for each in (found.fits, found.models) for name, fit in each.items()
    ]
    # Five columns of expected counts are what a terminal holds.
    return [_count_table(found, fits[i : i + 5]) for i in range(0, len(fits), 5)]


def _count_table(found: GroupedFits, shown: Sequence[tuple[str, Floats]]) -> Table:
    limits = [f"to {limit:.6g}" for limit in found.upper[:-1]] + ["above"]
    rows = [
        [f"{i + 1}", limit, f"{count:.10g}", *(f"{expected[i]:.1f}" for _, expected in shown)]
        for i, (limit, count) in enumerate(zip(limits, found.counts, strict=True))
    ]
    header = ["", "Class", "Count", *(name for name, _ in shown)]
    return Table(header, rows, "Observed and expected counts", 2)
