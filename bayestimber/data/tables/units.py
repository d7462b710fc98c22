"""Recognise the units that labs write in headers, in a units row and after numbers."""

import re

# In these units a strength is below 1,000; in the next ones it is not.
LARGE_UNITS = ("MPa", "N/mm²", "MN/m²", "GPa", "kN/mm²", "kN/cm²", "ksi", "Mpsi")
SMALL_UNITS = ("psi", "lbf/in²", "lb/in²", "kPa", "kN/m²", "Pa", "N/m²")
_STRESS_UNITS = (*LARGE_UNITS, *SMALL_UNITS, "kgf/cm²", "kg/cm²", "kp/cm²")
_OTHER_UNIT = re.compile(
    r"[-–—%#1/]|units?:?|text|no\.?|nr\.?|°c?|deg|mm|cm|m|in|inch|ft|k?n|k?nm|lbf?|lbs|kips?|k?g"
    r"|s|sec|min|h|pcf|pcs|(k?g|lb|k?n|mm)/\w+|(10|1e|x10)\d+psi|[01]/[01]|y/n|yes/no"
)


def _key(text: str) -> str:
    plain = text.casefold().translate(str.maketrans("²³⁶", "236", " ^*()[]"))
    return plain.replace("nmm-2", "n/mm2").replace("nmm2", "n/mm2")


_BY_KEY = {_key(unit): unit for unit in _STRESS_UNITS}


def stress_unit(text: str) -> str | None:
    """Return the usual spelling of a unit of stress, or None if the text is not one."""
    return _BY_KEY.get(_key(text))


def same_unit(first: str, second: str) -> bool:
    """Tell whether two labels name one unit."""
    aliases = {"n/mm2": "mpa", "mn/m2": "mpa", "lbf/in2": "psi", "lb/in2": "psi", "n/m2": "pa"}
    return len({aliases.get(_key(unit), _key(unit)) for unit in (first, second)}) == 1


def is_unit(text: str) -> bool:
    """Tell whether a cell could belong to a units row."""
    bracketed = re.fullmatch(r"[(\[][^\d].*[)\]]", text)
    return bool(bracketed or stress_unit(text) or _OTHER_UNIT.fullmatch(_key(text)))


def split_unit(name: str) -> tuple[str, str | None]:
    """Split a header such as "MOR (MPa)" or "stress_ksi" into its name and its unit of stress."""
    for gap in re.finditer(r"(?:[ _,./]in)?[ _,./(\[]+", name[:200]):
        if gap.start() and (unit := stress_unit(name[gap.end() :].strip("._").replace("_", "/"))):
            return name[: gap.start()], unit
    return name, None
