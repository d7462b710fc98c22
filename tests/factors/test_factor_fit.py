import arviz as az
import numpy as np
import pytest
from scipy import special, stats

import bayestimber as bt
from bayestimber import Factor
from bayestimber.laws.named import law_from_moments

LEVELS = [0.05, 0.5, 0.95]
DEFAULT_CV = stats.lognorm(1, scale=np.exp(-1.4))


def draws_of(factor, **options):
    fit = bt.fit_factors({"x": factor}, **options)
    assert fit.diagnostics.converged
    return {key: fit.idata["posterior"][key].values.ravel() for key in ("mean", "sd", "cv")}


def assert_follows(draws, cdf):
    """Four standard errors of a quantile's level, for 2,000 effective draws."""
    assert (np.abs(cdf(np.quantile(draws, LEVELS)) - LEVELS) < [0.02, 0.045, 0.02]).all()


def summary_of(values):
    return {"mean": values.mean(), "sd": values.std(ddof=1), "n": values.size}


@pytest.mark.parametrize("sampler", ["auto", "nuts"])
def test_a_normal_mean_with_a_known_sd_is_conjugate(sampler):
    evidence = {"mean": 0.66, "sd": 0.045, "n": 9}
    factor = Factor(mean=stats.norm(0.62, 0.02), sd=0.05, evidence=evidence)
    precision = 1 / 0.02**2 + 9 / 0.05**2
    centre = (0.62 / 0.02**2 + 9 * 0.66 / 0.05**2) / precision
    draws = draws_of(factor, sampler=sampler)
    assert_follows(draws["mean"], stats.norm(centre, precision**-0.5).cdf)
    assert (draws["sd"] == 0.05).all()


def test_flat_priors_give_students_law():
    values = np.random.default_rng(1).normal(1, 0.1, 8)
    draws = draws_of(Factor(sd=(1e-9, 1e7), evidence=values))
    mean, sd = values.mean(), values.std(ddof=1)
    assert_follows(draws["mean"], stats.t(7, mean, sd / 8**0.5).cdf)
    assert_follows(draws["sd"] ** 2, stats.invgamma(3.5, scale=3.5 * sd**2).cdf)


def test_a_normal_factors_summary_is_as_good_as_its_measurements():
    values = np.random.default_rng(2).normal(1, 0.16, 12)
    full, brief = (draws_of(Factor(evidence=e)) for e in (values, summary_of(values)))
    for key in ("mean", "cv"):
        np.testing.assert_allclose(full[key], brief[key], rtol=1e-6)


@pytest.mark.parametrize("law", ["normal", "lognormal", "weibull", "uniform"])
def test_measurements_against_quadrature(law):
    values = law_from_moments(law, 1, 0.15).rvs(15, random_state=3)
    means, cvs = np.geomspace(0.75, 1.3, 400), np.geomspace(0.05, 0.5, 300)
    log_density = np.array(
        [
            law_from_moments(law, 1, cv).logpdf(values[:, None] / means).sum(axis=0)
            - values.size * np.log(means)
            + stats.norm(np.log(0.3 * 0.1) / 2, np.log(3) / 3.29).logpdf(np.log(cv))
            for cv in cvs
        ]
    )
    mass = special.softmax(log_density)
    draws = draws_of(Factor(law, cv=(0.1, 0.3), evidence=values))
    for key, grid, margin in (("mean", means, mass.sum(axis=0)), ("cv", cvs, mass.sum(axis=1))):
        cdf = np.cumsum(margin) - margin / 2
        assert_follows(draws[key], lambda x, grid=grid, cdf=cdf: np.interp(x, grid, cdf))


@pytest.mark.parametrize("law", ["lognormal", "weibull", "uniform"])
def test_a_summary_of_another_law_against_rejection_sampling(law):
    """Simulate samples from the prior, and keep those whose summary is near the stated one."""
    rng = np.random.default_rng(4)
    cvs = np.geomspace(0.1, 0.4, 120)
    units = np.array([law_from_moments(law, 1, cv).rvs((2500, 25), rng) for cv in cvs])
    near = np.abs(units.std(axis=2, ddof=1) / units.mean(axis=2) / 0.2 - 1) < 0.04
    weights = (near * DEFAULT_CV.pdf(cvs)[:, None] * cvs[:, None])[near]
    # The prior of the mean is flat in its log, so each kept sample is rescaled to a mean of 1.
    kept = {"mean": 1 / units.mean(axis=2)[near], "cv": np.repeat(cvs, near.sum(axis=1))}
    draws = draws_of(Factor(law, evidence={"mean": 1, "sd": 0.2, "n": 25}))
    for key, values in kept.items():
        expected = np.quantile(values, LEVELS, weights=weights, method="inverted_cdf")
        error = np.abs(np.quantile(draws[key], LEVELS) - expected)
        assert error.max() < 0.08 * (expected[2] - expected[0])


def test_without_evidence_the_draws_follow_the_priors():
    draws = draws_of(Factor("lognormal", mean=stats.uniform(0.5, 0.2), cv=stats.gamma(9, 0, 0.01)))
    assert_follows(draws["mean"], stats.uniform(0.5, 0.2).cdf)
    assert_follows(draws["cv"], stats.gamma(9, 0, 0.01).cdf)


def test_equal_factors_get_independent_draws_and_the_seed_fixes_them():
    factors = [Factor(mean=(0.9, 1.1), sd=0.1)] * 2
    first, again, other = (
        bt.fit_factors(factors, seed=seed).idata["posterior"]["mean"].values.reshape(-1, 2)
        for seed in (1, 1, 2)
    )
    assert abs(np.corrcoef(first.T)[0, 1]) < 0.06
    assert (first == again).all()
    assert (first != other).all()


def test_the_fit_works_with_arviz_and_pymc():
    factors = {"k": 2, "a/b": Factor(evidence=[1, 1.2, 0.9]), "c": Factor(evidence=[5, 6, 4.5])}
    fit = bt.fit_factors(factors)
    table = az.summary(fit.idata, round_to="none")
    assert table.loc["mean[a/b]", "mean"] == pytest.approx(fit.summary().loc["a/b", "mean"]["mean"])
    assert table["ess_bulk"].min() > 1000
    assert [v.name for v in fit.model.free_RVs][1:3] == [
        "factor_1::cv",
        "factor_2::mean",
    ]
    assert len(fit.model.observed_RVs) == 2
    assert "a/b: with only 3 measurements" in repr(fit)


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (Factor(mean=(0.55, 0.7), evidence={"mean": 62, "sd": 3, "n": 30}), "with its prior"),
        (Factor(sd=0.03, evidence={"mean": 1, "sd": 0.1, "n": 30}), "the stated 0.03"),
        (Factor("lognormal", evidence={"mean": 1, "sd": 0.1, "n": 12}), "approximate"),
        (Factor("lognormal", evidence=[*np.linspace(0.9, 1.1, 60), 0.4]), "smallest measurement"),
    ],
)
def test_doubts(factor, words):
    assert words in " ".join(bt.fit_factors([factor]).warnings)


def test_sound_evidence_raises_no_doubt():
    values = np.random.default_rng(5).normal(0.62, 0.03, 30)
    assert not bt.fit_factors([Factor(mean=(0.55, 0.7), sd=(0.02, 0.05), evidence=values)]).warnings


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (Factor("gumbel", mean=(1, 2), cv=0.1), "one of normal"),
        (Factor(mean=1, sd=-0.1), "sd must be positive"),
        (Factor(mean=1, sd=0.1, cv=0.1), "not both"),
        (Factor("weibull", mean=1, sd=0.1), "by its cv"),
        (Factor(mean=(1, 2)), "cv needs a value or a prior"),
        (Factor(mean=(2, 1), cv=0.1), "lower < upper"),
        (Factor(mean=1, cv=0.1, evidence=[1, 2]), "could change nothing"),
        (Factor(evidence=[1, 1]), "two different"),
        (Factor(evidence=[1, np.nan, 2]), "position 1"),
        (Factor(evidence=[1, ">2", 3]), "censored"),
        (Factor(evidence={"mean": 1, "sd": 0.1, "size": 5}), "mean, sd and n"),
        (Factor(evidence={"mean": 1, "sd": 0.1, "n": 2.5}), "whole number"),
        (Factor(evidence={"mean": 1, "sd": 16, "n": 60}), "no 60 positive values"),
        (Factor("uniform", sd=0.01, evidence=[0.6, 0.65, 0.74]), "no uniform distribution covers"),
        (stats.norm(1, -1), "impossible parameters"),
        (stats.norm(-1, 1), "median"),
        (stats.poisson(3), "continuous"),
        (0, "must be positive"),
        ("normal", "not str"),
    ],
)
def test_impossible_factors_are_named(factor, words):
    with pytest.raises(bt.InputError, match=f"^creep: .*{words}"):
        bt.fit_factors({"wood": stats.norm(1, 0.1), "creep": factor})


def test_a_factor_fit_answers_as_any_fit_does():
    values = stats.lognorm(0.2, scale=40).rvs(30, random_state=1)
    known = stats.lognorm(0.1, scale=0.6)
    fit = bt.fit_factors([bt.Factor("lognormal", evidence=values), known, 2.0], draws=400)
    assert isinstance(fit, bt.Fit)
    # A product of lognormal factors is lognormal.
    mean, cv = (fit.idata.posterior[name].values[..., 0] for name in ("mean", "cv"))
    sigma, median = np.sqrt(np.log1p(cv**2)), mean / np.sqrt(1 + cv**2)
    product = stats.lognorm(np.hypot(sigma, 0.1), scale=1.2 * median)
    np.testing.assert_allclose(fit.quantile(0.05), product.ppf(0.05), rtol=1e-3)
    np.testing.assert_allclose(fit.reliability_index(25), -stats.norm.ppf(product.cdf(25)), 1e-3)
    pointwise = fit.with_log_likelihood().log_likelihood["evidence"]
    expected = stats.lognorm.logpdf(values, sigma[..., None], scale=median[..., None])
    np.testing.assert_allclose(pointwise, expected)


def test_the_likelihood_of_a_normal_summary_is_that_of_its_measurements():
    values = stats.norm(10, 1).rvs(12, random_state=1)
    summary = {"mean": values.mean(), "sd": values.std(ddof=1), "n": 12}
    tree = bt.fit_factors([bt.Factor(evidence=summary)], draws=400).with_log_likelihood()
    whole = stats.norm.logpdf(values, tree.posterior["mean"], tree.posterior["sd"]).sum(axis=-1)
    assert np.ptp(tree.log_likelihood["evidence"].values.sum(axis=-1) - whole) < 1e-8
