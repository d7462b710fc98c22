import numpy as np
import pytest
from scipy import stats

from bayestimber import InputError
from bayestimber.classical import DesignCase, calibrate, design_by_factor

N = stats.norm
VARIABLES = {"r": N(1, 0.1), "s": N(1, 0.05), "w": N(0.9, 0.4), "v": N(0.9, 0.3), "e": N(0, 0.1)}


@pytest.mark.parametrize(
    ("capacity", "load", "expected"),
    [
        ("r", "max(s, w)", 1.7 / 0.8),
        ("min(r, w + 0.2)", "s", 1.1 / 0.3),
        ("r", "max(s, min(w, v))", 1.5 / 0.8),
        ("1", "max(1, w)", 1.7),
    ],
)
def test_a_variable_with_no_effect_at_the_means_has_a_worse_side(capacity, load, expected):
    case = DesignCase(capacity, load, VARIABLES)
    assert case.factor(2) == pytest.approx(expected)
    assert case.alpha(expected) == pytest.approx(2)


@pytest.mark.parametrize("load", ["s + abs(e)", "s + e**2"])
def test_a_variable_that_harms_on_both_sides_has_no_alpha(load):
    case = DesignCase("r", load, VARIABLES)
    with pytest.raises(InputError, match="e is unfavourable on both sides"):
        case.factor(2)
    assert design_by_factor(case, 1.5, "importance-sampling").alpha is None


def test_a_reduction_over_arrays_is_noticed_where_it_first_has_an_effect():
    case = DesignCase("r", lambda s, w: s + np.max([w - 1.2, 0 * w]), VARIABLES)
    assert case.factor(2) == pytest.approx((1.1 + 0.5) / 0.8)


def test_cases_may_come_from_a_generator():
    cases = [DesignCase("r", "s", {"r": N(1, cv), "s": N(1, 0.1)}) for cv in (0.05, 0.1)]
    assert calibrate(iter(cases), 4.2).betas == calibrate(cases, 4.2).betas
