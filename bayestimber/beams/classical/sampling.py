"""Random beams: where their zones are, how strong each is, and what the beam carries."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from bayestimber._checks import checked_between, checked_seed, checked_whole
from bayestimber._types import Floats
from bayestimber.beams.classical.beam import WeakZoneBeam
from bayestimber.errors import InputError

_ZONES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Dependence:
    """What only simulation can handle. `simulate_capacity` describes the fields."""

    correlation_length: float = 0.0
    neighbour_correlation: float = 0.0
    spacing_cv: float = 1.0
    spacing_correlation: float = 0.0

    def __post_init__(self) -> None:
        checked_between(self.correlation_length, "correlation_length", 0, math.inf)
        checked_between(self.neighbour_correlation, "neighbour_correlation", -1, 1)
        checked_between(self.spacing_cv, "spacing_cv", 0.01, 2)
        checked_between(self.spacing_correlation, "spacing_correlation", -0.95, 0.95)
        if self.correlation_length and self.neighbour_correlation:
            raise InputError("give correlation_length or neighbour_correlation, not both")

    @property
    def changes_spacing(self) -> bool:
        return self.spacing_cv != 1 or self.spacing_correlation != 0


@dataclass(frozen=True, eq=False)
class RandomBeams:
    """One row a beam, padded with NaN. Positions are over span; a section's is its worst."""

    positions: Floats
    strengths: Floats
    zone_capacities: Floats
    clear_strength: Floats

    @property
    def capacities(self) -> Floats:
        weakest = np.fmin.reduce(self.zone_capacities, axis=1, initial=np.inf)
        return np.minimum(weakest, self.clear_strength)


def draw_capacities(beam: WeakZoneBeam, dependence: Dependence, n: int, seed: int) -> Floats:
    """Return the capacities of ``n`` beams, infinite where nothing can break."""
    checked_whole(n, "the number of beams", 1, 10**8)
    rng = np.random.default_rng(checked_seed(seed))
    batch = int(_ZONES_AT_ONCE / (beam.expected_zones + 5))
    sizes = [min(batch, n - done) for done in range(0, n, batch)]
    return np.concatenate([draw_beams(beam, dependence, size, rng).capacities for size in sizes])


def draw_beams(
    beam: WeakZoneBeam, dependence: Dependence, n: int, rng: np.random.Generator
) -> RandomBeams:
    """Return ``n`` beams with their zones."""
    positions = _to_positions(beam, _arrivals(beam, dependence, n, rng))
    peak_in_zone = rng.random(n) < beam.zone_fraction
    if beam.zone_fraction:
        at_peak = np.where(peak_in_zone, beam.diagram.peaks[0], np.nan)
        positions = np.sort(np.column_stack([positions, at_peak]), axis=1)
    centres = positions
    if beam.zones == "sections":
        centres, positions = _sections(beam, positions)

    present = ~np.isnan(positions)
    scores = _scores(beam, dependence, centres, rng)[present]
    strengths, capacities = np.full((2, *positions.shape), np.nan)
    strengths[present] = np.maximum(beam.zone_strength.ppf(special.ndtr(scores)), 0)
    ratios = beam.diagram.ratio(positions[present])
    capacities[present] = strengths[present] / np.where(ratios > 0, ratios, np.nan)
    clear = np.full(n, np.inf)
    if beam.clear_wood is not None:
        clear = np.where(peak_in_zone, np.inf, np.maximum(beam.clear_wood.ppf(rng.random(n)), 0))
    return RandomBeams(positions, strengths, capacities, clear)


def _arrivals(
    beam: WeakZoneBeam, dependence: Dependence, n: int, rng: np.random.Generator
) -> Floats:
    """Return each zone's place in order, as the share of the expected zones before it."""
    expected = beam.expected_zones
    if dependence.changes_spacing and beam.zones not in ("poisson", "sections"):
        raise InputError(
            f"zones={beam.zones!r} already sets the spacing; spacing_cv and spacing_correlation "
            "need 'poisson' or 'sections'"
        )
    if expected == 0:
        return np.empty((n, 0))
    if beam.zones == "regular":
        places = (rng.random((n, 1)) + np.arange(math.ceil(expected))) / expected
    elif dependence.changes_spacing:
        places = _correlated_arrivals(expected, dependence, n, rng) / expected
    else:
        counts = _counts(beam, n, rng)
        places = rng.random((n, counts.max()))
        places[np.arange(counts.max()) >= counts[:, None]] = np.nan
    return np.sort(np.where(places <= 1, places, np.nan), axis=1)


def _counts(beam: WeakZoneBeam, n: int, rng: np.random.Generator) -> np.ndarray:
    expected = beam.expected_zones
    if beam.zones == "fixed":
        return np.full(n, round(expected))
    if beam.zones == "at-least-one":
        first = -np.log1p(rng.random(n) * np.expm1(-expected))
        return 1 + rng.poisson(np.maximum(expected - first, 0))
    return rng.poisson(expected, n)


def _correlated_arrivals(
    length: float, dependence: Dependence, n: int, rng: np.random.Generator
) -> Floats:
    """Add up gamma spacings of mean 1 whose normal scores are a first-order autoregression."""
    grid = np.linspace(-8, 8, 8001)
    variance, rho = dependence.spacing_cv**2, dependence.spacing_correlation
    spacings = stats.gamma.isf(special.ndtr(-grid), 1 / variance, scale=variance)
    # The beam is cut from the log at random, so it more often starts within a long spacing.
    biased = spacings * np.exp(-(grid**2) / 2)
    score = rng.choice(grid, n, p=biased / biased.sum())
    arrivals = [rng.random(n) * np.interp(score, grid, spacings)]
    while arrivals[-1].min() <= length:
        score = rho * score + math.sqrt(1 - rho**2) * rng.standard_normal(n)
        arrivals.append(arrivals[-1] + np.interp(score, grid, spacings))
    return np.column_stack(arrivals)


def _to_positions(beam: WeakZoneBeam, places: Floats) -> Floats:
    if not callable(beam.intensity) or not places.size:
        return places
    grid = np.linspace(0, 1, 16385)
    before = np.cumsum(np.append(0, beam.intensity((grid[1:] + grid[:-1]) / 2)))
    return np.interp(places, before / before[-1], grid)


def _sections(beam: WeakZoneBeam, boundaries: Floats) -> tuple[Floats, Floats]:
    """Return the centre of each section, and the place in it where the moment is largest."""
    n, ratio = len(boundaries), beam.diagram.ratio
    starts = np.column_stack([np.zeros(n), boundaries])
    absent = np.isnan(starts)
    starts[absent] = 1
    ends = np.column_stack([starts[:, 1:], np.ones(n)])
    worst = starts
    for peak in beam.diagram.peaks:
        nearest = np.clip(peak, starts, ends)
        worst = np.where(ratio(nearest) > ratio(worst), nearest, worst)
    return (starts + ends) / 2, np.where(absent, np.nan, worst)


def _scores(
    beam: WeakZoneBeam, dependence: Dependence, positions: Floats, rng: np.random.Generator
) -> Floats:
    """Return standard normal scores: a part common to the beam, and a part that wanders."""
    own = rng.standard_normal(positions.shape)
    if dependence.correlation_length or dependence.neighbour_correlation:
        gaps = np.nan_to_num(np.diff(positions, axis=1)) * beam.span
        links = np.full(gaps.shape, float(dependence.neighbour_correlation))
        if dependence.correlation_length:
            links = np.exp(-gaps / dependence.correlation_length)
        for zone, link in enumerate(links.T, start=1):
            own[:, zone] = link * own[:, zone - 1] + np.sqrt(1 - link**2) * own[:, zone]
    common = rng.standard_normal((len(positions), 1))
    return math.sqrt(beam.correlation) * common + math.sqrt(1 - beam.correlation) * own
