import numpy as np
import pytest

from bayestimber.errors import InputError
from bayestimber.estimators.class_counts import ClassCounts
from bayestimber.estimators.weibull_1951 import WEIBULL_DATA_SETS, weibull_data


@pytest.mark.parametrize(
    ("name", "n"),
    list(zip(WEIBULL_DATA_SETS, [389, 211, 3000, 100, 235, 8585, 12000], strict=True)),
)
def test_each_of_weibulls_tables_has_its_published_size(name, n):
    data = weibull_data(name)
    assert data.classes.n == pytest.approx(n)
    assert data.sample.n == n
    assert data.classes.is_fractional == (name == "st37_fatigue")


def test_smoothed_counts_say_so():
    assert "smoothed" in weibull_data("st37_fatigue").note


def test_a_sample_has_open_ends_and_no_empty_class():
    sample = ClassCounts([10, 20, 30, 40], [2.4, 0, 3.4, 1.2]).sample()
    assert sample.lower.tolist() == [0, 20, 30]
    assert sample.upper.tolist() == [10, 30, np.inf]
    assert sample.count.tolist() == [2, 4, 1]


@pytest.mark.parametrize(
    ("upper", "counts", "cause"),
    [
        ([1, 2, 3], [1, 2], "3 class limits but 2"),
        ([1, 3, 2], [1, 2, 3], "class 3"),
        ([0, 1, 2], [1, 2, 3], "class 1"),
        ([1, np.nan, 3], [1, 2, 3], "class 2"),
        ([1, 2, 3], [1, -2, 3], "class 2"),
        ([1, 2, 3], [0.2, 0.5, 0.3], "number of pieces in each class"),
        ([1, 2, "x"], [1, 2, 3], "must be numbers"),
    ],
)
def test_impossible_classes(upper, counts, cause):
    with pytest.raises(InputError, match=cause):
        ClassCounts(upper, counts)


def test_an_unknown_data_set_lists_the_known_ones():
    with pytest.raises(InputError, match="fly_ash"):
        weibull_data("ash")
