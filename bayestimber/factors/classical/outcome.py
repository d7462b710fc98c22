"""The numbers of a product of factors, and their report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from bayestimber.factors.classical.distribution import LEAST_PF
from bayestimber.factors.classical.figures import TailCurves
from bayestimber.inference.estimate import Estimate
from bayestimber.report.document import Block, Caveat, Document, Figure, Paragraph, Table
from bayestimber.report.formatting import interval, number, probability
from bayestimber.report.json_text import UNLISTED
from bayestimber.report.outcome import Outcome


@dataclass(frozen=True)
class AtStress:
    """The exact Pf at a working stress, and the true safety factor of a piece."""

    stress: float
    pf: float
    beta: float | None
    safety_factor: Estimate


@dataclass(frozen=True)
class MethodRow:
    """One method's Pf, its ``ratio`` to the exact one, and its low quantiles by their level."""

    method: str
    pf: float | None
    ratio: float | None
    pf_error: float | None
    quantiles: Mapping[str, float | None]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class BesidePublished:
    """Our Pf and range of safety factors at a stress, and what a source says of them."""

    stress: float
    pf: float
    range: tuple[float, float]
    published_pf: str | None
    published_range: str | None


@dataclass(frozen=True, eq=False, repr=False)
class FactorProduct(Outcome):
    """A product's exact Pf, each method's, and the working stress for each of the ``targets``."""

    kind = "factor-product"

    stress: float
    pf: float
    below_zero: float
    moments: Mapping[str, float]
    constant: float
    factors: pd.DataFrame
    stresses: Sequence[AtStress]
    methods: Sequence[MethodRow]
    targets: pd.DataFrame
    published: Sequence[BesidePublished]
    seed: int
    warnings: Sequence[str]
    curves: TailCurves = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    def to_document(self) -> Document:
        """Return the report."""
        mean, sd, skewness = (self.moments[key] for key in ("mean", "sd", "skewness"))
        blocks: list[Block] = [
            Paragraph(
                f"At a working stress of {number(self.stress, 4)} the exact failure probability "
                f"is {exact_pf(self.pf)}. The product has a mean of {number(mean, 4)}, an sd of "
                f"{number(sd, 4)} and a skewness of {number(skewness)}."
            ),
            _factors(self),
            _stresses(self),
            _methods(self),
        ]
        if len(self.targets):
            blocks.append(_targets(self))
        if self.published:
            blocks.append(_published(self))
        blocks += map(Caveat, self.warnings)
        tail = "The lower tail by each method. A curve stops where its Pf is no longer positive."
        errors = "Each method's Pf divided by the exact one. A ratio below 1 understates the risk."
        blocks.append(Figure(self.curves.draw_tail, tail, (7.2, 4.0)))
        blocks.append(Figure(self.curves.draw_errors, errors, (7.2, 4.0)))
        return Document(self.title, blocks)


def exact_pf(pf: float, digits: int = 4) -> str:
    """Format a Pf, or say that it is too small to be computed accurately."""
    return probability(pf, digits) if pf >= LEAST_PF else f"below {LEAST_PF:g}"


def _factors(found: FactorProduct) -> Table:
    rows = [
        [row.name, row.law, number(row.mean), number(row.sd), f"{100 * row.variance_share:.1f} %"]
        for row in found.factors.itertuples()
    ]
    if found.constant != 1:
        rows.append(["constant", "fixed", number(found.constant), "0", "0.0 %"])
    return Table(
        ["Factor", "Distribution", "Mean", "sd", "Share of variance"], rows, "The factors", 2
    )


def _stresses(found: FactorProduct) -> Table:
    rows = [
        [
            number(row.stress, 4),
            exact_pf(row.pf),
            number(row.beta),
            number(row.safety_factor.median),
            interval(row.safety_factor.lower, row.safety_factor.upper),
        ]
        for row in found.stresses
    ]
    header = ["Working stress", "Pf", "β", "Median safety factor", "Range for 90 % of pieces"]
    return Table(
        header,
        rows,
        "The failure probability (Pf) and the true safety factor (product / stress)",
        0,
    )


def _methods(found: FactorProduct) -> Table:
    rows = []
    for row in found.methods:
        pf = exact_pf(row.pf or 0) if row.method == "exact" else probability(row.pf, 4)
        if row.pf_error is not None:
            pf = f"{probability(row.pf)} ± {number(row.pf_error, 2)}"
        quantiles = [number(value, 4) for value in row.quantiles.values()]
        rows.append([row.method, pf, number(row.ratio), *quantiles])
    levels = [f"{100 * float(p):g} % quantile" for p in found.methods[0].quantiles]
    caption = f"The methods compared, at a working stress of {number(found.stress, 4)}"
    return Table(["Method", "Pf", "Pf / exact", *levels], rows, caption, emphasized_rows=[0])


def _targets(found: FactorProduct) -> Table:
    rows = [
        [probability(row.target_pf), number(row.stress, 4), number(row.central_factor)]
        for row in found.targets.itertuples()
    ]
    header = ["Target Pf", "Working stress", "Mean / working stress"]
    return Table(header, rows, "The working stress that meets each target, by the exact method", 0)


def _published(found: FactorProduct) -> Table:
    rows = []
    for row in found.published:
        stress = number(row.stress, 4)
        if row.published_pf is not None:
            rows.append([f"Pf at {stress}", row.published_pf, exact_pf(row.pf)])
        if row.published_range is not None:
            ours = interval(*row.range, digits=2)
            rows.append([f"Range of safety factors at {stress}", row.published_range, ours])
    caption = "Published and computed figures. The computed range holds 99.8 % of pieces"
    return Table(["Quantity", "Published", "Computed"], rows, caption)
