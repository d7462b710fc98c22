"""Figures of the reliability index and of the design methods."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

from bayestimber.errors import InputError
from bayestimber.reliability.design.calibration import Calibration
from bayestimber.reliability.methods.result import Reliability
from bayestimber.report.style import PALETTE, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_sensitivities(result: Reliability, ax: "Axes | None" = None) -> "Axes":
    """Plot each variable's sensitivity at the nearest design point.

    Parameters
    ----------
    result
        From `reliability_index`, by any method but ``"exact"``.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if result.sensitivities is None:
        raise InputError(
            "this result has no design point, and so no sensitivities; use the method 'form'"
        )
    ax = axes(ax)
    names, values = zip(*sorted(result.sensitivities.items(), key=lambda i: abs(i[1])), strict=True)
    colours = [PALETTE[0] if value >= 0 else PALETTE[1] for value in values]
    bars = ax.barh(range(len(names)), values, color=colours, height=0.6)
    ax.bar_label(bars, fmt="{:z.2f}", padding=3)
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlim=(-1.2, 1.2), xlabel="Sensitivity (negative for a load, positive for a resistance)")
    return ax


def plot_calibration(
    result: Calibration | Sequence[Calibration], ax: "Axes | None" = None
) -> "Axes":
    """Plot the beta that each case has when all share one k or alpha, beside the target.

    Parameters
    ----------
    result
        One result of `calibrate`, or several results for the same cases.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    results = [result] if isinstance(result, Calibration) else list(result)
    ax = axes(ax)
    names = [literal(design.name) for design in results[0].designs]
    for found, colour, marker in zip(results, cycle(PALETTE), cycle("os^D")):
        label = f"{found.rule} = {found.value:.2f}"
        ax.plot(found.betas, range(len(names)), marker, color=colour, label=label)
    ax.axvline(results[0].target_beta, color="black", linewidth=0.8, zorder=1, label="target")
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel="Reliability index β", ylabel="Case", ylim=(len(names) - 0.5, -0.5))
    ax.grid(axis="y", color="0.9")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax
