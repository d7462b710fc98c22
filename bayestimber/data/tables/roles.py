"""Find the strength, grade and status columns that the user did not name."""

import re
from collections.abc import Sequence

import numpy as np

from bayestimber._fronts import option, several
from bayestimber.data.tables import names
from bayestimber.data.tables.cells import fold, listing, quote, tidy
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.status import Status
from bayestimber.data.tables.table import Table
from bayestimber.data.tables.units import NEWTONS, name_without_unit, stress_unit
from bayestimber.errors import InputError

_BROKE = {"broken", "broke", "break", "failed", "failure", "fractured", "ruptured", "event"}
_SURVIVED = {"censored", "cens", "survived", "survivor", "unbroken", "suspended", "runout"}
_STATUS = {"status", "state", "outcome", "result", "censor", "censoring", "indicator", "delta"}
_SIZES = {
    "span": {"span", "test span", "support span", "span length", "spannweite", "stützweite"},
    "width": {"width", "breadth", "b", "breite"},
    "depth": {"depth", "height", "h", "höhe"},
}
_FILLERS = {"is", "was", "has", "did", "flag", "piece", "test", "specimen", "right"}
_UNUSED = {
    "count": {"count", "counts", "frequency", "freq", "n", "pieces"},
    "upper": {"upper", "upper limit", "upper bound"},
    "truncated_at": {"truncated at", "truncation"},
}


# A status column, and whether its true cells mark survivors.
type StatusChoice = tuple[Column, bool]


def named_like(role: str, columns: Sequence[Column]) -> list[Column]:
    """Return the columns whose name is a word for "broken", "censored", "status" or a size."""
    if role in _SIZES:
        return [c for c in columns if names.words(name_without_unit(c.name)) in _SIZES[role]]
    words = {"broken": _BROKE, "censored": _SURVIVED, "status": _STATUS}[role]
    return [column for column in columns if names.words(column.name) in words]


def named_as_status(columns: Sequence[Column]) -> list[Column]:
    """Return the columns whose name is any word for a status."""
    return [c for role in ("broken", "censored", "status") for c in named_like(role, columns)]


def find_strength(table: Table, free: Sequence[Column], by_load: bool = False) -> Column:
    """Return the one column that obviously holds strengths, or with ``by_load`` else loads."""
    free = [column for column in free if not column.is_tag]
    found = [column for column in free if names.STRENGTH.fullmatch(names.words(column.name))]
    if len(found) == 1 and _is_doubtful(found[0]):
        found += [c for c in free if c not in found and _may_be_strength(c, found[0])]
    elif len(found) > 1:
        found = [column for column in found if not _is_length(column)] or found
    if len(found) > 1:
        raise InputError(
            f"{table.source} has several columns that may be the strength: {_names(found)}. Choose "
            f"one with {option('strength')}, or {several('strength')} if each column is a grade."
        )
    loads = [column for column in free if column.unit_among(NEWTONS) and _is_numeric(column)]
    if not found:
        filled = [column for column in free if not column.blank.all()]
        if by_load and loads:
            found = loads
        elif not table.has_header or (len(filled) == 1 and not _is_stiffness(filled[0])):
            found = [column for column in filled if _is_numeric(column)]
            if table.has_header and found and is_identifier(found[0]):
                found = []
    if len(found) != 1:
        advice = f"If each column is a grade, {several('strength')}."
        if loads:
            advice = (
                f"To compute it from a load, give {option('peak_load')} and {option('loading')}."
            )
        raise InputError(
            f"{table.source}: name the strength column with {option('strength')}. "
            f"{table.describe_columns()} {advice}"
        )
    return found[0]


def is_identifier(column: Column) -> bool:
    """Tell whether a column is named as the pieces' numbers usually are."""
    return names.words(column.name) in ("id", "no", "nr", "specimen", "piece", "sample")


def _is_stiffness(column: Column) -> bool:
    return bool(re.search(r"moe|stiff|dens|modul|^e[ m\d]|^e$", names.words(column.name)))


def _is_doubtful(column: Column) -> bool:
    """Tell whether a name such as "ft" or "stress", with no unit, may mean something else."""
    return not column.unit and bool(re.fullmatch(r"f ?[mtc]|stress", names.words(column.name)))


def _is_length(column: Column) -> bool:
    texts = column.distinct[1]
    is_whole = all(text.isdecimal() and len(text) < 3 for text in texts if text)
    return names.words(column.name) == "ft" and not column.unit and is_whole


def _may_be_strength(column: Column, rival: Column) -> bool:
    is_measured = _is_numeric(column) and not _is_stiffness(column)
    return is_measured and bool(
        column.unit or (_is_length(rival) and not _numbers_the_rows(column))
    )


def named_as_grades(table: Table) -> list[Column]:
    """Return the columns of a table whose measurements all stand under the names of grades."""
    columns = [c for c in table.columns if not c.is_tag and _is_numeric(c)]
    found = [column for column in columns if names.CLASS.fullmatch(names.words(column.name))]
    rest = [column for column in columns if column not in found]
    is_numbering = rest == [table.columns[0]] and not names.is_obvious(rest[0].name)
    return found if is_numbering or all(map(is_identifier, rest)) else []


def find_grade(table: Table, free: Sequence[Column]) -> list[Column]:
    """Return the one column that obviously holds grades, if there is one."""
    free = [column for column in free if not column.is_tag and not column.blank.all()]
    if table.has_header:
        found = [column for column in free if names.GRADE.fullmatch(names.words(column.name))]
    else:
        found = [column for column in free if _has_repeated_labels(column)]
    if len(found) > 1:
        raise InputError(
            f"{table.source} has several columns that may be the grade: {_names(found)}. Choose "
            f"with {option('grade')}, or exclude one with {option('ignore')}. To use them all, "
            f"{several('grade')}."
        )
    if found:
        return found
    found = [c for c in free if names.is_grade_name(c.name) and _repeats(c)]
    # Where pieces may survive, a group is usually a proof level of one grade.
    if not found and not named_as_status(table.columns):
        found = [c for c in free if names.GROUP.fullmatch(names.words(c.name)) and _repeats(c)]
        found = [column for column in found if len(column.distinct[1]) > 1]
    return found if len(found) == 1 else []


def find_units(table: Table, strength: Column, free: Sequence[Column]) -> Column | None:
    """Return the column that gives the unit of each row's strength, if there is one."""
    found = [
        column
        for column in free
        if column.cells.dtype == object
        and not column.is_tag
        and not _is_stiffness(column)
        and not _is_numeric(column)
        and any(_is_unit(text, column) for text in map(tidy, set(column.cells[:2000])))
    ]
    after = {column: table.columns[max(table.columns.index(column) - 1, 0)] for column in found}
    found = [c for c in found if after[c] is strength] or [
        c
        for c in found
        if names.words(strength.name) in names.words(c.name) or not _is_stiffness(after[c])
    ]
    if len(found) > 1:
        raise InputError(
            f"{table.source}: columns {_names(found)} may each be the unit of the strength. "
            f"Exclude the wrong one with {option('ignore')}."
        )
    return found[0] if found else None


def _is_unit(text: str, column: Column) -> bool:
    # Under any other header, N may stand for "no".
    is_newtons = text == "N" and names.words(column.name) in ("unit", "units", "einheit")
    return bool(stress_unit(text)) or text.lower() in ("kn", "lbf") or is_newtons


def find_status(free: Sequence[Column]) -> tuple[StatusChoice | None, list[str]]:
    """Return the column that plainly says which pieces broke, and warnings about the doubtful.

    Raises an `InputError` if a column is plainly a status but can be read in two ways.
    """
    choices, warnings = [], []
    for column in (column for column in free if not column.is_tag):
        words = set(names.words(column.name).split()) - _FILLERS
        related = words & (_BROKE | _SURVIVED | _STATUS)
        if not related and not _has_few_labels(column):
            continue
        seen = {Status(status) for status in np.unique(column.statuses)}
        said = seen - {Status.BLANK}
        flags = said & {Status.YES, Status.NO}
        plain = len(words) == 1 and bool(related)
        name = quote(column.name)
        options = (
            f"Give {option('broken', column.name)} if true or 1 means that the piece failed, "
            f"{option('censored', column.name)} if it means that it survived, or "
            f"{option('ignore', column.name)} if the column is not a status."
        )
        if Status.UNKNOWN in said:
            if Status.SURVIVED in said or (plain and (flags or words & _SURVIVED)):
                warnings.append(
                    f"Column {name} may mark survivors, but is not used: some of its cells are "
                    f"not a status. {options}"
                )
        elif _speaks_for_itself(said, words if plain else set()):
            choices.append((column, not words & _BROKE))
        elif plain and (len(said) > 1 or (flags and words != {"delta"})):
            raise InputError(
                f"{column.source}: column {name} seems to say which pieces failed, but it can be "
                f"read in two ways. {options}"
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
            f"{choices[0][0].source}: columns {_names([column for column, _ in choices])} "
            f"disagree on which pieces failed. Choose one with {option('broken')} or "
            f"{option('censored')}."
        )
    return choices[0] if choices else None


def unused_column_warnings(table: Table, free: Sequence[Column], given: set[str]) -> list[str]:
    """Warn of columns that would change the result, had they been named."""
    if not table.has_header:
        unused = [column.name for column in free if not column.blank.all() and not column.is_tag]
        return [
            f"The table has no header, and column {listing(unused)} is not used. If it holds "
            f"grades or a status, give its number to {option('grade')}, {option('broken')} or "
            f"{option('censored')}."
        ] * bool(unused)
    return [
        f"Column {quote(column.name)} is not used. If it should be, name it with {option(role)}."
        for column in free
        for role, usual in _UNUSED.items()
        if role not in given
        and names.words(column.name) in usual
        and _is_numeric(column)
        and not _numbers_the_rows(column)
    ]


def _numbers_the_rows(column: Column) -> bool:
    return column.text().tolist() == [str(i + 1) for i in range(column.cells.size)]


def _is_numeric(column: Column) -> bool:
    texts = column.select(np.flatnonzero(~column.blank)[:200]).text()
    return 2 * sum(parse_numeral(text) is not None for text in texts) > len(texts)


def _has_few_labels(column: Column) -> bool:
    is_few = column.cells.dtype == object and len(set(column.cells[:2000].tolist())) <= 200
    return is_few and not _is_numeric(column)


def _repeats(column: Column) -> bool:
    texts = column.distinct[1]
    return 2 * len(texts if len(texts) > 1000 else set(map(fold, texts))) <= column.cells.size


def _has_repeated_labels(column: Column) -> bool:
    return _repeats(column) and not _is_numeric(column) and Status.UNKNOWN in column.statuses


def _names(columns: Sequence[Column]) -> str:
    return listing([quote(column.name) for column in columns])
