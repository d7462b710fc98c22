"""Random load histories, importance sampled so that rare, heavy loads are well represented.

The floor and snow models are those of Foschi, Folz and Yao (1989), with the parameters that
Yang, Lysy and Wong use (arXiv 2110.11896). Loads are multiples of their nominal values.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy
from scipy import special

from bayestimber._types import Booleans, Floats, FrozenLaw, Integers

# The product of Gumbel's A and B, for a year's greatest snow on the ground.
CLIMATES = {"vancouver": 0.0977 * 5.1023, "quebec": 0.3222 * 17.0689}

# SciPy's name of each distribution, and its arguments.
_DEAD = ("norm", 1.05, 0.1)
_SUSTAINED, _TENANCY_YEARS = ("gamma", 3.122, 0, 0.0481), 10.0
_CROWD, _GAP_YEARS = ("gamma", 0.826, 0, 0.1023), 1.0
_PULSE_YEARS = 0.03835
_WINTER_PULSES = 10
_ROOF_MEAN, _ROOF_CV = 0.6, 0.45
_GUMBEL_50_YEARS = 3.9019

# A load's rarity is minus the log of the chance to exceed it, and so is standard exponential.
# Loads are tabulated at even steps in its square root.
_ROOT_STEP = 0.01
_RARITIES = (_ROOT_STEP * np.arange(0.5, 800)) ** 2
# The mean rarity of the loads at a history's bad moment. These affect only the sampling error.
_RARE_DEAD, _RARE_SUSTAINED, _RARE_PEAK = 1.5, 3.5, 11.0
_FOR_LIFE = np.zeros(1, int)
# Single precision halves the time, and its error is far below that of sampling.
_QUICK: type = np.float32


@dataclass(frozen=True)
class Histories:
    """Periods of constant stress, with a row and a weight for each history.

    ``years_until`` gives how long each period has lasted by a time. It may leave out the last
    columns, if they have not begun.
    """

    stress: Floats
    years_until: Callable[[float], Floats]
    weights: Floats

    def until(self, time: float) -> tuple[Floats, Floats]:
        """Return the stresses up to a time, and their durations."""
        years = self.years_until(time)
        return self.stress[:, : years.shape[1]], years.astype(self.stress.dtype, copy=False)


def uncertain_stress(law: FrozenLaw, n: int, rng: np.random.Generator) -> Histories:
    """Draw stresses that each stay for life."""
    (rarity,), weights = _rarities(np.ones((n, 1), bool), [(_FOR_LIFE, _RARE_PEAK)], rng)
    stress = np.maximum(law.isf(np.exp(-rarity)), 0)
    return Histories(stress, lambda time: np.full((n, 1), time), weights)


def floors(dead: float, floor: float, years: float, n: int, rng: np.random.Generator) -> Histories:
    """Draw a dwelling's loads: furniture that changes with the tenant, and brief crowds."""
    tenancies = rng.exponential(_TENANCY_YEARS, (n, _enough(years / _TENANCY_YEARS)))
    moves = np.cumsum(tenancies, axis=1) - tenancies
    lengths = rng.exponential(_PULSE_YEARS, (n, _enough(years / _GAP_YEARS)))
    starts = np.cumsum(lengths + rng.exponential(_GAP_YEARS, lengths.shape), axis=1) - lengths
    tenant = (np.minimum(starts, years)[:, :, None] >= moves[:, None, 1:]).sum(axis=2)
    kinds = [
        (_FOR_LIFE, _RARE_DEAD),
        (tenant, _RARE_SUSTAINED),
        (np.arange(starts.shape[1]), _RARE_PEAK),
    ]
    (own, furniture, crowds), weights = _rarities(starts < years, kinds, rng)
    # The tenants who come after the end have no load.
    moves, tenancies = moves[:, : furniture.shape[1]], tenancies[:, : furniture.shape[1]]
    base = dead * _load_at(_tabulated(_DEAD), own) + floor * _load_at(
        _tabulated(_SUSTAINED), furniture
    )
    pulses = np.take_along_axis(base, tenant, axis=1) + floor * _load_at(_tabulated(_CROWD), crowds)
    calm = _GAP_YEARS / (_GAP_YEARS + _PULSE_YEARS)

    def years_until(time: float) -> Floats:
        return np.hstack(
            [calm * np.clip(time - moves, 0, tenancies), _elapsed(time, starts, lengths)]
        )

    return Histories(np.hstack([base, pulses], dtype=_QUICK), years_until, weights)


def roofs(
    dead: float, snow: float, climate: float, years: float, n: int, rng: np.random.Generator
) -> Histories:
    """Draw a roof's loads: each winter has ten fortnights, with or without snow."""
    chance = snow_chance(climate)
    columns = min(_enough(chance * _WINTER_PULSES * years), _WINTER_PULSES * math.ceil(years))
    snowy = np.cumsum(rng.geometric(chance, (n, columns)), axis=1) - 1
    winter, fortnight = np.divmod(snowy, _WINTER_PULSES)
    starts: Floats = (winter + fortnight * _PULSE_YEARS).astype(_QUICK)
    kinds = [(_FOR_LIFE, _RARE_DEAD), (np.arange(columns), _RARE_PEAK)]
    (own, falls), weights = _rarities(starts < years, kinds, rng)
    base = dead * _load_at(_tabulated(_DEAD), own)
    pulses = base + snow * _load_at(_roof_snow(climate), falls)
    bare = 1 - chance * _WINTER_PULSES * _PULSE_YEARS

    def years_until(time: float) -> Floats:
        under_snow = _elapsed(time, starts, np.full((1, columns), _PULSE_YEARS, _QUICK))
        return np.hstack([np.full((n, 1), bare * time, _QUICK), under_snow])

    return Histories(np.hstack([base, pulses], dtype=_QUICK), years_until, weights)


def snow_chance(climate: float) -> float:
    """Return the probability of snow in a winter fortnight."""
    return -math.expm1(-math.exp(climate) / _WINTER_PULSES)


def ground_snow_exceeds(load: Floats, climate: float) -> Floats:
    """Return the chance that a snowy fortnight exceeds a multiple of the 50-year ground snow."""
    yearly = np.exp(climate - load * (climate + _GUMBEL_50_YEARS))
    return -np.expm1(-yearly / _WINTER_PULSES) / snow_chance(climate)


@lru_cache(maxsize=8)
def _roof_snow(climate: float) -> Floats:
    """Tabulate ground snow times a lognormal ground-to-roof factor."""
    scores, sd = np.linspace(-8, 12, 201), math.sqrt(math.log1p(_ROOF_CV**2))
    factors = _ROOF_MEAN * np.exp(sd * scores - sd**2 / 2)
    loads = np.geomspace(1e-4, 200, 1500)
    above = ground_snow_exceeds(loads[:, None] / factors, climate) @ special.softmax(
        -(scores**2) / 2
    )
    return np.interp(_RARITIES, -np.log(above), loads)


@lru_cache(maxsize=8)
def _tabulated(law: FrozenLaw | tuple[Any, ...]) -> Floats:
    if isinstance(law, tuple):
        law = getattr(scipy.stats, law[0])(*law[1:])
    return law.isf(np.exp(-_RARITIES))


def _load_at(table: Floats, rarity: Floats) -> Floats:
    """Interpolate by position, which is several times quicker than a search."""
    place = np.clip(np.sqrt(rarity) / _ROOT_STEP - 0.5, 0, table.size - 2)
    below = place.astype(int)
    return table[below] + (place - below) * np.diff(table)[below]


def _enough(expected: float) -> int:
    """Return a number of events that a history all but never exceeds."""
    return math.ceil(expected + 5 * math.sqrt(expected) + 4)


def _elapsed(time: float, starts: Floats, lengths: Floats) -> Floats:
    begun = int(np.searchsorted(starts.min(axis=0), time))
    return np.clip(time - starts[:, :begun], 0, lengths[:, :begun])


def _rarities(
    moments: Booleans, kinds: Sequence[tuple[Integers, float]], rng: np.random.Generator
) -> tuple[list[Floats], Floats]:
    """Draw the rarity of every load, and the weight of each history.

    One bad moment is what breaks a strong piece. So in most histories one of the ``moments``
    that are true is chosen, and all the loads that act then are made rarer. Each kind of load is
    given by which of its loads acts at each moment, and by the mean rarity of the chosen one.
    """
    n, count = len(moments), np.maximum(moments.sum(axis=1), 1)
    rows = np.arange(n - n // 5)
    chosen = rng.integers(count[rows])
    drawn, log_boost = [], np.zeros(moments.shape)
    for acting, mean in kinds:
        which = np.broadcast_to(acting, moments.shape)
        rarity = rng.standard_exponential((n, acting.max() + 1))
        strata = (rng.permutation(rows.size) + 1 - rng.random(rows.size)) / rows.size
        rarity[rows, which[rows, chosen]] = -mean * np.log(strata)
        log_boost += np.take_along_axis(rarity * (1 - 1 / mean) - math.log(mean), which, axis=1)
        drawn.append(rarity)
    boost = np.exp(log_boost).sum(axis=1, where=np.arange(moments.shape[1]) < count[:, None])
    weights = 1 / (n - rows.size + rows.size * boost / count)
    return drawn, weights / weights.sum()
