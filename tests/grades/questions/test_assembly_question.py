import numpy as np
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.questions import assembly


@pytest.mark.parametrize("grade", ["2-middle", "high"])
def test_against_building_assemblies_from_a_simulated_run(visual, machine, produce, grade):
    fit = (machine if grade == "high" else visual).fit(grade, "mill-run")
    grading, moe, mor = produce(fit, (3000,))
    lower, upper = stats.norm.ppf(fit.grading.shares)
    kept = moe > 10 if grade == "high" else (grading > lower) & (grading < upper)
    first_kept = np.argsort(~kept, axis=0, kind="stable")[:1000]
    assert kept.sum(axis=0).min() >= 1000
    moe, mor = (np.take_along_axis(x, first_kept, 0).reshape(4, 250, -1) for x in (moe, mor))
    load = stats.gumbel_r(14, 3)
    stress = load.rvs(moe.shape[1:], random_state=1) / 0.7

    answer = assembly(fit, load, members=4, strength_factor=0.7)
    for risk, failed in [
        (answer, (mor < stress * moe / moe.mean(axis=0)).any(axis=0)),
        (answer.equal_shares, (mor < stress).any(axis=0)),
        (answer.one_piece, mor[0] < stress),
    ]:
        assert risk.pf.mean == pytest.approx(failed.mean(), abs=4 * stats.sem(failed, axis=None))


def test_the_monte_carlo_error_is_the_spread_between_seeds(machine):
    fit = machine.fit("high")
    answers = [assembly(fit, 15, members=3, simulations=16, seed=seed) for seed in range(25)]
    spread = np.std([answer.pf.mean for answer in answers], ddof=1)
    assert spread == pytest.approx(np.mean([a.pf_error for a in answers]), rel=0.45)
    assert answers[0] == assembly(fit, 15, members=3, simulations=16, seed=0)


def test_noise_that_widens_the_interval_says_so(machine):
    fit, load = machine.fit("low"), stats.lognorm(0.3, scale=12)
    assert "more simulations" in assembly(fit, load, members=3, simulations=16).warnings[-1]
    assert assembly(fit, load, members=3, simulations=512).warnings == ()


def test_a_load_far_below_the_data_says_so(visual):
    answer = assembly(visual.fit("3-high"), 3, members=2)
    assert "extrapolation" in answer.warnings[0]
    assert 0 < answer.pf_error < 0.02 * answer.pf.mean < 1e-8


def test_bad_input(weibull, machine):
    with pytest.raises(bt.InputError, match="fitted with MOE; this estimate is from weibull"):
        assembly(weibull, 15, members=7)
    for members in (0, 101, 2.5):
        with pytest.raises(bt.InputError, match="members must be a whole number from 1 to 100"):
            assembly(machine.fit("high"), 15, members=members)
