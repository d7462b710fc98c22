"""Predictions, checks, grading, and the command, model file and saved form."""

import json

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayestimber as bt
from bayestimber.data.bundled import bundled_root
from tests.regression.simulated import FORMULA, example_csv, lamellae, true_law

PIECE = {"MOE": 9, "Density": 430, "max_knot": 20}


def test_predictions_are_those_of_the_pieces_fit(regression):
    fit = regression.at(**PIECE)
    found = regression.predict(pd.DataFrame(PIECE, index=["a"]), stress=15).loc["a"]
    assert isinstance(fit, bt.Fit)
    assert regression.warnings == ()
    assert found["pf"] == pytest.approx(float(fit.failure_probability(15).mean()))
    for name, p in (("median", 0.5), ("p05", 0.05)):
        assert float(fit.failure_probability(found[name]).mean()) == pytest.approx(p, rel=1e-4)
    shape, scale = true_law(PIECE)
    assert found["p05"] == pytest.approx(stats.weibull_min.ppf(0.05, shape, scale=scale), rel=0.1)
    score = regression.log_score(pd.DataFrame([PIECE | {"MOR": 40}]))
    assert score[0] == pytest.approx(np.log(fit.law.pdf(40).mean()))


def test_the_follow_up_questions_take_a_piece(regression):
    fit, stiffer = regression.at(**PIECE), regression.at(**PIECE | {"MOE": 9.1})
    load = stats.gumbel_r(15, 2)
    loads = load.ppf((np.arange(20_000) + 0.5) / 20_000)
    pf = fit.law.take(0).cdf(loads).mean()
    assert float(fit.failure_probability(load)[0, 0]) == pytest.approx(pf, rel=0.01)
    stress = bt.questions.design_stress(fit, target_pf=1e-3).stress
    assert float(fit.failure_probability(stress).mean()) == pytest.approx(1e-3, rel=0.01)
    # The two share their draws, so even a small difference is certain.
    assert bt.questions.p05_difference(stiffer, fit).difference.lower > 0


def test_an_effect_is_the_ratio_of_two_pieces_percentiles(regression, table):
    typical = table[list(PIECE)].median().to_dict()
    low, high = (regression.at(**typical | {"MOE": x}) for x in table["MOE"].quantile([0.25, 0.75]))
    found = regression.effects().set_index(["covariate", "percentile"])["mean"]["MOE", "p05"]
    assert found == pytest.approx(100 * (high.p05_draws / low.p05_draws - 1).mean())


def test_a_piece_outside_the_tests_is_warned_of(regression):
    piece = PIECE | {"MOE": 30}
    assert "MOE 30 is outside the tested range" in regression.at(**piece).warnings[0]
    with pytest.warns(UserWarning, match="outside the tested range"):
        found = regression.predict(pd.DataFrame([PIECE, piece]))
    assert (found["warning"] != "").tolist() == [False, True]
    with pytest.raises(bt.InputError, match="needs a value for Density"):
        regression.at(MOE=9, max_knot=3)


def test_tests_in_another_unit_are_not_scored(table):
    data = table.head(50).rename(columns={"MOR": "MOR (MPa)"})
    fit = bt.regress("MOR ~ MOE", data, family="lognormal", draws=400)
    with pytest.raises(bt.InputError, match="in psi, and the fitted ones in MPa"):
        fit.log_score(data.rename(columns={"MOR (MPa)": "MOR (psi)"}))


def test_a_new_group_adds_the_groups_variance(mills):
    fit = mills[1]
    intercept, slope, spread = fit.fitted.coefficients.T
    law = stats.norm(
        intercept + slope * np.log(9), np.hypot(np.exp(spread), fit.fitted.sds["mill"])
    )
    for new in ({}, {"mill": "Z"}):
        piece = fit.at(MOE=9, **new)
        assert "a new one" in piece.warnings[0]
        pf = float(piece.failure_probability(32).mean())
        assert pf == pytest.approx(law.cdf(np.log(32)).mean(), rel=0.1)
    assert fit.at(MOE=9, mill="A").p05_draws.std() < piece.p05_draws.std()


def test_leave_one_out_agrees_with_arviz_and_finds_the_wrong_family(regression, table):
    wrong = bt.regress(FORMULA, table, family="lognormal", spread="1", draws=1000)
    ranked = wrong.compare(regression)
    assert ranked["model"].tolist() == [regression.fitted.name, wrong.fitted.name]
    assert ranked["elpd"][1] == pytest.approx(az.loo(wrong.with_log_likelihood()).elpd, abs=0.3)
    assert ranked["tail_difference"][1] < 0
    with pytest.raises(bt.InputError, match="same pieces"):
        regression.compare(bt.regress("MOR ~ 1", table.head(50), family="weibull", draws=400))


def test_calibration_finds_a_spread_that_is_wrongly_constant():
    data = lamellae(2000, 4)
    fit = bt.regress(FORMULA, data, family="lognormal", spread="1", draws=400)
    below = data["MOR"] < fit.predict(data)["p05"]
    assert fit.calibration["below_p05"][0] == pytest.approx(below.mean(), abs=0.002)
    assert "1 % quantile of strength is too high" in fit.warnings[0]
    assert "where MOE is" in fit.warnings[0]


def test_the_grading_limit_holds_in_the_true_production(regression):
    found, production = regression.grade(p05=35), lamellae(1500, 5)
    with pytest.warns(UserWarning, match="outside the tested range"):
        accepted = regression.predict(production)["median"] >= found.limit
    shape, scale = true_law(production[accepted])
    assert 0.02 < stats.weibull_min.cdf(35, shape, scale=scale).mean() < 0.05
    assert 0.045 < found.pf.upper <= 0.05
    assert accepted.mean() == pytest.approx(found.grade_yield.mean, abs=0.06)
    assert regression.grade(stress=35, pf=0.05, probability=0.5).limit < found.limit
    hopeless = regression.grade(p05=200)
    assert (hopeless.limit, hopeless.accepted) == (None, 0)


def test_a_saved_regression_still_predicts(mills, tmp_path):
    table, fit = mills
    loaded = bt.load(fit.save(tmp_path, report=False))
    assert loaded.to_dict() == fit.to_dict()
    pd.testing.assert_frame_equal(loaded.predict(table, 20), fit.predict(table, 20))
    assert np.array_equal(loaded.at(MOE=9).p05_draws, fit.at(MOE=9).p05_draws)
    assert loaded.idata["posterior"].equals(fit.idata["posterior"])


def test_the_command(command, tmp_path):
    tests, new = (
        bundled_root() / "data" / f"example_simulated_{x}lamellae.csv" for x in ("", "new_")
    )
    assert tests.read_text("utf-8") == example_csv()
    asked = ["--predict", str(new), "--stress", "20", "--p05", "35", "--compare", "lognormal"]
    model = ["--formula", "MOR ~ log(MOE) + mill", "--family", "weibull", "--spread", "1"]
    out = tmp_path / "out"
    status, printed, _ = command("regress", str(tests), *model, *asked, "--json", "--out", str(out))
    found = json.loads(printed)
    assert (status, found["simulated"], len(found["comparison"])) == (0, True, 2)
    assert bt.load(out).to_dict() == found
    written = pd.read_csv(out / "predictions.csv")["p05"]
    printed_p05 = pd.DataFrame(found["predictions"])["p05"]
    assert written.tolist() == pytest.approx(printed_p05.tolist(), nan_ok=True)
    # The third piece has no mill, which is a category here.
    assert written.isna().tolist() == [False, False, True, False]
    assert "Strength against mill" in (out / "report.html").read_text("utf-8")
