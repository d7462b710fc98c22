import numpy as np
import pandas as pd
import pytest

from bayestimber.data.arrays import sample_from_arrays
from bayestimber.errors import InputError

A40 = [22, 31, 35, 38] + [40.1] * 6
SURVIVED = np.arange(10) >= 4


@pytest.mark.parametrize(
    "values",
    [A40, tuple(A40), np.float32(A40), pd.Series(A40, dtype="Float32"), np.ma.array(A40)],
)
@pytest.mark.parametrize(
    "censored",
    [
        SURVIVED,
        SURVIVED.astype(int).tolist(),
        pd.Series(SURVIVED, dtype="boolean"),
        pd.Categorical(np.where(SURVIVED, "survived", "broke")),
    ],
)
def test_every_container_gives_one_sample(values, censored):
    sample = sample_from_arrays(values, censored)
    assert sample.lower.tolist() == A40
    assert sample.survived.tolist() == SURVIVED.tolist()


def test_the_sample_does_not_share_the_callers_memory():
    values = np.array([1.0, 2.0])
    sample = sample_from_arrays(values)
    values[0] = 9
    assert sample.lower[0] == sample.upper[0] == 1


def test_intervals_counts_and_truncation():
    sample = sample_from_arrays(
        [0, 30, 32, 40], upper=[30, 30, 35, np.inf], count=[1, 2, 0, 4], truncated_at=25
    )
    assert sample.lower.tolist() == [25, 30, 40]
    assert sample.upper.tolist() == [30, 30, np.inf]
    assert (sample.n, sample.n_censored, sample.truncation.tolist()) == (7, 4, [25] * 3)


def test_rounding_widens_only_the_breaks():
    sample = sample_from_arrays([2, 30, 40], [0, 0, 1], rounded_to=5)
    assert sample.lower.tolist() == [0, 27.5, 40]
    assert sample.upper.tolist() == [4.5, 32.5, np.inf]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([22, 0], {}, "values, position 1: '0' is not positive"),
        ([22, -1], {}, "position 1"),
        ([22, np.nan], {}, "position 1: a missing value"),
        ([22, None], {}, "position 1: a missing value"),
        ([22, np.inf], {}, "position 1"),
        ([22, "x"], {}, "position 1: 'x' is not a number"),
        ([22, True], {}, "position 1"),
        ([22, 1j], {}, "position 1"),
        ([22, [1, 2]], {}, "position 1"),
        (np.ma.array([22, 31], mask=[0, 1]), {}, "position 1: a missing value"),
        (np.ones((2, 2)), {}, r"shape \(2, 2\)"),
        (pd.DataFrame({"a": [1, 2]}), {}, "one dimension"),
        (40, {}, "list or array"),
        ({1, 2}, {}, "list or array"),
        ([], {}, "empty"),
        ([1, 2], {"censored": [0]}, "censored has length 1, but values has 2"),
        ([1, 2], {"censored": [0, 2]}, "censored, position 1"),
        ([1, 2], {"censored": [0, np.nan]}, "censored, position 1"),
        ([1, 2], {"censored": np.ma.array([True, False], mask=[0, 1])}, "censored, position 1"),
        (pd.Series([1, 2]), {"censored": pd.Series([0, 1], index=[1, 0])}, "different orders"),
        ([1, 2], {"upper": [1, 1]}, "upper, position 1.*below"),
        ([1, 2], {"upper": [1, np.nan]}, "upper, position 1.*write inf"),
        ([1, np.nan], {"upper": [1, np.inf]}, "position 1.*finite upper"),
        ([1, 0], {"upper": [1, 0]}, "position 1"),
        ([1, 2], {"upper": [1, 3], "censored": [0, 1]}, "position 1.*marked as a survivor"),
        ([1, 2], {"upper": [1, np.inf], "censored": [0, 0]}, "position 1.*marked as failed"),
        ([1, 2], {"count": [1, 0.5]}, "count, position 1"),
        ([1, 2], {"count": [0, 0]}, "no pieces"),
        ([1, 2], {"count": [1, 1e300]}, "limit"),
        ([3, 2], {"truncated_at": [0, 2.5]}, "position 1.*proof stress"),
        ([1, 2], {"truncated_at": -1}, "truncated_at"),
        ([1, 2], {"rounded_to": np.nan}, "rounded_to"),
    ],
)
def test_bad_arrays_name_the_position(values, options, message):
    with pytest.raises(InputError, match=message):
        sample_from_arrays(values, **options)
