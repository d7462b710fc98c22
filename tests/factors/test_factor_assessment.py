import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bayestimber as bt
from bayestimber import Factor

WOOD = [("normal", 1, 0.16), ("uniform", 0.67, 0.14 / 12**0.5), ("normal", 1, 0.2)]
WOOD += [("normal", 0.62, 0.03), ("normal", 1.1, 0.08)]


def tight(value):
    return value * 0.9999, value * 1.0001


def test_tight_priors_give_the_classical_answer(reference):
    factors = [Factor(law, mean=tight(mean), sd=tight(sd)) for law, mean, sd in WOOD]
    found = bt.assess_factors(bt.fit_factors(factors, draws=400), 1 / 6)
    exact = reference["wood_pf_exact"]
    assert [found.pf.mean, found.pf.median] == pytest.approx(
        [exact["recomputed"]] * 2, abs=exact["tolerance"]
    )
    quantiles = reference["wood_quantiles_exact"]["recomputed"]
    assert found.safety_factor.lower == pytest.approx(6 * quantiles[2], rel=1e-4)
    assert found.safety_factor.mean == pytest.approx(6 * 0.45694, rel=1e-4)
    assert found.summary().variance_share["factor 3"] == pytest.approx(0.518, abs=1e-3)
    assert not found.warnings


def test_known_factors_leave_no_uncertainty():
    fit = bt.fit_factors([Factor(law, mean=m, sd=sd) for law, m, sd in WOOD] + [80], draws=400)
    found = bt.assess_factors(fit, 80 / 6)
    assert found.pf.lower == found.pf.upper == pytest.approx(0.002517641, rel=1e-3)
    assert found.most_uncertain is fit.diagnostics is None


def test_lognormal_factors_against_their_closed_form():
    """The log of the product is normal, and beta is linear in the logs of the means."""
    cvs, doubts = np.array([0.25, 0.1, 0.15]), np.array([0.02, 0.06, 0.03])
    factors = {
        name: Factor("lognormal", mean=stats.lognorm(doubt), cv=cv)
        for name, cv, doubt in zip("abc", cvs, doubts, strict=True)
    }
    fit = bt.fit_factors(factors)
    found = bt.assess_factors(fit, 0.15)
    scatter, doubt = np.log1p(cvs**2).sum(), (doubts**2).sum()
    distance = np.log(0.15) + scatter / 2

    log_means = np.log(fit.idata["posterior"]["mean"]).sum("factor").values.ravel()
    assert_allclose(found.pf_draws, special.ndtr((distance - log_means) / scatter**0.5), rtol=1e-3)
    assert found.pf.mean == pytest.approx(special.ndtr(distance / (scatter + doubt) ** 0.5), 0.12)
    limits = special.ndtr((distance + np.array([-1.645, 1.645]) * doubt**0.5) / scatter**0.5)
    assert_allclose([found.pf.lower, found.pf.upper], limits, rtol=0.15)
    assert limits[0] < 1e-9

    variances = doubts**2 / (scatter + doubt - doubts**2)
    assert_allclose(found.summary().uncertainty_share, variances / variances.sum(), atol=0.04)
    assert found.most_uncertain == "b"
    assert found.summary().variance_share.idxmax() == "a"


@pytest.fixture(scope="module")
def strengths():
    return 50 * np.random.default_rng(1).weibull(4, 300)


def test_a_fitted_grade_against_its_own_integral(strengths):
    """Dividing the stress by a lognormal factor makes a lognormal load."""
    result = bt.analyze({"strength": strengths}, models="weibull@20,weibull@40", draws=400)
    for grade in (result.fit(), result.fit(model="weibull@20")):
        fit = bt.fit_factors({"grade": grade, "load": stats.lognorm(0.2), "k": 0.6}, draws=400)
        found = bt.assess_factors(fit, 2)
        expected = grade.failure_probability(stats.lognorm(0.2, scale=2), 0.6).values.ravel()
        assert_allclose(found.pf_draws, expected, rtol=1e-3)
        assert found.pf.mean == pytest.approx(expected.mean(), rel=1e-3)
        assert found.most_uncertain == "grade"
    assert "grade: the load is far below the weakest" in bt.assess_factors(fit, 0.5).warnings[-1]
    assert "unit of the product" in bt.assess_factors(fit, 2000).warnings[0]
    with pytest.raises(bt.InputError, match="only one"):
        bt.fit_factors([grade, grade])


def test_a_grade_with_another_number_of_draws(strengths):
    grade = bt.fit(strengths, "weibull")
    found = bt.assess_factors(bt.fit_factors([grade], draws=800), 15)
    assert found.pf.mean == pytest.approx(float(grade.failure_probability(15).mean()), rel=0.03)


def test_the_mean_pf_against_simulated_pieces():
    rng = np.random.default_rng(2)
    fit = bt.fit_factors(
        [
            Factor("uniform", evidence=rng.uniform(0.6, 0.74, 12)),
            Factor(evidence={"mean": 1, "sd": 0.2, "n": 12}),
        ],
        draws=800,
    )
    mean, sd = (fit.idata["posterior"][key].values.reshape(-1, 2).T for key in ("mean", "sd"))
    pieces = mean[0] + sd[0] * 3**0.5 * rng.uniform(-1, 1, (2000, 800))
    pieces *= rng.normal(mean[1], sd[1], pieces.shape)
    found = bt.assess_factors(fit, 0.35)
    assert found.pf.mean == pytest.approx(np.mean(pieces <= 0.35), rel=0.02)
    assert found.pf_draws.mean() == pytest.approx(np.mean(pieces <= 0.35), rel=0.02)
    assert found.safety_factor.median == pytest.approx(np.median(pieces) / 0.35, rel=2e-3)
    assert "from factors below zero" in " ".join(bt.assess_factors(fit, 0.02).warnings)
    with pytest.raises(bt.InputError, match="no working stress"):
        fit.product.working_stress(1e-9)


def test_a_pf_out_of_reach_says_so():
    fit = bt.fit_factors([Factor("lognormal", mean=(0.9, 1.1), cv=0.05)] * 2, draws=400)
    found = bt.assess_factors(fit, 0.1)
    assert found.beta is found.most_uncertain is None
    assert "below 1e-12" in found.warnings[0]
    for stress in (0, np.nan, stats.norm(1, 0.1)):
        with pytest.raises(bt.InputError, match="positive number"):
            bt.assess_factors(fit, stress)


@pytest.mark.parametrize(
    ("law", "cv", "seed"),
    [("lognormal", 1e-6, 1), ("lognormal", 1e-6, 2), ("normal", 1e-8, 3), ("uniform", 1e-5, 4)],
)
def test_an_uncertain_factor_with_hardly_any_scatter(law, cv, seed):
    """Its predictive CDF is a staircase with a step at each draw."""
    factors = [Factor(law, mean=stats.lognorm(0.06), cv=cv), stats.lognorm(0.2)]
    found = bt.assess_factors(bt.fit_factors(factors, seed=seed), 0.5)
    assert found.pf.mean == pytest.approx(stats.lognorm(np.hypot(0.06, 0.2)).cdf(0.5), rel=0.08)
    assert found.pf.mean == pytest.approx(found.pf_draws.mean(), rel=0.01)


def test_a_grades_prior_that_decides_pf_says_so():
    grade = bt.fit(stats.weibull_min(4, scale=50).rvs(200, random_state=1), "bent-weibull@25")
    fit = bt.fit_factors({"MOR": grade, "use": stats.lognorm(0.1)}, draws=400)
    warned = [" ".join(bt.assess_factors(fit, stress).warnings) for stress in (1, 25)]
    assert ["MOR: the prior decides the mean Pf" in text for text in warned] == [True, False]
