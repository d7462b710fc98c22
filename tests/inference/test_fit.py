import pickle
import subprocess
import sys
import tracemalloc

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
from scipy import special, stats

import bayestimber as bt
from bayestimber.inference import importance, nuts

A = np.array([22, 31, 35, 38, 42, 45, 49, 53, 58, 66.0])
STRENGTHS = 50 * np.random.default_rng(1).weibull(4, 300)
SINGLE_FAMILIES = [
    "weibull",
    "lognormal",
    "normal",
    "pseudo-truncated",
    "weibull3",
    "weibull-mixture",
]


@pytest.fixture(scope="module")
def tail_fit():
    return bt.fit(STRENGTHS, "weibull@20")


def test_the_data_tree_works_with_arviz(tail_fit):
    assert list(az.summary(tail_fit.idata).index) == ["shape", "scale"]
    assert "log_likelihood" not in tail_fit.idata.children
    az.plot_dist(tail_fit.idata, backend="matplotlib")
    plt.close("all")
    with pytest.warns(UserWarning, match="bt.compare"):
        full = tail_fit.with_log_likelihood()
    loo = az.loo(full)
    at_its_own_cut = bt.compare([tail_fit], percent=20)
    assert loo.elpd == pytest.approx(at_its_own_cut.elpd.item(), abs=0.15)
    assert az.psense_summary(full)["prior"].max() < 0.05
    np.testing.assert_array_equal(tail_fit.idata["observed_data"]["strength"], STRENGTHS)
    proof = np.sort(STRENGTHS)[len(STRENGTHS) // 5]
    tested = bt.fit(np.minimum(STRENGTHS, proof), censored=proof <= STRENGTHS)
    survival = az.kaplan_meier(tested.idata, "strength")["strength"]
    assert float(survival.sel(plot_axis="y").min()) == pytest.approx(0.8)


def test_the_pymc_model_can_be_extended(tail_fit):
    model = bt.fit(STRENGTHS).model
    with model:
        pm.Deterministic("double", 2 * model["shape"])
    assert {"shape", "scale", "double"} <= set(model.named_vars)
    assert "double" not in tail_fit.model.named_vars


def test_draws_are_labelled_seeded_and_portable(tail_fit):
    pf = tail_fit.failure_probability(stats.gumbel_r(8, 2))
    assert pf.dims == tail_fit.quantile(0.05).dims == ("chain", "draw")
    again = pickle.loads(pickle.dumps(bt.fit(STRENGTHS, "weibull@20")))
    assert again.idata["posterior"].equals(tail_fit.idata["posterior"])
    assert not np.array_equal(bt.fit(STRENGTHS, "weibull@20", seed=2).law.shape, again.law.shape)


def test_fits_of_different_data_have_independent_draws(tail_fit):
    other = bt.fit(STRENGTHS**1.01, "weibull@20")
    assert abs(np.corrcoef(other.p05_draws, tail_fit.p05_draws)[0, 1]) < 0.1


@pytest.mark.parametrize("model", [*SINGLE_FAMILIES, "weibull@20"])
def test_the_unit_changes_nothing(model):
    in_mpa, in_pa = (bt.fit(STRENGTHS * k, model).failure_probability(15 * k) for k in (1, 1e6))
    tolerance = 0.1 if model == "weibull-mixture" else 1e-3
    assert float(in_pa.mean()) == pytest.approx(float(in_mpa.mean()), rel=tolerance)


@pytest.mark.parametrize("sampler", ["auto", "nuts"])
@pytest.mark.parametrize(
    ("values", "survivors", "shape"),
    [
        (np.array([49.2, 49.6, 49.9, 50.1, 50.4, 50.7]) * 1e6, 0, 114.7),
        ([21, 24, 26, 28, 29, *[30] * 200], 200, 6.097),
        ([30, 30, 30, 35, 35, 40, *[40] * 14], 14, 5.842),
    ],
)
def test_awkward_data_are_sampled(values, survivors, shape, sampler):
    fit = bt.fit(
        values, censored=np.arange(len(values)) >= len(values) - survivors, sampler=sampler
    )
    assert fit.diagnostics.converged
    assert fit.law.shape.min() < shape < fit.law.shape.max()
    assert "pieces failed" in fit.warnings[0]


@pytest.mark.parametrize(
    ("values", "censored"),
    [([45, 30, 35, 40], [0, 1, 1, 1]), ([40] * 5, [0] * 5), ([40] * 10, [1] * 10)],
)
def test_without_a_maximum_the_prior_is_said_to_decide(values, censored):
    warnings = bt.fit(values, censored=censored).warnings
    assert any("the prior decides the shape" in warning for warning in warnings)


def test_rounding_to_2_mpa_does_not_bias_a_tail_fit():
    strengths = stats.weibull_min(5, scale=50).ppf((np.arange(2000) + 0.5) / 2000)
    exact, rounded = (
        float(bt.fit(values, "weibull@10").failure_probability(13).median())
        for values in (strengths, 2 * np.round(strengths / 2))
    )
    assert rounded == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("model", SINGLE_FAMILIES)
def test_every_family_takes_class_counts_and_truncation(model):
    twin = {"lognormal": stats.lognorm(0.25, scale=45), "normal": stats.norm(45, 11)}
    law = twin.get(model, stats.weibull_min(4.5, scale=50))
    edges = np.arange(25, 100, 5.0)
    count = np.round(3000 * np.diff(law.cdf(edges)) / law.sf(25))
    seen = count > 0
    fit = bt.fit(edges[:-1][seen], model, upper=edges[1:][seen], count=count[seen], truncated_at=25)
    assert float(fit.quantile(0.3).median()) == pytest.approx(law.ppf(0.3), rel=0.03)
    assert fit.with_log_likelihood()["log_likelihood"].sizes["piece"] == count.sum()


def test_a_three_parameter_fit_is_never_certain():
    fit = bt.fit([25, 41, 47, 50, 52, 53, 54, 55], "weibull3")
    assert fit.failure_probability(20).min() > 0


def test_a_three_parameter_posterior_matches_a_grid():
    values = 38 + 8 * np.random.default_rng(1).weibull(2, 300)
    fit = bt.fit(values, "weibull3")
    assert fit.failure_probability(20).min() > 0
    # With no strays and a flat log scale, the scale integrates out.
    location = np.linspace(35, values.min(), 400, endpoint=False)[:, None]
    shape = np.linspace(1.2, 4, 200)
    logs = np.log(values - location)
    log_sums = special.logsumexp(shape[:, None] * logs[:, None], axis=2)
    height = 299 * np.log(shape) + (shape - 1) * logs.sum(axis=1)[:, None] - 300 * log_sums
    mass = special.softmax(height + stats.lognorm.logpdf(shape, 1, scale=np.exp(1.5))).sum(axis=1)
    mean = mass @ location[:, 0]
    sd = np.sqrt(mass @ (location[:, 0] - mean) ** 2)
    draws = fit.posterior.draws["location"]
    assert draws.mean() == pytest.approx(mean, abs=0.1 * sd)
    assert draws.std() == pytest.approx(sd, rel=0.1)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_mixture_is_recovered_with_fixed_labels(seed, monkeypatch):
    monkeypatch.delattr("bayestimber.inference.engine.run_nuts")
    rng = np.random.default_rng(1)
    values = np.concatenate([22 * rng.weibull(5, 300), 55 * rng.weibull(7, 1200)])
    draws = bt.fit(values, "weibull-mixture", seed=seed).posterior.draws
    assert (draws["weak_scale"] < draws["strong_scale"]).all()
    truth = {
        "weak_share": 0.2,
        "weak_shape": 5,
        "weak_scale": 22,
        "strong_shape": 7,
        "strong_scale": 55,
    }
    for name, value in truth.items():
        assert abs(draws[name].mean() - value) < 3 * draws[name].std()


def test_nuts_takes_over_when_importance_sampling_fails_its_check(monkeypatch, tail_fit):
    monkeypatch.setattr(importance, "PARETO_K_LIMIT", -np.inf)
    fit = bt.fit(STRENGTHS, "weibull@20")
    assert fit.diagnostics.sampler == "nuts"
    assert fit.law.shape.mean() == pytest.approx(tail_fit.law.shape.mean(), rel=0.02)


def test_a_fit_that_nuts_cannot_start_fails_alone(monkeypatch):
    real = nuts.standardized_density

    def without_a_gradient_in_three_dimensions(target, mode):
        if target.dimension == 3:
            return lambda offset: (0.0, offset * np.nan)
        return real(target, mode)

    monkeypatch.setattr(nuts, "standardized_density", without_a_gradient_in_three_dimensions)
    options = {"sampler": "nuts", "draws": 400}
    with pytest.raises(bt.ConvergenceError, match="cannot start"):
        bt.fit(STRENGTHS, "pseudo-truncated", **options)
    result = bt.analyze(STRENGTHS, models="weibull,pseudo-truncated", **options)
    assert result.fit("all", "weibull").diagnostics.sampler == "nuts"


def test_a_large_sample_needs_no_draws_by_pieces_array():
    values = 50 * np.random.default_rng(1).weibull(4, 200_000)
    tracemalloc.start()
    fit = bt.fit(values)
    bt.compare([fit])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6
    # The information of a Weibull shape is known: its variance is 0.608 shape^2 / n.
    assert fit.law.shape.std() == pytest.approx(4 * np.sqrt(0.608 / 200_000), rel=0.05)


def test_an_unguarded_script_finishes_under_spawn(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, bayestimber as bt\n"
        "multiprocessing.set_start_method('spawn')\n"
        f"print(bt.fit({A.tolist()}, sampler='nuts').law.shape.mean())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert float(done.stdout) == pytest.approx(bt.fit(A).law.shape.mean(), rel=0.04)
    assert done.stderr == ""
