"""Checked beam tests, and what a recorded place of failure says about its cause."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayestimber._types import Booleans, Floats
from bayestimber.beams.moment_diagram import MomentDiagram
from bayestimber.data.sample import Sample

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}


@dataclass(frozen=True, eq=False)
class Beam:
    """One tested beam. Positions are measured from the start of its span.

    Attributes
    ----------
    stress
        The peak stress at which it failed, or which it survived.
    knot_count, knots, failure_at
        The number and the positions of the knots in the span, and where it failed. Each is
        None if it was not recorded.
    """

    stress: float
    span: float
    diagram: MomentDiagram
    survived: bool = False
    knot_count: int | None = None
    knots: Floats | None = None
    failure_at: float | None = None

    def ratio_at(self, position: Floats | float) -> Floats:
        """Return the stress at a position, divided by the peak stress."""
        return self.diagram.ratio(np.asarray(position) / self.span)

    def place_density_of_knots(self, tolerance: float) -> Floats:
        """Return the density of the place of failure, given that each knot caused it."""
        if self.knots is None or self.failure_at is None:
            return np.empty(0)
        reach = np.clip(self.knots[:, None] + [-tolerance, tolerance], 0, self.span)
        near = np.abs(self.knots - self.failure_at) <= tolerance * (1 + 1e-9)
        return near / (reach[:, 1] - reach[:, 0])

    def place_density_of_clear_wood(self, tolerance: float) -> float:
        """Return the same for clear wood, which breaks about where the moment is largest."""
        if self.failure_at is None:
            return 0.0
        summits = self.diagram.summits * self.span
        if np.abs(summits - self.failure_at).min() > tolerance * (1 + 1e-9):
            return 0.0
        between = np.minimum(np.diff(summits), 2 * tolerance).sum()
        ends = min(summits[0], tolerance) + min(self.span - summits[-1], tolerance)
        return float(1 / (between + ends))

    def explains_failure_place(self, tolerance: float) -> bool:
        """Tell whether a weak zone or clear wood can have broken at the recorded place."""
        if self.failure_at is None or self.place_density_of_clear_wood(tolerance):
            return True
        if self.knots is None:
            return self.knot_count != 0 and bool(self.ratio_at(self.failure_at) > 0)
        return bool((self.place_density_of_knots(tolerance) * self.ratio_at(self.knots)).any())


@dataclass(frozen=True, eq=False)
class BeamTests:
    """Checked beam tests, and how they were read. `read_beams` makes them.

    Attributes
    ----------
    length_unit
        The unit of spans and positions: "m", "cm", "mm", "in" or "ft".
    tolerance
        How far a recorded place of failure may be from its cause.
    knots_outside
        How many recorded knots lay outside the tested span, and are left out.
    source, sha256, unit, simulated, notes, warnings
        As for a `Dataset`.
    """

    beams: tuple[Beam, ...]
    length_unit: str
    tolerance: float
    knots_outside: int = 0
    source: str = "arrays"
    sha256: str = ""
    unit: str | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def n(self) -> int:
        """The number of beams."""
        return len(self.beams)

    @cached_property
    def stress(self) -> Floats:
        """The peak stress that each beam reached."""
        return np.array([beam.stress for beam in self.beams])

    @cached_property
    def survived(self) -> Booleans:
        """Which beams did not fail."""
        return np.array([beam.survived for beam in self.beams])

    @cached_property
    def sample(self) -> Sample:
        """The strengths alone, whatever the span and loading."""
        return Sample.of(self.stress, self.survived)

    @cached_property
    def setups(self) -> dict[tuple[float, MomentDiagram], list[int]]:
        """The beams of each span and loading, the most numerous first."""
        members: dict[tuple[float, MomentDiagram], list[int]] = {}
        for index, beam in enumerate(self.beams):
            members.setdefault((beam.span, beam.diagram), []).append(index)
        return dict(sorted(members.items(), key=lambda setup: -len(setup[1])))

    def describe(self, span: float, diagram: MomentDiagram) -> str:
        """Name a span and loading."""
        return f"{span:g} {self.length_unit}, {diagram.name}"
