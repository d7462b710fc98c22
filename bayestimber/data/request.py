"""The options of `bayestimber.read`, checked once, as one object for every step of reading."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from bayestimber._checks import check_choice
from bayestimber._fronts import option
from bayestimber.data.tables.cells import as_list, quote, tidy
from bayestimber.data.tables.dates import ORDERS, PERIODS
from bayestimber.data.tables.table import ColumnName
from bayestimber.errors import InputError

type Size = str | float

_ROLES = (
    *("strength", "peak_load", "grade", "date", "moe"),
    *("censored", "broken", "upper", "count", "ignore"),
)
_SIZES = ("span", "width", "depth", "density", "load_spacing", "shear_span")
_OF_THE_FILE = ("sheet", "header", "delimiter", "decimal", "encoding")
_EXCLUSIVE = {
    ("censored", "broken"): ": each is the opposite of the other",
    ("strength", "peak_load"): "",
    ("load_spacing", "shear_span"): "",
}
_LOADINGS = {
    "centre": "centre|center|central|cent(re|er)point|(three|3)point",
    "third-point": "thirdpoints?",
    "four-point": "(four|4)point",
}


@dataclass(frozen=True)
class Request:
    """What the user asks of every table. ``named`` has the columns given for each role."""

    named: Mapping[str, list[ColumnName]]
    further: Mapping[str, ColumnName]
    file_options: Mapping[str, Any]
    find_grade: bool
    is_load: bool
    sizes: Mapping[str, Size]
    loading: str | None
    where: Mapping[ColumnName, list[str]]
    missing: list[str]
    drop_row: list[str]
    keep_row: list[str]
    unit: str | None
    proof: float | None
    rounded_to: float | None
    period: str
    date_order: str | None


def checked_request(options: Mapping[str, Any], further: Mapping[str, ColumnName]) -> Request:
    """Check any of the keywords of `bayestimber.read`. None stands for one that is not given."""
    given = {name: value for name, value in options.items() if value is not None}
    for (first, second), why in _EXCLUSIVE.items():
        if first in given and second in given:
            raise InputError(f"Give {option(first)} or {option(second)}, not both{why}.")
    for name, choices in (("period", tuple(PERIODS)), ("date_order", ORDERS)):
        if name in given:
            check_choice(given[name], option(name), choices)
            if "date" not in given:
                raise InputError(
                    f"{option(name)} needs the column of dates: give {option('date')}."
                )
    named = {role: _column_names(role, given.get(role)) for role in _ROLES}
    named["strength"] += named.pop("peak_load")
    proof: Any = given.get("truncated_at")
    if isinstance(proof, str):
        try:
            proof = float(proof)
        except ValueError:
            named["truncated_at"], proof = [given["truncated_at"]], None
    return Request(
        named=named,
        further=further,
        file_options={name: given.get(name) for name in _OF_THE_FILE},
        find_grade="grade" not in given,
        is_load="peak_load" in given,
        sizes={name: given[name] for name in _SIZES if name in given},
        loading=_loading(given),
        where=_accepted_values(given.get("where")),
        missing=_texts(given.get("missing")),
        drop_row=_texts(given.get("drop_row")),
        keep_row=_texts(given.get("keep_row")),
        unit=given.get("unit"),
        proof=proof,
        rounded_to=given.get("rounded_to"),
        period=given.get("period", "month"),
        date_order=given.get("date_order"),
    )


def _texts(values: Any) -> list[str]:
    return [tidy(value) for value in as_list(values)]


def _column_names(role: str, given: Any) -> list[ColumnName]:
    names = as_list(given) if role in ("strength", "grade", "ignore") or given is None else [given]
    for name in names:
        if not isinstance(name, str | Integral) or isinstance(name, bool):
            raise InputError(
                f"{option(role)} takes a column's name or number, not a {type(name).__name__}."
            )
    return names


def _accepted_values(where: Any) -> dict[ColumnName, list[str]]:
    """Return the accepted values of each column, from a dict or from "COL=VALUE" texts."""
    if isinstance(where, Mapping):
        return {name: _texts(values) or [tidy(values)] for name, values in where.items()}
    accepted: dict[ColumnName, list[str]] = {}
    for condition in as_list(where):
        name, equals, value = str(condition).partition("=")
        if not (equals and name.strip()) or name.endswith(("!", "<", ">")):
            raise InputError(f"{option('where')} takes COLUMN=VALUE, not {quote(condition)}.")
        accepted.setdefault(name, []).append(tidy(value))
    return accepted


def _loading(given: Mapping[str, Any]) -> str | None:
    """Return the usual name of the loading, which the place of the loads may imply."""
    place = next((option(name) for name in ("load_spacing", "shear_span") if name in given), None)
    if (loading := given.get("loading")) is None:
        return "four-point" if place else None
    key = re.sub(r"[ _-]", "", str(loading).lower())
    name = next((name for name, form in _LOADINGS.items() if re.fullmatch(form, key)), None)
    if name is None:
        raise InputError(
            f"{option('loading')} must be third-point, four-point or centre, not {loading!r}."
        )
    if name == "four-point" and not place:
        raise InputError(
            f"{option('loading', name)} needs {option('load_spacing')} (between the two loads; 6h "
            f"in EN 408) or {option('shear_span')} (from a support to the nearer load). For loads "
            f"at the thirds of the span, give {option('loading', 'third-point')}."
        )
    if name != "four-point" and place:
        raise InputError(
            f"{option('loading', name)} already says where the load acts, so leave out {place}."
        )
    return name
