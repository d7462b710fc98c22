"""Read a table of tests into a checked `Dataset`."""

from typing import Any

import numpy as np

from bayestimber.data.dataset import UNGROUPED, Dataset
from bayestimber.data.tables import remarks, roles
from bayestimber.data.tables.assignment import (
    Names,
    free_columns,
    keep_pieces,
    one_name,
    option_of,
    place_columns,
    place_status,
    several_names,
)
from bayestimber.data.tables.cells import fold, tidy
from bayestimber.data.tables.grouping import Grouping, group_rows
from bayestimber.data.tables.records import build_sample
from bayestimber.data.tables.selection import Where, parse_where, select_where
from bayestimber.data.tables.table import ColumnName, read_table
from bayestimber.data.tables.units import same_unit
from bayestimber.errors import InputError


def read(
    source: Any,
    *,
    strength: ColumnName | None = None,
    grade: Names = None,
    moe: ColumnName | None = None,
    censored: ColumnName | None = None,
    broken: ColumnName | None = None,
    upper: ColumnName | None = None,
    count: ColumnName | None = None,
    truncated_at: str | float | None = None,
    rounded_to: float | None = None,
    where: Where = None,
    ignore: Names = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Dataset:
    """Read test results, and split them by grade.

    Columns are given by name, in any letter case, or by number from 1.

    Parameters
    ----------
    source
        A text file or workbook (a path, an open file, or "-" for standard input), a DataFrame,
        a dict of columns, or one array of strengths.
    strength
        The stress at which each piece broke, or which it survived; ">40" is a survivor and "<30"
        broke below 30. Found unaided under a usual name, such as MOR.
    grade
        One or several columns that form the groups. Found unaided under a usual name, such as
        grade; ``[]`` pools all rows.
    moe
        Stiffness. Read only when named.
    censored, broken
        The status column: true for a piece that survived, or for one that broke. Words such as
        "broke" mean what they say under either. A plain status column is found unaided.
    upper
        The piece broke between ``strength`` (which may then be 0) and this column.
    count
        How many pieces each row stands for.
    truncated_at
        The proof stress that every piece had survived: a number, or the name of a column.
    rounded_to
        Treat each break as an interval of this width around its value.
    where
        The rows to keep: ``{"Group": "R100"}``, ``{"Mill": [1, 2]}`` or ``["Group=R100"]``.
    ignore
        Columns that must not be taken unaided for the strength, grade or status.
    unit
        The label of the strength unit; by default the one in the file. It converts nothing.
    sheet
        A workbook's sheet, by name or by number from 1.
    header
        The number of the header's row in the file, or 0 if there is none.
    delimiter
        One character, or "comma", "semicolon", "tab", "space" or "none".
    decimal
        The decimal mark: "point" or "comma" ("." or ",").
    encoding
        Such as "cp1250".

    Returns
    -------
    Dataset
        Its ``notes`` say what was decided or left out, and its ``warnings`` what to check.

    Raises
    ------
    InputError
        If the table cannot be used, or can be read in two ways.
    """
    if censored is not None and broken is not None:
        raise InputError("Give --censored or --broken, not both: one is the other's reverse.")
    named = {
        "strength": one_name(strength, "--strength"),
        "grade": several_names(grade, "--grade"),
        "moe": one_name(moe, "--moe"),
        "censored": one_name(censored, "--censored"),
        "broken": one_name(broken, "--broken"),
        "upper": one_name(upper, "--upper"),
        "count": one_name(count, "--count"),
        "ignore": several_names(ignore, "--ignore"),
    }
    accepted = parse_where(where)
    wanted = {fold(tidy(name)) for names in (*named.values(), accepted) for name in names}
    table = read_table(
        source,
        sheet=sheet,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        expected=lambda cell: fold(cell) in wanted or roles.is_obvious(cell),
    )
    proof: Any = truncated_at
    if isinstance(proof, str):
        try:
            proof = float(proof)
        except ValueError:
            named["truncated_at"], proof = [proof], None
    notes, warnings = list(table.notes), list[str]()
    simulated = table.is_simulated

    places = place_columns(table, named, find_grade=grade is None)
    if accepted:
        table, note = select_where(table, accepted)
        notes.append(note)
    table = keep_pieces(table, places, notes, warnings)
    place_status(table, places, unit, notes, warnings)
    given = {option_of(role) for role in places} | (
        {"--truncated-at"} if proof is not None else set()
    )
    warnings += roles.unused_column_warnings(table, free_columns(table, places), given)
    places.pop("ignore", None)

    columns = {role: [table.columns[i] for i in found] for role, found in places.items()}
    column = {role: found[0] for role, found in columns.items()}
    measured = column["strength"].measurements(unit)
    sample = build_sample(
        column["strength"],
        measured,
        status=column.get("censored", column.get("broken")),
        true_means_survived="censored" in column,
        upper=column.get("upper"),
        count=column.get("count"),
        truncated_at=column.get("truncated_at", proof),
        rounded_to=rounded_to,
        moe=column.get("moe"),
    )
    grouping = Grouping({UNGROUPED: np.arange(len(table))}, [], [])
    if "grade" in columns:
        grouping = group_rows(columns["grade"])
    members = {
        name: kept
        for name, rows in grouping.rows.items()
        if (kept := rows[sample.count[rows] > 0]).size
    }

    notes = [
        remarks.describe_columns(columns, sample, len(members)),
        *notes,
        *measured.notes,
        *grouping.notes,
    ]
    notes += remarks.describe_options(sample, proof, rounded_to, has_moe="moe" in column)
    warnings += grouping.warnings
    if "upper" not in column:
        warnings += remarks.scale_warnings(
            column["strength"], measured.values, sample.survived, members
        )
    if "moe" in column:
        warnings += remarks.scale_warnings(
            column["moe"], sample.moe, np.zeros(len(table), bool), members
        )
    if sample.n_censored == sample.n:
        warnings.append("No piece broke. Check that the status is not read the wrong way round.")
    if unit and measured.unit and not same_unit(unit, measured.unit):
        warnings.append(f"The table says {measured.unit}, but --unit {unit} converts nothing.")
    return Dataset(
        groups={name: sample.select(rows) for name, rows in members.items()},
        source=table.source,
        sha256=table.sha256,
        columns={role: [each.name for each in found] for role, found in columns.items()},
        unit=unit or measured.unit,
        simulated=simulated,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
