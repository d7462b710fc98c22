"""The cells of one sheet of an xlsx, xls or ods workbook."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayestimber.data.tables import limits
from bayestimber.data.tables.cells import fold, listing, quote, tidy
from bayestimber.data.tables.column import as_cell
from bayestimber.data.tables.grid import Grid, Row
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.workbook_size import check_unpacked_size
from bayestimber.errors import InputError

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its first bytes, since instruments name text files ".xls"."""
    return content.startswith((_ZIP, _OLE))


def read_sheet(
    content: bytes, source: str, sheet: str | int | None, expected: Callable[[str], bool]
) -> Grid:
    """Return a sheet, chosen by name or by number from 1, or else the only one with the data."""
    with _readable(source):
        if content.startswith(_ZIP):
            check_unpacked_size(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is None:
            name = _only_sheet(book, source, expected)
        else:
            name = _named_sheet(book, source, sheet)
        notes = []
        if others := [quote(other) for other in book.sheet_names if other != name]:
            source = f"{source}, sheet {quote(name)}"
            if sheet is None:
                notes.append(f"Sheet {quote(name)} is read, not {listing(others)} (see --sheet).")
        return replace(_grid(book.get_sheet_by_name(name), source), notes=notes)


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is not an Exception
        raise InputError(
            f"{source} cannot be opened as a workbook ({error}). If it is damaged, protected by "
            "a password or a zip archive, save the table again as xlsx or CSV."
        ) from None


def _only_sheet(book: CalamineWorkbook, source: str, expected: Callable[[str], bool]) -> str:
    def promise(name: str) -> tuple[bool, bool, bool]:
        """Rank a sheet by whether it has cells, numbers, and a known column name."""
        sheet = book.get_sheet_by_name(name)
        cells = [tidy(cell) for row in sheet.to_python(nrows=200) for cell in row if cell != ""]
        has_numbers = any(map(parse_numeral, cells))
        return sheet.start is not None, has_numbers, has_numbers and any(map(expected, cells))

    sheets = [meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
    shown = [meta for meta in sheets if meta.visible == SheetVisibleEnum.Visible] or sheets
    names = [meta.name for meta in shown]
    if len(names) > 1:
        ranks = {name: promise(name) for name in names}
        names = [name for name in names if ranks[name] == max(ranks.values()) and any(ranks[name])]
    if not names:
        raise InputError(f"{source} is empty.")
    if len(names) > 1:
        choices = listing([quote(name) for name in names], 30)
        raise InputError(f"{source} has several sheets with data: {choices}. Choose with --sheet.")
    return names[0]


def _named_sheet(book: CalamineWorkbook, source: str, sheet: str | int) -> str:
    names = book.sheet_names
    if sheet in names:
        return str(sheet)
    alike = [name for name in names if fold(tidy(name)) == fold(tidy(sheet))]
    if len(alike) == 1:
        return alike[0]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"{source} has no sheet {quote(sheet)} (--sheet takes a name, or a number from 1). Its "
        f"sheets are {listing([quote(name) for name in names], 30)}."
    )


def _grid(sheet: CalamineSheet, source: str) -> Grid:
    last_row, last_column = sheet.end or (0, 0)
    limits.check_limit(source, (last_row + 1) * (last_column + 1), limits.MAX_CELLS, "cells")
    cells = sheet.to_python(skip_empty_area=False)
    # A label merged down over several rows belongs to each. A merged number is one result, but
    # may be a grade, so it is left alone and its rows are reported as blank.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < len(cells) and left < len(cells[top]) and isinstance(cells[top][left], str):
            for below in cells[top + 1 : bottom + 1]:
                if any(isinstance(cell, float | int) for cell in below):
                    below[left] = cells[top][left]
    rows: list[Row] = []
    numbers = []
    for number, row in enumerate(cells, 1):
        if any(not isinstance(cell, str) or cell.strip() for cell in row):
            rows.append([float(cell) if type(cell) is int else as_cell(cell) for cell in row])
            numbers.append(number)
    return Grid(source, rows, numbers)
