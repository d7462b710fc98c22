"""Figures of distributions fitted to class counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayestimber._checks import checked_list
from bayestimber._types import Floats
from bayestimber.estimators.class_counts import ClassCounts
from bayestimber.estimators.grouped.fitting import GroupedFit, plot_points
from bayestimber.report.style import PALETTE, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

type Curves = Sequence[tuple[str, Floats]]

_LINES = ("-", "--", "-.", ":")
_PERCENTS = (1e-4, 0.001, 0.01, 0.1, 1, 5, 20, 50, 90, 99.9)


def plot_class_counts(
    fits: Sequence[GroupedFit], ax: "Axes | None" = None, *, quantity: str = "Value"
) -> "Axes":
    """Plot the counts as a histogram, with the counts that each of their fits expects.

    Parameters
    ----------
    fits
        Results of `fit_classes` for the same counts.
    ax
        The axes to draw on; by default, those of a new figure.
    quantity
        The label of the horizontal axis.

    Returns
    -------
    matplotlib.axes.Axes
    """
    fits = checked_list(fits, "fits")
    expected = [(fit.method, fit.expected) for fit in fits]
    return draw_counts(fits[0].classes, expected, quantity, axes(ax))


def draw_counts(classes: ClassCounts, expected: Curves, quantity: str, ax: "Axes") -> "Axes":
    """Draw the counts, and those that each fit expects."""
    edges = classes.edges
    # A wide class is drawn lower, so that areas stand for counts.
    widths = np.diff(edges) / np.median(np.diff(edges))
    ax.stairs(classes.counts / widths, edges, fill=True, color="0.85", label="observed")
    for counts, look in _looks(expected):
        ax.plot((edges[:-1] + edges[1:]) / 2, counts / widths, marker=".", **look)
    ax.set(xlabel=literal(quantity), ylabel="Count per class of median width")
    ax.legend(frameon=False, fontsize="small")
    return ax


def plot_weibull_paper(
    fits: Sequence[GroupedFit], ax: "Axes | None" = None, *, quantity: str = "Value"
) -> "Axes":
    """Draw the Weibull plot, on which a three-parameter Weibull distribution is a straight line.

    It shows ln(−ln(1 − F)) against log(x − location). The location is that of the first fit with
    one Weibull component, or else 0.

    Parameters
    ----------
    fits
        Results of `fit_classes` for the same counts.
    ax
        The axes to draw on; by default, those of a new figure.
    quantity
        The label of the horizontal axis.

    Returns
    -------
    matplotlib.axes.Axes
    """
    fits = checked_list(fits, "fits")
    return draw_paper(fits[0].classes, WeibullPaper.of(fits), quantity, axes(ax))


@dataclass(frozen=True, eq=False)
class WeibullPaper:
    """Each fit's ln(−ln(1 − F)), at values that lie ``excess`` above the ``location``."""

    location: float
    excess: Floats
    heights: Curves

    @classmethod
    def of(cls, fits: Sequence[GroupedFit]) -> "WeibullPaper":
        """Evaluate the fits over the range of their counts."""
        x, _ = plot_points(fits[0].classes)
        single = (fit.components[0] for fit in fits if len(fit.components) == 1)
        location = next((c["location"] for c in single if c.get("location", np.inf) < x[0]), 0.0)
        excess, heights = np.geomspace(x[0] - location, x[-1] - location, 300), []
        for fit in fits:
            sf = fit.law.sf(excess + location)
            heights.append((fit.method, np.log(-np.log(np.where((sf > 0) & (sf < 1), sf, np.nan)))))
        return cls(location, excess, heights)


def draw_paper(classes: ClassCounts, paper: WeibullPaper, quantity: str, ax: "Axes") -> "Axes":
    """Draw Weibull's plot of the counts, with the fits' curves."""
    (x, y), location, excess = plot_points(classes), paper.location, paper.excess
    ax.plot(x - location, y, "o", color="black", markersize=4, label="observed", zorder=3)
    for heights, look in _looks(paper.heights):
        ax.plot(excess, heights, **look)
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(_minor_label(excess[-1] / excess[0]))
    ax.set_yticks(np.log(-np.log1p(np.divide(_PERCENTS, -100))), [f"{p:g}" for p in _PERCENTS])
    ax.set_ylim(y[0] - 0.7, y[-1] + 0.5)
    shift = f" minus the location, {location:.4g}" if location else ""
    ax.set(xlabel=literal(quantity) + shift, ylabel="Cumulative share (%)")
    ax.legend(frameon=False, fontsize="small")
    return ax


def _minor_label(span: float) -> Any:
    """Label every minor tick of a short log axis, and only 2 and 5 of a long one."""
    return lambda x, _: f"{x:g}" if span < 5 or (span < 300 and f"{x:e}"[0] in "25") else ""


def _looks(curves: Curves) -> Iterator[tuple[Floats, dict[str, Any]]]:
    for i, (name, values) in enumerate(curves):
        look = {"color": PALETTE[i % len(PALETTE)], "linestyle": _LINES[i % len(_LINES)]}
        yield values, look | {"label": literal(name), "linewidth": 1.2}
