"""Numbers as people write them: decimal commas, thousands separators, ">40", "45 MPa"."""

import re
from dataclasses import dataclass
from math import inf, nan

from bayestimber.data.tables.units import LARGE_UNITS, SMALL_UNITS, stress_unit


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{separators}])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ", '"), _pattern(",", ". '")
_FROM_POINT, _FROM_COMMA = str.maketrans("", "", ", '"), str.maketrans(",", ".", ". '")
_TYPOGRAPHY = str.maketrans("−’≥≤＞＜．，", "-'><><.,")
_PARTS = re.compile(r"'?([<>]?)(?:(?<=[<>])=)? ?([-+.,\d][-+.,' \deE]*?) ?(\+|[^\W\d].*)?")
_INFINITE = {"inf", "+inf", "infinity", "∞"}


@dataclass(slots=True)
class Numeral:
    """A number's value under each decimal mark (NaN where that reading is impossible)."""

    point: float
    comma: float
    bound: int = 0  # 1 for "more than", -1 for "less than"
    unit: str | None = None


def parse_numeral(text: str) -> Numeral | None:
    """Read tidy text as a number, or return None."""
    if len(text) > 100:
        return None
    if (bare := _parse_bare(text)) is not None:
        return bare
    if text.lower() in _INFINITE:
        return Numeral(inf, inf)
    parts = _PARTS.fullmatch(text.translate(_TYPOGRAPHY))
    if parts is None or (numeral := _parse_bare(parts[2])) is None:
        return None
    sign, _, suffix = parts.groups()
    numeral.bound = {">": 1, "<": -1, "": 0}[sign]
    if suffix == "+" and not sign:
        numeral.bound = 1
    elif suffix and parts[2].endswith(","):  # two cells, as in "40,MPa"
        return None
    elif suffix:
        numeral.unit = stress_unit(suffix)
        return numeral if numeral.unit else None
    return numeral


def _parse_bare(text: str) -> Numeral | None:
    whole, dot, decimals = text.partition(".")
    # Most cells are plain, and only three decimals could also be a group of thousands.
    if whole.isdecimal() and (not dot or (decimals.isdecimal() and len(decimals) != 3)):
        return Numeral(float(text), nan if dot else float(text))
    point, comma = _WITH_POINT.fullmatch(text), _WITH_COMMA.fullmatch(text)
    if not point and not comma:
        return None
    return Numeral(
        float(text.translate(_FROM_POINT)) if point else nan,
        float(text.translate(_FROM_COMMA)) if comma else nan,
    )


@dataclass(frozen=True)
class NumberStyle:
    """What is known of a table's decimal mark before one of its columns is read."""

    stated: str | None = None
    delimiter: str | None = None
    seen: frozenset[str] = frozenset()  # the marks that other columns prove

    def settle(self, separator: str, unit: str | None) -> str | None:
        """Return the decimal mark of a column of "1,234" or "1.234", or None if it is open."""
        if unit in LARGE_UNITS:
            return separator
        if separator == ",":
            if unit in SMALL_UNITS or (self.seen == {"."} and self.delimiter == ","):
                return "."
            return "," if self.seen == {","} and self.delimiter != "," else None
        if unit in SMALL_UNITS:
            return "," if self.seen == {","} else None
        doubtful = "," in self.seen or (self.delimiter == ";" and not self.seen)
        return None if doubtful else "."
