import math

import numpy as np
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.questions import grade_limit


def check_against(grade, kept, mor, stress):
    pf = (kept & (mor < stress)).sum() / kept.sum()
    assert grade.grade_yield.mean == pytest.approx(kept.mean(), abs=4 * (0.25 / kept.size) ** 0.5)
    assert grade.pf.mean == pytest.approx(pf, abs=4 * (pf / kept.sum()) ** 0.5)
    assert grade.p05.mean == pytest.approx(np.quantile(mor[kept], 0.05), rel=0.006)


def test_a_visual_grade_against_sorting_a_simulated_run(visual, produce):
    fit = visual.fit("2-middle", "mill-run")
    answer = grade_limit(fit, 20, lower_percentile=55, strength_factor=0.8)
    grading, _, mor = produce(fit, (3000,))
    place, (lower, upper) = 100 * stats.norm.cdf(grading), fit.grading.window
    check_against(answer.before, (place > lower) & (place < upper), mor, 25)
    check_against(answer.after, (place > 55) & (place < upper), mor, 25)
    assert (answer.machine, answer.after.lower, answer.after.upper) == (False, 55, upper)
    assert answer.yield_change.mean == pytest.approx((lower - 55) / 100)
    assert answer.pf_ratio.mean == pytest.approx(answer.after.pf.mean / answer.before.pf.mean, 0.02)
    assert answer.warnings == ()


def test_a_machine_grade_against_sorting_a_simulated_run(machine, produce):
    fit = machine.fit("high")
    answer = grade_limit(fit, 30, lower_moe=9, upper_moe=14)
    _, moe, mor = produce(fit.fits[0], (3000,))
    check_against(answer.before, moe > 10, mor, 30)
    check_against(answer.after, (moe > 9) & (moe < 14), mor, 30)
    assert (answer.machine, answer.before.lower, answer.before.upper) == (True, 10, math.inf)
    assert answer.after.grade_yield.upper - answer.after.grade_yield.lower > 0.02


def test_open_limits_give_the_whole_run(machine, visual):
    for fit, limits in [
        (machine.fit("low", "mill-run"), {"upper_moe": math.inf}),
        (visual.fit("3-high", "mill-run"), {"lower_percentile": 0}),
    ]:
        run = stats.weibull_min(fit.posterior.draws["shape"], scale=fit.posterior.draws["scale"])
        after = grade_limit(fit, 10, **limits).after
        assert after.grade_yield.mean == pytest.approx(1)
        assert after.pf.mean == pytest.approx(run.cdf(10).mean(), rel=1e-5)


def test_an_average_says_which_models_answer(visual):
    answer = grade_limit(visual.fit("2-middle"), 15, lower_percentile=50)
    assert answer.models == {"mill-run": 1}
    assert "uses only mill-run," in answer.warnings[0]
    with pytest.raises(bt.InputError, match="needs a mill-run model"):
        grade_limit(visual.fit("2-middle", "weibull@20"), 15, lower_percentile=50)


def test_limits_that_few_pieces_meet_say_so(machine):
    assert "extrapolation" in grade_limit(machine.fit("high"), 40, lower_moe=19).warnings[0]


@pytest.mark.parametrize(
    ("grade", "limits", "message"),
    [
        ("high", {}, "give lower_moe"),
        ("high", {"lower_percentile": 50}, "machine grade"),
        ("high", {"lower_moe": 11_000}, "check their unit"),
        ("high", {"upper_moe": 9}, "lower < upper"),
        ("high", {"upper_moe": math.nan}, "lower < upper"),
        ("2-middle", {"lower_moe": 9}, "no MOE limits"),
        ("2-middle", {"lower_percentile": 0.5}, "write 40 and not"),
        ("2-middle", {"lower_percentile": 90}, "lower < upper"),
        ("2-middle", {"lower_percentile": "50"}, "must be a number"),
    ],
)
def test_bad_limits(visual, machine, grade, limits, message):
    with pytest.raises(bt.InputError, match=message):
        grade_limit((machine if grade == "high" else visual).fit(grade), 20, **limits)
