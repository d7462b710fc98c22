from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.inference.doubts import prior_dominates
from bayestimber.models.priors import as_prior
from bayestimber.models.registry import parse_model, priors_for

# Survivors of almost no stress say nothing, so the posterior is the prior.
NO_EVIDENCE = {"values": [0.5] * 4, "censored": [True] * 4}
STRENGTHS = 50 * np.random.default_rng(1).weibull(4, 200)


def interval(draws):
    return np.quantile(draws, [0.05, 0.95])


@pytest.mark.parametrize(
    "law",
    [
        stats.lognorm(0.2, scale=5),
        stats.gamma(30, scale=0.2),
        stats.norm(6, 1),
        stats.uniform(4, 3),
    ],
)
def test_a_scipy_prior_is_the_prior(law):
    priors = {"shape": law, "scale": stats.gamma(40, scale=1.2)}
    posterior = bt.fit(**NO_EVIDENCE, priors=priors).idata["posterior"]
    for name, prior in priors.items():
        np.testing.assert_allclose(interval(posterior[name]), prior.interval(0.9), rtol=0.03)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "normal", "pseudo-truncated"])
def test_a_prior_on_the_5th_percentile_is_on_the_grades(model):
    spread = {"shape": (3, 5)} if model == "pseudo-truncated" else {"cv": (0.15, 0.25)}
    fit = bt.fit(model=model, **NO_EVIDENCE, priors={"p05": (20, 30)} | spread)
    np.testing.assert_allclose(interval(fit.quantile(0.05)), [20, 30], rtol=0.02)


def test_a_prior_on_the_cov_sets_the_weibull_shape():
    shape = bt.fit(**NO_EVIDENCE, priors={"p05": (20, 30), "cv": (0.15, 0.25)}).law.shape
    law = stats.weibull_min(interval(shape))
    np.testing.assert_allclose(law.std() / law.mean(), [0.25, 0.15], rtol=0.03)


def test_an_interval_for_a_share_gives_a_beta_prior():
    assert as_prior("rho", (0.5, 0.8), share=True).frozen().interval(0.9) == pytest.approx(
        (0.5, 0.8)
    )


def test_a_models_own_priors_win():
    stated = {"shape": (2, 3), "weibull": {"cv": (0.1, 0.2)}, "weibull@20": {"shape": (5, 6)}}
    assert "shape" not in priors_for(parse_model("weibull"), stated)
    assert priors_for(parse_model("weibull@20"), stated)["shape"] == as_prior("shape", (5, 6))
    assert priors_for(parse_model("weibull3"), stated)["shape"] == as_prior("shape", (2, 3))


def test_a_prior_that_overrules_the_data_is_reported():
    assert not bt.fit(STRENGTHS).warnings
    assert "prior-dominated" in bt.fit(STRENGTHS, priors={"shape": (7.9, 8.1)}).warnings[0]


@pytest.mark.parametrize(("share", "dominates"), [(0.54, False), (0.66, True)])
def test_a_close_call_on_the_prior_does_not_turn_on_the_seed(share, dominates):
    """The posterior is a standard normal, and the prior has this share of its precision."""
    for seed in range(30):
        draws = np.random.default_rng(seed).standard_normal(40_000)
        posterior = SimpleNamespace(log_prior=-share * draws**2 / 2, log_priors={})
        assert prior_dominates(posterior, draws.__getitem__) == dominates


@pytest.mark.parametrize(
    ("model", "priors", "cause"),
    [
        ("weibull", {"shap": (2, 3)}, "did you mean 'shape'"),
        ("weibull", {"rho": (0.2, 0.3)}, "no chosen model"),
        ("weibull", {"shape": (3, 2)}, "lower < upper"),
        ("weibull", {"shape": 4}, "90 % interval"),
        ("weibull", {"shape": stats.cauchy()}, "lognorm"),
        ("weibull", {"shape": (2, 3), "cv": (0.1, 0.2)}, "not both"),
        ("pseudo-truncated", {"rho": stats.gamma(2)}, "between 0 and 1"),
        ("weibul@20", {}, "did you mean 'weibull'"),
        ("weibull@0", {}, "percentage"),
        ("weibull@2", {}, "4 failures"),
        ("mill-run", {}, "several groups"),
    ],
)
def test_a_bad_model_or_prior_says_why(model, priors, cause):
    with pytest.raises(bt.InputError, match=cause):
        bt.fit(STRENGTHS, model, priors=priors)


@pytest.mark.parametrize(
    ("stated", "law"),
    [
        (lambda: pm.Gamma.dist(30, 5), stats.gamma(30, scale=0.2)),
        (lambda: pm.LogNormal.dist(1.5, 0.2), stats.lognorm(0.2, scale=np.exp(1.5))),
        (lambda: pm.TruncatedNormal.dist(6, 2, lower=4, upper=7), stats.truncnorm(-1, 0.5, 6, 2)),
        (lambda: pm.HalfNormal.dist(5), stats.halfnorm(0, 5)),
        (lambda: stats.halfnorm(4, 2), stats.halfnorm(4, 2)),
        (lambda: stats.truncnorm(-1, 2, loc=6), stats.truncnorm(-1, 2, loc=6)),
    ],
)
def test_priors_from_pymc_and_truncated_ones_are_taken(stated, law):
    prior = as_prior("shape", stated())
    np.testing.assert_allclose(prior.frozen().ppf([0.05, 0.95]), law.ppf([0.05, 0.95]))
    tree = bt.fit(STRENGTHS, priors={"shape": stated()}, draws=400).with_log_likelihood()
    np.testing.assert_allclose(tree["log_prior"]["shape"], law.logpdf(tree["posterior"]["shape"]))


def test_a_prior_with_a_random_parameter_is_refused():
    with pytest.raises(bt.InputError, match="numbers as its parameters"):
        as_prior("shape", pm.Gamma.dist(pm.HalfNormal.dist(), 5))
