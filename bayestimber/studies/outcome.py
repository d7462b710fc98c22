"""The outcome of a simulation study, and its report."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from bayestimber._conventions import RECOMMENDED
from bayestimber.report.document import Block, Caveat, Document, Figure, Paragraph, Section, Table
from bayestimber.report.formatting import DASH, number
from bayestimber.report.json_text import IF_GIVEN, UNLISTED
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer, write_csv
from bayestimber.studies.figures import case_label, draw_metric, draw_widths, metric_height
from bayestimber.studies.published.figures import fit_label, plot_rmse_ratios
from bayestimber.studies.sample_size import wanted_width
from bayestimber.studies.study import CASE

_FEW_TRIALS = 100
_MOST_CASES_IN_A_FIGURE = 6
_PF_ERRORS = "Errors in log10 Pf"
_BARS = "Each bar reaches two Monte Carlo standard errors to either side."
_KEY = (
    "The bias and the root mean square error (RMSE) are those of the posterior median; 0.3 is a "
    "factor of 2 in Pf. Coverage is the share of 90 % intervals that contain the truth, and "
    '"upper > truth" is the share whose upper end lies above it. The score is the width of the '
    "interval, plus 20 times the distance by which the truth lies outside it; lower is better. "
    "Each ± is one Monte Carlo standard error."
)


@dataclass(frozen=True, eq=False, repr=False)
class StudyOutcome(Outcome):
    """The tables of a study's `Study`, with its ``trials`` as ``each_trial``."""

    kind = "study"

    simulated: bool
    seed: int
    divisor: float
    trials: int
    precision: Mapping[str, Any] | None
    truths: pd.DataFrame
    pf: pd.DataFrame
    p05: pd.DataFrame
    unfitted: pd.DataFrame
    versus: pd.DataFrame | None = field(metadata=IF_GIVEN)
    pieces_needed: pd.DataFrame | None = field(metadata=IF_GIVEN)
    published_rmse: pd.DataFrame | None = field(metadata=IF_GIVEN)
    each_trial: pd.DataFrame = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    def extra_files(self) -> Mapping[str, Writer]:
        """Return the trials as CSV."""
        return {"trials.csv": partial(write_csv, self.each_trial)}

    def to_document(self) -> Document:
        """Return the report."""
        answers = self._answers()
        pf = [*_metric_figures(self.pf), *self._pf_errors()]
        blocks = [*self._opening(), *answers, Section(_PF_ERRORS, pf, bool(answers))]
        if self.versus is not None:
            blocks.append(
                Section("The recommendation against each model", _versus(self.versus), True)
            )
        blocks += [
            Section("Errors in the 5th percentile, in %", _metric_tables(self.p05, 100), True),
            Section("The truths", [_truth_table(self.truths)], True),
        ]
        return Document(self.title, blocks)

    def to_brief(self) -> Document:
        """Return the answers that were asked for, or else the errors in Pf."""
        shown = self._answers() or [Section(_PF_ERRORS, self._pf_errors())]
        return Document(self.title, [*self._opening(), *shown])

    def _opening(self) -> Iterator[Block]:
        yield Paragraph(
            f"All samples are simulated: {self.trials:,} for each truth and size, with seed "
            f"{self.seed}. Pf is the probability of a strength below the true 5th percentile / "
            f"{self.divisor:g}."
        )
        if self.trials < _FEW_TRIALS:
            yield Caveat(
                "So few trials give only a first look. Use 500 before you make a decision."
            )
        yield from _unfitted_blocks(self.unfitted)

    def _answers(self) -> list[Block]:
        sizes = _size_blocks(self.precision, self) if self.precision else []
        return sizes + ([] if self.published_rmse is None else _published(self.published_rmse))

    def _pf_errors(self) -> list[Block]:
        key = Paragraph(f"A negative bias understates Pf, which is unsafe. {_KEY}")
        return [*_metric_tables(self.pf, 1), key]


def _with_error(row: Any, name: str, times: float = 1, decimals: int = 3) -> str:
    value, error = times * getattr(row, name), times * getattr(row, f"{name}_se")
    if not math.isfinite(value + error):
        return number(value)
    return f"{value:z.{decimals}f} ± {error:.{decimals}f}"


def _cases(table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for key, rows in table.groupby(CASE, sort=False):
        yield case_label(*key), rows


def _metric_tables(table: pd.DataFrame, times: float) -> list[Block]:
    header = ["model", "bias", "RMSE", "coverage %", "upper > truth %", "score"]
    decimals, blocks = 3 if times == 1 else 2, list[Block]()
    for label, rows in _cases(table):
        lines = [
            [
                row.model + " *" * bool(row.skipped + row.failed),
                *(_with_error(row, name, times, decimals) for name in ("bias", "rmse")),
                *(_with_error(row, name, 100, 1) for name in ("coverage", "upper_above")),
                _with_error(row, "score", times, decimals - 1),
            ]
            for row in rows.itertuples()
        ]
        bold = [k for k, model in enumerate(rows.model) if model == RECOMMENDED]
        blocks.append(Table(header, lines, label, emphasized_rows=bold))
    return blocks


def _metric_figures(table: pd.DataFrame) -> Iterator[Block]:
    captions = {
        "rmse": f"The root mean square error (RMSE) of log10 Pf. {_BARS}",
        "coverage": f"The coverage of the 90 % intervals. {_BARS}",
    }
    page = table.groupby(CASE, sort=False).ngroup() // _MOST_CASES_IN_A_FIGURE
    for metric, caption in captions.items():
        for _, rows in table[table[metric].abs() < math.inf].groupby(page):
            draw = partial(draw_metric, rows, metric=metric)
            yield Figure(draw, caption, (6.4, metric_height(rows)))


def _unfitted_blocks(unfitted: pd.DataFrame) -> list[Block]:
    if unfitted.empty:
        return []
    groups = unfitted.groupby(["model", "status"], sort=False)
    lines = [
        [*key, rows.reason.iloc[rows["count"].argmax()], f"{rows['count'].sum():,}"]
        for key, rows in groups
    ]
    return [
        Caveat(
            "Some fits are missing. The figures of a model marked * come only from the samples "
            "that it could fit, so they may be too favourable."
        ),
        Table(["model", "status", "commonest reason", "fits"], lines, "Missing fits", 3),
    ]


def _versus(table: pd.DataFrame) -> list[Block]:
    header = ["against", "samples", "RMSE ratio", "score ratio"]
    key = (
        "Each ratio is the recommendation's figure divided by the other model's, on the samples "
        "that both fitted. Below 1, the recommendation is better."
    )
    blocks: list[Block] = [Paragraph(key)]
    for label, rows in _cases(table):
        lines = [
            [row.model, str(row.pairs)]
            + [_with_error(row, name, decimals=2) for name in ("rmse_ratio", "score_ratio")]
            for row in rows.itertuples()
        ]
        blocks.append(Table(header, lines, label))
    return blocks


def _truth_table(truths: pd.DataFrame) -> Table:
    lines = [
        [row["truth"], row["grade"], number(row["p05"], 4), number(10 ** row["log10_pf"])]
        for row in truths.to_dict("records")
    ]
    return Table(["truth", "grade", "5th percentile", "Pf"], lines, text_columns=2)


def _size_blocks(precision: Mapping[str, Any], found: StudyOutcome) -> list[Block]:
    quantity, width = wanted_width(precision["pf_factor"], precision["p05_within"])
    aim = (
        f"Pf spans a factor of {precision['pf_factor']:g}"
        if quantity == "pf"
        else f"the 5th percentile is ±{100 * precision['p05_within']:g} %"
    )
    needed, model = pd.DataFrame(found.pieces_needed), precision["model"]
    lines = [
        [case_label(row.truth, None, row.grade), _pieces(row), _with_error(row, "coverage", 100, 1)]
        for row in needed.itertuples()
    ]
    blocks: list[Block] = [
        Table(["truth", "pieces", "coverage %"], lines, "Pieces to test"),
        Paragraph(
            f"With that many pieces, the 90 % interval ({model}) of {aim}, on average. The "
            "coverage is that of the smallest size studied that reaches this precision. For a mill "
            "run, the number of pieces counts all its grades. Each ± is one Monte Carlo standard "
            "error."
        ),
    ]
    for row in needed[needed.coverage + 2 * needed.coverage_se < 0.9].itertuples():
        label = case_label(row.truth, None, row.grade)
        blocks.append(Caveat(f"{label}: the intervals are narrow, but miss the truth too often."))
    sizes = getattr(found, quantity)
    draw = partial(draw_widths, sizes[sizes.model == model], quantity=quantity, target=width)
    return [*blocks, Figure(draw, "The mean width of the 90 % interval, by sample size.")]


def _pieces(row: Any) -> str:
    if not math.isnan(row.n):
        return f"{row.n:,.0f} ± {row.n_se:,.0f}"
    if math.isnan(row.more_than):
        return f"at most {row.at_most:,.0f}"
    if math.isnan(row.at_most):
        return f"more than {row.more_than:,.0f}"
    return f"{row.more_than:,.0f} to {row.at_most:,.0f}"


def _published(table: pd.DataFrame) -> list[Block]:
    def cell(rows: pd.DataFrame) -> str:
        return next((f"{number(r.rmse)} ({number(r.published)})" for r in rows.itertuples()), DASH)

    fractions, blocks = table.fraction.unique(), list[Block]()
    for method, rows in table.groupby("method", sort=False):
        close = ((rows.rmse / rows.published - 1).abs() <= 0.1).sum()
        blocks.append(Paragraph(f"{method}: {close} of {len(rows)} figures agree within 10 %."))
    blocks.append(
        Figure(
            partial(plot_rmse_ratios, table),
            "Each point is our RMSE divided by the published one. The band is ±10 %.",
        )
    )
    for truth, rows in table.groupby("truth", sort=False):
        lines = [
            [*key, *(cell(group[group.fraction == fraction]) for fraction in fractions)]
            for key, group in rows.groupby(["method", "quantity"], sort=False)
        ]
        header = ["method", "quantity", *map(fit_label, fractions)]
        blocks.append(Table(header, lines, f"{truth}: RMSE, ours (published)", 2))
    return blocks
