"""Find the header, the units row and the data among a file's rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median_high

from bayestimber._fronts import option
from bayestimber.data.tables import limits
from bayestimber.data.tables.cells import Grid, Row, fold, is_blank, listing, quote, tidy
from bayestimber.data.tables.delimited import ALIGNED, SPACE
from bayestimber.data.tables.names import CLASS, STRENGTH
from bayestimber.data.tables.names import words as words_of
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.units import is_unit
from bayestimber.errors import InputError

_SAMPLE_ROWS = 400
_HEADER_WITHIN = 200
_COMMENT = re.compile(r"\s*#(?!N/A|NV|NA|[A-Z/0]+[!?])[#\s]*[^\W\d]")


@dataclass(frozen=True)
class Layout:
    """A grid taken apart. ``names`` is None without a header."""

    names: list[str] | None
    units: list[str]
    titles: list[str]
    rows: list[Row]
    numbers: list[int]
    notes: list[str]
    header: int | None


def find_layout(grid: Grid, header: int | None, expected: Callable[[str], bool]) -> Layout:
    """Take a grid apart. ``expected`` tells whether a cell is a column name worth looking for."""
    if not grid.rows:
        raise InputError(f"{grid.source} is empty.")
    limits.check_limit(grid.source, max(map(len, grid.rows)), limits.MAX_COLUMNS, "columns")
    top = [[tidy(cell) for cell in row] for row in grid.rows[:_SAMPLE_ROWS]]
    numeric = _numeric_columns(top)
    if header is None:
        at = _find_header(top, numeric, expected)
    elif header == 0:
        at = None
    elif header in grid.numbers:
        at = grid.numbers.index(header)
    else:
        raise InputError(
            f"{grid.source}: row {header} ({option('header')}) is empty or does not exist."
        )

    notes, units = [], []
    if at is None:
        names, start = None, 0 if header == 0 else _count_titles(top)
        above = start
    else:
        names, start, above = [tidy(cell) for cell in grid.rows[at]], at + 1, at
        if _COMMENT.match(names[0]) or (grid.delimiter == SPACE and len(names) > len(top[-1])):
            names = _uncommented(names)
        below = [tidy(cell) for cell in grid.rows[start]] if start < len(grid.rows) else []
        if _is_units_row(below, numeric):
            notes.append(f"Row {grid.numbers[start]} is read as the units.")
            units, start = below, start + 1
    if above:
        what = "The data begin" if at is None else "The header is"
        notes.insert(0, f"{what} in row {grid.numbers[above]}, and everything above it is skipped.")
    titles = [" ".join(filter(None, row)) for row in top[:above]]

    rows, numbers, skipped = _data_rows(grid, start, at, bool(units))
    if skipped:
        notes.append(f"Comments and repeated headers are skipped: row {listing(skipped)}.")
    if not rows:
        raise InputError(f"{grid.source} has no rows of data below its header.")
    return Layout(
        names, units, titles, rows, numbers, notes, None if at is None else grid.numbers[at]
    )


def _is_number(text: str) -> bool:
    return parse_numeral(text) is not None


def _numeric_columns(top: list[list[str]]) -> list[int]:
    body = [row for row in top if any(map(_is_number, row))]
    body = body[len(body) // 3 :]
    columns = []
    for column in range(max(map(len, body), default=0)):
        cells = [row[column] for row in body if column < len(row) and not is_blank(row[column])]
        if 2 * sum(map(_is_number, cells)) > len(cells):
            columns.append(column)
    return columns


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_units_row(row: list[str], numeric: list[int]) -> bool:
    if any(_is_number(cell) and cell != "1" for cell in row):
        return False
    cells = [cell for column, cell in enumerate(row) if column in numeric and not is_blank(cell)]
    units = [cell for cell in cells if is_unit(cell) and cell != "1"]
    return bool(units) and 2 * len(units) >= len(cells) - cells.count("1")


def _find_header(
    top: list[list[str]], numeric: list[int], expected: Callable[[str], bool]
) -> int | None:
    """Return the row with most known names, or else the last row of words above the numbers."""
    width = median_high([_filled(row) for row in top[len(top) // 3 :]])
    ranks: dict[int, tuple[int, bool, bool]] = {}
    longest = max(map(len, top[len(top) // 2 :]))
    below_data = False
    for i, row in enumerate(top[:_HEADER_WITHIN]):
        if _COMMENT.match(" ".join(row)) and (row[0] != "#" or len(row) != len(top[-1])):
            # NumPy writes its header as a comment, but so may a title be written.
            names = _uncommented(row)
            if _filled(names) >= width and len(names) <= longest and any(map(expected, names)):
                ranks[i] = (0, True, False)
            if not any(map(_is_number, row)):
                continue
        cells = [row[c] for c in numeric if c < len(row)] if numeric else row
        numbers = sum(map(_is_number, cells))
        words = sum(not is_blank(cell) and not re.match(r"[<>]?[-.,]?\d", cell) for cell in cells)
        known = sum(expected(cell) for cell in row if cell and not _is_number(cell))
        # A title such as "Grade, C24" has a known name too, but not that of the strength.
        known += bool(known) and any(STRENGTH.fullmatch(words_of(x)) for x in row if not is_unit(x))
        filled = _filled(row)
        named = known and words and filled >= min(width, 2)
        # Below data, only a known name makes a header: any other word is a bad value.
        wordy = words > numbers and 2 * filled > width and not below_data
        if named or (wordy and not _bad_row(top, i, numeric)):
            ranks[i] = (known, not _is_units_row(row, numeric), filled >= width)
        below_data |= numbers >= max(len(numeric), 1) and filled >= width
    if not ranks:
        return None
    best = max(ranks.values())
    at = next(i for i, rank in ranks.items() if rank == best)
    while numeric and ranks.get(at + 1) == best:
        at += 1
    return at


def _uncommented(row: list[str]) -> list[str]:
    if not row[0].startswith("#"):
        return row
    first = row[0].lstrip("# ")
    return [first, *row[1:]] if first else row[1:]


def _bad_row(top: list[list[str]], i: int, numeric: list[int]) -> bool:
    """Tell a row of data with text for a number from a header: its labels recur below."""
    labels = [(c, cell) for c, cell in enumerate(top[i]) if cell and c not in numeric]
    data = [row for row in top[i + 1 :] if any(_is_number(cell) for cell in row)]
    return any(row[c : c + 1] == [cell] for row in data for c, cell in labels)


def _count_titles(top: list[list[str]]) -> int:
    width = median_high([_filled(row) for row in top])
    for i, row in enumerate(top):
        if any(map(_is_number, row)) or (_filled(row) >= width and not _COMMENT.match(row[0])):
            return i
    return 0


def _data_rows(
    grid: Grid, start: int, at: int | None, has_units: bool
) -> tuple[list[Row], list[int], list[int]]:
    def folded(row: Row) -> list[str]:
        return [fold(tidy(cell)) for cell in row]

    headers = [] if at is None else grid.rows[at : at + 1 + has_units]
    repeats = [folded(row) for row in headers]
    last_cells = {row[-1] for row in headers}
    rows, numbers, skipped = [], [], []
    for row, number in zip(grid.rows[start:], grid.numbers[start:], strict=True):
        first = row[0]
        comment = isinstance(first, str) and "#" in first and _is_comment(row, grid.delimiter)
        if comment and grid.delimiter != SPACE and headers and len(headers[0]) > 1:
            # A comment that only names a grade is the title of a block.
            comment = not CLASS.fullmatch(words_of(" ".join(map(tidy, row))))
        # The cheap comparison first: a sheet's last cell may be empty in every row.
        repeated = row[-1] in last_cells and any(
            row[1:2] == header[1:2] and folded(row) == repeat
            for header, repeat in zip(headers, repeats, strict=True)
        )
        if comment or repeated:
            skipped.append(number)
        else:
            rows.append(row)
            numbers.append(number)
    return rows, numbers, skipped


def _is_comment(row: Row, delimiter: str | None) -> bool:
    cells = [tidy(cell) for cell in row]
    if delimiter == SPACE:
        return cells[0] == "#" and bool(_COMMENT.match(" ".join(cells)))
    return bool(_COMMENT.match(cells[0])) and not any(map(_is_number, cells))


def fitted_header(grid: Grid, layout: Layout) -> tuple[list[str], list[str]]:
    """Return the names and units. Refuse text whose cells may have slid into the wrong columns."""
    names, units, rows = layout.names, layout.units, layout.rows
    if grid.delimiter is None:
        return names or [], units
    lengths = [len(row) for row in rows]
    spaced = grid.delimiter in (SPACE, ALIGNED)
    width = median_high(lengths) if names is None else len(names)
    if names is not None and set(lengths) != {width}:
        if spaced and len(joined := _attach_units(names)) == median_high(lengths):
            names, width = joined, len(joined)
        elif set(lengths) == {width + 1} and grid.delimiter != "," and _has_row_names(rows):
            names, width = ["", *names], width + 1
    if spaced and len(units) != width:
        units = []
    for row, number, length in zip(rows, layout.numbers, lengths, strict=True):
        if length > width and any(map(tidy, row[width:])):
            advice = (
                "Put quotes around a name that contains the delimiter, or give "
                f"{option('delimiter')}."
            )
            if grid.delimiter == ",":
                advice = "Put quotes around a number or name that contains a comma."
        # With any other delimiter, a short row only lacks its last cells.
        elif length < width and spaced and any(_is_number(tidy(cell)) for cell in row):
            advice = "Write NA for a missing value, and put quotes around names with spaces."
        else:
            continue
        shown = quote((" " if spaced else grid.delimiter or "").join(map(tidy, row)))
        raise InputError(
            f"{grid.source}, row {number}: {shown} has {length} cells, but the "
            f"{'table' if names is None else 'header'} has {width}. {advice}"
        )
    return names or [], units


def _attach_units(names: list[str]) -> list[str]:
    joined: list[str] = []
    for name in names:
        if joined and name[:1] in ("(", "["):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined


def _has_row_names(rows: list[Row]) -> bool:
    """Detect the output of R's write.table, whose first column has no header."""
    return [row[0] for row in rows] == [str(i + 1) for i in range(len(rows))]
