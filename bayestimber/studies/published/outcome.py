"""The failures that published fits predict, and their report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from bayestimber.report.document import Block, Caveat, Document, Figure, Paragraph, Section, Table
from bayestimber.report.json_text import IF_GIVEN, UNLISTED
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer, write_csv
from bayestimber.studies.published.figures import fit_label, plot_predicted_failures


@dataclass(frozen=True, eq=False, repr=False)
class PublishedFits(Outcome):
    """Failures below fixed stresses (``totals`` and ``cells``), and under random ``loads``."""

    kind = "published-fits"

    n_cells: int
    n: int
    notes: tuple[str, ...]
    load: Mapping[str, Any] | None
    title: str = field(metadata=UNLISTED)
    totals: pd.DataFrame | None = field(default=None, metadata=IF_GIVEN)
    cells: pd.DataFrame | None = field(default=None, metadata=IF_GIVEN)
    loads: pd.DataFrame | None = field(default=None, metadata=IF_GIVEN)

    def extra_files(self) -> Mapping[str, Writer]:
        """Return each table as CSV."""
        tables = {name: t for name, t in vars(self).items() if isinstance(t, pd.DataFrame)}
        return {f"{name}.csv": partial(write_csv, table) for name, table in tables.items()}

    def to_document(self) -> Document:
        """Return the report."""
        blocks: list[Block] = [
            Paragraph(
                f"These are the failures predicted by the Weibull fits of {self.n_cells:,} cells, "
                f"with {self.n:,} pieces in all. A cell is one group of tested pieces. A column "
                'such as "20 %" is the fit that censors all but the weakest 20 % of a cell. '
                "Nothing is fitted or simulated here."
            )
        ]
        blocks += map(Caveat, self.notes)
        if self.totals is not None:
            blocks += _stress_blocks(self.totals, self.cells)
        if self.load is not None:
            blocks += _load_blocks(self.loads, self.load)
        return Document(self.title, blocks)


def _stress_blocks(totals: pd.DataFrame, cells: pd.DataFrame) -> list[Block]:
    caption = "Pieces below the 5th percentile / divisor, summed over the cells"
    by_cell = [
        Section(
            f"Each cell, at divisor {divisor:g}",
            [_table(rows, "cell", "cell", "observed", "Pieces below the stress")],
            folded=True,
        )
        for divisor, rows in cells.groupby("divisor", sort=False)
    ]
    label = "divisor of the 5th percentile"
    return [
        _table(totals, "divisor", "divisor", "observed", caption),
        *_agreement(cells, "single cells' predictions"),
        Figure(partial(plot_predicted_failures, totals, by="divisor", label=label), f"{caption}."),
        *by_cell,
    ]


def _load_blocks(totals: pd.DataFrame, load: Mapping[str, Any]) -> list[Block]:
    caption = "Expected failures over all cells"
    label = "probability that the load exceeds the stress"
    return [
        Paragraph(
            f"Each cell carries a {load['law']} load with CoV {load['cv']:g}, which exceeds its "
            f"5th percentile / {load['divisor']:g} with probability q."
        ),
        _table(totals, "exceed", "q", "from_data", caption),
        *_agreement(totals, "totals"),
        Figure(partial(plot_predicted_failures, totals, by="exceed", label=label), f"{caption}."),
    ]


def _table(rows: pd.DataFrame, by: str, heading: str, seen: str, caption: str) -> Table:
    """Give each fit a column, and put the published figures in brackets."""
    fractions, compared = rows.fraction.unique(), "published" in rows
    lines, decimals = [], _decimals(rows.published) if compared else 0
    for key, group in rows.groupby(by, sort=False):
        cells = [
            f"{row.predicted:.2f}" + (f" ({row.published:.{decimals}f})" if compared else "")
            for row in group.set_index("fraction").loc[fractions].itertuples()
        ]
        cells += [f"{group[seen].iloc[0]:g}"] if compared else []
        lines.append([key if isinstance(key, str) else f"{key:g}", *cells])
    header = [heading, *map(fit_label, fractions), *[seen.replace("_", " ")] * compared]
    return Table(header, lines, caption + ": ours (published)" * compared)


def _decimals(values: pd.Series) -> int:
    """Return how many decimals some figures were printed with."""
    return next((k for k in range(6) if (values - values.round(k)).abs().max() < 1e-9), 6)


def _agreement(rows: pd.DataFrame, what: str) -> list[Block]:
    if "published" not in rows:
        return []
    gap = (rows.predicted - rows.published).abs().max()
    return [
        Paragraph(f"The {len(rows)} {what} differ from the published ones by at most {gap:.3f}.")
    ]
