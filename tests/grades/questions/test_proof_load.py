import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import bayestimber as bt
from bayestimber.questions import proof_load


def strength(fit):
    return stats.weibull_min(fit.posterior.draws["shape"], scale=fit.posterior.draws["scale"])


@pytest.mark.parametrize("proof", [0.5, 15.0, 21.3, 45.0])
@pytest.mark.parametrize("load", [stats.lognorm(0.3, scale=6), stats.norm(8, 2)])
def test_survivors_pf_against_quadrature_over_strength(weibull, load, proof):
    law, chance = strength(weibull), load.sf(0.7 * proof)
    x = proof + 60 * np.linspace(0, 1, 2001)[:, None] ** 3
    expected = integrate.simpson(law.pdf(x) * load.sf(0.7 * x), x=x, axis=0) / law.sf(proof)
    answer = proof_load(weibull, load, proof_stress=proof, strength_factor=0.7)
    assert answer.after.pf.mean / expected.mean() == pytest.approx(1, rel=1e-4)
    assert answer.after.pf.upper / np.sort(expected)[379] == pytest.approx(1, rel=1e-4)
    assert answer.after.pf.mean < chance


def test_breaks_and_the_survivors_percentile(weibull):
    law, answer = strength(weibull), proof_load(weibull, 30, proof_stress=25, pieces=200)
    broken = law.cdf(25)
    assert answer.share_broken.mean == pytest.approx(broken.mean())
    assert answer.after.pf.mean == pytest.approx(np.mean((law.cdf(30) - broken) / (1 - broken)))
    assert answer.p05_after.mean == pytest.approx(law.isf(0.95 * (1 - broken)).mean())
    counts = stats.binom.cdf(np.arange(60)[:, None], 200, broken).mean(axis=1)
    expected = np.searchsorted(counts, [0.05, 0.95])
    assert [answer.broken.lower, answer.broken.upper] == pytest.approx(expected, abs=1)
    assert answer.warnings == ()


def test_an_average_starts_from_the_recommended_pf(visual):
    group = visual.group("2-middle")
    answer = proof_load(visual.fit("2-middle"), group.stress, proof_stress=12)
    assert answer.before.pf == group.recommended.pf
    assert answer.before.beta == pytest.approx(group.recommended.beta)


@given(proof=st.floats(1, 60), step=st.floats(0.5, 10), stress=st.floats(5, 80))
def test_a_higher_proof_load_breaks_more_and_leaves_less_risk(weibull, proof, step, stress):
    low, high = (proof_load(weibull, stress, proof_stress=p) for p in (proof, proof + step))
    assert high.share_broken.mean > low.share_broken.mean
    assert high.after.pf.mean <= low.after.pf.mean <= low.before.pf.mean


@pytest.mark.parametrize("load", [20, stats.uniform(10, 10)])
def test_a_pf_of_zero_says_what_it_rests_on(weibull, load):
    answer = proof_load(weibull, load, proof_stress=25)
    assert (answer.after.pf.upper, answer.after.beta) == (0, np.inf)
    assert "no damage" in answer.warnings[0]


def test_a_proof_stress_outside_the_tests_says_so(weibull, visual):
    assert "below the weakest" in proof_load(weibull, 20, proof_stress=2).warnings[0]
    tail = visual.fit("2-middle", "weibull@20")
    assert "censors the data" in proof_load(tail, 20, proof_stress=50).warnings[0]
    with pytest.raises(bt.InputError, match="check its unit"):
        proof_load(weibull, 20, proof_stress=3000)


@pytest.mark.parametrize("options", [{"proof_stress": -1}, {"pieces": 2.5}, {"seed": -1}])
def test_bad_input(weibull, options):
    with pytest.raises(bt.InputError, match="must be a"):
        proof_load(weibull, 20, **{"proof_stress": 25} | options)
