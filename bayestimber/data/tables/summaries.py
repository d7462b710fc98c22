"""Tell a lab's own summary rows from pieces, in any language.

Three things count: a label unlike those of the pieces, a number that is a statistic of the other
rows, and a place at the head or foot of the table.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayestimber._types import Booleans, Floats, Integers
from bayestimber.data.tables.cells import quote, shape, tidy
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.roles import is_identifier
from bayestimber.data.tables.table import ColumnName, Table
from bayestimber.errors import InputError

# These words need no check of the number, which may be out of date.
_WORD = re.compile(
    r"(grand|sub|overall)?(totals?|sum|mean|median|count|stdev|stddev|standarddeviation|cov"
    r"|variance|5(th|%)(percentile|ile)?|mittelwert|summe|gesamt|standardabweichung"
    r"|(?P<maybe_grade>average|avg|min|max|minimum|maximum|n|sd|std|cv))(values?|\(.*\)|%)?"
)
_PUNCTUATION = str.maketrans("", "", " .:=_")
_PIECE_NAME = re.compile(
    r"(?!\D*(0[.,]?)?05$)[^\W\d]{0,2}[-_ #]?\d[\d./-]*[^\W\d]{0,2}\*?"
    r"|(?i:[\W\d]*(re-?test(ed)?|repeat|redo|extra|spare|reserve|wiederholung)[\W\d]*)"
)
_LONGEST_RUN = 30
_FEWEST_ROWS = 5
# A mean that is rounded more finely than this many sd is seldom hit by chance.
_SHARP = 0.02


class Summaries(NamedTuple):
    """The rows that are summaries, and by position those that may be, each with the reason."""

    found: Booleans
    doubtful: dict[int, str]
    unlike: dict[int, str]  # warnings of rows that are kept in spite of their labels


class _Labels(NamedTuple):
    odd: Booleans  # unlike the labels of the other rows
    worded: Booleans  # odd, and no name of a piece such as "61b"
    named: Booleans  # odd, and a known word for a summary
    numbered: Booleans  # named like the pieces in a first column of identifiers
    text: dict[int, str]


def find_summaries(table: Table, values: Column, grades: Sequence[Column]) -> Summaries:
    """Judge each row by its cell in ``values``."""
    result = Summaries(np.zeros(len(table), dtype=bool), {}, {})
    filled = np.flatnonzero(~values.blank)
    if not filled.size:
        return result
    place, graded = table.columns.index(values), [table.columns.index(x) for x in grades]
    apart = _after_empty_row(table)[filled]
    table = table.select(~values.blank)
    group = table.columns[graded[0]].distinct[0] if graded else None
    labels = _labels(table, place, graded)
    rows = _Rows(table.columns[place], labels.odd, group)

    since = 0
    for start, end in np.flatnonzero(np.diff(labels.odd, prepend=0, append=0)).reshape(-1, 2):
        run, is_edge = np.arange(start, end), start == 0 or end == len(table)
        matches: list[str | None] = [""] * run.size
        summary, doubts = labels.named[run], dict[int, str]()
        if run.size <= _LONGEST_RUN and (is_edge or labels.worded[run].any()):
            matches = rows.matches(run, since)
            summary, doubts = _judge(run, matches, labels, rows, apart)
        if group is not None and not summary.any() and not apart[run].any():
            # A row that forms a group of its own can bias no other.
            doubts = {r: why for r, why in doubts.items() if (group == group[r]).sum() > 1}
        since = end if summary.any() else since
        result.found[filled[run[summary]]] = True
        result.doubtful.update({int(filled[row]): why for row, why in doubts.items()})
        for row, match, is_summary in zip(run, matches, summary, strict=True):
            is_kept = labels.worded[row] and not is_summary and row not in doubts
            is_told = 0 not in graded and len(result.unlike) < _FEWEST_ROWS
            if is_kept and is_told and (match or end == len(table)):
                number = "is not a statistic of them"
                if match:
                    number = f"may equal their {match} by chance"
                result.unlike[int(filled[row])] = (
                    f"{table.place(row)}: {quote(labels.text[row])} is not named like the other "
                    f"rows. It is kept as a piece, because its number {number}."
                )
    if not labels.odd[-1] and not labels.numbered[-1] and values.row_word != "position":
        result.doubtful.update({int(filled[r]): why for r, why in rows.unlabelled(apart).items()})
    return result


def without_summary_rows(table: Table, name: ColumnName, given: str) -> tuple[Table, list[str]]:
    """Leave out the summaries of the named column of numbers, and warn of those that may be."""
    values = table.column(name, given)
    found, doubtful, _ = find_summaries(table, values, [])
    warnings = [
        f"{table.place(row)} is used, but may be a summary: {why}. If it is one, delete it."
        for row, why in doubtful.items()
    ]
    if found.all() or not found.any():
        return table, warnings
    rows = values.which(found).replace(" (", f" of {table.source} (", 1)
    left_out = f"Left out {rows} labelled as a mean, total or other summary."
    return table.select(~found), [left_out, *warnings]


def _judge(
    run: Integers, matches: list[str | None], labels: _Labels, rows: "_Rows", apart: Booleans
) -> tuple[Booleans, dict[int, str]]:
    """Decide on neighbouring odd rows. A match of None is a piece that a statistic includes."""
    is_edge = run[0] == 0 or run[-1] == apart.size - 1
    matched = np.array([bool(match) for match in matches])
    worded, named = labels.worded[run], labels.named[run]
    telling = np.isin(np.array(matches, dtype=object), ["mean", "sum"])
    several = len(set(filter(None, matches))) > 1 and (telling.any() or (matched & worded).all())
    is_summary = bool(named.any() or (telling & worded).any() or several)
    summary = named | (matched & is_summary & (worded | is_edge))
    if summary.any():
        first, last = np.flatnonzero(summary)[[0, -1]]
        summary[first:last] |= worded[first:last]
    doubts = {}
    for i, row in enumerate(run.tolist()):
        if summary[i] or matches[i] is None:
            continue
        label = labels.text.get(row, "")
        stands_apart = is_summary or (is_edge and apart[run[: i + 1]].any())
        # Among the pieces' own values lie so many statistics that a real piece often hits one.
        is_chance = rows.is_within(row) and "mean" not in str(matches[i]) and "5" not in label
        is_suspect = telling[i] and not _PIECE_NAME.fullmatch(label)
        is_suspect |= worded[i] and (stands_apart or not is_chance)
        if matched[i] and is_edge and is_suspect:
            doubts[row] = f"its label is unlike the others, and its number is their {matches[i]}"
        elif worded[i] and stands_apart:
            doubts[row] = f"it stands apart, and its label {quote(label)} is unusual"
    return summary, doubts


def _after_empty_row(table: Table) -> Booleans:
    if table.columns[0].row_word != "row":
        return np.zeros(len(table), dtype=bool)
    gaps = np.diff(table.rows, prepend=table.rows[0]) > 1
    return gaps & (gaps.sum() <= max(1, len(table) // 10))


def _labels(table: Table, place: int, graded: list[int]) -> _Labels:
    is_label = [i < place or i in graded or is_identifier(c) for i, c in enumerate(table.columns)]
    size = len(table)
    odd, worded, named, numbered = np.zeros((4, size), dtype=bool)
    unlabelled, text = np.ones(size, dtype=bool), dict[int, str]()
    for i, column in enumerate(table.columns):
        if i == place or column.is_tag or not (is_label[i] or unlabelled[-1]):
            continue
        own, identifies = _unlike_the_rest(column)
        if not is_label[i]:
            # Remarks stand to the right, and label only a last row that has no other label.
            own &= unlabelled & ~column.blank & (np.arange(size) >= size - _LONGEST_RUN)
        elif i == 0 and identifies:
            numbered = ~own
        unlabelled &= column.blank | (not is_label[i])
        at_foot = np.logical_and.accumulate(own[::-1])[::-1]
        for row in np.flatnonzero(own & ~column.blank).tolist():
            label = tidy(column.cells[row])
            word = _WORD.fullmatch(label.casefold().translate(_PUNCTUATION))
            if word and is_label[i] and (identifies or at_foot[row] or not word["maybe_grade"]):
                named[row] = True
            elif numbered[row]:
                continue
            worded[row] |= is_label[i] and not _PIECE_NAME.fullmatch(label)
            text.setdefault(row, label)
        odd |= own & ~numbered
    return _Labels(odd | named, worded, named, numbered, text)


def _unlike_the_rest(column: Column) -> tuple[Booleans, bool]:
    """Mark the cells of an unusual form, and say whether the column names single pieces."""
    size = column.cells.size
    if column.cells.dtype != object:
        blank = column.blank
        return blank & (2 * blank.sum() < size), 2 * np.unique(column.cells).size > size
    codes, texts = column.distinct
    identifies = 2 * len(texts) > size
    forms, spelled = pd.factorize(np.array([shape(text) for text in texts], dtype=object))
    form = forms[codes]
    has_digit = np.array(["9" in each for each in spelled])[form]
    keys = [each.translate(_PUNCTUATION) for each in spelled]
    known = np.array([key != "n" and bool(_WORD.fullmatch(key)) for key in keys])[form]
    odd = np.bincount(form)[form] <= max(1, size // 10)
    if 2 * odd.sum() > size:
        # The labels have many forms, so only one that is used once, or a known word, stands out.
        odd = known.copy()
        odd |= (np.bincount(codes)[codes] == 1) & (not identifies)
    if 2 * has_digit.sum() > size:
        odd |= ~has_digit
    same = np.append(codes[1:] == codes[:-1], False)
    is_numbering = identifies or sum(map(str.isdecimal, texts)) > _FEWEST_ROWS
    if not is_numbering and 4 * (~same).sum() > size:
        # Groups in no order have no subtotals, so a rare label among them is a rare group.
        single = odd & ((np.bincount(codes)[codes] == 1) | column.blank)
        odd = np.logical_and.accumulate(single) | np.logical_and.accumulate(single[::-1])[::-1]
        odd |= known & (np.bincount(codes)[codes] <= max(1, size // 10))
    # A label that neighbours share is a group's, except among the numbers of single pieces.
    shared = np.isin(codes, codes[same & ~column.blank])
    if identifies or (is_numbering and 10 * len(texts) > size):
        shared &= has_digit | (np.bincount(codes)[codes] > size // 5)
    return odd & ~shared, identifies


class _Rows:
    """The numbers of the regular rows, against whose statistics the odd ones are held."""

    def __init__(self, column: Column, odd: Booleans, group: Integers | None) -> None:
        self._column, self._group = column, group
        self._values = np.full(odd.size, np.nan)
        # A bad cell is reported later, by the reader of the column.
        with suppress(InputError):
            regular = ~odd & column.is_numeral
            own = column if regular.all() else column.select(regular)
            self._values[regular] = own.measurements().values
        self._step = min(_readings(cell)[1] for cell in column.cells[~odd][:50].tolist() or [""])

    def matches(self, run: Integers, since: int) -> list[str | None]:
        """Name the statistic that each row holds; ``since`` is the row after the last summary."""
        start, end, size = int(run[0]), int(run[-1]) + 1, self._values.size
        spans = [np.arange(end, size) if start == 0 else np.arange(since, start)]
        spans += [np.arange(start)] if end == size and since else []
        if self._group is not None and spans[0].size:
            groups, rows = self._group, spans[-1]
            wanted = np.unique(groups[rows])[:50] if end == size else [groups[start - 1]]
            spans += [rows[groups[rows] == group] for group in wanted]
        best: list[str | None] = []
        # The first odd rows may be pieces, which the statistics below them then include.
        for taken in range(min(run.size, _FEWEST_ROWS)):
            extra = [_readings(cell)[0][:1] for cell in self._column.cells[run[:taken]]]
            known = [s for rows in spans for s in self._statistics(rows, np.ravel(extra))]
            found = [None] * taken + [self._match(row, known) for row in run[taken:]]
            if not taken or _weight(found) > _weight(best):
                best = found
        return best

    def is_within(self, row: int) -> bool:
        """Tell whether a row's number lies within the range of the regular rows."""
        readings, regular = _readings(self._column.cells[row])[0], ~np.isnan(self._values)
        values = self._values[regular]
        return bool(values.size and ((values.min() <= readings) & (readings <= values.max())).any())

    def unlabelled(self, apart: Booleans) -> dict[int, str]:
        """Find last rows with no label of their own, which a mean gives away."""
        size = self._values.size
        for start in range(max(size - 8, _FEWEST_ROWS), size):
            known = self._statistics(np.arange(start), np.empty(0))
            found = {row: self._match(row, known) for row in range(start, size)}
            names = {name.removeprefix("rounded ") for name in found.values()}
            has_spread = bool(names & {"standard deviation", "coefficient of variation"})
            # Whole numbers match by chance, so they must be a mean and then its sd.
            is_pair = list(found.values())[:2] == ["rounded mean", "standard deviation"]
            is_sharp = is_pair or "mean" in found.values()
            # A computed number often has more digits than any measured one.
            steps = [_readings(cell)[1] for cell in self._column.cells[: start + 1][-50:]]
            is_apart = apart[start] or (found[start] == "mean" and steps[-1] < min(steps[:-1]))
            if "mean" in names and (is_apart or (has_spread and is_sharp and "" not in names)):
                return {
                    row: f"its number is the {name} of the rows above"
                    if name
                    else "it stands among summaries"
                    for row, name in found.items()
                }
        return {}

    def _statistics(self, rows: Integers, extra: Floats) -> list[tuple[str, float, float, float]]:
        """List each statistic with the error that rounded data give it, and the data's sd."""
        x = np.append(self._values[rows], extra)
        x = x[np.abs(x) < 1e100]
        if x.size < _FEWEST_ROWS:
            return []
        mean, sd, slack = x.mean(), x.std(ddof=1), 0.6 * self._step / np.sqrt(x.size)
        found = [("mean", mean, slack), ("sum", x.sum(), slack * x.size), ("count", x.size, 0)]
        for spread in (sd, x.std()):
            found += [("standard deviation", spread, slack)]
            found += [("variance", spread**2, 2 * spread * slack)]
            for scale in (1 / mean, 100 / mean) if mean > 0 else ():
                found += [("coefficient of variation", spread * scale, slack * scale)]
        found += [("least value", x.min(), 0), ("greatest value", x.max(), 0)]
        found += [("median", np.median(x), 0), ("5th percentile", mean - 1.645 * sd, slack)]
        for method in ("linear", "weibull", "hazen", "inverted_cdf"):
            low, high = np.quantile(x, [0.05, 0.95], method=method)
            found += [("5th percentile", low, slack), ("95th percentile", high, slack)]
        return [(name, float(value), float(error), float(sd)) for name, value, error in found]

    def _match(self, row: int, known: list[tuple[str, float, float, float]]) -> str:
        readings, step = _readings(self._column.cells[row])
        for name, value, error, sd in known:
            if (np.abs(readings - value) <= step / 2 + error + 1e-9 * abs(value)).any():
                return "rounded mean" if name == "mean" and step / 2 > _SHARP * sd else name
        return ""


def _weight(matches: list[str | None]) -> int:
    return sum(bool(match) + (match in ("mean", "sum")) for match in matches)


def _readings(cell: object) -> tuple[Floats, float]:
    """Return a cell's value under each decimal mark, and the worth of its last digit."""
    text = tidy(cell).removesuffix("%").strip()
    numeral = parse_numeral(text)
    values = [x for x in (numeral.point, numeral.comma) if np.isfinite(x)] if numeral else []
    if not values:
        return np.array([np.nan]), 1.0
    written = re.fullmatch(r".*[.,](\d+)", text)
    exponent = -len(written[1]) if written else Decimal(repr(values[0])).normalize().as_tuple()[2]
    return np.array(values), 10.0 ** min(int(exponent), 0)
