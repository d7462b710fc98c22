import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import bayestimber as bt
from bayestimber.questions import design_stress


def test_a_fixed_stress_has_the_closed_form(weibull):
    shape, scale = (weibull.posterior.draws[name] for name in ("shape", "scale"))
    answer = design_stress(weibull, target_pf=1e-3, strength_factor=0.6)
    stresses = 0.6 * scale * (-np.log1p(-1e-3)) ** (1 / shape)
    assert answer.posterior.mean == pytest.approx(stresses.mean())
    assert answer.posterior.lower == pytest.approx(np.sort(stresses)[19])
    pf = stats.weibull_min.cdf(answer.stress / 0.6, shape, scale=scale)
    assert pf.mean() == pytest.approx(1e-3, rel=1e-6)
    assert answer.probability_of_target == pytest.approx(np.mean(pf <= 1e-3))
    assert (answer.exceed, answer.warnings) == (None, ())


@pytest.mark.parametrize(
    "load", [stats.lognorm(0.3, scale=1e6), stats.gumbel_r(5, 1), stats.norm(1, 0.5)]
)
def test_a_random_load_against_the_trapezoid_rule(weibull, load):
    shape, scale = (weibull.posterior.draws[name] for name in ("shape", "scale"))
    scores = np.linspace(-7, 9, 321)
    loads = np.maximum(load.isf(stats.norm.sf(scores)), 0) / load.isf(0.05)
    weights = 0.05 * stats.norm.pdf(scores)

    def excess(stress, shape, scale):
        pf = weights @ -np.expm1(-((stress * loads[:, None] / scale) ** shape))
        return pf.mean() / stats.norm.sf(3.8) - 1

    answer = design_stress(weibull, target_beta=3.8, load=load, exceed=0.05)
    assert excess(answer.stress, shape, scale) == pytest.approx(0, abs=1e-4)
    each = [optimize.brentq(excess, 0.1, 50, draw) for draw in zip(shape, scale, strict=True)]
    assert answer.posterior.mean == pytest.approx(np.mean(each), rel=1e-4)
    assert answer.posterior.upper == pytest.approx(np.sort(each)[379], rel=1e-4)


def test_the_recommended_pf_at_the_stress_is_the_target(visual):
    answer = design_stress(
        visual.fit("2-middle"), target_beta=3, load=stats.lognorm(np.log(1.09) ** 0.5)
    )
    again = visual.with_load(stress=answer.stress, load="lognormal:cv=0.3,exceed=0.02")
    assert len(answer.models) == 2
    assert again.group("2-middle").recommended.beta == pytest.approx(3, abs=1e-4)


@given(beta=st.floats(0.5, 8), step=st.floats(0.05, 1))
def test_a_stricter_target_allows_less(weibull, beta, step):
    strict, lax = (
        design_stress(weibull, target_beta=beta + step),
        design_stress(weibull, target_beta=beta),
    )
    assert strict.stress < lax.stress
    assert strict.posterior.upper < lax.posterior.upper


def test_a_target_beyond_the_data_says_so(weibull, visual):
    warnings = " ".join(design_stress(weibull, target_beta=5).warnings)
    assert "200 pieces cannot confirm" in warnings
    assert "far below the weakest piece" in warnings
    assert (
        "at which weibull@20 censors"
        in design_stress(visual.fit("1-low"), target_pf=0.4).warnings[0]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "target_pf or target_beta"),
        ({"target_pf": 0.01, "target_beta": 3}, "not both"),
        ({"target_pf": 3}, "below 0.5"),
        ({"target_beta": float("nan")}, "positive number"),
        ({"target_beta": 3, "load": 10}, "leave it out"),
        ({"target_beta": 3, "load": "lognormal"}, "SciPy"),
        ({"target_beta": 3, "load": stats.norm(-1, 1)}, "positive median"),
        ({"target_beta": 3, "load": stats.norm(5, 1), "exceed": 2}, "between 0 and 1"),
        ({"target_beta": 3, "strength_factor": 0}, "strength factor"),
    ],
)
def test_bad_input(weibull, options, message):
    with pytest.raises(bt.InputError, match=message):
        design_stress(weibull, **options)


def test_a_whole_result_is_not_a_fit(visual):
    with pytest.raises(bt.InputError, match=r"result\.fit\(grade\), not a Result"):
        design_stress(visual, target_beta=3)
