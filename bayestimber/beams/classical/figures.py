"""Figures of a beam with weak zones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._checks import checked_seed
from bayestimber._types import Floats
from bayestimber.beams.classical.capacity import BeamCapacity
from bayestimber.beams.classical.sampling import Dependence, draw_beams
from bayestimber.beams.moment_diagram import STANDARD_LOADINGS, checked_span
from bayestimber.report import style
from bayestimber.report.style import PALETTE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The name of each loading, with its x and y.
type Curves = Sequence[tuple[str, Floats, Floats]]


def plot_length_effect(
    beam: BeamCapacity,
    ax: "Axes | None" = None,
    *,
    spans: ArrayLike | None = None,
    unit: str | None = None,
    length_unit: str | None = None,
) -> "Axes":
    """Plot the 5th percentile of capacity against span, for each loading.

    Parameters
    ----------
    beam
        The result of `beam_capacity`. Its own loading is drawn besides the standard four.
    ax
        Where to draw. By default, on a new figure.
    spans
        By default, from a quarter of the beam's span to twice it.
    unit, length_unit
        Labels for the axes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    curves = length_curves(beam, spans)
    return draw_lengths(curves, (beam.span, _p05(beam)), unit, length_unit, style.axes(ax))


def length_curves(beam: BeamCapacity, spans: ArrayLike | None = None) -> Curves:
    """Return the 5th percentile against span."""
    if spans is None:
        lengths = beam.span * np.geomspace(0.25, 2, 10)
        if beam.zones == "fixed":
            spacing = beam.span / beam.expected_zones
            lengths = np.unique(np.ceil(lengths / spacing)) * spacing
    else:
        lengths = np.sort([checked_span(span) for span in np.ravel(spans)])
    return [
        (loaded.diagram.name, lengths, np.array([_p05(loaded.with_span(s)) for s in lengths]))
        for loaded in _under_each_loading(beam)
    ]


def draw_lengths(
    curves: Curves, own: tuple[float, float], unit: str | None, length_unit: str | None, ax: "Axes"
) -> "Axes":
    """Draw `length_curves`, and mark the beam's ``own`` span and 5th percentile."""
    _draw_curves(curves, ax)
    ax.plot(*own, "o", color="black", label="this beam")
    return label_span_plot(ax, unit, length_unit)


def plot_beam_capacity(
    beam: BeamCapacity, ax: "Axes | None" = None, *, unit: str | None = None
) -> "Axes":
    """Plot the probability of failure against peak stress, for each loading.

    Parameters
    ----------
    beam
        The result of `beam_capacity`. Its own loading is drawn besides the standard four.
    ax
        Where to draw. By default, on a new figure.
    unit
        The label of the stress unit.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return draw_failures(failure_curves(beam), unit, style.axes(ax))


def failure_curves(beam: BeamCapacity) -> Curves:
    """Return the probability of failure against peak stress."""
    curves = []
    for loaded in _under_each_loading(beam):
        low, high = loaded.ppf(loaded.cdf(np.inf) * np.array([1e-6, 0.98]))
        stress = np.linspace(low, high, 120)
        curves.append((loaded.diagram.name, stress, loaded.cdf(stress)))
    return curves


def draw_failures(curves: Curves, unit: str | None, ax: "Axes") -> "Axes":
    """Draw `failure_curves`."""
    _draw_curves(curves, ax)
    ax.set(yscale="log", xlabel=with_unit("peak stress", unit), ylabel="probability of failure")
    ax.legend(frameon=False)
    return ax


def plot_simulated_beam(
    beam: BeamCapacity,
    ax: "Axes | None" = None,
    *,
    seed: int = 1,
    unit: str | None = None,
    length_unit: str | None = None,
) -> "Axes":
    """Plot one random beam: the strength of its zones, and the stress along it as it fails.

    Parameters
    ----------
    beam
        The result of `beam_capacity`.
    ax
        Where to draw. By default, on a new figure.
    seed
        Chooses the beam.
    unit, length_unit
        Labels for the axes.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return SimulatedBeam.of(beam, seed).draw(unit, length_unit, style.axes(ax))


@dataclass(frozen=True, eq=False)
class SimulatedBeam:
    """One random beam. Each pair is of positions, and the stresses or strengths there."""

    stress: tuple[Floats, Floats]
    zones: tuple[Floats, Floats]
    clear_wood: tuple[float, float]
    failure: tuple[float, float] | None
    has_sections: bool

    @classmethod
    def of(cls, beam: BeamCapacity, seed: int = 1) -> "SimulatedBeam":
        """Draw a beam, and load it until it fails."""
        drawn = draw_beams(beam, Dependence(), 1, np.random.default_rng(checked_seed(seed)))
        present = ~np.isnan(drawn.positions[0])
        x, strengths = drawn.positions[0, present] * beam.span, drawn.strengths[0, present]
        clear, failure = (beam.diagram.peaks[0] * beam.span, drawn.clear_strength[0]), None
        if np.isfinite(capacity := drawn.capacities[0]):
            worst = np.flatnonzero(drawn.zone_capacities[0, present] == capacity)
            failure = (x[worst[0]], strengths[worst[0]]) if worst.size else clear
        u: Floats = np.union1d(np.linspace(0, 1, 401), beam.diagram.edges)
        stress = beam.diagram.ratio(u) * (capacity if failure else beam.zone_strength.ppf(0.5))
        return cls(
            (u * beam.span, stress), (x, strengths), clear, failure, beam.zones == "sections"
        )

    def draw(self, unit: str | None, length_unit: str | None, ax: "Axes") -> "Axes":
        """Draw the strengths, and the stress as it fails."""
        label = "stress at failure" if self.failure else "stress (this beam never fails)"
        ax.fill_between(*self.stress, color=PALETTE[0], alpha=0.2, linewidth=0)
        ax.plot(*self.stress, color=PALETTE[0], label=label)
        ax.vlines(self.zones[0], 0, self.zones[1], color="0.6", linewidth=0.8)
        label = "section, where most stressed" if self.has_sections else "weak zone"
        ax.plot(*self.zones, "o", color="0.25", markersize=5, label=label, clip_on=False)
        if np.isfinite(self.clear_wood[1]):
            ax.plot(*self.clear_wood, "s", color=PALETTE[2], label="clear wood", clip_on=False)
        if self.failure:
            (ring,) = ax.plot(*self.failure, "o", color=PALETTE[1], label="fails here")
            ring.set(markersize=13, fillstyle="none", markeredgewidth=2, clip_on=False)
        ax.set(xlim=(0, self.stress[0][-1]), ylim=(0, 1.25 * ax.get_ylim()[1]))
        ax.set_xlabel(with_unit("position along a simulated beam", length_unit))
        ax.set_ylabel(with_unit("strength and stress", unit))
        ax.legend(frameon=False, ncols=2, loc="upper center")
        return ax


def _draw_curves(curves: Curves, ax: "Axes") -> None:
    for colour, (name, x, y) in zip(PALETTE, curves, strict=False):
        ax.plot(x, y, color=colour, label=name)


def label_span_plot(ax: "Axes", unit: str | None, length_unit: str | None) -> "Axes":
    """Label a plot of capacity against span, with room for the legend above the curves."""
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.12 * (top - bottom))
    ax.set_xlabel(with_unit("span", length_unit))
    ax.set_ylabel(with_unit("5th percentile of peak stress", unit))
    ax.legend(frameon=False, ncols=3, loc="upper right")
    return ax


def with_unit(label: str, unit: str | None) -> str:
    """Return an axis label with the user's unit."""
    return style.literal(f"{label} ({unit})") if unit else label


def _under_each_loading(beam: BeamCapacity) -> list[BeamCapacity]:
    standard = [beam.with_load(load) for load in STANDARD_LOADINGS]
    return standard if beam.diagram.name in STANDARD_LOADINGS else [*standard, beam]


def _p05(beam: BeamCapacity) -> float:
    return beam.ppf(0.05) if beam.cdf(np.inf) > 0.05 else np.nan
