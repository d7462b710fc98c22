"""The cells of one sheet of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayestimber.data import limits
from bayestimber.data.cells import fold, listing, quote, tidy
from bayestimber.data.column import as_cell
from bayestimber.data.grid import Grid, Row
from bayestimber.errors import InputError

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_COLUMNS = re.compile(rb' r=["\']([A-Z]{1,3})\d')
_ROW_NUMBERS = re.compile(rb'row r=["\'](\d{1,9})')
_FILLED_CELL = re.compile(rb' r=["\']([A-Z]{1,3})(\d{1,9})["\'][^<>]*(?<!/)>(?!</)')


def is_workbook(content: bytes) -> bool:
    """Tell a workbook by its first bytes, since instruments name text files ".xls"."""
    return content.startswith((_ZIP, _OLE))


def read_sheet(content: bytes, source: str, sheet: str | int | None) -> Grid:
    """Return a sheet, chosen by name or by number from 1, or else the only one with data."""
    with _readable(source):
        if content.startswith(_ZIP):
            _check_size(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _only_sheet(book, source) if sheet is None else _named_sheet(book, source, sheet)
        if len(book.sheet_names) > 1:
            source = f"{source}, sheet {quote(name)}"
        return _grid(book.get_sheet_by_name(name), source)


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


def _check_size(content: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(source, unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_extent(archive.read(name), source)


def _check_extent(xml: bytes, source: str) -> None:
    """Refuse a sheet with a stray distant cell, for which the reader would fill the memory."""

    def area(columns: set[bytes], last_row: int) -> int:
        last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
        return last_row * sum((letter - 64) * 26**i for i, letter in enumerate(reversed(last)))

    rows = max(map(int, _ROW_NUMBERS.findall(xml)), default=2**20)
    if area({match[1] for match in _LAST_COLUMNS.finditer(xml)}, rows) <= limits.MAX_CELLS:
        return
    # Cells that are only formatted do not count.
    columns, rows = set(), 0
    for match in _FILLED_CELL.finditer(xml):
        columns.add(match[1])
        rows = max(rows, int(match[2]))
    advice = "Delete any stray cells far below or to the right of the table."
    limits.check_limit(source, area(columns, rows), limits.MAX_CELLS, "cells in a sheet", advice)


def _only_sheet(book: CalamineWorkbook, source: str) -> str:
    sheets = [meta for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
    if len(sheets) > 1:
        sheets = [meta for meta in sheets if book.get_sheet_by_name(meta.name).start is not None]
    shown = [meta for meta in sheets if meta.visible == SheetVisibleEnum.Visible] or sheets
    if not shown:
        raise InputError(f"{source} is empty.")
    if len(shown) > 1:
        names = listing([quote(meta.name) for meta in shown], 30)
        raise InputError(
            f"{source} has several sheets with data: {names}. Choose one with --sheet."
        )
    return shown[0].name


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
