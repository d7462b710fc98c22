"""Real posteriors against quadrature that shares no code with the package, and calibration."""

import numpy as np
import pytest
from scipy import special, stats

import bayestimber as bt

RNG = np.random.default_rng(1)
WEIBULL = np.sort(50 * RNG.weibull(4, 400))
LIMITS = special.ndtri([0.4, 0.8])


def graded_strengths(rng, n, shape, scale, rho):
    grading = stats.truncnorm(*LIMITS).rvs(n, random_state=rng)
    score = rho * grading + np.sqrt(1 - rho**2) * rng.standard_normal(n)
    return stats.weibull_min(shape, scale=scale).ppf(special.ndtr(score))


GRADED = np.sort(graded_strengths(RNG, 150, 3.1, 50, 0.7))


def assert_matches_grid(draws, grid, log_posterior):
    """The grid's probability below each quantile of the draws must be that quantile's level."""
    mass = special.softmax(log_posterior)
    grid = np.broadcast_to(grid, mass.shape)
    mean = (mass * grid).sum()
    sd = np.sqrt((mass * (grid - mean) ** 2).sum())
    assert np.mean(draws) == pytest.approx(mean, abs=0.1 * sd)
    assert np.std(draws) == pytest.approx(sd, rel=0.08)


def log_prior(shape, scale):
    return stats.norm.logpdf(np.log(shape), 1.5, 1) + stats.norm.logpdf(np.log(scale / 50), 0, 5)


@pytest.mark.parametrize("sampler", ["auto", "nuts"])
@pytest.mark.parametrize(
    ("model", "breaks"), [("weibull", 400), ("weibull@20", 80), ("weibull@2.5", 10)]
)
def test_weibull_posterior(model, breaks, sampler):
    fit = bt.fit(WEIBULL, model, sampler=sampler)
    shape = np.geomspace(0.8, 16, 250)[:, None]
    scale = np.geomspace(20, 3000, 2500)[None, :]
    kept, top = WEIBULL[:breaks], WEIBULL[breaks - 1]
    powers = (kept**shape).sum(axis=1, keepdims=True) + (400 - breaks) * top**shape
    log_posterior = (
        breaks * np.log(shape / scale**shape)
        + (shape - 1) * np.log(kept).sum()
        - powers / scale**shape
    ) + log_prior(shape, scale)

    posterior = fit.idata["posterior"]
    assert_matches_grid(np.log(posterior["shape"]), np.log(shape), log_posterior)
    assert_matches_grid(np.log(posterior["scale"]), np.log(scale), log_posterior)
    pf = stats.weibull_min(shape, scale=scale).cdf(11)
    assert_matches_grid(np.log(fit.failure_probability(11)), np.log(pf), log_posterior)
    assert fit.diagnostics.sampler == {"auto": "importance", "nuts": "nuts"}[sampler]
    assert fit.diagnostics.ess > 1000
    assert not fit.warnings


@pytest.mark.parametrize(
    ("model", "breaks", "sampler"),
    [
        ("pseudo-truncated", 150, "auto"),
        ("pseudo-truncated", 150, "nuts"),
        ("pseudo-truncated@60", 90, "auto"),
    ],
)
def test_pseudo_truncated_posterior(model, breaks, sampler):
    fit = bt.fit(GRADED, model, sampler=sampler)
    shape = np.geomspace(0.7, 6.5, 44)[:, None, None]
    scale = np.geomspace(42, 62, 44)[None, :, None]
    rho = np.linspace(0.03, 0.99, 33)[None, None, :]
    residual = np.sqrt(1 - rho**2)
    grading = stats.truncnorm(*LIMITS).ppf((np.arange(40) + 0.5) / 40)

    def score(x):
        return -special.ndtri(np.exp(-((x / scale) ** shape)))

    def cdf(x):
        return np.mean([special.ndtr((score(x) - rho * v) / residual) for v in grading], axis=0)

    log_posterior = log_prior(shape, scale) + stats.beta(7, 3).logpdf(rho)
    with np.errstate(divide="ignore"):
        for x in GRADED[:breaks]:
            low, high = (special.ndtr((z - rho * score(x)) / residual) for z in LIMITS)
            log_posterior += stats.weibull_min.logpdf(x, shape, scale=scale) + np.log(high - low)
        log_posterior += special.xlogy(150 - breaks, 1 - cdf(GRADED[breaks - 1]))
    posterior = fit.idata["posterior"]
    for name, grid in (("shape", shape), ("scale", scale), ("rho", rho)):
        assert_matches_grid(posterior[name], grid, log_posterior)
    assert_matches_grid(fit.failure_probability(20), cdf(20), log_posterior)
    assert not fit.warnings


@pytest.mark.parametrize("model", ["weibull@40", "pseudo-truncated"])
def test_simulation_based_calibration(model):
    priors = {"shape": stats.lognorm(0.4, scale=4), "scale": stats.lognorm(0.3, scale=50)}
    if model == "pseudo-truncated":
        priors["rho"] = stats.beta(7, 3)
    rng, ranks = np.random.default_rng(1), []
    for trial in range(150):
        truth = {name: prior.rvs(random_state=rng) for name, prior in priors.items()}
        if "rho" in truth:
            values = graded_strengths(rng, 50, **truth)
        else:
            values = truth["scale"] * rng.weibull(truth["shape"], 50)
        draws = bt.fit(values, model, priors=priors, seed=trial, draws=1000).posterior.draws
        ranks.append([np.mean(draws[name] < truth[name]) for name in priors])
    for column in np.transpose(ranks):
        assert stats.kstest(column, "uniform").pvalue > 0.002
        # A posterior that is too narrow or too wide shows in the distance from the middle.
        assert stats.kstest(2 * np.abs(column - 0.5), "uniform").pvalue > 0.002


def test_the_reported_ess_is_honest():
    fits = [bt.fit(WEIBULL, "weibull@5", seed=seed, draws=1000) for seed in range(60)]
    logs = np.log([fit.law.shape for fit in fits])
    achieved = logs.var(axis=1).mean() / logs.mean(axis=1).var(ddof=1)
    assert 0.6 < achieved / np.mean([fit.diagnostics.ess for fit in fits]) < 2
    assert all(fit.diagnostics.ess <= np.unique(fit.law.shape).size + 1e-6 for fit in fits)
