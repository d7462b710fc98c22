"""The load of a service life, checked and described, from each way of stating it."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayestimber._checks import check_choice, checked_between, checked_positive
from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.grades.questions.duration.histories import (
    CLIMATES,
    Histories,
    floors,
    roofs,
    uncertain_stress,
)
from bayestimber.laws.derived import check_law
from bayestimber.laws.loads import DEFAULT_EXCEED

YEAR_LIMITS = (1e-6, 500)
TARGET_LIMITS = (1, 6)
SIMULATION_LIMITS = (1000, 1_000_000)
BATCHES = 16

# Eurocode 5 in service classes 1 and 2: the years that each class of load duration starts at,
# from instantaneous to permanent, and its k_mod. The code sets no limit to the first; ours is
# a minute.
_CLASS_YEARS = (1 / 525_960, 1 / 52, 0.5, 10)
_K_MOD = np.array([1.1, 0.9, 0.8, 0.7, 0.6])
# Floor loads are medium-term. So is snow, though some countries take it as short-term.
_MEDIUM_TERM_YEARS = 0.25


@dataclass(frozen=True)
class ServiceLoad:
    """A load, with the one ``stress`` that stands for its size.

    ``source`` is the history if that is known, and otherwise what draws histories.
    """

    description: str
    stress: float
    k_mod: float
    source: Histories | Callable[[int, np.random.Generator], Histories]
    warnings: tuple[str, ...] = ()

    def batches(self, simulations: int, rng: np.random.Generator) -> Iterator[Histories]:
        """Yield the known history, or independent batches of random ones."""
        if isinstance(self.source, Histories):
            yield self.source
        else:
            yield from (self.source(math.ceil(simulations / BATCHES), rng) for _ in range(BATCHES))


def service_load(load: Any, years: float) -> ServiceLoad:
    """Read a load as `service_life` takes it, or raise `InputError`."""
    if isinstance(load, Real):
        stress = checked_positive(load, "the stress")
        return _known(np.array([years]), np.array([stress]), years)
    if isinstance(load, Mapping):
        return _random(load, years)
    if hasattr(load, "isf"):
        check_law(load, "the load")
        stress = checked_positive(float(load.isf(DEFAULT_EXCEED)), "the load's 98th percentile")
        text = f"an uncertain, constant stress whose 98th percentile is {stress:.4g}"
        k_mod = _k_mod(np.array([years]), np.array([stress]))
        return ServiceLoad(text, stress, k_mod, partial(uncertain_stress, load))
    lengths, stresses = _periods(load).T
    return _known(lengths, stresses, years)


def _periods(history: Any) -> Floats:
    if isinstance(history, pd.DataFrame):
        if not {"years", "stress"} <= set(history):
            raise InputError("a history's table needs the columns years (a duration) and stress")
        history = history[["years", "stress"]]
    try:
        periods = np.array(history, dtype=float)
    except (TypeError, ValueError):
        periods = np.empty(0)
    if periods.ndim != 2 or periods.shape[1] != 2 or not periods.size:
        raise InputError(
            "the load must be a stress, a list of (years, stress) pairs, or a dictionary such as "
            f"{{'dead': 2, 'floor': 8}}, not {history!r:.60}"
        )
    for row, (length, stress) in enumerate(periods, start=1):
        if not (0 < length < math.inf and 0 <= stress < math.inf):
            raise InputError(
                f"period {row} of the history needs a positive duration and a stress of 0 or "
                f"more, not {length:g} years at {stress:g}"
            )
    return periods


def _known(lengths: Floats, stress: Floats, years: float) -> ServiceLoad:
    starts, cycle = np.cumsum(lengths) - lengths, float(lengths.sum())

    def years_until(time: float) -> Floats:
        cycles, rest = divmod(time, cycle)
        # Rounding must not begin a period that starts just as the time ends.
        begun = np.where(rest - starts > 1e-12 * time, rest - starts, 0)
        return (cycles * lengths + np.minimum(begun, lengths))[None]

    lasting = years_until(years)[0]
    acts = lasting > 0
    if not (peak := float(stress[acts].max())):
        raise InputError(f"the history has no stress in its first {years:g} years")
    text = f"a history of {stress.size:,} periods with a peak of {peak:.4g}"
    notes = []
    if stress.size == 1:
        text = f"a constant stress of {peak:.4g}"
    elif not math.isclose(cycle, years):
        fate = "it is repeated" if cycle < years else "the rest is left out"
        notes.append(f"a {cycle:.6g}-year history is given for a {years:g}-year life: {fate}")
    history = Histories(stress[None], years_until, np.ones(1))
    return ServiceLoad(text, peak, _k_mod(lasting[acts], stress[acts]), history, tuple(notes))


def _random(load: Mapping[str, Any], years: float) -> ServiceLoad:
    for key in load:
        check_choice(key, "key of the load", ("dead", "floor", "snow", "climate"))
    if set(load) not in ({"dead", "floor"}, {"dead", "snow", "climate"}):
        raise InputError("a random history needs dead and floor, or else dead, snow and climate")
    kind = "floor" if "floor" in load else "snow"
    dead, live = (checked_positive(load[key], key) for key in ("dead", kind))
    text = f"dead load at {dead:.4g} with {kind} load at {live:.4g}"
    if kind == "floor":
        source = partial(floors, dead, live, years)
    else:
        source = partial(roofs, dead, live, _climate(load["climate"]), years)
        text += f" (climate {load['climate']})"
    lasting = np.array([years, min(years, _MEDIUM_TERM_YEARS)])
    return ServiceLoad(text, dead + live, _k_mod(lasting, np.array([dead, dead + live])), source)


def _climate(climate: Any) -> float:
    """Return Gumbel's A times B, from a place or from the CoV of the yearly greatest snow."""
    if isinstance(climate, str):
        check_choice(climate.lower(), "climate", CLIMATES)
        return CLIMATES[climate.lower()]
    cv = checked_between(climate, "climate, as a coefficient of variation,", 0.1, 2)
    return math.pi / math.sqrt(6) / cv - np.euler_gamma


def _k_mod(years: Floats, stress: Floats) -> float:
    """Return k_mod of the stress that governs, each classed by the time spent at or above it."""
    order = np.argsort(-stress)
    factors = _K_MOD[np.searchsorted(_CLASS_YEARS, np.cumsum(years[order]))]
    return float(factors[np.argmax(stress[order] / factors)])
