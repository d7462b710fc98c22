"""Kind ``beam-capacity``: the capacity of a beam whose weak zones are known."""

from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, model_validator
from scipy import special

from bayestimber.beams.classical.capacity import BeamCapacity, beam_capacity
from bayestimber.beams.classical.effects import (
    characteristic_capacity,
    configuration_factor,
    length_effect,
    tail_approximation,
)
from bayestimber.beams.classical.figures import SimulatedBeam, failure_curves, length_curves
from bayestimber.beams.classical.jcss import jcss_beam_capacity
from bayestimber.beams.classical.outcome import (
    AtSpan,
    Capacities,
    Simulated,
    UnderLoad,
    features_of,
)
from bayestimber.beams.classical.simulation import simulate_capacity
from bayestimber.beams.load_spec import AlongSpan, loading
from bayestimber.beams.moment_diagram import checked_span
from bayestimber.errors import InputError
from bayestimber.specs.base import Context, LawSpec, ModelFile, Seed, Strict

_SET_BY_JCSS = {"zone_strength", "intensity", "zones", "clear_wood", "zone_fraction", "correlation"}
_NO_RISK = (
    "A Pf of 0 only repeats the input: the strength distributions allow no piece that weak. Tests "
    "can hardly establish such a lower bound."
)


class Jcss(Strict):
    """The results of standard bending tests, in MPa."""

    mean: float
    cv: float = 0.25
    test_standard: str = "EN"


class Simulation(Strict):
    """The arguments of `simulate_capacity`, but for the seed."""

    correlation_length: float = 0.0
    neighbour_correlation: float = 0.0
    spacing_cv: float = 1.0
    spacing_correlation: float = 0.0
    simulations: int = 200_000


class Spec(ModelFile):
    span: float
    load: str | None = None
    moment: AlongSpan | None = None
    zone_strength: LawSpec | None = None
    intensity: float | AlongSpan | None = None
    zones: str = "poisson"
    clear_wood: LawSpec | None = None
    zone_fraction: float = 0.0
    correlation: float = 0.0
    jcss: Jcss | None = None
    stresses: tuple[PositiveFloat, ...] = ()
    other_loads: tuple[str, ...] = ()
    other_spans: tuple[float, ...] = ()
    simulation: Simulation | None = None
    seed: Seed = 1
    unit: str | None = None
    length_unit: str | None = None

    @model_validator(mode="after")
    def _is_a_beam(self) -> Self:
        beam = self.beam()
        for load in self.other_loads:
            beam.with_load(load)
        for span in self.other_spans:
            beam.with_span(span)
        return self

    def beam(self) -> BeamCapacity:
        """Return the capacity law that the file describes."""
        span = checked_span(self.span)
        load = loading(self.load, self.moment, span)
        if self.jcss:
            if extra := sorted(self.model_fields_set & _SET_BY_JCSS):
                raise InputError(f"[jcss] already sets {', '.join(extra)}; remove one or the other")
            if self.unit not in (None, "MPa") or self.length_unit not in (None, "m"):
                raise InputError("[jcss] holds only for unit = 'MPa' and length_unit = 'm'")
            return jcss_beam_capacity(span=span, load=load, **self.jcss.model_dump())
        if self.zone_strength is None or self.intensity is None:
            raise InputError("give intensity and a [zone_strength] table, or a [jcss] table")
        given = self.intensity
        return beam_capacity(
            self.zone_strength.frozen(),
            given.function("intensity", span) if isinstance(given, AlongSpan) else given,
            span,
            load,
            zones=self.zones,
            clear_wood=self.clear_wood.frozen() if self.clear_wood else None,
            zone_fraction=self.zone_fraction,
            correlation=self.correlation,
        )


def run(spec: Spec, context: Context) -> Capacities:
    """Compute the capacity, and how other loadings and spans change it."""
    context.progress("Finding the capacity", 0, 1)
    beam = spec.beam()
    simulation = None
    if spec.simulation:
        context.progress("Simulating beams", 0, 1)
        simulation = _simulated(beam, spec.simulation, spec)
    context.progress("Comparing loadings and spans", 0, 1)
    others = [beam.with_load(load) for load in spec.other_loads]
    loadings = {loaded.diagram.name: loaded for loaded in [beam, *others]}
    return Capacities(
        unit="MPa" if spec.jcss else spec.unit,
        length_unit="m" if spec.jcss else spec.length_unit,
        span=beam.span,
        load=beam.diagram.name,
        zones=beam.zones,
        expected_zones=beam.expected_zones,
        never_fails=beam.never_fails,
        p05=characteristic_capacity(beam).exact,
        stresses=pd.DataFrame([_at_stress(beam, stress) for stress in spec.stresses]),
        loads=[
            UnderLoad(name, characteristic_capacity(loaded), configuration_factor(loaded))
            for name, loaded in loadings.items()
        ],
        spans=[
            AtSpan(s, characteristic_capacity(beam.with_span(s)).exact, length_effect(beam, s))
            for s in spec.other_spans
        ],
        seed=spec.seed,
        simulation=simulation,
        notes=[*beam.notes, *[_NO_RISK] * any(beam.cdf(spec.stresses) == 0)],
        features=features_of(beam),
        by_stress=failure_curves(beam),
        by_span=length_curves(beam),
        example=SimulatedBeam.of(beam),
        title=spec.title or "Beam capacity",
    )


def _at_stress(beam: BeamCapacity, stress: float) -> dict[str, Any]:
    pf = float(beam.cdf(stress))
    return {
        "stress": stress,
        "pf": pf,
        "beta": float(-special.ndtri(pf)) if 0 < pf < 1 else None,
        "pf_approximate": float(tail_approximation(beam, stress)),
    }


def _simulated(beam: BeamCapacity, settings: Simulation, spec: Spec) -> Simulated:
    simulated = simulate_capacity(beam, **settings.model_dump(), seed=spec.seed)

    def estimate(value: float, interval: tuple[float, float]) -> dict[str, float]:
        return {"value": float(value), "lower": float(interval[0]), "upper": float(interval[1])}

    p05 = estimate(simulated.ppf(0.05), simulated.ppf_interval(0.05))
    if np.isinf(p05["upper"]):
        raise InputError(
            "too few simulated beams have a weak zone for a 5th percentile; add [clear_wood]"
        )
    risks = [
        {"stress": s, "pf": estimate(simulated.cdf(s), simulated.cdf_interval(s))}
        for s in spec.stresses
    ]
    dependence = settings.model_dump(exclude={"simulations"}, exclude_defaults=True)
    return Simulated(settings.simulations, dependence, p05, pd.DataFrame(risks))
