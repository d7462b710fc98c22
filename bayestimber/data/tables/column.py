"""One column of a user's table, read as numbers, text or status with errors that name the row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayestimber._fronts import option
from bayestimber._types import Booleans, Floats, Integers
from bayestimber.data.tables.cells import counted, fold, is_blank, listing, quote, tidy
from bayestimber.data.tables.numerals import NumberStyle, Numeral, parse_numeral
from bayestimber.data.tables.status import Status, parse_statuses
from bayestimber.data.tables.units import (
    MILLIMETRES,
    NEWTONS,
    is_unit,
    same_unit,
    split_measure,
    stress_unit,
    unit_among,
)
from bayestimber.errors import InputError


class Measurements(NamedTuple):
    """A column's numbers (NaN where blank), with 1 in ``bound`` for ">40" and -1 for "<30"."""

    values: Floats
    bound: Integers
    unit: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Column:
    """The cells of one column, and where each came from.

    Attributes
    ----------
    cells
        Floats, or objects that are each text or a float.
    rows
        What the user calls each row: its number in a file, or its label in a DataFrame.
    source
        The table's name; empty for a bare array.
    row_word
        "row", "index" or "position".
    unit
        The unit of stress that the header or a units row gives.
    unit_cell
        The column's cell in a units row.
    is_tag
        Whether the reader added the column, to name the file, sheet or block of the rows.
    """

    name: str
    cells: NDArray[Any]
    rows: NDArray[Any]
    source: str = ""
    row_word: str = "row"
    unit: str | None = None
    style: NumberStyle = field(default_factory=NumberStyle)
    unit_cell: str = ""
    is_tag: bool = False

    def select(self, keep: Booleans | Integers) -> "Column":
        """Return the column of the chosen rows."""
        return replace(self, cells=self.cells[keep], rows=self.rows[keep])

    def blanked(self, cells: Booleans) -> "Column":
        """Return the column with these cells empty."""
        blank = "" if self.cells.dtype == object else np.nan
        return replace(self, cells=np.where(cells, blank, self.cells))

    def which(self, rows: Booleans) -> str:
        """Count and name some rows, as in "2 rows (row 4, 9)"."""
        labels = self.rows[rows].tolist()
        return f"{counted(len(labels), 'row')} ({self.row_word} {listing(labels)})"

    def refuse(self, bad: Booleans, problem: str) -> None:
        """Raise an `InputError` that names the first bad cell, if there is one.

        ``problem`` continues a sentence that begins with the cell, as in "is not positive."
        """
        if not bad.any():
            return
        first, *_ = found = np.flatnonzero(bad)
        row = f"{self.row_word} {self.rows[first]}"
        place = f"{self.name}, {row}"
        if self.source:
            place = f"{self.source}, {row}, column {quote(self.name)}"
        text = tidy(self.cells[first])
        message = f"{place}: {quote(text) if text else 'a missing value'} {problem}"
        if found.size > 1:
            others = listing(self.rows[found[1:]].tolist(), 5)
            more = counted(found.size - 1, "other")
            message += f" The same holds for {more} ({self.row_word} {others})."
        raise InputError(message)

    @cached_property
    def distinct(self) -> tuple[Integers, list[str]]:
        """Each cell's place in the list of different cells, and that list as tidy text."""
        codes, cells = self._factors
        return codes, [tidy(cell) for cell in cells]

    @cached_property
    def _factors(self) -> tuple[Integers, list[Any]]:
        codes, cells = pd.factorize(self.cells, use_na_sentinel=False)
        return codes.astype(np.int64), cells.tolist()

    @cached_property
    def blank(self) -> Booleans:
        """Which cells are empty, "NA" or the like."""
        if self.cells.dtype != object:
            return np.isnan(self.cells)
        codes, texts = self.distinct
        return np.array([is_blank(text) for text in texts], dtype=bool)[codes]

    @property
    def is_numeral(self) -> Booleans:
        """Which cells can be read as a number."""
        if self.cells.dtype != object:
            return ~self.blank
        return np.array([each is not None for each in self._numerals], dtype=bool)[self.distinct[0]]

    def without_unit(self, units: Mapping[str, float]) -> "Column":
        """Move to the units row a unit that the cells share, as in "95 mm"."""
        if self.cells.dtype != object or self.is_numeral.all():
            return self
        codes, texts = self.distinct
        split = [re.fullmatch(r"(.*\d) ?([^\W\d]+)", text) for text in texts]
        found = [unit_among(match[2], units) if match else None for match in split]
        written = {*found, self.unit_among(units)} - {None}
        if len(written) != 1:
            return self
        bare = [m[1] if m and u else t for m, u, t in zip(split, found, texts, strict=True)]
        return replace(self, cells=np.array(bare, object)[codes], unit_cell=str(written.pop()))

    def holds(self, codes: Sequence[str]) -> Booleans:
        """Return which cells are one of these texts, or the same number written otherwise."""
        places, texts = self.distinct
        wanted = {key for code in codes for key in _spellings(code)}
        return np.array([bool(wanted & _spellings(text)) for text in texts], dtype=bool)[places]

    def unit_among(self, units: Mapping[str, float]) -> str | None:
        """Return the unit that the header or a units row gives, if it is one of these."""
        return unit_among(self.unit_cell, units) or split_measure(self.name, units)[1]

    @cached_property
    def any_unit(self) -> str | None:
        """The unit of a column of numbers of any kind, as far as the table gives one."""
        known = self.measurements().unit or self.unit_among(NEWTONS | MILLIMETRES)
        bracketed = re.search(r"[(\[](.+)[)\]]$", self.name)
        written = self.unit_cell.strip("()[]") or (bracketed[1] if bracketed else "")
        return known or (written if is_unit(written) and not is_blank(written) else None)

    def text(self) -> NDArray[np.object_]:
        """Return the cells as text without stray spaces; an empty cell is ""."""
        codes, texts = self.distinct
        return np.array(texts, dtype=object)[codes]

    def numbers(self, *, blanks: bool = False, positive: bool = False) -> Floats:
        """Return finite numbers. With ``blanks``, a missing one is NaN and not an error."""
        values, bound, *_ = self.measurements()
        self.refuse((bound != 0) | np.isinf(values), "is not a plain, finite number.")
        if not blanks:
            self.refuse(np.isnan(values), "is not allowed here. Enter a number.")
        if positive:
            self.refuse(values <= 0, "is not positive.")
        return values

    def measurements(self, likely_unit: str | None = None) -> Measurements:
        """Return numbers that may be blank, infinite or bounds such as ">40".

        Where the column gives no unit, ``likely_unit`` helps to settle the decimal mark.
        """
        if self.cells.dtype != object:
            return Measurements(self.cells.copy(), np.zeros(self.cells.size, np.int64), self.unit)
        codes, parsed = self.distinct[0], self._numerals
        unread = np.array([numeral is None for numeral in parsed], dtype=bool)[codes]
        self.refuse(unread & ~self.blank, "is not a number.")
        numerals = [numeral or Numeral(np.nan, np.nan) for numeral in parsed]
        unit = self._only_unit(numerals)
        point = np.array([numeral.point for numeral in numerals])[codes]
        comma = np.array([numeral.comma for numeral in numerals])[codes]
        bound = np.array([numeral.bound for numeral in numerals], dtype=np.int64)[codes]
        values, notes = self._choose_decimal_mark(
            point, comma, unit or stress_unit(likely_unit or "")
        )
        return Measurements(values, bound, unit, notes)

    @cached_property
    def _numerals(self) -> list[Numeral | None]:
        return [
            Numeral(cell, cell) if isinstance(cell, float) else parse_numeral(text)
            for cell, text in zip(self._factors[1], self.distinct[1], strict=True)
        ]

    def _only_unit(self, numerals: list[Numeral]) -> str | None:
        written = dict.fromkeys(numeral.unit for numeral in numerals if numeral.unit)
        unit = self.unit or next(iter(written), None)
        if unit and (others := {other for other in written if not same_unit(unit, other)}):
            differs = np.array([numeral.unit in others for numeral in numerals])
            self.refuse(differs[self.distinct[0]], f"is not in {unit}; use one unit in a column.")
        return unit

    def _choose_decimal_mark(
        self, point: Floats, comma: Floats, unit: str | None
    ) -> tuple[Floats, tuple[str, ...]]:
        needs_point = np.isnan(comma) & ~np.isnan(point)
        needs_comma = np.isnan(point) & ~np.isnan(comma)
        either = (point < comma) | (point > comma)
        mark, reason = self.style.stated, f"{option('decimal')} says otherwise"
        if mark is None and (needs_point.any() or needs_comma.any()):
            mark = "." if needs_point.sum() >= needs_comma.sum() else ","
            reason = "the rest of the column does not. Use one decimal mark throughout"
        assumed = mark is None and unit is None and "." not in self.style.seen
        if mark is None and either.any():
            first = int(np.argmax(either))
            marks = {
                self.style.settle(separator, unit)
                for separator, used in ((".", point < comma), (",", point > comma))
                if used.any()
            }
            if len(marks) > 1 or None in marks:
                self.refuse(
                    np.arange(point.size) == first,
                    f"is {point[first]:g} with {option('decimal', 'point')}, but {comma[first]:g} "
                    f"with {option('decimal', 'comma')}. Give one of the two.",
                )
            mark = marks.pop()
        if mark == ",":
            self.refuse(needs_point, f"has a decimal point or a thousands comma, but {reason}.")
            values, telling = comma, needs_comma | either
        else:
            self.refuse(needs_comma, f"has a decimal comma or a thousands point, but {reason}.")
            # Only in a comma-separated file, or in memory, does "1.234" go without saying.
            unusual = assumed and self.style.delimiter not in (",", None)
            values, telling = point, either if unusual else point > comma
        if not telling.any():
            return values, ()
        first = int(np.argmax(telling))
        example = f"{quote(self.cells[first])} is read as {values[first]:.10g}"
        return values, (
            f"In column {quote(self.name)}, {example} ({option('decimal')} can change this).",
        )

    @cached_property
    def statuses(self) -> Integers:
        """What each cell says as a `Status`."""
        codes, texts = self.distinct
        return np.array(parse_statuses(texts), dtype=np.int64)[codes]

    @property
    def has_flags(self) -> bool:
        """Whether any cell is a 0, a 1 or a boolean, whose meaning depends on the column."""
        return bool(np.isin(self.statuses, [Status.YES, Status.NO]).any())

    def survived(self, *, true_means_survived: bool, may_be_blank: Any = False) -> Booleans:
        """Return which pieces survived. A word such as "broke" means what it says either way."""
        statuses = self.statuses
        meaning = "survived" if true_means_survived else "failed"
        advice = f"Use 1 or true for a piece that {meaning} and 0 or false for the others, or the "
        advice += "words 'failed' and 'survived'."
        self.refuse(statuses == Status.UNKNOWN, f"is not a status. {advice}")
        self.refuse(
            (statuses == Status.BLANK) & ~np.asarray(may_be_blank),
            f"does not say whether the piece failed. {advice}",
        )
        flag = Status.YES if true_means_survived else Status.NO
        return np.isin(statuses, [flag, Status.SURVIVED, Status.PASSED])


def _spellings(text: str) -> set[str | float]:
    numeral = parse_numeral(text)
    if numeral is None or numeral.bound:
        return {fold(text)}
    return {numeral.comma if np.isnan(numeral.point) else numeral.point}


def as_cells(values: pd.Series) -> NDArray[Any]:
    """Convert a Series of any type to what a `Column` holds."""
    # Long whole numbers, such as batch codes, would lose digits as floats.
    if values.dtype.kind == "f" or (values.dtype.kind in "iu" and not (values.abs() > 1e15).any()):
        if values.dtype.kind == "f" and getattr(values.dtype, "itemsize", 8) < 8:
            # Through text, a float32 40.1 stays 40.1 and equals the same limit given as a float.
            return (
                values.to_numpy(f"f{values.dtype.itemsize}", na_value=np.nan)
                .astype(str)
                .astype(float)
            )
        return values.to_numpy(float, na_value=np.nan)
    cells = np.empty(len(values), dtype=object)
    cells[:] = [
        "" if missing else as_cell(value)
        for value, missing in zip(values.tolist(), values.isna().tolist(), strict=True)
    ]
    return cells


def as_cell(value: object) -> str | float:
    """Keep a number as a float, and turn everything else into text."""
    if type(value) is str or type(value) is float:
        return value
    if isinstance(value, np.floating):
        return float(str(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return "" if value is np.ma.masked else str(value)
