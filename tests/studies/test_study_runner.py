import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import bayestimber as bt
from bayestimber.data.tail import tail_cut
from bayestimber.data.weibull_estimates import weibull_least_squares, weibull_mle
from bayestimber.errors import InputError
from bayestimber.studies import Truth, run_study

WEIBULL = Truth.weibull(4, 50)


@pytest.fixture(scope="module")
def study():
    options = {"models": "weibull,weibull@20", "classical": "mle", "draws": 1000, "workers": 1}
    return run_study(WEIBULL, [100, 400], 30, **options)


def test_the_true_model_is_calibrated_and_has_the_error_of_theory(study):
    row = study.summary().query("n == 400 and model == 'weibull'").iloc[0]
    # The delta method on the Weibull's Fisher information, at this log cumulative hazard.
    log_hazard = np.log(-np.log(0.95)) - 4 * np.log(2.1)
    sd = np.sqrt((1 + 6 / np.pi**2 * (log_hazard - 1 + np.euler_gamma) ** 2) / 400) / np.log(10)
    assert row.rmse == pytest.approx(sd, abs=3 * row.rmse_se)
    assert row.width == pytest.approx(2 * 1.645 * sd, rel=0.05)
    assert abs(row.bias) < 3 * row.bias_se
    assert stats.binomtest(round(30 * row.coverage), 30, 0.9).pvalue > 0.001


def test_p05_errors_are_relative(study):
    rows = study.trials.query("n == 400 and model == 'weibull'")
    found = study.summary("p05").query("n == 400 and model == 'weibull'").bias.item()
    assert found == pytest.approx(rows.p05.mean() / stats.weibull_min.ppf(0.05, 4, scale=50) - 1)


@pytest.mark.parametrize(
    ("truth", "options"),
    [
        (WEIBULL, {"models": "weibull@40,weibull@20"}),
        (Truth.mill_run(3.1, 0.7), {"models": "mill-run,weibull@20", "mill_run": True}),
    ],
)
def test_a_trial_is_what_analyze_gives_for_its_sample(truth, options):
    trials = run_study(truth, 500, 2, classical=[], draws=1000, workers=1, **options).trials
    grade = list(truth.laws)[-1]
    rows = trials.query("trial == 1 and grade == @grade").set_index("model")
    stress, seed = truth.p05[grade] / 2.1, int(rows.fit_seed.iloc[0])
    result = bt.analyze(truth.sample(500, trial=1), stress=stress, seed=seed, draws=1000, **options)
    group = next(group for group in result.to_dict()["groups"] if group["name"] == grade)
    for model, answer in (group["fits"] | {"recommended": group["recommended"]}).items():
        ours = rows.loc[model, ["log10_mean_pf", "log10_pf", "log10_pf_lower", "log10_pf_upper"]]
        theirs = [answer["pf"][key] for key in ("mean", "median", "lower", "upper")]
        assert list(10**ours) == pytest.approx(theirs, rel=1e-3)
        assert rows.p05[model] == pytest.approx(answer["p05"]["median"])


def test_versus_pairs_the_trials(study):
    rmse = study.summary().set_index(["model", "n"]).rmse
    found = study.versus("weibull@20", model="weibull").set_index("n")
    assert list(found.rmse_ratio) == pytest.approx(list(rmse["weibull"] / rmse["weibull@20"]))
    assert (found.rmse_ratio < 1).all()
    assert study.versus("mle").score_ratio.isna().all()


def test_that_many_pieces_give_the_wanted_width(study):
    n = int(study.pieces_needed(pf_factor=3, model="weibull").n.item())
    check = run_study(WEIBULL, n, 15, models="weibull", seed=2, draws=1000, workers=1)
    assert check.summary().width[0] == pytest.approx(np.log10(3), rel=0.08)
    with pytest.raises(InputError, match="gives no interval"):
        study.pieces_needed(pf_factor=3, model="mle")


def test_missing_fits_are_counted_with_their_reason():
    found = run_study(WEIBULL, 20, 2, models="weibull,weibull@20", classical="mle@5", workers=1)
    counts = found.summary().set_index("model")
    assert counts.skipped.to_dict() == {"recommended": 0, "weibull": 0, "weibull@20": 2, "mle@5": 2}
    bayesian, classical = found.unfitted().reason
    assert bayesian.startswith("weibull@20 would rest on 4 ")
    assert classical == "mle@5 needs at least 2 uncensored pieces"
    assert "Simulated" in repr(found)


@given(st.floats(0.5, 40), st.floats(1e-3, 1e8), st.integers(20, 200), st.sampled_from([100, 20]))
def test_batched_estimators_are_the_classical_ones(shape, scale, n, percent):
    truth, names = Truth.weibull(shape, scale), [f"mle@{percent}", f"least-squares@{percent}"]
    rows = run_study(truth, n, 2, models=[], classical=names).trials.query("trial == 1")
    sample = truth.sample(n, trial=1).groups["all"]
    values = np.sort(sample.lower)
    cut = tail_cut(sample, percent / 100).stress if percent < 100 else values[-1]
    for row, estimator in zip(rows.itertuples(), (weibull_mle, weibull_least_squares), strict=True):
        expected = estimator(np.minimum(values, cut), values > cut)
        assert (row.shape, row.scale) == pytest.approx((expected.shape, expected.scale), rel=1e-6)


def test_a_trial_does_not_depend_on_the_rest_of_the_study():
    small = run_study(WEIBULL, 50, 3, models=[]).trials
    large = run_study([Truth.lognormal(0.2), WEIBULL], [30, 50], 9, models=[]).trials
    same = large.query("truth == @WEIBULL.name and n == 50 and trial < 3").reset_index(drop=True)
    pd.testing.assert_frame_equal(small, same, check_exact=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trials": 1}, "trials must be"),
        ({"n": 10.5}, "n must be"),
        ({"workers": 0}, "workers must be"),
        ({"classical": "moments"}, "unknown classical estimator"),
        ({"classical": []}, "at least one model"),
        ({"mill_run": True}, "several grades"),
        ({"truths": [WEIBULL, WEIBULL.named("again")]}, "one population"),
        ({"truths": stats.uniform(10, 1)}, "true Pf .* is 0"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        run_study(**{"truths": WEIBULL, "models": []} | options)
