import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from bayestimber import classical
from bayestimber.beams.classical.capacity import beam_capacity
from bayestimber.beams.moment_diagram import LOADINGS
from bayestimber.errors import InputError

ZONES = stats.weibull_min(4, 10, 45)
# From statics, on a span of 4, with their signs and not scaled to 1.
MOMENTS = {
    "constant": lambda x: 7.0,
    "third-point": lambda x: min(x, 4 / 3, 4 - x),
    "midspan": lambda x: min(x, 4 - x) / 2,
    "uniform": lambda x: x * (4 - x) / 2,
    "cantilever": lambda x: x - 4,
    "cantilever-uniform": lambda x: -((4 - x) ** 2) / 2,
    "fixed-midspan": lambda x: min(x, 4 - x) / 2 - 4 / 8,
    "fixed-uniform": lambda x: x * (4 - x) / 2 - 16 / 12,
}


def by_trapezoid(law, moment, stress, intensity=lambda x: 2):
    x = np.linspace(0, 4, 120_001)
    ratio = np.abs([moment(value) for value in x.tolist()])
    failing = intensity(x) * law.cdf(np.multiply.outer(stress, ratio / ratio.max()))
    return -np.expm1(-np.trapezoid(failing, x))


@pytest.mark.parametrize("load", LOADINGS)
def test_named_loading_own_function_and_trapezoid_agree_into_the_tail(load):
    named = beam_capacity(ZONES, load=load)
    p = np.array([1e-8, 1e-4, 0.05, 0.9])
    stress = named.ppf(p)
    np.testing.assert_allclose(named.cdf(stress), p, rtol=1e-8)
    np.testing.assert_allclose(beam_capacity(ZONES, load=MOMENTS[load]).cdf(stress), p, rtol=1e-8)
    np.testing.assert_allclose(by_trapezoid(ZONES, MOMENTS[load], stress), p, rtol=1e-5)


@pytest.mark.parametrize("law", [stats.lognorm(0.25, scale=45), stats.uniform(20, 40)])
def test_any_zone_law_with_a_varying_intensity(law):
    def intensity(x):
        return np.where(x < 1.7, 1.0, 2 + x)

    beam = beam_capacity(law, intensity, load="uniform")
    assert beam.expected_zones == pytest.approx(1.7 + 2 * 2.3 + (16 - 1.7**2) / 2, rel=1e-8)
    stress = np.array([20.5, 30, 70])
    expected = by_trapezoid(law, MOMENTS["uniform"], stress, intensity)
    np.testing.assert_allclose(beam.cdf(stress), expected, rtol=1e-4)


def test_a_sliver_at_an_off_centre_peak_is_found():
    zones = stats.weibull_min(1.2, 10, 45)
    closed = beam_capacity(zones, load="midspan")
    own = beam_capacity(zones, load=lambda x: np.minimum(x / 1.2345, (4 - x) / (4 - 1.2345)))
    assert own.cdf(closed.ppf(1e-12)) == pytest.approx(1e-12, rel=1e-6, abs=0)


def test_closed_form_keeps_its_digits_far_in_the_tail():
    beam = beam_capacity(stats.weibull_min(10, scale=50), load="midspan")
    assert beam.cdf(0.05) == pytest.approx(8 * 1e-30 / 11, rel=1e-11, abs=0)


@pytest.mark.parametrize("rho", [0.1, 0.9, 0.99])
@pytest.mark.parametrize("stress", [10.3, 30])
def test_equal_correlation_against_quad(rho, stress):
    def integrand(w):
        score = (stats.norm.ppf(ZONES.cdf(stress)) - math.sqrt(rho) * w) / math.sqrt(1 - rho)
        return -math.expm1(-4 * math.erfc(-score / math.sqrt(2))) * stats.norm.pdf(w)

    expected = integrate.quad(integrand, -12, 8, points=[-6, -2], epsabs=0, epsrel=1e-8)[0]
    beam = beam_capacity(ZONES, load="constant", correlation=rho)
    assert beam.cdf(stress) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("zones", ["fixed", "regular"])
def test_eight_zones_in_pure_bending(zones):
    beam = beam_capacity(ZONES, load="constant", zones=zones)
    assert beam.cdf(30) == pytest.approx(1 - ZONES.sf(30) ** 8, rel=1e-9)
    assert classical.tail_approximation(beam, 30) == pytest.approx(-math.expm1(-8 * ZONES.cdf(30)))


@pytest.mark.parametrize("load", ["constant", "midspan", "uniform"])
def test_the_plain_law_stops_short_of_one_and_says_so(load):
    beam = beam_capacity(ZONES, span=0.5, load=load)
    assert beam.never_fails == pytest.approx(math.exp(-1))
    assert "never fails" in beam.notes[0]
    with pytest.warns(UserWarning, match="never fails"):
        assert np.isinf(beam.ppf([0.6, 0.7])).tolist() == [False, True]
    with pytest.warns(UserWarning, match="never fails"):
        assert np.isinf(beam.rvs(20_000)).mean() == pytest.approx(math.exp(-1), abs=0.015)
    with pytest.raises(InputError, match="no quantile"):
        classical.characteristic_capacity(beam, 0.7)
    for option in ({"zones": "at-least-one"}, {"clear_wood": ZONES}, {"zones": "sections"}):
        proper = beam_capacity(ZONES, span=0.5, load=load, **option)
        assert proper.notes == ()
        assert proper.cdf(proper.ppf(0.999)) == pytest.approx(0.999)


def test_zones_on_an_unloaded_stretch_cannot_fail():
    beam = beam_capacity(ZONES, load=lambda x: max(0, 1 - x))
    assert beam.never_fails == pytest.approx(math.exp(-2), rel=1e-7)


def test_no_zones_leaves_clear_wood():
    beam = beam_capacity(ZONES, 0, load="uniform", clear_wood=stats.weibull_min(8, scale=70))
    assert beam.ppf(0.05) == pytest.approx(stats.weibull_min.ppf(0.05, 8, scale=70))


def test_a_normal_law_has_a_floor_that_is_noted():
    beam = beam_capacity(stats.norm(40, 12), clear_wood=ZONES)
    assert "below zero" in beam.notes[0]
    assert beam.ppf(1e-4) == 0


def test_shapes_are_kept():
    beam = beam_capacity(ZONES, load="uniform")
    assert isinstance(beam.cdf(30), float)
    assert isinstance(beam.ppf(0.05), float)
    assert beam.cdf([[-1, 0], [10, 30]]).tolist() == [[0, 0], [0, beam.cdf(30)]]
    assert beam.ppf([]).shape == (0,)


def test_small_tail_formulas_become_exact_for_many_zones():
    beam = beam_capacity(stats.weibull_min(c=5, scale=45), 500, load="uniform")
    for compared in (
        classical.characteristic_capacity(beam),
        classical.length_effect(beam, 9),
        classical.configuration_factor(beam),
    ):
        assert compared.approximate == pytest.approx(compared.exact, rel=1e-5)


def test_other_laws_have_no_formula():
    law = stats.lognorm(0.25, scale=45)
    value = classical.characteristic_capacity(beam_capacity(law, load="constant"))
    assert value.approximate is None
    assert value.exact == pytest.approx(
        optimize.brentq(lambda z: 8 * law.cdf(z) + math.log(0.95), 1, 45)
    )


@given(
    shape=st.floats(0.8, 30),
    location=st.floats(0, 30),
    unit=st.sampled_from([1e-3, 1, 1e6]),
    log_p=st.floats(-8, -0.5),
    load=st.sampled_from(LOADINGS),
)
def test_quantiles_invert_the_cdf_in_any_unit(shape, location, unit, log_p, load):
    beam = beam_capacity(stats.weibull_min(shape, location * unit, 45 * unit), 2e-3, 4e3, load)
    plain = beam_capacity(stats.weibull_min(shape, location, 45), 2, 4, load)
    stress = beam.ppf(10**log_p) / unit
    assert plain.cdf(stress * (1 - 1e-9)) <= 10**log_p <= plain.cdf(stress * (1 + 1e-9))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"span": 0}, "span must be positive"),
        ({"span": math.nan}, "span must be positive"),
        ({"span": "long"}, "span must be a number"),
        ({"intensity": -1}, "not negative"),
        ({"intensity": lambda x: 2 - x}, "negative at position 2"),
        ({"intensity": 400, "span": 4000}, "one unit of length"),
        ({"load": "snow"}, "unknown loading 'snow'; choose from constant"),
        ({"load": 3}, "unknown loading"),
        ({"load": lambda x: 0}, "zero along the whole span"),
        ({"load": lambda x: math.nan}, "not a finite number"),
        ({"load": lambda x: 1 / float(x)}, "gives a number for each position"),
        ({"zones": "some"}, "unknown zones"),
        ({"zones": "fixed", "span": 4.2}, "not a whole number"),
        ({"zones": "at-least-one", "intensity": 0}, "positive intensity"),
        ({"zones": "regular", "intensity": lambda x: x}, "constant intensity"),
        ({"zones": "fixed", "zone_fraction": 0.2}, "zone_fraction can be used only"),
        ({"correlation": -0.1}, "correlation must be"),
        ({"clear_wood": 70}, "frozen SciPy"),
        ({"clear_wood": stats.weibull_min(-1)}, "valid parameters"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        beam_capacity(ZONES, **options)


def test_bad_arguments():
    with pytest.raises(InputError, match="from 0 to 1, not 5"):
        beam_capacity(ZONES).ppf(5)
    with pytest.raises(InputError, match="NaN"):
        beam_capacity(ZONES).cdf([30, math.nan])
