"""The sizes of a bending test, and the strength that follows from them and a peak load."""

import re
from collections import Counter
from contextlib import suppress
from numbers import Real

import numpy as np

from bayestimber._fronts import option
from bayestimber._types import Floats
from bayestimber.data.pieces import Pieces
from bayestimber.data.request import Size
from bayestimber.data.tables import roles
from bayestimber.data.tables.cells import quote, tidy
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.table import Place
from bayestimber.data.tables.units import MILLIMETRES, NEWTONS, split_measure, stress_unit
from bayestimber.errors import InputError

_FORMULAS = {"centre": "3FL/(2bh²)", "third-point": "FL/(bh²)", "four-point": "3Fa/(bh²)"}
_SYMBOLS = {"span": "L", "width": "b", "depth": "h", "load_spacing": "s", "shear_span": "a"}
_POUNDS = ("lbf", "lb", "lbs", "kip", "kips")
_NUMBER = re.compile(r"(\d+(?:\.\d*)?|\.\d+) ?[*x×]? ?([a-z]*)")
# The limits within which a size is believed, so that a wrong unit is caught.
_LEAST_DEPTH_MM, _MOST_DEPTHS = 5, 500


def convert_loads(pieces: Pieces) -> None:
    """Find what turns each row's load into its greatest bending stress, and say how."""
    table, request, load, force = pieces.table, pieces.request, pieces["strength"], pieces.load_unit
    if force is None or pieces.to_mpa is not None:
        raise InputError(
            f"{table.source}: column {quote(load.name)} has no unit of force. Give it as in "
            f"{option('peak_load', load.name + ' kN')}; the units are N, daN, kN, kgf, lbf and kip."
        )
    unit = stress_unit(request.unit or ("psi" if force in _POUNDS else "MPa"))
    if unit is None:
        raise InputError(
            f"With a load, {option('unit')} must be a unit of stress, not {request.unit!r}."
        )
    described, sizes = _read_sizes(pieces, for_load=True), pieces.sizes
    shear_span = (sizes["span"] - sizes["load_spacing"]) / 2
    pieces.to_mpa = NEWTONS[force] * (3 * shear_span / (sizes.pop("width") * sizes["depth"] ** 2))
    pieces.units = Counter({unit: len(table)})
    formula = _FORMULAS[str(request.loading)]
    if "load_spacing" in request.sizes:
        formula += ", where a = (L − s)/2"
    pieces.notes.append(
        f"Strength is computed for {request.loading} loading as MOR = {formula}, with total load "
        f"F = {_with_unit(load, force, NEWTONS)}, {described}."
    )
    median = np.median(pieces.measured.values * pieces.to_mpa)
    if median < 2 or median > 400:
        pieces.warnings.append(
            f"{table.source}: the median strength comes to {median:.3g} MPa, which is not "
            "plausible for timber. Check the units of the load and the sizes."
        )


def add_sizes(pieces: Pieces) -> None:
    """Read the sizes that are given beside strengths, for EN 384's adjustment."""
    pieces.notes.append(f"EN 384's size adjustment uses {_read_sizes(pieces, for_load=False)}.")
    if "width" in pieces.sizes:
        raise InputError(
            f"{pieces.table.source}: {option('width')} is used to turn a load into a strength, but "
            f"column {quote(pieces['strength'].name)} has no unit of force. Name the load with "
            f"{option('peak_load')}."
        )


def notice_sizes(pieces: Pieces) -> None:
    """Keep depths that nobody asked for, and let loads stand for strengths only at one size."""
    for column in roles.named_like("depth", pieces.having("grade") + pieces.free)[:1]:
        with suppress(InputError):
            factor = MILLIMETRES[column.unit_among(MILLIMETRES) or "mm"]
            pieces.sizes["depth"] = column.numbers(positive=True) * factor
    if not pieces.load_unit:
        return
    start = (
        f"{pieces.table.source}: column {quote(pieces['strength'].name)} holds loads in "
        f"{pieces.load_unit}, not strengths"
    )
    how = f"{option('loading')} (third-point, four-point or centre)"
    grades = [column.distinct[0] for column in pieces.having("grade")]
    groups = len(set(zip(*grades, strict=True))) or 1
    for size in (
        c for name in ("span", "width", "depth") for c in roles.named_like(name, pieces.free)
    ):
        if len(set(zip(size.distinct[0], *grades, strict=True))) > groups:
            raise InputError(
                f"{start}, and {quote(size.name)} differs between the pieces. Give {how} to "
                f"compute the strengths, or {option('ignore', size.name)} to analyze the loads."
            )
    pieces.warnings.append(
        f"{start}, so the results hold for pieces of one size and span only. For strengths, give "
        f"{how} with {option('span')}, {option('width')} and {option('depth')}."
    )


def _read_sizes(pieces: Pieces, for_load: bool) -> str:
    """Read the sizes, and describe them. ``for_load`` needs them all, each with its unit."""
    table, loading, sizes = pieces.table, pieces.request.loading, pieces.sizes
    stated = dict(pieces.request.sizes)
    for name in ("depth", "span", "width")[: 3 if for_load else 2]:
        if name not in stated:
            found = roles.named_like(name, pieces.having("grade") * for_load + pieces.free)
            if len(found) != 1:
                raise InputError(
                    f"{table.source}: give {option(name)}, as a column or as a number with its "
                    f"unit. {table.describe_columns()}"
                )
            stated[name] = table.place_of(found[0])
    if loading is None:
        raise InputError(
            f"{table.source}: say how the pieces were loaded: {option('loading', 'third-point')}, "
            f"{option('loading', 'centre')}, or {option('loading', 'four-point')} with "
            f"{option('load_spacing')}."
        )
    described = []
    for name in sorted(stated, key=lambda name: name != "depth"):
        sizes[name], said = _size(pieces, name, stated[name], needs_unit=for_load)
        described.append(f"{name.replace('_', ' ')} {_SYMBOLS.get(name, 'ρ')} = {said}")
    if "shear_span" in sizes:
        sizes["load_spacing"] = sizes["span"] - 2 * sizes.pop("shear_span")
    sizes.setdefault("load_spacing", sizes["span"] / 3 * (loading == "third-point"))
    _check_sizes(pieces)
    return ", ".join(described)


def _size(pieces: Pieces, name: str, size: Size, needs_unit: bool) -> tuple[Floats, str]:
    """Return each row's size in mm, from a column or a number, and how to say so."""
    table, text = pieces.table, tidy(size)
    if isinstance(size, bool) or not isinstance(size, str | Real):
        raise InputError(f"{option(name)} takes a column's name, or a number with its unit.")
    number = None if isinstance(size, Place) else _NUMBER.fullmatch(text.lower())
    if number and number[2] in ("", "h", *MILLIMETRES):
        values, unit, said = np.full(len(table), float(number[1])), number[2] or None, text
    else:
        which = size if isinstance(size, Place) else text
        column, unit = table.column_with_unit(which, option(name), MILLIMETRES)
        pieces.assign(name, column)
        advice = f"is missing. Give the size, or use {option('drop_row')}."
        column.refuse(column.holds(pieces.request.missing), advice)
        values = column.without_unit(MILLIMETRES).numbers(positive=name != "load_spacing")
        text, said = column.name, _with_unit(column, unit, MILLIMETRES)
    if name == "density":
        if ((values < 100) | (values > 1500)).any():
            raise InputError(
                f"{table.source}: give {option(name)} in kg/m³, between 100 and 1,500."
            )
        return values, said
    if unit == "h":
        if name == "depth":
            raise InputError(f"{option(name)} cannot be a multiple of the depth.")
        return values * pieces.sizes["depth"], said
    if unit is None and needs_unit and values.any():
        raise InputError(
            f"{table.source}: {quote(text)} has no unit. Give it as in "
            f"{option(name, text + ' mm')}; the units are mm, cm, m, in and ft."
        )
    return values * MILLIMETRES[unit or "mm"], said if unit else f"{said} in mm"


def _with_unit(column: Column, unit: str | None, units: dict[str, float]) -> str:
    is_plain = unit is None or split_measure(column.name, units)[1]
    return quote(column.name) if is_plain else f"{quote(column.name)} in {unit}"


def _check_sizes(pieces: Pieces) -> None:
    lengths = {name: values for name, values in pieces.sizes.items() if name != "density"}
    depth, span, spacing = lengths["depth"], lengths["span"], lengths["load_spacing"]
    width = lengths.get("width", depth)
    unreal = (depth < _LEAST_DEPTH_MM) | (span <= depth) | (span > _MOST_DEPTHS * depth)
    for bad, problem in (
        (unreal | (width < 1) | (width > span), "are not plausible for timber. Check the units"),
        ((spacing < 0) | (spacing >= span), "put a load outside the span"),
    ):
        for row in np.flatnonzero(bad)[:1].tolist():
            shown = ", ".join(f"{k.replace('_', ' ')} {x[row]:g} mm" for k, x in lengths.items())
            raise InputError(f"{pieces.table.place(row)}: the sizes ({shown}) {problem}.")
