import math

import numpy as np
import pytest
from scipy import stats

from bayestimber.beams.classical.capacity import beam_capacity
from bayestimber.beams.classical.jcss import jcss_beam_capacity
from bayestimber.beams.classical.sampling import Dependence, draw_beams
from bayestimber.beams.classical.simulation import simulate_capacity
from bayestimber.beams.moment_diagram import LOADINGS
from bayestimber.errors import InputError

ZONES = stats.weibull_min(4, 10, 45)
CLEAR = stats.weibull_min(8, scale=50)


def assert_follows(simulated, law):
    p = np.array([0.005, 0.05, 0.3, 0.6])
    error = np.sqrt(p * (1 - p) / simulated.capacities.size)
    assert np.abs((simulated.cdf(law.ppf(p)) - p) / error).max() < 4


@pytest.mark.parametrize(
    "options",
    [
        *({"load": load} for load in LOADINGS),
        {"load": lambda x: np.sin(2 * x) * x, "intensity": lambda x: 4 - x},
        {"zones": "at-least-one", "span": 0.5},
        {"zones": "at-least-one", "span": 0.5, "correlation": 0.6},
        {"zones": "fixed", "span": 1, "load": "uniform"},
        {"zones": "regular", "span": 1.3, "load": "midspan"},
        {"zones": "regular", "span": 1.3, "correlation": 0.5},
        {"zones": "sections", "span": 1, "load": "midspan"},
        {"zones": "sections", "span": 1, "load": "cantilever", "intensity": 0},
        {"clear_wood": CLEAR, "zone_fraction": 0.4, "span": 1, "correlation": 0.3},
        {"correlation": 0.9, "load": "uniform"},
    ],
    ids=lambda options: "-".join(str(v) for v in options.values() if isinstance(v, str | float)),
)
def test_simulation_agrees_with_the_exact_law(options):
    beam = beam_capacity(ZONES, **options)
    assert_follows(simulate_capacity(beam, simulations=50_000), beam)


@pytest.mark.parametrize(("rho", "expected"), [(0.5, 23.15), (0.9, 25.70)])
def test_correlation_between_neighbours_against_an_independent_simulation(rho, expected):
    beam = beam_capacity(ZONES, load="constant")
    simulated = simulate_capacity(beam, neighbour_correlation=rho)
    assert simulated.ppf(0.05) == pytest.approx(expected, abs=0.15)


def test_correlation_decays_with_distance():
    beam = beam_capacity(stats.norm(50, 5), zones="regular", correlation=0.2)
    drawn = draw_beams(beam, Dependence(correlation_length=1.5), 40_000, np.random.default_rng(1))
    expected = 0.2 + 0.8 * np.exp(-0.5 * np.arange(8) / 1.5)
    np.testing.assert_allclose(np.corrcoef(drawn.strengths.T)[0], expected, atol=0.02)


@pytest.mark.parametrize(("cv", "rho"), [(1, 0.7), (0.4, 0), (1.5, -0.5)])
def test_correlated_spacings_keep_the_intensity_everywhere(cv, rho):
    dependence = Dependence(spacing_cv=cv, spacing_correlation=rho)
    drawn = draw_beams(beam_capacity(ZONES), dependence, 40_000, np.random.default_rng(1))
    per_eighth = np.histogram(drawn.positions, np.linspace(0, 1, 9))[0] / 40_000
    np.testing.assert_allclose(per_eighth, 1, atol=0.035)


def test_spacings_have_their_cv_and_correlation():
    dependence = Dependence(spacing_cv=0.5, spacing_correlation=0.6)
    drawn = draw_beams(beam_capacity(ZONES, span=200), dependence, 200, np.random.default_rng(1))
    gaps = np.diff(drawn.positions[:, :250]) * 200
    assert gaps.std() / gaps.mean() == pytest.approx(0.5, abs=0.02)
    rank_correlation = stats.spearmanr(gaps[:, 1:].ravel(), gaps[:, :-1].ravel()).statistic
    assert rank_correlation == pytest.approx(6 / math.pi * math.asin(0.3), abs=0.02)


def test_monte_carlo_intervals_cover():
    beam = beam_capacity(ZONES, span=2)
    truth = beam.ppf(0.05)
    runs = [simulate_capacity(beam, simulations=1000, seed=seed) for seed in range(200)]
    for intervals, value in (
        ([run.ppf_interval(0.05) for run in runs], truth),
        ([run.cdf_interval(truth) for run in runs], 0.05),
    ):
        assert 0.85 < np.mean([lower <= value <= upper for lower, upper in intervals]) < 0.98


def test_what_a_simulation_cannot_resolve():
    simulated = simulate_capacity(beam_capacity(ZONES), simulations=1000)
    assert simulated.cdf_interval(10.1) == pytest.approx((0, 1 - 0.05**0.001))
    with pytest.raises(InputError, match="too few"):
        simulated.ppf(1e-4)


def test_jcss_against_its_definition():
    rng = np.random.default_rng(2)
    sd = 1.05 * math.sqrt(math.log(1 + 0.25**2))
    centre = 1.05 * math.log(40 / math.sqrt(1 + 0.25**2))
    sections = 1 + rng.poisson(4 / 0.48, 100_000)
    weakest = stats.norm.isf(rng.random(100_000) ** (1 / sections))
    board = rng.standard_normal(100_000)
    capacity = np.exp(centre + sd * (math.sqrt(0.4) * board + math.sqrt(0.6) * weakest))
    computed = jcss_beam_capacity(40, load="constant").ppf([0.05, 0.5])
    np.testing.assert_allclose(computed, np.quantile(capacity, [0.05, 0.5]), rtol=0.005)


def test_jcss_by_simulation():
    beam = jcss_beam_capacity(40, load="uniform", test_standard="US")
    assert_follows(simulate_capacity(beam, simulations=50_000), beam)


def test_sections_under_several_peaks_are_bounded_from_above():
    beam = jcss_beam_capacity(40, load="fixed-uniform")
    assert "upper bound" in beam.notes[0]
    assert 0.045 < simulate_capacity(beam, simulations=100_000).cdf(beam.ppf(0.05)) < 0.052


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda beam: simulate_capacity(beam, simulations=0), "number of beams"),
        (lambda beam: simulate_capacity(beam, seed=-1), "seed"),
        (lambda beam: simulate_capacity(beam, correlation_length=-1), "correlation_length"),
        (lambda beam: simulate_capacity(beam, spacing_cv=0.5), "already sets the spacing"),
        (lambda _: simulate_capacity(ZONES), "result of beam_capacity"),
        (lambda _: jcss_beam_capacity(5800), "in MPa"),
        (lambda _: jcss_beam_capacity(40, span=4000), "in metres"),
        (lambda _: jcss_beam_capacity(40, test_standard="ISO"), "unknown test_standard"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(beam_capacity(ZONES, zones="regular"))
