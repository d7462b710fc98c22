"""Weak zones fitted to beam tests, and their report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import Any

import pandas as pd

from bayestimber.beams.classical.figures import SimulatedBeam
from bayestimber.beams.figures import FittedLengths
from bayestimber.beams.fitting import BeamFit
from bayestimber.beams.saved import SavedBeamFit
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
from bayestimber.report.json_text import UNLISTED, listed
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer


@dataclass(frozen=True)
class PredictedBeam:
    """The capacity of a beam, and its Pf if it has a ``stress``: a number or a distribution."""

    span: float
    load: str
    p05: Estimate
    stress: float | Mapping[str, Any] | None
    strength_factor: float
    pf: Probability | None
    beta: float | None
    beta_posterior: Estimate | None
    warnings: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class FittedBeams(Outcome):
    """The parameters, predictions and checks of a weak-zone fit, and the `fit` itself."""

    kind = "beam-fit"

    source: str
    sha256: str
    simulated: bool
    unit: str | None
    length_unit: str
    n: int
    n_censored: int
    knots_outside: int
    seed: int
    parameters: Mapping[str, Estimate]
    priors: Mapping[str, str]
    diagnostics: Diagnostics
    predictions: Sequence[PredictedBeam]
    checks: pd.DataFrame
    scores: pd.DataFrame
    notes: Sequence[str]
    warnings: Sequence[str]
    lengths: FittedLengths = field(metadata=UNLISTED)
    example: SimulatedBeam = field(metadata=UNLISTED)
    saved_fit: SavedBeamFit = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    @cached_property
    def fit(self) -> BeamFit:
        """The fit, as `fit_beams` gave it."""
        return self.saved_fit.rebuilt()

    def numbers(self) -> Mapping[str, Any]:
        """Return the content of the JSON, where a check has the form that it has in an analysis."""
        keys = [each.name for each in fields(Estimate)]
        checks = self.checks.drop(columns=keys).assign(
            predicted=self.checks[keys].to_dict("records")
        )
        return listed(self) | {"checks": checks}

    def extra_files(self) -> Mapping[str, Writer]:
        """Return the draws, for ArviZ."""
        return {"posterior.nc": partial(self.fit.idata.to_netcdf, engine="h5netcdf")}

    def input_hashes(self) -> list[str]:
        """Return the SHA-256 of the tables of beams and knots."""
        return self.sha256.split()

    def to_document(self) -> Document:
        """Return the report."""
        units = ", ".join(filter(None, [self.length_unit, self.unit]))
        blocks: list[Block] = [
            *[Caveat(SIMULATED)] * self.simulated,
            Paragraph(
                f"Weak zones were fitted to {self.n:,} beams of {self.source} (units: {units}). "
                "Each stress is the highest along the beam. The results are for short-term "
                "strength, and hold only for the cross-section and the kind of stress (bending or "
                "tension) that were tested."
            ),
            *_prediction_tables(self),
            *(Caveat(sentence(text)) for text in self.warnings),
            Figure(
                partial(self.lengths.draw, self.unit, self.length_unit),
                "The fitted 5th percentile, with its 90 % interval under "
                f"{self.lengths.load} loading.",
            ),
            Section("The fitted model", _model_blocks(self)),
            Section("Checks", _check_blocks(self)),
            Section("How the data were read", [*map(Paragraph, self.notes)], folded=True),
        ]
        return Document(self.title, blocks)


def _estimate(row: Estimate) -> list[str]:
    return [number(row.median), interval(row.lower, row.upper)]


def _prediction_tables(found: FittedBeams) -> list[Block]:
    rows = found.predictions
    capacities = [[row.load, f"{row.span:g}", *_estimate(row.p05)] for row in rows]
    header = ["loading", "span", "5th percentile", "90 % interval"]
    blocks: list[Block] = [Table(header, capacities, "The capacity of each beam")]
    risks = [
        [
            row.load,
            f"{row.span:g}",
            row.stress["law"] if isinstance(row.stress, Mapping) else f"{row.stress:g}",
            f"{row.strength_factor:g}",
            probability(row.pf.mean),
            interval(row.pf.lower, row.pf.upper, 2, formatter=probability),
            number(row.beta),
            interval(row.beta_posterior.lower, row.beta_posterior.upper),
        ]
        for row in rows
        if row.pf and row.beta_posterior
    ]
    if risks:
        header = [
            "loading",
            "span",
            "stress",
            "factor",
            "mean Pf",
            "90 % interval",
            "β",
            "90 % interval",
        ]
        blocks.append(
            Table(
                header,
                risks,
                "The failure probability (Pf), after the strength is multiplied by the factor",
            )
        )
    return blocks


def _model_blocks(found: FittedBeams) -> list[Block]:
    rows = [[name, *_estimate(row)] for name, row in found.parameters.items()]
    checks = found.diagnostics
    sampler = "Importance sampling" if checks.sampler == "importance" else "NUTS"
    quality = (
        f"Pareto k {checks.pareto_k:.2f}"
        if checks.pareto_k is not None
        else f"R-hat {checks.r_hat:.3f} and {checks.divergences} divergences"
    )
    return [
        Table(["parameter", "median", "90 % interval"], rows),
        Paragraph(f"{sampler}: effective sample size {checks.ess:,.0f}, {quality}."),
        Table(["quantity", "prior"], list(found.priors.items()), "Priors", 2),
        Figure(
            partial(found.example.draw, found.unit, found.length_unit),
            "One beam simulated from the posterior medians.",
        ),
    ]


def _check_blocks(found: FittedBeams) -> list[Block]:
    def predicted(row: Any) -> str:
        mark = "" if row.passed else " !"
        return f"{row.mean:.1f} ({row.lower:.0f} to {row.upper:.0f}){mark}"

    # The terminal has room for two models. The summary holds all.
    own, plain = (
        [row for row in found.checks.itertuples() if row.model == name]
        for name in ("weak-zone", "weibull")
    )
    checks = [
        [row.beams, row.below, number(row.stress), str(row.observed)]
        + [predicted(each) for each in (row, rival)]
        for row, rival in zip(own, plain, strict=True)
    ]
    scores = [
        [
            row.outcome,
            row.model,
            f"{row.elpd:.1f} ± {row.se:.1f}",
            DASH
            if row.model == "weak-zone"
            else f"{row.difference:+.1f} ± {row.difference_se:.1f}",
        ]
        for row in found.scores.itertuples()
    ]
    return [
        Table(
            ["beams", "below", "stress", "failed", "weak-zone", "weibull"],
            checks,
            "Failures seen, and each model's mean and 90 % interval (! if the count is outside it)",
            2,
        )
        if checks
        else Caveat("Too few beams failed for a predictive check."),
        Table(
            ["range", "model", "log score", "minus weak-zone"],
            scores,
            "Leave-one-out scores of strength; higher is better",
            2,
        ),
    ]
