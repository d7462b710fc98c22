"""A product of uncertain factors, and its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from bayestimber._types import Floats
from bayestimber.factors.assessment import Influence
from bayestimber.factors.classical.outcome import exact_pf
from bayestimber.factors.figures import draw_influences, draw_safety_factor
from bayestimber.factors.fitting import FactorFit
from bayestimber.factors.saved import SavedFactorFit
from bayestimber.inference.engine import Diagnostics
from bayestimber.inference.estimate import Estimate, Probability
from bayestimber.report.document import (
    SIMULATED,
    Block,
    Caveat,
    Document,
    Figure,
    Paragraph,
    Section,
    Table,
)
from bayestimber.report.formatting import DASH, interval, number, probability, sentence
from bayestimber.report.json_text import IF_GIVEN, INLINE, UNLISTED
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer


@dataclass(frozen=True)
class FactorRow:
    """One factor: what was stated and measured, its posterior, and its part in the result."""

    name: str
    law: str
    priors: Mapping[str, str]
    evidence: Mapping[str, int | float] | None
    parameters: Mapping[str, Estimate]
    predictive: Mapping[str, float]
    influence: Influence = field(metadata=INLINE)


@dataclass(frozen=True)
class StressRow:
    """The Pf at a working stress, which may have been found for a target."""

    stress: float
    pf: Probability
    target_pf: float | None = field(default=None, metadata=IF_GIVEN)


@dataclass(frozen=True, eq=False, repr=False)
class FittedFactors(Outcome):
    """The Pf of a product of uncertain factors, each factor's part in it, and the `fit` itself."""

    kind = "strength-factors"

    stress: float
    pf: Probability
    beta: float | None
    safety_factor: Estimate
    most_uncertain: str | None
    constant: float
    factors: Sequence[FactorRow]
    grade: Mapping[str, Any] | None
    stresses: Sequence[StressRow]
    targets: Sequence[StressRow]
    simulated: bool
    seed: int
    diagnostics: Diagnostics | None
    notes: Sequence[str]
    warnings: Sequence[str]
    density: tuple[Floats, Floats] = field(metadata=UNLISTED)
    saved_fit: SavedFactorFit = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    @cached_property
    def fit(self) -> FactorFit:
        """The fit, as `fit_factors` gave it."""
        return self.saved_fit.rebuilt()

    def extra_files(self) -> Mapping[str, Writer]:
        """Return the draws, for ArviZ."""
        return {"posterior.nc": partial(self.fit.idata.to_netcdf, engine="h5netcdf")}

    def to_document(self) -> Document:
        """Return the report."""
        blocks: list[Block] = [
            *[Caveat(SIMULATED)] * self.simulated,
            Paragraph(_headline(self)),
            *(Caveat(sentence(text)) for text in self.warnings),
            _influences(self),
        ]
        if len(self.stresses) > 1 or self.targets:
            blocks.append(_stresses(self))
        caption = (
            "The true safety factor of a new piece, allowing for the uncertainty of every factor."
        )
        draw = partial(draw_safety_factor, *self.density, self.safety_factor, self.pf)
        blocks.append(Figure(draw, caption))
        if self.most_uncertain is not None:
            caption = (
                "Where the mean Pf could move if one factor's parameters were learned exactly. "
                "The percentage is that factor's share of the uncertainty."
            )
            draw = partial(draw_influences, {f.name: f.influence for f in self.factors}, self.pf)
            height = 1.4 + 0.4 * sum(bool(factor.parameters) for factor in self.factors)
            blocks.append(Figure(draw, caption, size=(6.4, height)))
        if details := _details(self):
            blocks.append(Section("The fitted factors", details))
        return Document(self.title, blocks)


def _range(lower: float, upper: float) -> str:
    return interval(lower, upper, 2, formatter=lambda p, digits: exact_pf(p or 0, digits))


def _headline(found: FittedFactors) -> str:
    pf, factor = found.pf, found.safety_factor
    text = f"At a working stress of {number(found.stress, 4)} the mean failure probability is "
    text += exact_pf(pf.mean, 3)
    if found.beta is not None:
        text += f" (β = {number(found.beta)})"
    if found.most_uncertain is not None:
        text += f", with a 90 % interval of {_range(pf.lower, pf.upper)}"
    text += (
        ". The true safety factor, which is the product of the factors divided by the stress, has "
        f"a median of {number(factor.median)}, and is "
        f"{interval(factor.lower, factor.upper)} for 90 % of pieces."
    )
    if found.most_uncertain is not None:
        text += f" The uncertainty of “{found.most_uncertain}” matters most."
    return text


def _influences(found: FittedFactors) -> Table:
    def percent(share: float | None) -> str:
        return DASH if share is None else f"{100 * share:.0f} %"

    rows = [
        [
            factor.name,
            factor.law,
            number(factor.predictive["mean"]),
            number(factor.predictive["sd"]),
            percent(factor.influence.variance_share),
            percent(factor.influence.uncertainty_share) if factor.parameters else "known",
        ]
        for factor in found.factors
    ]
    if found.constant != 1:
        rows.append(["constant", "fixed", number(found.constant), "0", "0 %", "known"])
    header = ["Factor", "Distribution", "Mean", "sd", "Scatter", "Uncertainty"]
    caption = "The factors, with their shares of the scatter between pieces and of the uncertainty"
    first = [i for i, f in enumerate(found.factors) if f.name == found.most_uncertain]
    return Table(header, rows, caption, 2, first)


def _stresses(found: FittedFactors) -> Table:
    rows = [
        [
            number(row.stress, 4),
            exact_pf(row.pf.mean, 3),
            _range(row.pf.lower, row.pf.upper),
            probability(row.target_pf, 2),
        ]
        for row in sorted([*found.stresses, *found.targets], key=lambda r: r.stress)
    ]
    header = ["Working stress", "Mean Pf", "90 % interval", "Target Pf"]
    shown = 4 if found.targets else 3
    return Table(
        header[:shown],
        [row[:shown] for row in rows],
        "The failure probability (Pf) at each working stress",
        0,
    )


def _details(found: FittedFactors) -> list[Block]:
    blocks: list[Block] = [Paragraph(note) for note in found.notes]
    estimates, sources = [], []
    for factor in found.factors:
        name = factor.name
        for key, row in factor.parameters.items():
            limits = interval(row.lower, row.upper) if row.lower < row.upper else "known"
            estimates.append([name, key, number(row.median), limits])
        sources += [[name, f"prior of the {key}", text] for key, text in factor.priors.items()]
        if seen := factor.evidence:
            text = f"{seen['n']:,} values, mean {number(seen['mean'])}, sd {number(seen['sd'])}"
            sources.append([name, "evidence", text])
    if estimates:
        blocks.append(Table(["Factor", "Parameter", "Median", "90 % interval"], estimates, "", 2))
    if sources:
        blocks.append(Table(["Factor", "Source", "Statement"], sources, "Priors and evidence", 3))
    if checks := found.diagnostics:
        text = f"The smallest effective sample size is {checks.ess:,.0f}."
        if checks.pareto_k is not None:
            text += f" In importance sampling, the largest Pareto k is {checks.pareto_k:.2f}."
        if checks.r_hat is not None:
            text += f" In NUTS, the largest R-hat is {checks.r_hat:.3f}"
            text += f" and there were {checks.divergences} divergences."
        blocks.append(Paragraph(text))
    return blocks
