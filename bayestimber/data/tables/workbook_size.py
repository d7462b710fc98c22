"""Refuse an xlsx or ods workbook that would fill the memory, before it is opened."""

import io
import re
import zipfile

from bayestimber.data.tables import limits

_XLSX_COLUMN = re.compile(rb' r=["\']([A-Z]{1,3})\d')
_XLSX_ROW = re.compile(rb'row r=["\'](\d{1,9})')
_XLSX_FILLED_CELL = re.compile(rb' r=["\']([A-Z]{1,3})(\d{1,9})["\'][^<>]*(?<!/)>(?!</)')
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEAT = re.compile(rb'-repeated=["\'](\d{1,12})')


def check_unpacked_size(content: bytes, source: str) -> None:
    """Check the bytes, and the rectangle of cells, which one stray distant cell makes huge."""
    advice = "Delete any stray cells far below or to the right of the table."
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_limit(source, unpacked, limits.MAX_UNPACKED_BYTES, "bytes when unpacked")
        for name in archive.namelist():
            if name == "content.xml":
                cells = _ods_cells(archive.read(name))
            elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                cells = _xlsx_cells(archive.read(name))
            else:
                continue
            limits.check_limit(source, cells, limits.MAX_CELLS, "cells", advice)


def _xlsx_cells(xml: bytes) -> int:
    rows = max(map(int, _XLSX_ROW.findall(xml)), default=2**20)
    at_most = rows * _last_column({match[1] for match in _XLSX_COLUMN.finditer(xml)})
    if at_most <= limits.MAX_CELLS:
        return at_most
    # Cells that are only formatted do not count.
    columns, rows = set(), 0
    for match in _XLSX_FILLED_CELL.finditer(xml):
        columns.add(match[1])
        rows = max(rows, int(match[2]))
    return rows * _last_column(columns)


def _last_column(columns: set[bytes]) -> int:
    last = max(columns, key=lambda letters: (len(letters), letters), default=b"")
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _ods_cells(xml: bytes) -> int:
    """Count the cells of all sheets, since they are loaded together."""
    total = row = column = height = width = 0
    for match in _ODS_TAG.finditer(xml):
        tag, attributes = match.groups()
        repeat = _ODS_REPEAT.search(attributes)
        step = int(repeat[1]) if repeat else 1
        if tag == b"table":
            total, row, height, width = total + height * width, 0, 0, 0
        elif tag == b"table-row":
            row, column = row + step, 0
        else:
            column += step
            if b"value" in attributes:
                height, width = row, max(width, column)
    return total + height * width
