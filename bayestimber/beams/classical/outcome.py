"""The capacity of a beam with known weak zones, and its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from bayestimber.beams.classical.capacity import BeamCapacity
from bayestimber.beams.classical.effects import Compared
from bayestimber.beams.classical.figures import Curves, SimulatedBeam, draw_failures, draw_lengths
from bayestimber.report.document import Block, Caveat, Document, Figure, Paragraph, Section, Table
from bayestimber.report.formatting import number, probability
from bayestimber.report.json_text import UNLISTED
from bayestimber.report.outcome import Outcome

_ZONES = {
    "poisson": "{} weak zones on average, at random places",
    "at-least-one": "weak zones at random places, {} on average, given that there is at least one",
    "fixed": "exactly {} weak zones, at random places",
    "regular": "{} evenly spaced weak zones on average",
    "sections": "sections of constant strength, with {} boundaries on average",
}


@dataclass(frozen=True)
class UnderLoad:
    """The 5th percentile under a loading, and its factor over a constant moment."""

    load: str
    p05: Compared
    factor: Compared


@dataclass(frozen=True)
class AtSpan:
    """The 5th percentile at another span, and its factor over the beam's own."""

    span: float
    p05: float
    factor: Compared


@dataclass(frozen=True)
class Simulated:
    """Simulated beams. Each estimate has its ``value``, ``lower`` and ``upper``."""

    simulations: int
    dependence: Mapping[str, float]
    p05: Mapping[str, float]
    stresses: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Capacities(Outcome):
    """A beam's 5th percentile and Pf, and how other ``loads`` and ``spans`` change them."""

    kind = "beam-capacity"

    unit: str | None
    length_unit: str | None
    span: float
    load: str
    zones: str
    expected_zones: float
    never_fails: float
    p05: float
    stresses: pd.DataFrame
    loads: Sequence[UnderLoad]
    spans: Sequence[AtSpan]
    seed: int
    simulation: Simulated | None
    notes: Sequence[str]
    features: Sequence[str] = field(metadata=UNLISTED)
    by_stress: Curves = field(metadata=UNLISTED)
    by_span: Curves = field(metadata=UNLISTED)
    example: SimulatedBeam = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    def to_document(self) -> Document:
        """Return the report."""
        blocks: list[Block] = [Paragraph(_headline(self))]
        if (simulation := self.simulation) and simulation.dependence:
            blocks.append(
                Caveat(
                    f"With {_settings(simulation)}, the simulated 5th percentile is "
                    f"{number(simulation.p05['value'], 4)}. Only the section 'Simulation' "
                    "includes these settings."
                )
            )
        blocks += map(Caveat, self.notes)
        if len(self.stresses):
            blocks.append(_stress_table(self))
        curves = partial(draw_failures, self.by_stress, self.unit)
        blocks += [
            Figure(curves, "The probability of failure at this span."),
            Section("Loading and span", _effects(self)),
            Figure(
                partial(self.example.draw, self.unit, self.length_unit),
                "One simulated beam. It fails where the rising stress first reaches the strength.",
            ),
        ]
        if simulation:
            blocks.append(Section("Simulation", [_simulation_table(self, simulation)]))
        return Document(self.title, blocks)


def features_of(beam: BeamCapacity) -> list[str]:
    """Say in words what the beam has."""
    parts = [_ZONES[beam.zones].format(f"{beam.expected_zones:.3g}")]
    if beam.correlation:
        parts.append(f"a correlation of {beam.correlation:g} between their strengths")
    if beam.zone_fraction:
        parts.append(f"a share {beam.zone_fraction:g} of its length in zones")
    if beam.clear_wood is not None:
        parts.append("clear wood of finite strength")
    return parts


def _headline(found: Capacities) -> str:
    span = f"{found.span:g} {found.length_unit or ''}".strip()
    p05 = f"{number(found.p05, 4)} {found.unit or ''}".strip()
    return (
        f"The span is {span}, and the loading is {found.load}. The beam has "
        f"{', and '.join(found.features)}. The 5th percentile of its capacity, which is the peak "
        f"stress at failure, is {p05}. The inputs are taken as known, "
        "and no allowance is made for load duration, moisture or depth."
    )


def _both(value: Compared) -> list[str]:
    return [number(value.exact, 4), number(value.approximate, 4)]


def _stress_table(found: Capacities) -> Table:
    rows = [
        [f"{row.stress:g}", probability(row.pf), number(row.beta), probability(row.pf_approximate)]
        for row in found.stresses.itertuples()
    ]
    return Table(
        ["peak stress", "Pf", "β", "Pf by formula"], rows, "The failure probability (Pf)", 0
    )


def _effects(found: Capacities) -> list[Block]:
    loads = [[row.load, *_both(row.p05), *_both(row.factor)] for row in found.loads]
    header = ["loading", "p05", "p05 by formula", "ratio", "ratio by formula"]
    blocks: list[Block] = [
        Table(
            header,
            loads,
            "The 5th percentile (p05), and its ratio to that under a constant moment",
            1,
            [0],
        )
    ]
    if found.spans:
        spans = [[f"{row.span:g}", number(row.p05, 4), *_both(row.factor)] for row in found.spans]
        header = ["span", "p05", "ratio", "ratio by formula"]
        blocks.append(
            Table(
                header,
                spans,
                f"The 5th percentile, and its ratio to that at a span of {found.span:g}",
                0,
            )
        )
    draw = partial(
        draw_lengths, found.by_span, (found.span, found.p05), found.unit, found.length_unit
    )
    blocks += [
        Paragraph(
            "The formulas are Czmoch's approximations for small probabilities. They are shown for "
            "comparison, and need independent Weibull zones. The one for the loading also takes "
            "the Weibull location as 0, and otherwise overstates the ratio."
        ),
        Figure(draw, "Capacity against span."),
    ]
    return blocks


def _settings(simulation: Simulated) -> str:
    return ", ".join(f"{key} = {value:g}" for key, value in simulation.dependence.items())


def _simulation_table(found: Capacities, simulation: Simulated) -> Table:
    rows = [["p05", *(number(v, 4) for v in [*simulation.p05.values(), found.p05])]]
    for row, exact in zip(
        simulation.stresses.itertuples(), found.stresses.get("pf", ()), strict=True
    ):
        values = [*row.pf.values(), exact]
        rows.append([f"Pf at {row.stress:g}", *map(probability, values)])
    settings = f", with {_settings(simulation)}" if simulation.dependence else ""
    return Table(
        [
            "",
            "simulated",
            "lower",
            "upper",
            "exact, without these settings" if settings else "exact",
        ],
        rows,
        f"{simulation.simulations:,} simulated beams{settings}. "
        "The limits are 90 % Monte Carlo intervals",
    )
