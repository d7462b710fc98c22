"""Checked samples from array-likes."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayestimber.data.sample import Sample
from bayestimber.data.scipy_censored import censored_columns, is_censored_data
from bayestimber.data.tables import limits
from bayestimber.data.tables.column import Column, as_cells
from bayestimber.data.tables.records import build_sample
from bayestimber.errors import InputError


def sample_from_arrays(
    values: ArrayLike,
    censored: ArrayLike | None = None,
    *,
    upper: ArrayLike | None = None,
    count: ArrayLike | None = None,
    truncated_at: ArrayLike | None = None,
    rounded_to: float | None = None,
) -> Sample:
    """Check one group's test results.

    Parameters
    ----------
    values
        The stress at which each piece failed, or which it survived. No value may be missing. A
        `scipy.stats.CensoredData` brings its own censoring.
    censored
        True or 1 where the piece survived, or words such as "failed" and "survived".
    upper
        An upper limit: the piece failed between ``values`` (which may then be 0) and this. It
        equals the value if the strength is known exactly, and is infinite for a survivor.
    count
        How many pieces each entry stands for. Entries with none are left out.
    truncated_at
        The proof stress that the pieces had survived: one number, or one for each.
    rounded_to
        Treat each failure stress as an interval of this width around its value.

    Raises
    ------
    InputError
        If an entry cannot be used. The message gives its position, counted from 0.
    """
    if is_censored_data(values):
        paired = truncated_at is not None and np.ndim(truncated_at) > 0
        if paired or any(array is not None for array in (censored, upper, count)):
            raise InputError(
                "a CensoredData holds its own censoring and keeps no order of the pieces, so "
                "leave out censored, upper and count, and give truncated_at as one number."
            )
        values, upper = censored_columns(values).values()
    strength = _column("values", values)
    if strength.cells.size == 0:
        raise InputError("values is empty; there are no strengths.")

    def beside(name: str, array: Any) -> Column | None:
        if array is None:
            return None
        column = _column(name, array)
        if column.cells.size != strength.cells.size:
            raise InputError(
                f"{name} has length {column.cells.size}, but values has {strength.cells.size}."
            )
        check_same_index({"values": values, name: array})
        return column

    proof: Any = truncated_at
    if isinstance(proof, np.ndarray) and proof.ndim == 0:
        proof = proof[()]
    sample = build_sample(
        strength,
        strength.measurements(),
        status=beside("censored", censored),
        upper=beside("upper", upper),
        count=beside("count", count),
        truncated_at=proof if np.isscalar(proof) else beside("truncated_at", proof),  # type: ignore[arg-type]
        rounded_to=rounded_to,
    )
    return sample.select(sample.count > 0)


def as_sample(values: ArrayLike | Sample, censored: ArrayLike | None = None) -> Sample:
    """Return a sample as it is, or check strengths and their status."""
    if not isinstance(values, Sample):
        return sample_from_arrays(values, censored)
    if censored is not None:
        raise InputError("a sample holds its own censoring, so leave out censored.")
    return values


def as_series(name: str, array: Any) -> pd.Series:
    """Return a one-dimensional array-like as a Series, with masked entries missing."""
    if isinstance(array, Iterator):
        array = list(array)
    if isinstance(array, str | bytes | Mapping | Set) or not hasattr(array, "__len__"):
        raise InputError(f"{name} must be a list or array, not {type(array).__name__}.")
    if not isinstance(array, pd.Series):
        # As objects, a list keeps True, 1.5 and "x" apart.
        array = np.asanyarray(array, dtype=None if hasattr(array, "dtype") else object)
        if array.ndim != 1:
            raise InputError(f"{name} must have one dimension, but has shape {array.shape}.")
        plain = np.ma.getdata(array)
        series = pd.Series(plain.astype(plain.dtype.newbyteorder("="), copy=False))
        array = series.mask(np.ma.getmaskarray(array)) if np.ma.is_masked(array) else series
    limits.check_limit(name, len(array), limits.MAX_ROWS, "rows")
    return array


def check_same_index(arrays: Mapping[Any, Any]) -> None:
    """Refuse Series whose entries pair up differently by position and by label."""
    series = [(name, array) for name, array in arrays.items() if isinstance(array, pd.Series)]
    for name, array in series[1:]:
        index = series[0][1].index
        if not array.index.equals(index) and array.index.isin(index).all():
            raise InputError(
                f"{name} and {series[0][0]} are Series with their index in different orders. "
                "Align them, or pass .to_numpy() to pair them by position."
            )


def _column(name: str, array: Any) -> Column:
    cells = as_cells(as_series(name, array))
    return Column(name, cells, np.arange(cells.size), row_word="position")
