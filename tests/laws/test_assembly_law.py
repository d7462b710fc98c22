import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bayestimber.laws.assembly import log_assembly_failure
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.mill_run import Component, MillRunGrade, Stiffness
from bayestimber.laws.normal import PositiveNormal
from bayestimber.laws.transformed import Scaled, Survivors, Weakest
from bayestimber.laws.weibull import Weibull


def mixture(lower, upper):
    parts = (
        Component(0.3, PositiveNormal(30.0, 9.0), 0.5, -1.0, 1.0, Stiffness(8.0, 1.5, 0.7, 0.6)),
        Component(0.7, PositiveNormal(55.0, 12.0), 0.5, 0.0, 1.0, Stiffness(12.0, 2.0, 0.7, 0.6)),
    )
    return MillRunGrade(parts, lower, upper)


def estimate(grade, load, members):
    values = np.exp(log_assembly_failure(grade, 40, load, members, 128, np.random.default_rng(1)))
    return values.mean(), stats.sem(values)


@given(stress=st.floats(0.5, 60), lower=st.floats(-3, 1.5), cv=st.sampled_from([0, 0.1, 0.5]))
def test_one_member_is_one_piece(stress, lower, cv):
    grade, load = mixture(lower, lower + 1), stats.lognorm(cv, scale=stress) if cv else stress
    pf, error = estimate(grade, load, 1)
    exact = np.exp(log_failure_probability(grade.strength, load))
    assert abs(pf - exact) < 5 * error + 1e-4 * exact
    assert error < 0.03 * exact


@pytest.mark.parametrize("stress", [1.5, 8, 50])
def test_two_machine_graded_members_against_quadrature(stress):
    run = Component(1.0, Weibull(3.0, 55.0), 0.75, 11.0, 3.0, Stiffness(11.0, 3.0, 0.75, 1.0))
    moe = np.linspace(9, 14, 201)
    density = stats.truncnorm.pdf(moe, -2 / 3, 1, 11, 3)
    carried = 2 * stress * moe[:, None] / (moe[:, None] + moe)
    score = stats.norm.ppf(stats.weibull_min.cdf(carried, 3, scale=55))
    breaks = stats.norm.cdf(score, 0.75 * (moe[:, None] - 11) / 3, np.sqrt(1 - 0.75**2))
    either = breaks + breaks.T - breaks * breaks.T
    exact = integrate.simpson(density * integrate.simpson(density * either, x=moe), x=moe)
    pf, error = estimate(MillRunGrade((run,), 9.0, 14.0, machine=True), stress, 2)
    assert abs(pf - exact) < 4 * error < 0.1 * exact


def test_a_mixture_against_counting_failures():
    grade = mixture(-1.0, 0.5)
    strength, moe = grade.simulate((5, 200_000), np.random.default_rng(2))
    failed = (strength < 20 * moe / moe.mean(axis=0)).any(axis=0)
    pf, error = estimate(grade, 20, 5)
    assert pf == pytest.approx(failed.mean(), abs=4 * np.hypot(error, stats.sem(failed)))


@pytest.mark.parametrize(
    ("law", "same"),
    [
        (Scaled(Weibull(4.0, 50.0), 0.6), stats.weibull_min(4, scale=30)),
        (Weakest(Weibull(4.0, 60.0), 16), stats.weibull_min(4, scale=30)),
        (Survivors(Weibull(4.0, 30.0), 15.0), stats.truncweibull_min(4, 0.5, 9, scale=30)),
    ],
)
def test_transformed_laws_against_scipy(law, same):
    x, p = np.array([1e-12, 1, 16, 30, 50]), np.array([1e-6, 0.05, 0.9])
    for method in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(law, method)(x), getattr(same, method)(x), rtol=1e-9)
    np.testing.assert_allclose(law.ppf(p), same.ppf(p), rtol=1e-7)
