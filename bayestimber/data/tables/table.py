"""Any table of a user's, from a file or from memory, with columns found by name."""

import hashlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayestimber._checks import nearest
from bayestimber._types import Booleans, Floats
from bayestimber.data.tables import limits
from bayestimber.data.tables.cells import fold, listing, quote, tidy
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.decoding import decode
from bayestimber.data.tables.delimited import split_text
from bayestimber.data.tables.layout import find_layout
from bayestimber.data.tables.sources import (
    columns_in_memory,
    columns_of_layout,
    read_bytes,
    with_style,
)
from bayestimber.data.tables.units import split_unit
from bayestimber.data.tables.workbook import is_workbook, read_sheet
from bayestimber.errors import InputError

type ColumnName = str | int


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length. Without a header, they are named "1", "2" and so on.

    Attributes
    ----------
    titles
        The rows above the header, as text.
    notes
        What the reader decided or skipped.
    """

    source: str
    columns: tuple[Column, ...]
    sha256: str = ""
    has_header: bool = True
    titles: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: ColumnName) -> bool:
        return bool(self._matches(name))

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self.columns]

    @property
    def rows(self) -> NDArray[Any]:
        """What the user calls each row."""
        return self.columns[0].rows

    @property
    def is_simulated(self) -> bool:
        """Whether a title, or a column of origins, says that the data are simulated."""
        if any(re.search(r"(?i)\bsimulated data\b", title) for title in self.titles):
            return True
        origins = (column for column in self.columns if column.name.lower() in ("origin", "source"))
        return any("simulated" in map(fold, column.distinct[1]) for column in origins)

    def column(self, name: ColumnName, option: str = "") -> Column:
        """Return a column by name (case, spaces and its unit aside) or by number from 1.

        ``option`` is the flag or key that gave the name, for the error message.
        """
        matches = self._matches(name)
        if len(matches) == 1:
            return self.columns[matches[0]]
        wanted = quote(name) + (f" ({option})" if option else "")
        if matches:
            choices = listing([f"{i + 1} for {quote(self.names[i])}" for i in matches])
            raise InputError(
                f"{self.source} has several columns called {wanted}. Give its number: {choices}."
            )
        by_key = {fold(known): known for known in self.names}
        close = nearest(fold(tidy(name)), by_key)
        hint = f" Did you mean {quote(by_key[close])}?" if close else ""
        raise InputError(f"{self.source} has no column {wanted}.{hint} {self.describe_columns()}")

    def numbers(self, name: ColumnName, *, blanks: bool = False, positive: bool = False) -> Floats:
        """Return a column as finite numbers. With ``blanks``, a missing one is NaN."""
        return self.column(name).numbers(blanks=blanks, positive=positive)

    def text(self, name: ColumnName) -> NDArray[np.object_]:
        """Return a column as text without stray spaces."""
        return self.column(name).text()

    def survived(self, name: ColumnName, *, true_means_survived: bool) -> Booleans:
        """Return which pieces survived, from a column of 0/1, booleans or words."""
        return self.column(name).survived(true_means_survived=true_means_survived)

    def select(self, keep: Booleans) -> "Table":
        """Return the table of the chosen rows."""
        if keep.all():
            return self
        return replace(self, columns=tuple(column.select(keep) for column in self.columns))

    def describe_columns(self) -> str:
        """Return a sentence that lists the columns."""
        if self.has_header:
            return f"Its columns are {listing([quote(name) for name in self.names], 40)}."
        starts = [f"{column.name} (begins {quote(column.cells[0])})" for column in self.columns]
        return f"No header was found (see --header), so its columns are {listing(starts, 40)}."

    def _matches(self, name: ColumnName) -> list[int]:
        wanted = tidy(name)
        for target, spellings in (
            (wanted, self.names),
            (_letters(wanted), map(_letters, self.names)),
            (_letters(wanted), (_letters(split_unit(known)[0]) for known in self.names)),
        ):
            if found := [i for i, spelling in enumerate(spellings) if spelling == target]:
                return found
        is_number = wanted.isdecimal() and len(wanted) < 9
        return [int(wanted) - 1] if is_number and 1 <= int(wanted) <= len(self.columns) else []


def _letters(name: str) -> str:
    return fold(name.replace("_", " "))


def read_table(
    source: Any,
    *,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    expected: Iterable[ColumnName] | Callable[[str], bool] = (),
) -> Table:
    """Read a table without interpreting its columns.

    Parameters
    ----------
    source
        A path, "-" for standard input, an open file, a DataFrame, a dict of columns, or one
        array of strengths.
    sheet, header, delimiter, decimal, encoding
        As for `bayestimber.read`.
    expected
        Column names that help to find the header below title rows, or a test for such names.
    """
    marks = {None: None, ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
    if not isinstance(decimal, str | None) or decimal not in marks:
        raise InputError(f"--decimal must be point or comma ('.' or ','), not {decimal!r}.")
    decimal = marks[decimal]
    if header is not None and (type(header) is not int or header < 0):
        raise InputError(f"--header must be a row number from 1, or 0 for none; not {header!r}.")
    if not isinstance(source, str | PathLike) and not hasattr(source, "read"):
        options = {"sheet": sheet, "header": header, "delimiter": delimiter, "encoding": encoding}
        if given := [option for option, value in options.items() if value is not None]:
            raise InputError(f"{given[0]} applies to a file, not to a table in memory.")
        columns, digest = columns_in_memory(source)
        return Table(columns[0].source, with_style(columns, decimal, None), digest)

    wanted = set() if callable(expected) else {_letters(tidy(column)) for column in expected}
    is_expected = expected if callable(expected) else lambda cell: _letters(cell) in wanted
    name, content = read_bytes(source)
    if is_workbook(content):
        grid = read_sheet(content, name, sheet, is_expected)
        notes = grid.notes
    elif sheet is not None:
        raise InputError(f"{name} is text, not a workbook, so --sheet does not apply.")
    else:
        text, notes = decode(content, name, encoding)
        grid = split_text(text, name, delimiter, decimal)
    layout = find_layout(grid, header, is_expected)
    limits.check_limit(name, len(layout.rows), limits.MAX_ROWS, "rows")
    return Table(
        grid.source,
        with_style(columns_of_layout(layout, grid.source), decimal, grid.delimiter),
        sha256=hashlib.sha256(content).hexdigest(),
        has_header=layout.names is not None,
        titles=tuple(layout.titles),
        notes=(*notes, *layout.notes),
    )
