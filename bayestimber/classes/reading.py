"""Read each piece's properties in MPa, kg/m³ and mm, and adjust them to EN 384's conditions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayestimber._checks import checked_between
from bayestimber._fronts import option
from bayestimber._types import Floats
from bayestimber.data.dataset import UNGROUPED, Dataset
from bayestimber.data.joining import Records
from bayestimber.data.pieces import Pieces
from bayestimber.data.reading import read_records
from bayestimber.data.tables.cells import counted, quote
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.grouping import group_rows
from bayestimber.data.tables.units import megapascals, same_unit, stress_unit, unit_among
from bayestimber.errors import InputError
from bayestimber.estimators.characteristic import BendingGeometry

_REFERENCE_MOISTURE, _DRIEST, _WETTEST = 12.0, 8, 18
_MOISTURES = (2, 200)
_DENSITIES = dict.fromkeys(("kg/m³", "kgm3", "kgm-3"), 1.0)
_DENSITIES |= dict.fromkeys(("g/cm³", "gcm3", "g/cc"), 1e3)
_DENSITIES |= dict.fromkeys(("lb/ft³", "pcf"), 16.018463)
# Each role's unit, the range of a believable median, which catches a wrong unit, and of a piece.
_PLAUSIBLE = {
    "strength": ("MPa", (10, 150), (0.5, 300)),
    "moe": ("MPa", (3000, 30_000), (300, 60_000)),
    "density": ("kg/m³", (200, 1300), (100, 1500)),
}
_SIZES = ("depth", "span", "load_spacing")


def read_pieces(source: Any, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Dataset]:
    """Return a row for each piece as it was tested, and the data set with its remarks.

    ``options`` are the arguments of `bayestimber.classify`.
    """
    moisture = _stated_moisture(options["moisture"])
    further = {role: options[role] for role in ("density", "subsample", "moisture")}
    further["moisture"] = options["moisture"] if moisture is None else None
    further = {role: name for role, name in further.items() if name is not None}
    records = read_records(source, {**options, "density": None}, **further)
    parts, dataset = records.parts, records.dataset
    notes, warnings = list(dataset.notes), list(dataset.warnings)

    pieces = pd.DataFrame({"row": records.column("strength").rows.astype(str)})
    pieces["group"], pieces["subsample"] = "", UNGROUPED
    for name, rows in records.rows.items():
        pieces.loc[rows, "group"] = name
    _refuse_survivors(records)
    if "subsample" in further:
        column = records.column("subsample")
        column.refuse(column.blank, "does not name a subsample.")
        for name, rows in group_rows([column], notes, warnings).items():
            pieces.loc[rows, "subsample"] = name
    for role, convert in (("strength", _strength), ("moe", _moe), ("density", _density)):
        pieces[role] = np.concatenate([convert(part, options) for part in parts])
    pieces["moisture"] = _moistures(records) if moisture is None else moisture
    if options["moisture"] is None:
        warnings.append(
            f"No moisture content is given ({option('moisture')}), so every piece is taken to "
            f"have been tested at {_REFERENCE_MOISTURE:g} %."
        )
    if "span" in parts[0].sizes:
        for name in _SIZES:
            pieces[name] = np.concatenate([part.sizes[name] for part in parts])
    else:
        warnings.append(
            f"Strengths are not adjusted for size: give {option('depth')}, {option('span')} and "
            f"{option('loading')}. Without them, the class is too high for pieces less than 150 mm "
            "deep, or tested on a span under 18 depths or with one load."
        )
    return pieces, replace(dataset, notes=tuple(notes), warnings=tuple(warnings))


def adjusted(pieces: pd.DataFrame, global_moe: bool, whole_density: bool) -> dict[str, Floats]:
    """Return each piece's size factors, and its properties at 150 mm and 12 % moisture."""
    strength, moe, density, moisture = (
        pieces[name].to_numpy() for name in ("strength", "moe", "density", "moisture")
    )
    excess = np.minimum(moisture, _WETTEST) - _REFERENCE_MOISTURE
    moe, density = moe * (1 + 0.01 * excess), density * (1 - 0.005 * excess)
    moe = 1.3 * moe - 2690 if global_moe else moe
    density = density / 1.05 if whole_density else density
    k_h = k_l = np.ones(len(pieces))
    if "span" in pieces:
        tests = map(BendingGeometry, *(pieces[name] for name in _SIZES), density)
        k_h, k_l = np.array([(test.depth_factor, test.length_factor) for test in tests]).T
    return {
        "k_h": k_h,
        "k_l": k_l,
        "adjusted_strength": strength / (k_h * k_l),
        "adjusted_moe": moe,
        "adjusted_density": density,
    }


def moisture_doubts(
    moisture: Floats, standard: str = "EN 384", driest: float = _DRIEST, wettest: float = _WETTEST
) -> list[str]:
    """Say how many pieces lie outside the range of a standard's moisture adjustment."""
    return [
        f"For {counted(int(outside.sum()), 'piece')}, {standard}'s moisture adjustment {what}."
        for outside, what in (
            (moisture < driest, f"is extrapolated below {driest:g} %"),
            (moisture > wettest, f"uses {wettest:g} % in place of a higher moisture content"),
        )
        if outside.any()
    ]


def _stated_moisture(given: Any) -> float | None:
    """Return the moisture content of all pieces, or None if a column is named."""
    if isinstance(given, str):
        try:
            given = float(given.removesuffix("%"))
        except ValueError:
            return None
    given = _REFERENCE_MOISTURE if given is None else given
    return checked_between(given, f"{option('moisture')}, in percent,", *_MOISTURES)


def _moistures(records: Records) -> Floats:
    values, (least, most) = records.numbers("moisture")[0], _MOISTURES
    unreal = (values < least) | (values > most)
    records.column("moisture").refuse(unreal, "is not a moisture content in percent, such as 12.")
    return values


def _refuse_survivors(records: Records) -> None:
    strength = records.column("strength")
    unknown = np.zeros(strength.rows.size, dtype=bool)
    for name, rows in records.rows.items():
        unknown[rows] = ~records.dataset.groups[name].broke
    strength.refuse(unknown, "is only a limit, and a class needs every piece's exact strength.")


def _strength(part: Pieces, options: Mapping[str, Any]) -> Floats:
    column, values, stated = part["strength"], part.measured.values, options.get("unit")
    if part.to_mpa is None and part.load_unit:
        raise InputError(
            f"{_named(column)} holds loads. Give {option('loading')}, {option('span')}, "
            f"{option('width')} and {option('depth')} to turn them into strengths."
        )
    written = part.units.most_common(1)[0][0] if part.units else None
    unit = _stress_unit(column, written, stated, "unit")
    factor = megapascals(unit) if part.to_mpa is None else part.to_mpa
    return _plausible(column, values * factor, "strength", part.load_unit or unit)


def _moe(part: Pieces, options: Mapping[str, Any]) -> Floats:
    column = part["moe"]
    unit = _stress_unit(column, column.measurements().unit, options["moe_unit"], "moe_unit")
    return _plausible(column, column.numbers() * megapascals(unit), "moe", unit)


def _density(part: Pieces, options: Mapping[str, Any]) -> Floats:
    column, stated = part["density"], options["density_unit"]
    written = column.unit_among(_DENSITIES)
    unit = written if stated is None else unit_among(str(stated), _DENSITIES)
    if unit is None:
        raise _no_unit(column, stated, "density_unit", "kg/m3, g/cm3 or pcf")
    if written and _DENSITIES[written] != _DENSITIES[unit]:
        raise _two_units(column, written, unit, "density_unit")
    return _plausible(column, column.numbers() * _DENSITIES[unit], "density", unit)


def _stress_unit(column: Column, written: str | None, stated: str | None, key: str) -> str:
    unit = written if stated is None else stress_unit(str(stated))
    if unit is None:
        raise _no_unit(column, stated, key, "MPa, GPa, psi, ksi or Mpsi")
    if written and not same_unit(written, unit):
        raise _two_units(column, written, unit, key)
    return unit


def _no_unit(column: Column, stated: str | None, key: str, usual: str) -> InputError:
    problem = "has no unit" if stated is None else f"cannot be in {quote(stated)}"
    return InputError(
        f"{_named(column)} {problem}. Give one such as {usual}, in the header or by {option(key)}."
    )


def _two_units(column: Column, written: str, stated: str, key: str) -> InputError:
    return InputError(f"{_named(column)} is in {written}, but {option(key)} says {stated}.")


def _plausible(column: Column, values: Floats, role: str, unit: str) -> Floats:
    standard, (low, high), (least, most) = _PLAUSIBLE[role]
    if not low <= (median := np.median(values)) <= high:
        raise InputError(
            f"{_named(column)}, read in {unit}, gives a median of {median:.4g} {standard}. "
            f"Timber has {low:,} to {high:,} {standard}, so check the unit."
        )
    unreal = (values < least) | (values > most)
    column.refuse(unreal, f"is outside timber's range of {least:,} to {most:,} {standard}.")
    return values


def _named(column: Column) -> str:
    return f"{column.source}: column {quote(column.name)}"
