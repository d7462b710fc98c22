"""Read a table of tests into a checked `Dataset`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from bayestimber._fronts import option
from bayestimber.data.dataset import Dataset
from bayestimber.data.joining import Records, join
from bayestimber.data.pieces import Pieces, find_pieces
from bayestimber.data.request import Request, Size, checked_request
from bayestimber.data.scipy_censored import censored_columns, is_censored_data
from bayestimber.data.strengths import find_units
from bayestimber.data.tables.cells import quote
from bayestimber.data.tables.parts import by_column, read_parts
from bayestimber.data.tables.selection import check_named_rows, select_where
from bayestimber.data.tables.table import ColumnName, Table
from bayestimber.errors import InputError

type Names = ColumnName | Iterable[ColumnName] | None
type Values = str | float | Iterable[str | float] | None
type Where = Mapping[Any, Any] | str | Iterable[str] | None


def read(
    source: Any,
    *,
    strength: Names = None,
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
    sheet: str | int | Sequence[str | int] | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Values = None,
    drop_row: Values = None,
    keep_row: Values = None,
    peak_load: ColumnName | None = None,
    loading: str | None = None,
    span: Size | None = None,
    width: Size | None = None,
    depth: Size | None = None,
    load_spacing: Size | None = None,
    shear_span: Size | None = None,
    density: Size | None = None,
    date: ColumnName | None = None,
    period: str | None = None,
    date_order: str | None = None,
) -> Dataset:
    """Read a table of test results, check it, and split it by grade.

    The table has one row for each piece. Columns with usual names are found automatically. Give
    any other column by its name, in any letter case, or by its number counted from 1.

    Parameters
    ----------
    source
        A text file or workbook (a path, an open file, or "-" for standard input), a list of
        them, a DataFrame, a dict of columns, one array of strengths, or a
        `scipy.stats.CensoredData`.
    strength
        The column of the stress at which each piece failed, or which it survived. A cell ">40"
        is a piece that survived 40, and "<30" is one that failed below 30. A column with a usual
        name, such as MOR, is found automatically. If you give several columns, each is a grade.
    grade
        One or several columns that form the groups; ``[]`` pools all rows. A column with a usual
        name, such as grade, is found automatically. Without such a column, each file, sheet or
        titled block is a grade. You can also name "file", "sheet" and "block" as columns.
    moe
        The column of stiffness (the modulus of elasticity). It is read only if you name it.
    censored, broken
        The status column. Give it as ``censored`` if true or 1 marks a piece that survived, and
        as ``broken`` if it marks one that failed. Words such as "failed" and "survived" keep
        their meaning under either. An unambiguous status column is found automatically.
    upper
        A column of upper limits: the piece failed between ``strength`` (which may then be 0)
        and this value.
    count
        The column that says how many pieces each row stands for.
    truncated_at
        The stress of an earlier proof load, which every piece in the table had survived. It is a
        number, or the name of a column.
    rounded_to
        Treat each failure stress as an interval of this width around its value.
    where
        The rows to keep: ``{"Group": "R100"}``, ``{"Mill": [1, 2]}`` or ``["Group=R100"]``.
    ignore
        Columns that must not be chosen automatically as the strength, grade or status.
    unit
        The unit of strength, by default the one in the file. It is only a label, unless the data
        have several units or the strengths are computed from loads. Then they are converted.
    sheet
        A workbook's sheet, by name or by number from 1; a list of them; or "all".
    header
        The number of the header's row in the file, or 0 if there is none.
    delimiter
        One character, or "comma", "semicolon", "tab", "space" or "none".
    decimal
        The decimal mark: "point" or "comma" ("." or ",").
    encoding
        The encoding of a text file, such as "cp1250".
    missing
        Codes that stand for a missing strength or stiffness, such as -999.
    drop_row, keep_row
        Rows to leave out, and rows to keep although they look like a mean or another summary.
        Give a row's number, or ``"C24:12"`` for row 12 of the file or sheet C24.
    peak_load
        The column of the total load at failure, from which the bending strength is computed.
        Give it in place of ``strength``. If its header has no unit, add one: ``"Fmax kN"``.
    loading
        Where the load acted: "third-point", "centre" or "four-point". The last also needs
        ``load_spacing`` or ``shear_span``.
    span, width, depth
        The sizes of the test. Each is a column, a number with its unit (``"45 mm"``), or a
        multiple of the depth (``"18h"``). Columns with these names are found automatically. If
        the table holds strengths and not loads, the span and depth are used for EN 384's size
        adjustment, and are in mm unless they have a unit.
    load_spacing, shear_span
        The distance between the two loads, or from a support to the nearer load. It is given
        like the other sizes.
    density
        A column or a number, in kg/m³, for the size adjustment.
    date, period
        A column of dates, which divides each grade by "month" (the default), "quarter" or "year".
        The groups are named as in "2025-03", "2025-Q1" and "C24 / 2025".
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2025 that can be read in two ways.

    Returns
    -------
    Dataset
        Its ``notes`` say what was decided or left out, and its ``warnings`` what to check.

    Raises
    ------
    InputError
        If the table cannot be used, or can be read in two ways.

    Examples
    --------
    The source is usually a file, as in ``bt.read("tests.xlsx")``. Here it is a dict of columns,
    in which one piece survived a stress of 40 MPa.

    >>> import bayestimber as bt
    >>> table = {"Grade": ["C24", "C24", "C30"], "MOR (MPa)": [45.2, ">40", 52.8]}
    >>> data = bt.read(table)
    >>> list(data.groups), data.unit
    (['C24', 'C30'], 'MPa')
    >>> data.groups["C24"].n, data.groups["C24"].n_censored
    (2, 1)
    """
    return read_records(source, locals()).dataset


def read_records(source: Any, options: Mapping[str, Any], /, **further: ColumnName) -> Records:
    """Read as `read` does with these of its keywords, and keep further columns of the same rows.

    Each further column is given under a role of the caller's, such as ``knot_ratio="KAR"``.
    """
    if is_scipy := is_censored_data(source):
        own = ("strength", "peak_load", "upper", "censored", "broken")
        if any(options.get(role) is not None for role in own):
            raise InputError("A CensoredData holds its own strengths and status: name no column.")
        source = censored_columns(source)
        options = {**options, "strength": "strength", "upper": "upper"}
    request = checked_request(options, further)
    expected = [*chain(*request.named.values()), *request.where, *further.values()]
    tables = read_parts(source, expected=expected, **request.file_options)
    selected, simulated = [], any(table.is_simulated for table in tables)
    if request.where:
        tables, note = select_where(tables, request.where)
        selected.append(note)
    parts = [part for table in tables for part in by_column(table, request.named["strength"])]
    check_named_rows([table for table, _ in parts], request.drop_row, request.keep_row)
    records = join([_pieces_of(table, place, request) for table, place in parts], selected)
    # SciPy sorts its records by kind, so their positions are not the user's.
    places = {} if is_scipy else records.dataset.places
    return replace(records, dataset=replace(records.dataset, simulated=simulated, places=places))


def _pieces_of(table: Table, strength: ColumnName | None, request: Request) -> Pieces:
    """Read a table, or the one of its columns of strengths that is given."""
    if strength:
        request = replace(request, named={**request.named, "strength": [strength]})
    pieces = find_pieces(table, request)
    find_units(pieces)
    for role in ("broken", "censored", "count", "moe", "upper"):
        if strength and role in pieces.places:
            raise InputError(
                f"{table.source}: column {quote(pieces[role].name)} ({option(role)}) cannot "
                "describe several columns of strengths. Write a survivor as >40, or read one "
                "column at a time."
            )
    return pieces
