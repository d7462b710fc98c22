"""Find the strength, grade and status columns that the user did not name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayestimber.data.tables.cells import listing, quote
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.status import Status
from bayestimber.data.tables.table import Table
from bayestimber.data.tables.units import split_unit
from bayestimber.errors import InputError

_STRENGTH = re.compile(
    r"mor|uts|ucs|f ?[mtc]( ?0)?|modulus ?of ?rupture|(biege|zug|druck)?festigkeit"
    r"|(ultimate )?((bending|flexural|tensile|tension|compressive|compression) ?)?strength"
    r"|((ultimate|failure|breaking|bending|max|maximum) ?)?stress"
)
_GRADE = re.compile(
    r"((strength|stress|visual|machine|lumber|timber|quality) ?)?(grade|class)|quality"
    r"|(sortier|festigkeits)?klasse"
)
_BROKE = {"broken", "broke", "break", "failed", "failure", "fractured", "ruptured", "event"}
_SURVIVED = {"censored", "cens", "survived", "survivor", "unbroken", "suspended", "runout"}
_STATUS = {"status", "state", "outcome", "result", "censor", "censoring", "indicator", "delta"}
_FILLERS = {"is", "was", "has", "did", "flag", "piece", "test", "specimen", "right"}
_UNUSED = {
    "--count": {"count", "counts", "frequency", "freq", "n", "pieces"},
    "--upper": {"upper", "upper limit", "upper bound"},
    "--truncated-at": {"truncated at", "truncation"},
}


class StatusChoice(NamedTuple):
    """A status column, and how its flags are meant."""

    column: Column
    true_means_survived: bool


def _words(name: str) -> str:
    name = re.sub(r"(?i)[(\[] ?(1 ?= ?yes.*|0/1|1/0|y/n|yes/no|true/false) ?[)\]]$", "", name)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", split_unit(name)[0])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def is_obvious(name: str) -> bool:
    """Tell whether a cell is a usual name of a strength or grade column."""
    return bool(_STRENGTH.fullmatch(_words(name)) or _GRADE.fullmatch(_words(name)))


def named_like(role: str, columns: Sequence[Column]) -> list[Column]:
    """Return the columns whose name is a word for "broken", "censored" or "status"."""
    words = {"broken": _BROKE, "censored": _SURVIVED, "status": _STATUS}[role]
    return [column for column in columns if _words(column.name) in words]


def find_strength(table: Table, free: Sequence[Column]) -> Column:
    """Return the one column that obviously holds strengths."""
    found = [column for column in free if _STRENGTH.fullmatch(_words(column.name))]
    if len(found) > 1:
        raise InputError(
            f"{table.source} has several columns that may be the strength: {_names(found)}. "
            "Choose one with --strength."
        )
    if not found:
        filled = [column for column in free if not column.blank.all()]
        if not table.has_header or (
            len(filled) == 1 and not re.search(r"moe|stiff|dens", filled[0].name.lower())
        ):
            found = [column for column in filled if _is_numeric(column)]
    if len(found) != 1:
        raise InputError(
            f"{table.source}: name the strength column with --strength. {table.describe_columns()}"
        )
    return found[0]


def find_grade(table: Table, free: Sequence[Column]) -> list[Column]:
    """Return the one column that obviously holds grades, if there is one."""
    if table.has_header:
        found = [column for column in free if _GRADE.fullmatch(_words(column.name))]
    else:
        found = [column for column in free if _has_repeated_labels(column)]
    found = [column for column in found if not column.blank.all()]
    if len(found) > 1:
        raise InputError(
            f"{table.source} has several columns that may be the grade: {_names(found)}. Choose "
            "with --grade, which may be repeated, or pass over one with --ignore."
        )
    return found


def find_status(free: Sequence[Column]) -> tuple[StatusChoice | None, list[str]]:
    """Return the column that plainly says which pieces broke, and warnings about the doubtful.

    Raises an `InputError` if a column is plainly a status but can be read in two ways.
    """
    choices, warnings = [], []
    for column in free:
        words = set(_words(column.name).split()) - _FILLERS
        related = words & (_BROKE | _SURVIVED | _STATUS)
        if not related and not _has_few_labels(column):
            continue
        seen = {Status(status) for status in np.unique(column.statuses)}
        said = seen - {Status.BLANK}
        flags = said & {Status.YES, Status.NO}
        plain = len(words) == 1 and bool(related)
        name = quote(column.name)
        options = (
            f"Give --broken {name} if true or 1 means that the piece broke, --censored {name} if "
            f"it means that it survived, or --ignore {name}."
        )
        if Status.UNKNOWN in said:
            if Status.SURVIVED in said or (plain and (flags or words & _SURVIVED)):
                warnings.append(
                    f"Column {name} may mark survivors, but is not used: some of its cells are "
                    f"not a status. {options}"
                )
        elif _speaks_for_itself(said, words if plain else set()):
            choices.append(StatusChoice(column, not words & _BROKE))
        elif plain and (len(said) > 1 or (flags and words != {"delta"})):
            raise InputError(
                f"{column.source}: column {name} looks like the status of each piece, but its "
                f"meaning is open. {options}"
            )
        elif (related and said - {Status.BROKE}) or Status.SURVIVED in said:
            warnings.append(f"Column {name} may mark survivors, but is not used. {options}")
    return _agreed(choices), warnings


def _speaks_for_itself(said: set[Status], name: set[str]) -> bool:
    """Tell whether a column's cells, with its name (if that is one status word), leave no doubt."""
    if name & (_BROKE | _SURVIVED):
        return bool(said - {Status.PASSED})
    if said & {Status.YES, Status.NO}:
        return False
    if name:
        return Status.SURVIVED in said or said == {Status.BROKE}
    return {Status.BROKE, Status.SURVIVED} <= said


def _agreed(choices: list[StatusChoice]) -> StatusChoice | None:
    readings = {
        column.survived(true_means_survived=meaning, may_be_blank=True).tobytes()
        for column, meaning in choices
    }
    if len(readings) > 1:
        raise InputError(
            f"{choices[0].column.source}: columns {_names([choice.column for choice in choices])} "
            "disagree on which pieces broke. Choose one with --broken or --censored."
        )
    return choices[0] if choices else None


def unused_column_warnings(table: Table, free: Sequence[Column], given: set[str]) -> list[str]:
    """Warn of columns that would change the result, had they been named."""
    if not table.has_header:
        unused = [column.name for column in free if not column.blank.all()]
        return [
            f"The table has no header, and column {listing(unused)} is not used. If it holds "
            "grades or a status, give its number to --grade, --broken or --censored."
        ] * bool(unused)
    return [
        f"Column {quote(column.name)} is not used. If it should be, name it with {option}."
        for column in free
        for option, names in _UNUSED.items()
        if option not in given
        and _words(column.name) in names
        and _is_numeric(column)
        and not _numbers_the_rows(column)
    ]


def _numbers_the_rows(column: Column) -> bool:
    return column.text().tolist() == [str(i + 1) for i in range(column.cells.size)]


def _is_numeric(column: Column) -> bool:
    texts = column.select(np.flatnonzero(~column.blank)[:200]).text()
    return 2 * sum(parse_numeral(text) is not None for text in texts) > len(texts)


def _has_few_labels(column: Column) -> bool:
    return (
        column.cells.dtype == object
        and len(set(column.cells[:2000].tolist())) <= 200
        and not (_is_numeric(column))
    )


def _has_repeated_labels(column: Column) -> bool:
    repeated = 2 * len(column.distinct[1]) <= column.cells.size
    return repeated and not _is_numeric(column) and Status.UNKNOWN in column.statuses


def _names(columns: Sequence[Column]) -> str:
    return listing([quote(column.name) for column in columns])
