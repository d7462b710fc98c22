"""The models of several groups recover what their data were simulated from."""

import numpy as np
import pytest
from scipy import special, stats

import bayestimber as bt
from bayestimber.data.dataset import Dataset
from bayestimber.data.sample import Sample

STRENGTH = stats.weibull_min(3.1, scale=50)
TRUTH = {"shape": 3.1, "scale": 50, "rho": 0.7, "moe_mean": 10, "moe_sd": 2, "rho_moe": 0.8}


def mill_run(n=900):
    correlation = [[1, 0.7, 0.6], [0.7, 1, 0.8], [0.6, 0.8, 1]]
    grading, score, moe = (
        np.random.default_rng(1).multivariate_normal(np.zeros(3), correlation, n).T
    )
    return grading, STRENGTH.ppf(special.ndtr(score)), 10 + 2 * moe


def sort(by, limits, strength, moe=np.nan, proof=np.inf):
    grade = np.digitize(by, limits)
    whole = Sample.of(np.minimum(strength, proof), strength > proof, moe)
    return Dataset(
        {name: whole.select(grade == k) for k, name in ((1, "mid"), (2, "top"), (0, "low"))}
    )


def assert_recovers(fit, truth):
    assert not fit.warnings
    for name, draws in fit.posterior.draws.items():
        if name in truth:
            assert abs(draws.mean() - truth[name]) < 3.5 * draws.std(), name


def test_visual_grades_identify_rho_and_their_order_is_found():
    grading, strength, _ = mill_run()
    result = bt.analyze(sort(grading, [-0.25, 0.84], strength), models="mill-run", mill_run=True)
    assert_recovers(result.fit("mid", "mill-run"), TRUTH)
    assert result.fit("mid", "mill-run").posterior.draws["rho"].std() < 0.03
    assert "low (0-" in result.settings.notes[0]


def test_stiffness_informs_the_strength_of_survivors():
    grading, strength, moe = mill_run(600)
    options = {"models": "mill-run", "mill_run": True, "grade_order": ["low", "mid", "top"]}
    without, with_moe = (
        bt.analyze(
            sort(grading, [-0.25, 0.84], strength, m, 33), stress=12, draws=16_000, **options
        )
        for m in (np.nan, moe)
    )
    fits = [result.fit("mid", "mill-run") for result in (without, with_moe)]
    assert_recovers(fits[1], TRUTH | {"rho_grading_moe": 0.6})
    for name, most in (("scale", 1), ("shape", 0.95)):
        assert fits[1].posterior.draws[name].std() < most * fits[0].posterior.draws[name].std()


def test_the_mixture_fits_a_proof_test_in_which_the_top_grade_never_broke():
    grading, strength, _ = mill_run()
    strength = np.where(grading > 0.84, np.maximum(strength, 26), strength)
    data = sort(grading, [-0.25, 0.84], strength, proof=25)
    result = bt.analyze(data, models="mill-run-mixture", mill_run=True, stress=12, draws=1000)
    for grade, sample in data.groups.items():
        pf = result.fit(grade, "mill-run-mixture").failure_probability(25).mean()
        assert stats.binomtest(sample.n_broken, sample.n, float(pf)).pvalue > 0.05


def test_machine_grades_use_their_moe_limits():
    _, strength, moe = mill_run()
    limits = {"low": (None, 9.5), "mid": (9.5, 11.5), "top": (11.5, None)}
    data = sort(moe, [9.5, 11.5], strength, moe)
    result = bt.analyze(data, models="mill-run", mill_run=True, moe_limits=limits, draws=1000)
    assert_recovers(result.fit("mid", "mill-run"), TRUTH | {"rho": 0.8})
    with pytest.raises(bt.InputError, match="MOE outside"):
        bt.analyze(data, mill_run=True, moe_limits=limits | {"top": (12, None)})


def test_two_bivariate_normal_populations_are_recovered():
    rng = np.random.default_rng(1)
    weak = rng.random(3000) < 0.3
    grading, score = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 3000).T
    strength = np.where(weak, 35 + 8 * score, 62 + 9 * score)
    data = sort(grading - 1.2 * weak, [-0.7, 0.5], strength)
    fit = bt.analyze(data, models="mill-run-mixture", mill_run=True).fit("low", "mill-run-mixture")
    truth = {"weak_share": 0.3, "weak_mu": 35, "weak_sigma": 8, "strong_mu": 62, "strong_sigma": 9}
    assert_recovers(fit, truth | {"rho": 0.5, "grading_shift": 1.2})


@pytest.mark.parametrize(("cells", "model"), [(4, "pooled-weibull"), (12, "pooled-weibull@50")])
def test_pooling_sharpens_a_small_cell(cells, model):
    rng = np.random.default_rng(1)
    shapes, scales = rng.lognormal(1.5, 0.1, cells), rng.lognormal(3.9, 0.2, cells)
    sizes = [12, *[120] * (cells - 1)]
    groups = {str(k): Sample.of(scales[k] * rng.weibull(shapes[k], sizes[k])) for k in range(cells)}
    result = bt.analyze(Dataset(groups), models=[model, "weibull"])
    for k in range(cells):
        assert_recovers(result.fit(str(k), model), {"shape": shapes[k], "scale": scales[k]})
    assert (
        np.log(result.fit("0", model).law.shape).std()
        < 0.8 * np.log(result.fit("0", "weibull").law.shape).std()
    )
