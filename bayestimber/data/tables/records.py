"""From columns to a checked `Sample`: the rules that files and arrays share."""

from numbers import Real

import numpy as np

from bayestimber._fronts import option
from bayestimber._types import Booleans, Floats
from bayestimber.data.sample import Sample
from bayestimber.data.tables import limits
from bayestimber.data.tables.column import Column, Measurements
from bayestimber.data.tables.status import Status
from bayestimber.errors import InputError

# Squares of strengths must stay within floating point.
_SMALLEST, _LARGEST = 1e-100, 1e100


def build_sample(
    strength: Column,
    measured: Measurements,
    *,
    status: Column | None = None,
    true_means_survived: bool = True,
    upper: Column | None = None,
    count: Column | None = None,
    truncated_at: Column | float | None = None,
    rounded_to: float | None = None,
) -> Sample:
    """Check the columns against each other, and return one record a row (counts may be 0)."""
    values, bound = _strengths(strength, measured, has_upper=upper is not None), measured.bound
    survived, stated = bound > 0, bound != 0
    if status is not None:
        said = status.statuses != Status.BLANK
        lasted = status.survived(
            true_means_survived=true_means_survived,
            may_be_blank=stated if upper is None else stated | ~upper.blank,
        )
        strength.refuse(
            stated & said & (lasted != survived), f"contradicts the status in {status.name!r}."
        )
        survived, stated = survived | lasted, stated | said

    low = np.where(bound < 0, 0.0, values)
    high = np.where(survived, np.inf, values)
    if upper is not None:
        high = _upper_limits(upper, values, high, stated, bound < 0)
        strength.refuse((low == 0) & ((high == 0) | np.isinf(high)), "needs a finite upper limit.")
    if rounded_to is not None:
        half = checked_number(rounded_to, option("rounded_to"), zero=False) / 2
        exact = low == high
        low = np.where(exact, np.maximum(low - half, 0), low)
        high = np.where(exact, high + half, high)

    proof = _proof_stresses(truncated_at, values.size)
    bracketed = (low < high) & np.isfinite(high)
    low[bracketed], high[bracketed] = _snapped(low[bracketed]), _snapped(high[bracketed])
    strength.refuse(
        np.where(bracketed, high <= proof, low < proof),
        "is below the proof stress that the piece is said to have survived "
        f"({option('truncated_at')}).",
    )
    return Sample(
        lower=np.maximum(low, proof),
        upper=high,
        count=np.ones(values.size, np.int64) if count is None else _counts(count),
        truncation=proof,
        moe=np.full(values.size, np.nan),
    )


def checked_number(value: object, label: str, *, zero: bool) -> float:
    """Return an option's value if it is a finite number above zero (or at it, with ``zero``)."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(str(value)) if isinstance(value, np.floating) else float(value)
        if 0 < number < np.inf or (zero and number == 0):
            return number
    raise InputError(f"{label} must be {'zero or ' * zero}a positive number, not {value!r}.")


def _strengths(strength: Column, measured: Measurements, *, has_upper: bool) -> Floats:
    values = measured.values
    if has_upper:
        values = np.where(np.isnan(values), 0.0, values)
        strength.refuse(values < 0, "is negative; a strength cannot be.")
    else:
        strength.refuse(np.isnan(values), "is not a strength. Remove the piece, or give its value.")
        strength.refuse(
            values <= 0,
            "is not positive, as a strength must be. Correct it, or give it to "
            f"{option('missing')} if it is the code for a piece that was not tested.",
        )
    strength.refuse(
        (values > _LARGEST) | ((values > 0) & (values < _SMALLEST)),
        "is beyond the range of a strength in any unit.",
    )
    return values


def _upper_limits(
    upper: Column, values: Floats, high: Floats, stated: Booleans, below: Booleans
) -> Floats:
    given, bound, *_ = upper.measurements()
    missing = np.isnan(given)
    upper.refuse(bound != 0, "is not a plain number.")
    upper.refuse(
        missing & ~stated,
        "leaves open whether the piece failed. Repeat the strength if it failed there, or write "
        "inf if it survived.",
    )
    upper.refuse(given < values, "is below the strength, which is the lower limit.")
    survived = np.isinf(high)
    upper.refuse(
        survived & np.isfinite(given) & (given > values),
        "is an upper limit, but the piece is marked as a survivor. Correct one of the two.",
    )
    upper.refuse(
        stated & ~survived & np.isinf(given),
        "means that the piece survived, but it is marked as failed. Correct one of the two.",
    )
    upper.refuse(below & (given > values), "contradicts the limit written with '<'.")
    return np.where(missing | survived, high, given)


def _proof_stresses(truncated_at: Column | float | None, size: int) -> Floats:
    if truncated_at is None:
        return np.zeros(size)
    if not isinstance(truncated_at, Column):
        return np.full(size, checked_number(truncated_at, option("truncated_at"), zero=True))
    proof = truncated_at.numbers(blanks=True)
    truncated_at.refuse(~(proof >= 0), "is not a proof stress. Write 0 where there was none.")
    return proof


def _counts(count: Column) -> np.ndarray:
    pieces = count.numbers()
    count.refuse((pieces < 0) | (pieces != np.round(pieces)), "is not a whole number of pieces.")
    total = np.minimum(pieces, limits.MAX_PIECES + 1).sum()
    name = count.source or count.name
    limits.check_limit(name, total, limits.MAX_PIECES, "pieces", "Check the counts.")
    if total == 0:
        raise InputError(f"{name}: every count is 0, so there are no pieces.")
    return pieces.astype(np.int64)


def _snapped(limits: Floats) -> Floats:
    """Round to 12 digits, so that classes meet exactly although 0.2 + 0.1 is not 0.4 - 0.1."""
    distinct, position = np.unique(limits, return_inverse=True)
    return np.array([float(f"{limit:.12g}") for limit in distinct])[position]
