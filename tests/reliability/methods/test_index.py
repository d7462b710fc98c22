import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.combined_loads import sum_of_loads
from bayestimber.laws.named import law_from_moments as law
from bayestimber.reliability.methods.index import reliability_index

METHODS = ["closed-form", "mean-value", "form", "exact", "importance-sampling"]
STANDARD = {"x": stats.norm(), "y": stats.norm()}
ORDINARY = {"r": law("lognormal", 40, 10), "s": law("gumbel", 10, 4)}


def margin(r, s):
    return r - s


def assert_within_error(result, pf):
    assert result.pf_error < 0.03 * min(pf, 1 - pf)
    assert abs(result.pf - pf) < 4 * result.pf_error


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("resistance", "beta"), [(20, -2), (30, 0), (50, 4), (105, 15)])
def test_normal_margin_of_either_sign(method, resistance, beta):
    variables = {"r": stats.norm(resistance, 4), "s": stats.norm(30, 3)}
    result = reliability_index(margin, variables, method)
    if method == "importance-sampling":
        assert_within_error(result, special.ndtr(-beta))
    else:
        assert result.beta == pytest.approx(beta, abs=1e-7)
        assert result.pf == pytest.approx(special.ndtr(-beta), rel=1e-6, abs=0)
    if method != "exact":
        assert result.sensitivities == pytest.approx({"r": 0.8, "s": -0.6})
        assert result.design_point == pytest.approx(dict.fromkeys("rs", 30 + 1.8 * beta))
    assert not result.warnings


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit_state", [margin, "r - s", lambda r, s, **idle: r - s])
def test_unused_variables_change_nothing(method, limit_state):
    variables = {"r": stats.norm(20, 4), "s": stats.norm(30, 3)}
    idle = {f"z{i}": stats.lognorm(0.5) for i in range(6)}
    result = reliability_index(limit_state, idle | variables, method)
    assert result.pf == pytest.approx(0.977250, abs=1e-3 if "sampling" in method else 1e-6)
    if method != "exact":
        assert result.sensitivities["z3"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("variables", "first_order", "exact", "tolerance"),
    [
        (ORDINARY, 3.159932, 3.167339, 1e-6),
        ({"r": law("lognormal", 400, 20), "s": law("gumbel", 10, 4)}, 14.5675, 14.5709, 1e-4),
    ],
)
def test_lognormal_against_gumbel(variables, first_order, exact, tolerance):
    assert reliability_index(margin, variables).beta == pytest.approx(first_order, abs=tolerance)
    assert reliability_index(margin, variables, "exact").beta == pytest.approx(exact, abs=tolerance)
    sampled = reliability_index(margin, variables, "importance-sampling")
    assert_within_error(sampled, special.ndtr(-exact))


def test_exact_integration_of_two_weibulls():
    variables = {"r": stats.weibull_min(10, scale=50), "s": stats.weibull_min(10, scale=10)}
    result = reliability_index("r / s - 1", variables, "exact")
    assert result.pf == pytest.approx(1 / (1 + 5**10), rel=1e-8, abs=0)


@pytest.mark.parametrize("method", ["form", "exact"])
def test_one_variable_against_a_constant(method):
    result = reliability_index(margin, {"r": stats.weibull_min(10, scale=50), "s": 1}, method)
    assert result.pf == pytest.approx(1.024e-17, rel=1e-6, abs=0)


def test_a_limit_state_that_cannot_fail():
    variables = {"x": stats.norm(1, 1), "y": stats.norm(1, 1)}
    for method in ("form", "importance-sampling"):
        with pytest.raises(ConvergenceError, match="no design point"):
            reliability_index("1 + x**2 + y**2", variables, method)
    result = reliability_index("1 + x**2 + y**2", variables, "exact")
    assert (result.pf, result.beta) == (0, math.inf)


def test_a_margin_that_only_touches_zero_has_no_design_point():
    with pytest.raises(ConvergenceError):
        reliability_index("(x + y - 3)**2", STANDARD)


def test_two_design_points_with_no_gradient_at_the_start():
    result = reliability_index("3 - x*y", STANDARD)
    assert [point.beta for point in result.design_points] == pytest.approx([math.sqrt(6)] * 2)
    assert result.pf == pytest.approx(2 * special.ndtr(-math.sqrt(6)))
    assert result.generalized_beta < result.beta
    assert "2 design points" in result.warnings[0]
    assert reliability_index("3 - x*y", STANDARD, "exact").pf == pytest.approx(0.0098193, rel=1e-5)
    assert_within_error(reliability_index("3 - x*y", STANDARD, "importance-sampling"), 0.0098193)
    with pytest.raises(ConvergenceError, match="flat"):
        reliability_index("3 - x*y", STANDARD, "mean-value")


def test_a_saddle_is_no_design_point():
    result = reliability_index("5 - y - x**2 / 2", STANDARD)
    assert [point.beta for point in result.design_points] == pytest.approx([3, 3])
    truth = integrate.quad(lambda x: stats.norm.pdf(x) * special.ndtr(x**2 / 2 - 5), -12, 12)[0]
    assert reliability_index("5 - y - x**2 / 2", STANDARD, "exact").pf == pytest.approx(truth, 1e-4)


def test_a_series_system_counts_every_mode_whatever_its_scale():
    variables = {f"x{i}": stats.norm() for i in range(8)}
    text = "min(3 - x0, 1000 * (3.1 - (x1 + x2 + x3 + x4) / 2), 50 * (3.2 + x7))"
    truth = 1 - np.prod(special.ndtr([3, 3.1, 3.2]))
    assert reliability_index(text, variables).pf == pytest.approx(truth, rel=1e-3)
    assert_within_error(reliability_index(text, variables, "importance-sampling"), truth)


def test_a_corner_defeats_form_but_not_the_other_methods():
    text, truth = "max(2 - x, 2.5 - y)", special.ndtr(-2) * special.ndtr(-2.5)
    with pytest.raises(ConvergenceError, match="corner"):
        reliability_index(text, STANDARD)
    assert reliability_index(text, STANDARD, "exact").pf == pytest.approx(truth, rel=1e-4)
    assert_within_error(reliability_index(text, STANDARD, "importance-sampling"), truth)


def test_a_circle_of_design_points_is_flagged():
    text = "16 - x**2 - y**2"
    assert any("curved" in warning for warning in reliability_index(text, STANDARD).warnings)
    assert_within_error(reliability_index(text, STANDARD, "importance-sampling"), math.exp(-8))


def test_a_tiny_failing_patch_is_not_integrated_to_zero():
    found = reliability_index("(x - 2.03)**2 + (y - 1.1)**2 - 0.05**2", STANDARD, "exact")
    assert found.pf == pytest.approx(stats.ncx2(2, 2.03**2 + 1.1**2).cdf(0.05**2), rel=1e-6, abs=0)


def changes_its_argument(r, s):
    r -= s
    return r


@pytest.mark.parametrize("method", ["form", "exact"])
@pytest.mark.parametrize(
    "limit_state",
    [
        lambda r, s: math.log(r) - math.log(s) if s > 0 else 1.0,
        lambda r, s: np.min([r - s, 1e6 + r]),
        lambda r, s: r - np.sum([s / 2, s / 2]),
        changes_its_argument,
    ],
)
def test_functions_written_for_single_numbers(method, limit_state):
    expected = {"form": 3.159932, "exact": 3.167339}[method]
    assert reliability_index(limit_state, ORDINARY, method).beta == pytest.approx(expected, 1e-6)


@pytest.mark.parametrize("method", ["closed-form", "form", "exact"])
@pytest.mark.parametrize("rho", [-0.6, 0.7])
def test_correlated_lognormals_have_a_closed_form(method, rho):
    variables = {"r": law("lognormal", 40, 12), "s": law("lognormal", 10, 5)}
    first, second, shared = np.log1p([0.3**2, 0.5**2, rho * 0.3 * 0.5])
    beta = (math.log(4) - first / 2 + second / 2) / math.sqrt(first + second - 2 * shared)
    result = reliability_index("log(r) - log(s)", variables, method, correlation={("s", "r"): rho})
    assert result.beta == pytest.approx(beta, abs=1e-6)


def test_sensitivities_do_not_depend_on_the_order_of_correlated_variables():
    forward, backward = (
        reliability_index(margin, dict(items), correlation=[[1, 0.5], [0.5, 1]])
        for items in (ORDINARY.items(), reversed(ORDINARY.items()))
    )
    assert forward.sensitivities == pytest.approx(backward.sensitivities, abs=1e-4)


def test_form_agrees_with_openturns_on_correlated_non_normal_variables():
    ot = pytest.importorskip("openturns")
    marginals = [
        ot.WeibullMin(45.0, 5.0),
        ot.LogNormalMuSigma(1.0, 0.1).getDistribution(),
        ot.GumbelMuSigma(8.0, 3.0).getDistribution(),
        ot.Gamma(25.0, 5.0),
    ]
    copula = ot.CorrelationMatrix(4)
    copula[0, 1], copula[2, 3] = 0.5, 0.3
    joint = ot.JointDistribution(marginals, ot.NormalCopula(copula))
    text = "f * w - q - g"
    output = ot.CompositeRandomVector(
        ot.SymbolicFunction(list("fwqg"), [text]), ot.RandomVector(joint)
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    algorithm = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
    algorithm.run()
    theirs = algorithm.getResult()

    pearson = {
        pair: joint.getMarginal(indices).getCorrelation()[0, 1]
        for pair, indices in {("f", "w"): [0, 1], ("q", "g"): [2, 3]}.items()
    }
    variables = {
        "f": stats.weibull_min(5, scale=45),
        "w": law("lognormal", 1, 0.1),
        "q": law("gumbel", 8, 3),
        "g": stats.gamma(25, scale=0.2),
    }
    ours = reliability_index(text, variables, correlation=pearson)
    assert ours.beta == pytest.approx(theirs.getHasoferReliabilityIndex(), abs=1e-4)
    expected = list(theirs.getPhysicalSpaceDesignPoint())
    assert list(ours.design_point.values()) == pytest.approx(expected, rel=1e-3)


def test_sampling_error_is_honest_and_the_seed_decides():
    runs = [
        reliability_index(margin, ORDINARY, "importance-sampling", simulations=2000, seed=seed)
        for seed in [*range(30), 0]
    ]
    assert runs[0] == runs[-1]
    scores = [(run.pf - 7.692034e-4) / run.pf_error for run in runs[:-1]]
    assert abs(np.mean(scores)) < 0.7
    assert 0.6 < np.std(scores) < 1.5


def test_a_combined_load_is_a_variable():
    parts = {"g": stats.norm(4, 0.4), "q": law("gumbel", 6, 3)}
    combined = {"r": ORDINARY["r"], "s": sum_of_loads(*parts.values())}
    sampled = reliability_index("r - g - q", parts | {"r": ORDINARY["r"]}, "importance-sampling")
    assert_within_error(sampled, reliability_index(margin, combined, "exact").pf)


def test_mean_value_index_says_when_it_is_only_an_approximation():
    result = reliability_index(margin, ORDINARY, "mean-value")
    assert result.beta == pytest.approx(30 / math.hypot(10, 4))
    assert "orders of magnitude" in result.warnings[0]


@settings(max_examples=15)
@given(st.floats(0.05, 0.5), st.floats(0.05, 0.5), st.floats(0.3, 8), st.floats(-9, 9))
def test_form_is_exact_for_lognormals_in_any_unit(first, second, ratio, log_unit):
    unit = 10**log_unit
    variables = {"r": stats.lognorm(first, 0, ratio * unit), "s": stats.lognorm(second, 0, unit)}
    beta = math.log(ratio) / math.hypot(first, second)
    assert reliability_index(margin, variables).beta == pytest.approx(beta, abs=1e-6)


THREE = STANDARD | {"z": stats.norm()}


@pytest.mark.parametrize(
    ("limit_state", "variables", "options", "message"),
    [
        (margin, {"r": stats.norm(1, -1), "s": 0}, {}, "r has impossible parameters"),
        (margin, {"r": stats.norm([1, 2]), "s": 0}, {}, "arrays"),
        (margin, {"r": stats.lognorm, "s": 0}, {}, "without its parameters"),
        (margin, {"r": "normal", "s": 0}, {}, "frozen continuous"),
        (margin, {"r": 2, "s": 1}, {}, "no random variable"),
        (margin, STANDARD, {}, "unknown variable 'r'"),
        ("x - q", STANDARD, {}, "unknown variable 'q'"),
        (lambda x, y: x < y, STANDARD, {}, "must return one number"),
        ("log(x - 1)", STANDARD, {}, "not a finite number"),
        ("sqrt(x + 2) + 3 - y", STANDARD, {"method": "exact"}, "not a number"),
        ("sqrt(x + 2) + 3 - y", STANDARD, {"method": "importance-sampling"}, "not a number"),
        (margin, ORDINARY, {"method": "sorm"}, "unknown method"),
        (margin, ORDINARY, {"method": "closed-form"}, "linear in normal"),
        (margin, ORDINARY, {"method": "importance-sampling", "simulations": 3}, "simulations"),
        ("x + y + z", THREE, {"method": "exact"}, "one or two"),
        (margin, ORDINARY, {"correlation": {("r", "q"): 0.5}}, "not a random variable"),
        (margin, ORDINARY, {"correlation": {("r", "s"): 1.2}}, "between -1 and 1"),
        (margin, ORDINARY, {"correlation": {("r", "s"): -0.99}}, "allow a correlation"),
        ("x + y + z", THREE, {"correlation": 1.9 * np.eye(3) - 0.9}, "contradict"),
    ],
)
def test_impossible_input_says_why(limit_state, variables, options, message):
    with pytest.raises(InputError, match=message):
        reliability_index(limit_state, variables, **options)
