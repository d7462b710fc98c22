"""Cut a grid that holds several titled tables, one below or beside the other."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from bayestimber.data.tables.cells import Grid, Row, fold, is_blank, listing, quote, shape, tidy
from bayestimber.data.tables.layout import Layout
from bayestimber.data.tables.names import GRADE
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.units import name_without_unit

type Blocks = list[tuple[str, Grid, int]]  # each title, with its cells and its header's number


def titled_blocks(grid: Grid, layout: Layout) -> tuple[Blocks, list[str]]:
    """Return the blocks, or none if the grid is one table; and a warning of stray titles."""
    if layout.names is None or layout.header is None:
        return [], []
    at = grid.numbers.index(layout.header)
    if blocks := _side_by_side(grid, at) or _under_own_headers(grid, at):
        return blocks, []
    titles = _stray_titles(grid, layout)
    if blocks := _under_one_header(grid, layout, at, titles):
        # One title, repeated on each page, parts nothing.
        return blocks if len({title for title, _, _ in blocks}) > 1 else [], []
    named = listing([f"{quote(_line(grid.rows[i]))} in row {grid.numbers[i]}" for i in titles])
    warning = f"{grid.source} is read as one table, although it has a heading within it: {named}."
    return [], [warning] * bool(titles)


def _cells(row: Row) -> list[str]:
    return [text for cell in row if (text := tidy(cell))]


def _line(row: Row) -> str:
    return " ".join(_cells(row))


def _names(row: Row) -> list[str]:
    return sorted(fold(name_without_unit(cell)) for cell in _cells(row))


def _is_header(row: Row, names: list[str]) -> bool:
    """Tell whether a row repeats most of these names, in any order and with any units."""
    own = _names(row)
    shared = len(set(own) & set(names))
    is_like = 2 * shared > max(len(own), len(names)) and not any(map(parse_numeral, _cells(row)))
    return own == names or is_like


def _kind(title: str) -> str:
    """Return what titles of one series share: the start, up to a number or the next word."""
    return re.split(r"[ :9]", shape(title))[0]


def _part(grid: Grid, rows: list[int]) -> Grid:
    return replace(grid, rows=[grid.rows[i] for i in rows], numbers=[grid.numbers[i] for i in rows])


def _side_by_side(grid: Grid, at: int) -> Blocks:
    starts = [i for i, cell in enumerate(grid.rows[at - 1]) if tidy(cell)] if at else []
    if len(starts) < 2:
        return []
    spans = [slice(a, b) for a, b in zip(starts, [*starts[1:], None], strict=True)]
    first, *others = (_names(grid.rows[at][span]) for span in spans)
    if not first or any(names != first for names in others):
        return []
    blocks = []
    for span in spans:
        kept = [i for i in range(at, len(grid.rows)) if _cells(grid.rows[i][span])]
        # Columns to the left of the first title belong to every block.
        rows: list[Row] = [[*grid.rows[i][: starts[0]], *grid.rows[i][span]] for i in kept]
        part = replace(_part(grid, kept), rows=rows)
        blocks.append((tidy(grid.rows[at - 1][span.start]), part, grid.numbers[at]))
    return blocks


def _under_own_headers(grid: Grid, at: int) -> Blocks:
    names = _names(grid.rows[at])
    # The cheap tests first, since they run on every row.
    is_worded = not any(map(parse_numeral, _cells(grid.rows[at])))
    letters = {name[:1] for name in names}
    column = next((i for i, cell in enumerate(grid.rows[at]) if tidy(cell)), 0)
    headers = [
        i
        for i, row in enumerate(grid.rows)
        if len(row) > column
        and isinstance(cell := row[column], str)
        and cell.strip()[:1].casefold() in letters
        and not (is_worded and any(map(parse_numeral, map(tidy, reversed(row)))))
        and _is_header(row, names)
    ]
    if len(headers) < 2:
        return []
    keys = {fold(cells[0]) for row in grid.rows[: headers[0]] if (cells := _cells(row))}

    def is_title(i: int) -> bool:
        """Tell a title from the last row of the block above, which may lack its numbers."""
        cells = _cells(grid.rows[i]) or [""]
        if fold(cells[0]) in keys and not parse_numeral(cells[0]):
            return True
        is_text = not any(parse_numeral(cell) or is_blank(cell) for cell in cells)
        return is_text and shape(cells[0]) not in map(shape, _cells(grid.rows[i - 1]))

    starts, room = [0], max(headers[0], 1)
    for previous, header in pairwise(headers):
        start = header
        while start - 2 > previous and header - start < room and is_title(start - 1):
            start -= 1
        starts.append(start)
    titles = [[_line(row) for row in grid.rows[a:b]] for a, b in zip(starts, headers, strict=True)]
    # Above the first block also stand the titles of the whole file.
    kinds, most = {_kind(line) for lines in titles[1:] for line in lines}, max(map(len, titles[1:]))
    own = [line for line in titles[0] if _kind(line) in kinds]
    titles[0] = (own if len(own) >= most else titles[0])[-most:] if most else []
    shared = set.intersection(*map(set, titles))
    labels = [", ".join(line for line in lines if line not in shared) for lines in titles]
    if not any(labels) and len({tuple(map(fold, _cells(grid.rows[i]))) for i in headers}) == 1:
        return []
    ends = [*starts[1:], len(grid.rows)]
    blocks: Blocks = []
    for label, header, end in zip(labels, headers, ends, strict=True):
        # A header with no title of its own continues the block above it.
        label = label or (blocks[-1][0] if blocks else "")
        blocks.append((label, _part(grid, list(range(header, end))), grid.numbers[header]))
    return blocks


def _stray_titles(grid: Grid, layout: Layout) -> list[int]:
    """Find rows of one text that is unlike the other cells of its column, with data below."""
    if len(layout.names or []) < 2:
        return []
    lone = {}
    for i, row in enumerate(layout.rows[:-1]):
        # A title may also be a key and its value, as in "Grade,1".
        is_key = isinstance(row[0], str) and bool(GRADE.fullmatch(row[0].strip(": ").lower()))
        if len(row) - row.count("") == 1 + is_key and len(cells := _cells(row)) == 1 + is_key:
            is_text = not parse_numeral(cells[0]) and not is_blank(cells[0])
            if is_text and len(_cells(layout.rows[i + 1])) > 1:
                lone[i] = next(column for column, cell in enumerate(row) if tidy(cell))
    forms = {
        column: Counter(
            shape(tidy(row[column]))
            for i, row in enumerate(layout.rows)
            if i not in lone and column < len(row)
        )
        for column in set(lone.values())
    }
    numbers = {
        layout.numbers[i]
        for i, column in lone.items()
        if shape(_line(layout.rows[i])) not in forms[column]
        and 2 * len(forms[column]) <= forms[column].total()
    }
    return [i for i, number in enumerate(grid.numbers) if number in numbers]


def _under_one_header(grid: Grid, layout: Layout, at: int, titles: list[int]) -> Blocks:
    first = grid.numbers.index(layout.numbers[0])
    starts = [i + 1 for i in titles]
    if titles and titles[0] != first:
        # The first title may stand above the header, if it is of a kind with the others.
        kinds = {_kind(_line(grid.rows[i])) for i in [at - 1, *titles]}
        if not at or len(kinds) > 1:
            return []
        titles, starts = [at - 1, *titles], [first, *starts]
    if len(titles) < 2:
        return []
    head = list(range(at, first))
    return [
        (_line(grid.rows[title]), _part(grid, [*head, *range(start, end)]), grid.numbers[at])
        for title, start, end in zip(titles, starts, [*titles[1:], len(grid.rows)], strict=True)
    ]
