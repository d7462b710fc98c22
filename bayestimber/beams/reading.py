"""Read tables of beam tests and of their knots."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from bayestimber._types import Floats
from bayestimber.beams.knots import KnotRecords, knot_counts, knots_by_beam, within_span
from bayestimber.beams.moment_diagram import (
    LOADINGS,
    Loading,
    MomentDiagram,
    checked_span,
    loading_name,
    moment_diagram,
)
from bayestimber.beams.tested import METRES_PER_UNIT, Beam, BeamTests
from bayestimber.data.tables import roles
from bayestimber.data.tables.cells import counted, listing, quote
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.outliers import scale_warnings
from bayestimber.data.tables.records import build_sample, checked_number
from bayestimber.data.tables.summaries import without_summary_rows
from bayestimber.data.tables.table import Table, read_table
from bayestimber.data.tables.units import same_unit
from bayestimber.errors import InputError

_TOLERANCE_METRES = 0.1
_USUAL_SPAN_METRES = (0.2, 40.0)


def read_beams(
    source: Any,
    *,
    length_unit: str,
    strength: str = "strength",
    span: str | float = "span",
    load: Loading = "load",
    censored: str | None = None,
    broken: str | None = None,
    knot_count: str | None = None,
    failure_at: str | None = None,
    knots: Any = None,
    beam: str = "beam",
    knot_at: str = "position",
    span_start: str | float = 0.0,
    tolerance: float | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    knots_sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> BeamTests:
    """Read a table of beam tests, with one row for each beam, for `fit_beams`.

    Parameters
    ----------
    source
        A text file, a workbook, a DataFrame or a dict of columns.
    length_unit
        The unit of every span and position: "m", "cm", "mm", "in" or "ft". The prior on the
        spacing of knots needs it.
    strength
        The column of the peak stress at which each beam failed, or which it survived (">40").
    span
        A column, or one number for all beams.
    load
        A column of loadings, or one loading for all beams, as for `beam_capacity`.
    censored, broken
        The status column, as for `read`.
    knot_count
        The column of the number of knots in the span, blank where they were not counted.
    failure_at
        The column of the place of failure, blank where it was not recorded.
    knots
        A second table, with one row for each knot. Knots outside the span are left out, and a
        note says how many.
    beam, knot_at
        The column that names the beam in both tables, and that of a knot's position.
    span_start
        Where the span begins, on the scale of the positions: a column or a number.
    tolerance
        How far a place of failure may be from the knot that caused it. By default 0.1 m.
    unit, sheet, knots_sheet, header
        As for `read`. ``header`` is a row of the table of beams.
    delimiter, decimal, encoding
        As for `read`, in both tables.

    Returns
    -------
    BeamTests
        Its ``notes`` say what was decided or left out, and its ``warnings`` what to check.

    Examples
    --------
    >>> import bayestimber as bt
    >>> table = {  # made up
    ...     "strength": [44, 52, 31, 47, 58, 39, 60, 35, 27, 41, 33, 46, 38, 24],
    ...     "span": [1.8] * 7 + [3.6] * 7,
    ... }
    >>> tests = bt.read_beams(table, length_unit="m", load="third-point")
    >>> tests.n
    14
    """
    if not isinstance(length_unit, str) or length_unit not in METRES_PER_UNIT:
        raise InputError(
            f"length_unit must be one of {', '.join(METRES_PER_UNIT)}, not {length_unit!r}."
        )
    if censored is not None and broken is not None:
        raise InputError("Give censored or broken, not both: each is the opposite of the other.")
    if tolerance is None:
        tolerance = _TOLERANCE_METRES / METRES_PER_UNIT[length_unit]
    tolerance = checked_number(tolerance, "tolerance", zero=False)
    options: dict[str, Any] = {"delimiter": delimiter, "decimal": decimal, "encoding": encoding}
    table = read_table(source, sheet=sheet, header=header, expected=[strength], **options)
    table, warnings = without_summary_rows(table, strength, "strength")
    notes, used = list(table.notes), list[Column]()

    def column(name: str, option: str) -> Column:
        used.append(table.column(name, option))
        return used[-1]

    stresses = column(strength, "strength")
    if isinstance(span, str):
        spans = column(span, "span").numbers(positive=True)
    else:
        spans = np.full(len(table), checked_span(span))
    if isinstance(span_start, str):
        starts = column(span_start, "span_start").numbers()
    else:
        starts = np.full(len(table), checked_number(span_start, "span_start", zero=True))
    diagrams = _diagrams(table, load, spans, column)
    counts = None if knot_count is None else column(knot_count, "knot_count")
    places = None if failure_at is None else column(failure_at, "failure_at")
    records, digest = KnotRecords([None] * len(table), knot_counts(counts, len(table))), ""
    if knots is not None:
        knot_table = read_table(knots, sheet=knots_sheet, expected=[beam, knot_at], **options)
        knot_table, left_out = without_summary_rows(knot_table, knot_at, "knot_at")
        warnings += left_out
        ids = column(beam, "beam"), knot_table.column(beam, "beam")
        records = knots_by_beam(*ids, knot_table.column(knot_at, "knot_at"), counts, starts, spans)
        notes += knot_table.notes
        digest = hashlib.sha256((table.sha256 + knot_table.sha256).encode()).hexdigest()

    status: tuple[Column, bool] | None
    if censored is not None or broken is not None:
        named = (censored, "censored") if censored is not None else (str(broken), "broken")
        status = column(*named), censored is not None
    else:
        status, doubts = roles.find_status([each for each in table.columns if each not in used])
        warnings += doubts
        used += status[:1] if status else []
    measured = stresses.measurements(unit)
    stresses.refuse(measured.bound < 0, "is an upper limit, which a beam fit cannot use.")
    sample = build_sample(
        stresses,
        measured,
        status=status[0] if status else None,
        true_means_survived=status[1] if status else True,
    )

    failures = np.full(len(table), np.nan)
    if places is not None:
        failures = places.numbers(blanks=True) - starts
        places.refuse(~np.isnan(failures) & sample.survived, "is given for a beam that survived.")
        places.refuse(
            ~np.isnan(failures) & ~within_span(failures, spans),
            "lies outside the span. Check span_start; a beam that failed elsewhere counts as a "
            "survivor, with no place of failure.",
        )
    beams = [
        Beam(
            stress=float(sample.lower[i]),
            span=float(spans[i]),
            diagram=diagrams[i],
            survived=bool(sample.survived[i]),
            knot_count=None if np.isnan(records.counts[i]) else int(records.counts[i]),
            knots=records.positions[i],
            failure_at=None if np.isnan(failures[i]) else float(np.clip(failures[i], 0, spans[i])),
        )
        for i in range(len(table))
    ]
    if strays := [i for i, each in enumerate(beams) if not each.explains_failure_place(tolerance)]:
        warnings.append(
            f"{counted(len(strays), 'beam')} failed more than {tolerance:.3g} {length_unit} from "
            f"any stressed knot and from the peak moment ({stresses.row_word} "
            f"{listing(table.rows[strays].tolist())}). Their places of failure are ignored. "
            "Check span_start and tolerance, and whether knots went unrecorded."
        )
        for i in strays:
            beams[i] = replace(beams[i], failure_at=None)

    everything = {"all": np.arange(len(table))}
    warnings += scale_warnings(stresses, measured.values, sample.survived, everything)
    warnings += _length_warnings(spans, length_unit)
    if unit and measured.unit and not same_unit(unit, measured.unit):
        warnings.append(
            f"The table says {measured.unit}, but unit = {unit!r} is only a label and converts "
            "nothing."
        )
    if unused := [quote(each.name) for each in table.columns if each not in used]:
        notes.append(f"Columns not used: {listing(unused)}.")
    return BeamTests(
        tuple(beams),
        length_unit,
        tolerance,
        knots_outside=records.outside,
        source=table.source,
        sha256=digest or table.sha256,
        unit=unit or measured.unit,
        simulated=table.is_simulated,
        notes=(_describe(beams, status), *notes, *measured.notes, *records.notes),
        warnings=(*warnings, *records.warnings),
    )


def _diagrams(
    table: Table, load: Loading, spans: Floats, column: Callable[[str, str], Column]
) -> list[MomentDiagram]:
    if not isinstance(load, str) or loading_name(load) in LOADINGS:
        at_span = cache(lambda span: moment_diagram(load, span))
        return [at_span(span) for span in spans]
    choices = f"choose from {', '.join(LOADINGS)} (pure bending and tension are 'constant')."
    if load not in table:
        raise InputError(
            f"load is {quote(load)}, which is neither a column of {table.source} nor a known "
            f"loading; {choices} {table.describe_columns()}"
        )
    cells = column(load, "load")
    names = pd.Series(cells.text()).map(loading_name)
    cells.refuse(~names.isin(LOADINGS).to_numpy(), f"is an unknown loading; {choices}")
    return [moment_diagram(name, 1.0) for name in names]


def _length_warnings(spans: Floats, length_unit: str) -> list[str]:
    metres = spans * METRES_PER_UNIT[length_unit]
    odd = (metres < _USUAL_SPAN_METRES[0]) | (metres > _USUAL_SPAN_METRES[1])
    return [
        f"A span of {span:g} {length_unit} is unusual for a test. Check length_unit."
        for span in spans[odd][:1]
    ]


def _describe(beams: list[Beam], status: tuple[Column, bool] | None) -> str:
    survivors = sum(beam.survived for beam in beams)
    located = sum(beam.knots is not None for beam in beams)
    only_counted = sum(beam.knot_count is not None for beam in beams) - located
    places = sum(beam.failure_at is not None for beam in beams)
    how = ""
    if status:
        how = f" (from {quote(status[0].name)}; true or 1: {'survived' if status[1] else 'failed'})"
    return (
        f"{counted(len(beams), 'beam')}: {len(beams) - survivors:,} failed, {survivors:,} "
        f"survived{how}. The positions of the knots are known for {located:,}, and only their "
        f"number for {only_counted:,}. The place of failure is used for {places:,}."
    )
