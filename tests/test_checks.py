import numpy as np
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber import _checks, classical


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, True, "2", None, [2]])
def test_what_is_no_positive_number(value):
    with pytest.raises(bt.InputError, match="the span must be a positive number"):
        _checks.checked_positive(value, "the span")


def test_numpy_numbers_pass_and_limits_are_included():
    assert _checks.checked_positive(np.float32(0.5), "x") == 0.5
    assert [_checks.checked_whole(np.int64(k), "x", 1, 3) for k in (1, 3)] == [1, 3]
    assert [_checks.checked_between(x, "x", 0, 1) for x in (0, 1)] == [0, 1]


def test_an_unknown_name_gets_the_nearest_and_the_rest():
    with pytest.raises(bt.InputError, match=r"'FROM' \(did you mean 'form'.*form, exact$"):
        _checks.check_choice("FROM", "method", ("form", "exact"))


@pytest.mark.parametrize("seed", [-1, 1.5, None, True])
@pytest.mark.parametrize(
    "call",
    [
        lambda seed: classical.product([stats.uniform()], "random", seed=seed),
        lambda seed: classical.goodness_of_fit([3, 4, 5, 6, 8], seed=seed),
        lambda seed: classical.fit_classes(classical.weibull_data("beans").classes, seed=seed),
        lambda seed: classical.beam_capacity(stats.weibull_min(4)).rvs(seed=seed),
        lambda seed: classical.reliability_index(
            "r - 1", {"r": stats.norm(3)}, "importance-sampling", seed=seed
        ),
        lambda seed: bt.studies.Truth.weibull(4).sample(10, seed=seed),
    ],
)
def test_a_bad_seed_has_one_message(call, seed):
    with pytest.raises(bt.InputError, match="the seed must be a whole number, 0 or more"):
        call(seed)
