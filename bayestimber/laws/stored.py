"""A load as plain data: SciPy laws by name and parameters, and combinations by their parts."""

from dataclasses import asdict
from typing import Any

import scipy

from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws import combined_loads
from bayestimber.laws.loads import RandomLoad


def encode_load(load: RandomLoad | FrozenLaw) -> dict[str, Any]:
    """Describe a load so that `decode_load` can make it again, or raise `InputError`."""
    match load:
        case RandomLoad():
            return {"stated": asdict(load)}
        case combined_loads._Maximum():
            return {"maximum": encode_load(load._law), "periods": load._periods}
        case combined_loads._Shifted():
            return {"sum": [encode_load(load._law)], "plus": load._shift}
        case combined_loads._Sum():
            return {"sum": [encode_load(part) for part in load._parts], "plus": 0.0}
    family = getattr(load, "dist", None)
    name = getattr(family, "name", "")
    if not name or type(getattr(scipy.stats, name, None)) is not type(family):
        raise InputError(
            "this load cannot be saved, since it is not one of SciPy's named distributions or a "
            "combination of them; save result.with_load(), and apply the load after loading"
        )
    return {
        "scipy": name,
        "args": [float(value) for value in load.args],
        "kwds": {key: float(value) for key, value in load.kwds.items()},
    }


def decode_load(stored: dict[str, Any]) -> RandomLoad | FrozenLaw:
    """Make the load that `encode_load` described."""
    if "stated" in stored:
        return RandomLoad(**stored["stated"])
    if "maximum" in stored:
        return combined_loads.maximum_load(decode_load(stored["maximum"]), stored["periods"])
    if "sum" in stored:
        return combined_loads.sum_of_loads(*map(decode_load, stored["sum"]), stored["plus"])
    family = getattr(scipy.stats, stored["scipy"], None)
    if not isinstance(family, scipy.stats.rv_continuous):
        raise ValueError(f"SciPy has no distribution {stored['scipy']!r}")
    return family(*stored["args"], **stored["kwds"])
