"""The figures of a simulation study. Each takes rows of `Study.summary`."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayestimber.data.dataset import UNGROUPED
from bayestimber.report.figures import style
from bayestimber.studies.study import CASE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {"rmse": "RMSE of log10 Pf", "coverage": "coverage of the 90 % interval"}


def case_label(truth: str, n: int | None, grade: str) -> str:
    """Name a truth, with its sample size and grade where they matter."""
    return (
        truth + (f", n = {n:,}" if n else "") + (f", grade {grade}" if grade != UNGROUPED else "")
    )


def metric_height(summary: pd.DataFrame) -> float:
    """Return the height in inches that `plot_study_metric` needs."""
    return 0.8 + 0.2 * (len(summary) + 1.5 * len(summary.drop_duplicates(CASE)))


def plot_study_metric(
    summary: pd.DataFrame, ax: "Axes | None" = None, *, metric: str = "rmse"
) -> "Axes":
    """Plot one metric of every model, under a heading for each truth, size and grade."""
    ax, top, ticks = style.axes(ax), 0.0, []
    if metric == "coverage":
        ax.axvline(0.9, color="0.5", linewidth=0.8, linestyle="dashed")
    for key, rows in summary.groupby(CASE, sort=False):
        heading = style.literal(textwrap.shorten(case_label(*key), 70, placeholder="…"))
        place = {"transform": ax.get_yaxis_transform(), "va": "center", "backgroundcolor": "white"}
        ax.text(0.02, top, heading, fontweight="bold", fontsize="small", **place)
        for k, row in enumerate(rows.to_dict("records"), start=1):
            colour = "0.5" if np.isnan(row["coverage"]) else style.model_colour(row["model"])
            error = np.nan_to_num(2 * row[f"{metric}_se"])
            ax.errorbar(row[metric], top + k, xerr=error, fmt="o", markersize=4.5, color=colour)
            ticks.append((top + k, row["model"]))
        top += len(rows) + 1.5
    ax.set_yticks(*zip(*ticks, strict=True), fontsize="small")
    ax.grid(color="0.93")
    ax.set(xlabel=f"{_LABELS.get(metric, metric)} (simulated samples)", ylim=(top - 0.8, -0.8))
    if metric in _LABELS:
        ax.set_xlim((-0.02, 1.02) if metric == "coverage" else (0, None))
    return ax


def plot_interval_widths(
    summary: pd.DataFrame,
    ax: "Axes | None" = None,
    *,
    quantity: str = "pf",
    target: float | None = None,
) -> "Axes":
    """Plot one model's mean interval width against the sample size, for each truth and grade."""
    ax = style.axes(ax)
    times = 1 if quantity == "pf" else 50
    for (truth, grade), rows in summary.groupby(["truth", "grade"], sort=False):
        rows = rows[np.isfinite(rows.width)]
        label = style.literal(textwrap.fill(case_label(truth, None, grade), 45, max_lines=2))
        errors = 2 * times * rows.width_se.fillna(0)
        ax.errorbar(rows.n, times * rows.width, errors, fmt="o-", markersize=4, label=label)
    if target is not None:
        ax.axhline(times * target, color="0.3", linewidth=1, linestyle="dashed", label="wanted")
    ax.set_xscale("log")
    ax.minorticks_off()
    ax.set_xticks(summary.n.unique(), [f"{n:,}" for n in summary.n.unique()])
    what = "width in log10 Pf" if quantity == "pf" else "± % of the 5th percentile"
    ax.set(xlabel="pieces in a simulated sample", ylabel=f"90 % interval: {what}", ylim=(0, None))
    ax.legend(frameon=False)
    return ax
