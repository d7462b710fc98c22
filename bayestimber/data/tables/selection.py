"""Choose rows: by ``--where``, and by leaving out a lab's own summary rows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayestimber._types import Booleans
from bayestimber.data.tables.cells import counted, fold, listing, quote, tidy
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.grouping import natural_key
from bayestimber.data.tables.table import ColumnName, Table
from bayestimber.errors import InputError

type Where = Mapping[Any, Any] | str | Iterable[str] | None

_SUMMARY = re.compile(
    r"(grand|sub|overall)?(totals?|sum|mean|average|avg|median|min|max|minimum|maximum|count|n"
    r"|sd|std|stdev|stddev|standarddeviation|cv|cov|variance|5(th|%)(percentile|ile)?"
    r"|mittelwert|summe|gesamt|standardabweichung)(values?|\(.*\)|%)?"
)
# These may also be grades, so they count only at the foot of the table.
_ALSO_A_LABEL = {"average", "avg", "min", "max", "minimum", "maximum", "n", "sd", "std", "cv"}
_PUNCTUATION = str.maketrans("", "", " .:=_")


def parse_where(where: Where) -> dict[ColumnName, list[str]]:
    """Return the accepted values of each column, from a dict or from "COL=VALUE" texts."""
    accepted: dict[ColumnName, list[str]] = {}
    if isinstance(where, Mapping):
        for name, values in where.items():
            many = isinstance(values, Iterable) and not isinstance(values, str)
            accepted[name] = [tidy(value) for value in (values if many else [values])]
        return accepted
    if where is None:
        return accepted
    for condition in (
        where if isinstance(where, Iterable) and not isinstance(where, str) else [where]
    ):
        name, equals, value = str(condition).partition("=")
        if not (equals and name.strip()) or name.endswith(("!", "<", ">")):
            raise InputError(f"--where takes COLUMN=VALUE, not {quote(condition)}.")
        accepted.setdefault(name, []).append(tidy(value))
    return accepted


def select_where(table: Table, accepted: Mapping[ColumnName, list[str]]) -> tuple[Table, str]:
    """Keep the rows that have one of the accepted values in every named column."""
    by_column: dict[Column, list[str]] = {}
    for name, values in accepted.items():
        by_column.setdefault(table.column(name, "--where"), []).extend(values)
    keep = np.ones(len(table), dtype=bool)
    for column, values in by_column.items():
        codes, texts = column.distinct
        keys = np.array([fold(text) for text in texts], dtype=object)
        for value in values:
            if fold(value) not in keys:
                present = [quote(text) for text in sorted(set(texts[:1000]), key=natural_key)]
                raise InputError(
                    f"{table.source}: no row has {quote(value)} in column {quote(column.name)} "
                    f"(--where). Its values are {listing(present, 20)}."
                )
        keep &= np.isin(keys, [fold(value) for value in values])[codes]
    conditions = " and ".join(
        f"{column.name} = {' or '.join(values)}" for column, values in by_column.items()
    )
    if not keep.any():
        raise InputError(f"{table.source}: no row has {conditions} (--where).")
    return table.select(keep), f"Kept {keep.sum():,} of {len(table):,} rows, where {conditions}."


def summary_rows(table: Table, strength: Column, grades: Sequence[Column]) -> Booleans:
    """Find rows labelled "Mean", "Total" or the like, whose numbers are not pieces."""
    found = np.zeros(len(table), dtype=bool)
    for place, column in enumerate(table.columns):
        if column is strength or column.cells.dtype != object:
            continue
        if place > table.columns.index(strength) and column not in grades:
            continue
        codes, cells = pd.factorize(column.cells)
        keys = [str(cell).casefold().translate(_PUNCTUATION) for cell in cells.tolist()]
        labelled = np.array([bool(_SUMMARY.fullmatch(key)) for key in keys])[codes]
        if not labelled.any():
            continue
        uses = np.bincount(codes)[codes]
        at_foot = np.logical_and.accumulate((labelled | strength.blank)[::-1])[::-1]
        certain = np.array([key not in _ALSO_A_LABEL for key in keys])[codes]
        # Among the numbers or names of single pieces, such a word is no category.
        among_names = len(keys) > len(table) / 2 and column not in grades
        if among_names and 2 * sum(len(key) == 1 for key in keys) > len(keys):
            # The pieces are named by letters, and N is one of them.
            labelled &= np.array([key != "n" for key in keys])[codes]
        rare = uses <= max(1, len(table) // 10)
        found |= labelled & ((certain & rare) | (at_foot & (uses == 1)) | among_names)
    return found


def without_summary_rows(table: Table, name: ColumnName, option: str) -> tuple[Table, list[str]]:
    """Leave out the `summary_rows` of the named column of numbers, with a warning if any."""
    numbers = table.column(name, option)
    summary = summary_rows(table, numbers, [])
    if summary.all() or not summary.any():
        return table, []
    rows = table.rows[summary].tolist()
    return table.select(~summary), [
        f"Left out {counted(len(rows), 'row')} of {table.source} ({numbers.row_word} "
        f"{listing(rows)}) labelled as a mean, total or other summary."
    ]
