"""Choose rows: by the values in a column, or one by one."""

from collections.abc import Mapping, Sequence

import numpy as np

from bayestimber._fronts import option
from bayestimber._types import Booleans
from bayestimber.data.tables.cells import fold, listing, once, quote, tidy
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.grouping import natural_key
from bayestimber.data.tables.table import ColumnName, Table
from bayestimber.errors import InputError


def check_named_rows(tables: Sequence[Table], drop: Sequence[str], keep: Sequence[str]) -> None:
    """Refuse a row that no table has, that several files or sheets have, or that is in both."""
    for given, rows in ((option("drop_row"), drop), (option("keep_row"), keep)):
        for row in rows:
            found = [table for table in tables if named_rows(table, [row]).any()]
            if not found:
                raise InputError(f"{given} {quote(row)} is not a row of the data.")
            if len({(table.source, table.sha256) for table in found}) > 1:
                example = quote(f"{found[0].label}:{row}")
                raise InputError(
                    f"{given} {row}: several tables have this row. Name the table, as in {example}."
                )
    if any((named_rows(table, drop) & named_rows(table, keep)).any() for table in tables):
        raise InputError(f"A row is given to both {option('drop_row')} and {option('keep_row')}.")


def named_rows(table: Table, rows: Sequence[str]) -> Booleans:
    """Mark the rows of this table among those named as "12", or as "C24:12" in table C24."""
    if not rows:
        return np.zeros(len(table), dtype=bool)
    split = [row.rpartition(":") for row in rows]
    own = {*rows, *(row.strip() for label, _, row in split if fold(label) == fold(table.label))}
    return np.array([tidy(row) in own for row in table.rows.tolist()], dtype=bool)


def select_where(
    tables: Sequence[Table], accepted: Mapping[ColumnName, list[str]]
) -> tuple[list[Table], str]:
    """Keep the rows that have one of the accepted values in every named column."""
    source = listing(once(table.source for table in tables), 4)
    by_columns: dict[tuple[Column, ...], list[str]] = {}
    for name, values in accepted.items():
        by_columns.setdefault(tuple(t.column(name, option("where")) for t in tables), []).extend(
            values
        )
    keep = [np.ones(len(table), dtype=bool) for table in tables]
    for columns, values in by_columns.items():
        texts = {text: fold(text) for column in columns for text in column.distinct[1]}
        for value in values:
            if fold(value) not in texts.values():
                present = [quote(text) for text in sorted(list(texts)[:1000], key=natural_key)]
                raise InputError(
                    f"{source}: no row has {quote(value)} in column {quote(columns[0].name)} "
                    f"({option('where')}). Its values are {listing(present, 20)}."
                )
        wanted = set(map(fold, values))
        for rows, column in zip(keep, columns, strict=True):
            codes, own = column.distinct
            rows &= np.array([texts[text] in wanted for text in own])[codes]
    conditions = " and ".join(
        f"{columns[0].name} = {' or '.join(values)}" for columns, values in by_columns.items()
    )
    kept = [table.select(rows) for table, rows in zip(tables, keep, strict=True) if rows.any()]
    if not kept:
        raise InputError(f"{source}: no row has {conditions} ({option('where')}).")
    before, after = sum(map(len, tables)), sum(map(len, kept))
    return kept, f"Kept {after:,} of {before:,} rows, where {conditions}."
