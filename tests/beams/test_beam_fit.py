import arviz as az
import numpy as np
import pytest
from scipy import stats

from bayestimber.beams.classical.capacity import beam_capacity
from bayestimber.beams.fitting import fit_beams
from bayestimber.beams.reading import read_beams
from bayestimber.errors import InputError
from bayestimber.inference.fit import Fit
from bayestimber.studies.beams import TWO_SPANS, Series, Timber, simulate_tables
from benchmarks.beam_recovery import simulate_tests


@pytest.fixture(scope="module")
def fit():
    return fit_beams(simulate_tests(Timber(), TWO_SPANS, "knots", 1))


def test_many_beams_of_mixed_loadings_recover_every_parameter():
    series = [
        Series(500, 0.6, "midspan"),
        Series(300, 3, "uniform", 35),
        Series(200, 2, "constant"),
    ]
    timber = Timber()
    found = fit_beams(simulate_tests(timber, series, "knots", 1), draws=1000).posterior.draws
    for name in ("shape", "scale", "spacing", "clear_shape", "clear_scale"):
        assert abs(found[name].mean() - getattr(timber, name)) < 3 * found[name].std()
        assert found[name].std() < 0.06 * found[name].mean()


@pytest.mark.parametrize("load", ["uniform", lambda x: x * (5 - x) ** 2])
def test_another_span_and_loading_is_the_classical_law_at_each_draw(fit, load):
    there = fit.at(5, load)
    assert isinstance(there, Fit)
    draw = {name: values[7] for name, values in fit.posterior.draws.items()}
    zones = stats.weibull_min(draw["shape"], scale=draw["scale"])
    clear = stats.weibull_min(draw["clear_shape"], scale=draw["clear_scale"])
    exact = beam_capacity(zones, draw["intensity"], 5, load, clear_wood=clear)
    assert there.quantile(0.05)[0, 7].item() == pytest.approx(exact.ppf(0.05))
    assert there.failure_probability(3)[0, 7].item() == pytest.approx(exact.cdf(3))
    assert there.reliability_index(3)[0, 7].item() == pytest.approx(stats.norm.isf(exact.cdf(3)))


def test_it_works_with_arviz(fit):
    assert fit.warnings == ()
    assert "p05 at 1.8 m, third-point" in repr(fit)
    assert 3 < az.loo(fit.with_log_likelihood()).p < 7
    assert set(fit.idata["posterior"].data_vars) <= set(fit.model.named_vars)


def test_units_change_nothing(fit):
    beams, knots = simulate_tables(Timber(), TWO_SPANS, 1)
    beams[["span", "failure_at"]] /= 0.0254
    beams["strength"] *= 1e6
    knots["position"] /= 0.0254
    recorded = {"knots": knots, "knot_count": "knot_count", "failure_at": "failure_at"}
    other = fit_beams(read_beams(beams, length_unit="in", **recorded))
    expected = fit.at(6, "uniform").failure_probability(8).mean().item()
    pf = other.at(6 / 0.0254, "uniform").failure_probability(8e6).mean().item()
    assert pf == pytest.approx(expected, rel=0.02)


def test_without_knots_the_prior_decides_the_spacing_and_says_so():
    tests = simulate_tests(Timber(), TWO_SPANS, "strengths", 1)
    default = fit_beams(tests, draws=1000)
    close = fit_beams(tests, priors={"spacing": (0.15, 0.25)}, draws=1000)
    assert "the prior (0.3 to 0.5 m) decides the spacing" in default.warnings[0]
    assert close.parameters()["spacing"].median == pytest.approx(0.194, rel=0.1)
    p05 = [each.at(3, "uniform").quantile(0.05).median().item() for each in (default, close)]
    assert p05[0] == pytest.approx(p05[1], rel=0.05)


def test_doubtful_transfers_are_flagged(fit):
    assert fit.at(3, "uniform").warnings == ()
    assert "rests on the Weibull tail" in fit.at(12, "constant").warnings[0]
    assert "times less than in any test" in fit.at(12, "constant").at(0.5, "midspan").warnings[0]
    one_span = fit_beams(simulate_tests(Timber(), [Series(8, 3)], "knots", 1), draws=1000)
    assert "only 8 beams failed" in one_span.warnings[0]
    assert any("no test checks it" in text for text in one_span.at(4.5, "third-point").warnings)


def test_bad_input(fit):
    with pytest.raises(InputError, match="span must be positive"):
        fit.at(0, "uniform")
    with pytest.raises(InputError, match="unknown loading"):
        fit.at(3, "snow")
    with pytest.raises(InputError, match="no prior called 'cv'"):
        fit_beams(fit.tests, priors={"cv": (0.1, 0.3)})
    with pytest.raises(InputError, match="result of read_beams"):
        fit_beams(np.array([30.0, 40.0]))
    with pytest.raises(InputError, match="no beam failed"):
        fit_beams(simulate_tests(Timber(), [Series(5, 2, limit=1)], "strengths", 1))


def test_equal_strengths_leave_the_shape_to_the_prior():
    tests = read_beams({"strength": [40.0] * 12}, length_unit="m", span=3, load="midspan")
    fit = fit_beams(tests, draws=400)
    assert any("the prior decides the shape" in text for text in fit.warnings)
    assert fit.quantile(0.05).median().item() == pytest.approx(40, rel=0.05)


def test_several_spans_give_the_location_of_the_zones():
    zones, clear = stats.weibull_min(2.5, 15, 35), stats.weibull_min(8, scale=80)
    spans = np.repeat([0.6, 2, 8], 300)
    strengths = [
        beam_capacity(zones, 2.5, span, "constant", clear_wood=clear).rvs(300, seed)
        for seed, span in enumerate((0.6, 2, 8))
    ]
    table = {"strength": np.concatenate(strengths), "span": spans}
    fit = fit_beams(read_beams(table, length_unit="m", load="constant"), location=True, draws=1000)
    draws = fit.posterior.draws
    assert abs(draws["location"].mean() - 15) < 3 * draws["location"].std() < 4
    assert not any("prior decides the location" in text for text in fit.warnings)

    at = {name: values[7] for name, values in draws.items()}
    zones = stats.weibull_min(at["shape"], at["location"], at["scale"])
    clear = stats.weibull_min(at["clear_shape"], scale=at["clear_scale"])
    exact, law = (
        beam_capacity(zones, at["intensity"], 5, "uniform", clear_wood=clear),
        fit.at(5, "uniform").law.take(7),
    )
    x = np.array([10, 17, 20, 35.0])
    np.testing.assert_allclose(law.cdf(x), exact.cdf(x), rtol=0.01)
    np.testing.assert_allclose(
        law.pdf(x), (law.cdf(x + 1e-5) - law.cdf(x - 1e-5)) / 2e-5, rtol=1e-4
    )
    own = fit.with_log_likelihood()["log_likelihood"]["strength"].values[0, 7, :300]
    np.testing.assert_allclose(own, fit.at(0.6, "constant").law.take(7).logpdf(strengths[0]))

    one_span = read_beams({"strength": strengths[0]}, length_unit="m", span=3, load="constant")
    with pytest.raises(InputError, match="several spans"):
        fit_beams(one_span, location=True)
