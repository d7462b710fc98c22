from dataclasses import replace

import numpy as np
import pytest

from bayestimber.beams.assessment import _left_out, _models, assess_beams
from bayestimber.beams.fitting import fit_beams
from bayestimber.beams.reading import read_beams
from bayestimber.studies.beams import Series, Timber
from benchmarks.beam_recovery import simulate_tests

SERIES = [Series(150, 1.5, "midspan", limit=32), Series(150, 5, "constant")]


def test_predicted_counts_honour_each_span_loading_and_limit():
    fit = fit_beams(simulate_tests(Timber(), SERIES, "knots", 1), draws=1000)
    assessment = assess_beams(fit)
    checks = assessment.checks.set_index(["model", "beams", "below"]).sort_index()
    short = checks.loc["weak-zone", "1.5 m, midspan", "median"]
    assert short["stress"] > 32
    pf = fit.at(1.5, "midspan").failure_probability(32).mean().item()
    assert short["mean"] == pytest.approx(150 * pf, abs=0.5)
    long = checks.loc["weak-zone", "5 m, constant", "p20"]
    pf = fit.at(5, "constant").failure_probability(long["stress"]).mean().item()
    assert long["mean"] == pytest.approx(150 * pf, abs=0.8)
    assert short["passed"]
    assert long["passed"]
    assert not checks.loc["weibull", "5 m, constant", "p20"]["passed"]
    pooled = assessment.scores.set_index(["outcome", "model"]).loc["whole", "weibull"]
    assert pooled["difference"] < -4 * pooled["difference_se"]


def test_a_length_effect_that_is_not_there_is_caught():
    tests = simulate_tests(Timber(), [Series(160, 2)], "knots", 1)
    stretched = [
        replace(beam, span=8.0, knots=None, knot_count=None, failure_at=None)
        for beam in tests.beams[80:]
    ]
    fit = fit_beams(replace(tests, beams=(*tests.beams[:80], *stretched)), draws=1000)
    warnings = " ".join(assess_beams(fit).warnings)
    assert "at 2 m, third-point failed below" in warnings
    assert "'weibull' predicts the whole range better" in warnings


def test_leaving_out_by_weights_matches_a_refit():
    tests = simulate_tests(Timber(), [Series(30, 2)], "knots", 1)
    fit, weakest = fit_beams(tests), int(tests.stress.argmin())
    scores, _ = _left_out(tests, next(_models(fit, 1)))
    others = tests.beams[:weakest] + tests.beams[weakest + 1 :]
    refit = fit_beams(replace(tests, beams=others))
    exact = np.log(refit.law.pdf(tests.stress[weakest]).mean())
    assert scores[0, weakest] == pytest.approx(exact, abs=0.05)


def test_douglas_fir(validation_data):
    tests = read_beams(
        validation_data / "douglas_fir_boards.csv",
        length_unit="in",
        strength="uts_ksi",
        span="span_in",
        span_start="span_start_in",
        load="constant",
        knot_count="knots_in_span",
        failure_at="failure_x_in",
        knots=validation_data / "douglas_fir_knots.csv",
        beam="board",
        knot_at="x_in",
    )
    assert (tests.n, tests.knots_outside, tests.unit) == (113, 615 - 438, "ksi")
    assert sum(beam.knot_count == 0 for beam in tests.beams) == 5
    fit = fit_beams(tests)
    assert fit.diagnostics.converged
    assert fit.diagnostics.ess > 2000
    assert fit.diagnostics.pareto_k < 0.7
    spacing = fit.parameters()["spacing"]
    assert spacing.lower < 113 * 96 / 438 < spacing.upper
    assert "disagree with the prior" in fit.warnings[0]

    # The figures that the manual quotes.
    assessment = assess_beams(fit)
    assert fit.quantile(0.05).median().item() == pytest.approx(0.95, abs=0.02)
    checks = assessment.checks.set_index(["model", "below"]).loc["weak-zone"]
    assert checks.loc[["p05", "p20", "median"], "observed"].tolist() == [5, 22, 56]
    assert checks.loc["p05", "mean"] == pytest.approx(8.3, abs=0.4)
    assert assessment.scores["difference"].tolist() == pytest.approx([0, -3.4, 0, -1.2], abs=0.3)
    assert not assessment.scores["unreliable"].any()
