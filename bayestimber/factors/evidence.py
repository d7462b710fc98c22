"""What was measured of one factor: the values, or only their mean, sd and number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from bayestimber._types import Floats
from bayestimber.data.arrays import sample_from_arrays
from bayestimber.errors import InputError

_SUMMARY = ("mean", "sd", "n")


@dataclass(frozen=True, eq=False)
class Evidence:
    """A sample's mean, sd (with n − 1 as the divisor) and n, and its values if known."""

    mean: float
    sd: float
    n: int
    values: Floats | None = None


def as_evidence(stated: Any) -> Evidence:
    """Check measurements, or a mapping with their mean, sd and n."""
    if isinstance(stated, Mapping):
        return _from_summary(stated)
    try:
        sample = sample_from_arrays(stated)
    except InputError as error:
        raise InputError(f"evidence: {error}") from error
    if not sample.is_complete:
        raise InputError(
            "evidence cannot be censored; fit censored strengths with bayestimber.fit, "
            "and give that fit as the factor"
        )
    values = sample.lower
    if values.min() == values.max():
        raise InputError("evidence needs at least two different measurements")
    return Evidence(float(values.mean()), float(values.std(ddof=1)), values.size, values)


def _from_summary(stated: Mapping[str, Any]) -> Evidence:
    if set(stated) != set(_SUMMARY):
        given = ", ".join(map(str, stated)) or "none"
        raise InputError(f"a summary of evidence needs the keys mean, sd and n, not {given}")
    for key in _SUMMARY:
        if not isinstance(value := stated[key], Real) or not 0 < float(value) < math.inf:
            raise InputError(f"the {key} of the evidence must be a positive number, not {value!r}")
    mean, sd, n = (float(stated[key]) for key in _SUMMARY)
    if n % 1 or not 2 <= n <= 1e9:
        raise InputError(f"the n of the evidence must be a whole number from 2 to 1e9, not {n:g}")
    if sd >= mean * math.sqrt(n):
        raise InputError(f"no {n:.0f} positive values have a mean of {mean:g} and an sd of {sd:g}")
    return Evidence(mean, sd, int(n))
