"""From one table to its pieces: the role of each column, and the rows that count."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayestimber._fronts import option
from bayestimber._types import Booleans, Floats
from bayestimber.data.request import Request
from bayestimber.data.tables import roles
from bayestimber.data.tables.cells import counted, fold, listing, quote, tidy
from bayestimber.data.tables.column import Column, Measurements
from bayestimber.data.tables.selection import named_rows
from bayestimber.data.tables.status import Status
from bayestimber.data.tables.summaries import find_summaries
from bayestimber.data.tables.table import Table
from bayestimber.data.tables.units import NEWTONS
from bayestimber.errors import InputError

# So many rows without a strength get a warning, and not only a note.
_MANY_ROWS, _LARGE_SHARE = 5, 0.1


@dataclass(eq=False)
class Pieces:
    """One table while it is read. ``pieces["strength"]`` is the column that has this role.

    Attributes
    ----------
    places
        The columns of each role, by their place in the table, which outlasts a choice of rows.
    units
        How many rows have their strength in each unit.
    to_mpa
        What converts each row's numbers, where they have a unit.
    sizes
        Each row's sizes in mm, and its density.
    """

    table: Table
    request: Request
    places: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    units: Counter[str] = field(default_factory=Counter)
    to_mpa: Floats | None = None
    load_unit: str | None = None
    sizes: dict[str, Floats] = field(default_factory=dict)

    def __getitem__(self, role: str) -> Column:
        return self.having(role)[0]

    def having(self, *wanted: str) -> list[Column]:
        """Return the columns that have any of these roles."""
        return [self.table.columns[i] for role in wanted for i in self.places.get(role, [])]

    def assign(self, role: str, column: Column) -> None:
        """Give a column a role."""
        self.places.setdefault(role, []).append(self.table.columns.index(column))

    @property
    def free(self) -> list[Column]:
        """The columns that have no role."""
        taken = set(self.having(*self.places))
        return [column for column in self.table.columns if column not in taken]

    @cached_property
    def measured(self) -> Measurements:
        """The strengths or loads as they are written. Ask only once the rows are chosen."""
        return self["strength"].measurements(self.request.unit)


def find_pieces(table: Table, request: Request) -> Pieces:
    """Give the columns their roles, and leave out the rows that are no pieces."""
    pieces = Pieces(table, request)
    _assign_columns(pieces)
    # A grade, status or count of 0 or 99 is no missing value.
    for column in pieces.having("strength", "upper", "moe", *request.further):
        if request.missing and (coded := column.holds(request.missing)).any():
            pieces.table = pieces.table.swapped(column, column.blanked(coded))
            cells = counted(int(coded.sum()), "cell")
            pieces.notes.append(
                f"In column {quote(column.name)}, {option('missing')} marks {cells} as missing."
            )
    strength = pieces["strength"]
    pieces.table = pieces.table.swapped(strength, strength.without_unit(NEWTONS))
    _keep_pieces(pieces)
    _assign_status(pieces)
    if ignored := [quote(column.name) for column in pieces.having("ignore")]:
        pieces.notes.append(f"Not used, as {option('ignore')} asks: {listing(ignored)}.")
    return pieces


def _assign_columns(pieces: Pieces) -> None:
    """Find the named columns, and the strength and grade if they are not named."""
    table, request = pieces.table, pieces.request
    role_of: dict[Column, str] = {}
    for role, names in request.named.items():
        for name in names:
            if role == "strength" and (request.is_load or "width" in request.sizes):
                label = option("peak_load" if request.is_load else role)
                column, pieces.load_unit = table.column_with_unit(name, label, NEWTONS)
            else:
                column = table.column(name, option(role))
            if column not in role_of:
                pieces.assign(role, column)
            if (first := role_of.setdefault(column, role)) != role:
                raise InputError(
                    f"Column {quote(name)} is given to both {option(first)} and {option(role)}."
                )
    for role, name in request.further.items():
        pieces.assign(role, table.column(name, option(role)))
    if "strength" not in pieces.places:
        found = roles.find_strength(table, pieces.free, by_load=request.loading is not None)
        pieces.places = {"strength": [table.columns.index(found)], **pieces.places}
    for column in roles.find_grade(table, pieces.free) if request.find_grade else ():
        pieces.assign("grade", column)


def _keep_pieces(pieces: Pieces) -> None:
    """Leave out summary rows and rows without a strength, and say so."""
    table, strength = pieces.table, pieces["strength"]
    dropped = named_rows(table, pieces.request.drop_row)
    unsettled = ~dropped & ~named_rows(table, pieces.request.keep_row)
    blank = ~dropped & np.all([c.blank for c in pieces.having("strength", "upper")], axis=0)
    summary, doubtful, unlike = find_summaries(table, strength, pieces.having("grade"))
    summary &= unsettled
    if doubtful:
        # A cell that is no number spoils the statistics, so it is the fault to name.
        in_doubt = np.isin(np.arange(len(table)), list(doubtful))
        others = ~summary & ~dropped & ~in_doubt
        strength.refuse(others & ~strength.blank & ~strength.is_numeral, "is not a number.")
        for row in np.flatnonzero(in_doubt & unsettled)[:1]:
            text = tidy(table.rows[row])
            name = (
                f"{table.label}:{text}" if table.label else int(text) if text.isdecimal() else text
            )
            strength.refuse(
                in_doubt & unsettled,
                f"may be a summary and not a piece: {doubtful[row]}. Give "
                f"{option('drop_row', name)} to leave it out, or {option('keep_row', name)} if it "
                "is a piece.",
            )
    pieces.warnings += [text for row, text in unlike.items() if unsettled[row]]
    if (blank | summary | dropped).all():
        raise InputError(f"{table.source}: column {quote(strength.name)} has no strengths.")
    if dropped.any():
        pieces.notes.append(f"Left out {strength.which(dropped)}, as {option('drop_row')} asks.")
    if summary.any():
        pieces.warnings.append(
            f"Left out {strength.which(summary)} labelled as a mean, total or other summary. If "
            f"one is a piece, give it to {option('keep_row')}."
        )
    if blank.any():
        _tell_of_blanks(pieces, blank)
    pieces.table = table.select(~blank & ~summary & ~dropped)


def _tell_of_blanks(pieces: Pieces, blank: Booleans) -> None:
    strength = pieces["strength"]
    pieces.notes.append(f"Left out {strength.which(blank)} without a strength.")
    if blank.sum() >= max(_MANY_ROWS, _LARGE_SHARE * blank.size):
        pieces.warnings.append(
            f"{blank.sum():,} of {blank.size:,} rows have nothing in {quote(strength.name)} and "
            "are left out. If those pieces differ in strength from the rest, Pf is biased."
        )
    # An ignored status still shows which of the rows that are left out were survivors.
    others, survived = pieces.free + pieces.having("ignore"), np.zeros_like(blank)
    for role, flags in (("censored", [Status.YES]), ("broken", [Status.NO]), ("status", [])):
        for column in pieces.having(role) + roles.named_like(role, others):
            survived |= blank & np.isin(column.statuses, [*flags, Status.SURVIVED])
    if survived.any():
        pieces.warnings.append(
            f"Survivors without a stress are left out, in {strength.which(survived)}, so the rest "
            "look weaker than the grade is. Enter the stress that each survived."
        )
    for grade in pieces.having("grade"):
        labels = grade.text()
        kept = {"", *map(fold, set(labels[~blank]))}
        if lost := listing(sorted(quote(x) for x in set(labels[blank]) if fold(x) not in kept)):
            pieces.notes.append(f"No row with {lost} in {quote(grade.name)} has a strength.")


def _assign_status(pieces: Pieces) -> None:
    """Add an obvious status column to the roles, unless one is named."""
    for role, reverse in (("censored", "broken"), ("broken", "censored")):
        for named in pieces.having(role):
            if roles.named_like(reverse, [named]) and named.has_flags:
                pieces.warnings.append(
                    f"Column {quote(named.name)} is given to {option(role)}, but its name suggests "
                    f"{option(reverse)}. Check the counts of failures and survivors."
                )
            return
    choice, doubts = roles.find_status(pieces.free)
    pieces.warnings += doubts
    pieces.notes += [
        f"Column {quote(column.name)} is empty in these rows, so it marks no survivors."
        for column in roles.named_as_status(pieces.free)
        if column.blank.all()
    ]
    if choice is None:
        return
    column, true_means_survived = choice
    if "upper" not in pieces.places:
        column.refuse(
            (column.statuses == Status.BLANK) & (pieces.measured.bound == 0),
            "does not say whether the piece failed. Fill in the column, select rows with "
            f"{option('where')}, or give {option('ignore', column.name)} if every piece failed.",
        )
    pieces.assign("censored" if true_means_survived else "broken", column)
