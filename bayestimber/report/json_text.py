"""Strict JSON from results that hold NumPy values."""

import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any


def json_text(value: object) -> str:
    """Return JSON in ASCII, ending in a line break. NaN and infinities become null."""
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """Convert a nested result to the built-in types that JSON has."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    if hasattr(value, "__array__"):
        array = value.__array__()
        return plain((array.astype(float) if array.dtype.kind == "f" else array).tolist())
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")
