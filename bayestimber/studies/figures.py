"""The figures of a simulation study."""

import textwrap
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from bayestimber._checks import check_choice
from bayestimber._conventions import RECOMMENDED
from bayestimber._types import Floats
from bayestimber.data.dataset import UNGROUPED
from bayestimber.errors import InputError
from bayestimber.report import style
from bayestimber.studies.study import CASE, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {"rmse": "RMSE of log10 Pf", "coverage": "coverage of the 90 % interval"}


def case_label(truth: str, n: int | None, grade: str) -> str:
    """Name a truth, with its sample size and grade where they matter."""
    return (
        truth + (f", n = {n:,}" if n else "") + (f", grade {grade}" if grade != UNGROUPED else "")
    )


def plot_study(study: Study, ax: "Axes | None" = None, *, metric: str = "rmse") -> "Axes":
    """Plot how well each model recovers Pf, by truth, size and grade.

    Each bar reaches two Monte Carlo standard errors to either side.

    Parameters
    ----------
    study
        The result of `run_study`.
    ax
        The axes to draw on; by default, those of a new figure.
    metric
        ``"rmse"`` of log10 Pf, or the ``"coverage"`` of its 90 % interval.

    Returns
    -------
    matplotlib.axes.Axes
    """
    check_choice(metric, "metric", _LABELS)
    summary = _summary(study, "pf")
    rows = summary[np.isfinite(summary[metric])]
    if rows.empty:
        raise InputError(f"no model of this study has a finite {metric}")
    drawn = draw_metric(rows, ax, metric=metric)
    if ax is None:
        cast("Figure", drawn.figure).set_figheight(metric_height(rows))
    return drawn


def plot_sample_size(
    study: Study, ax: "Axes | None" = None, *, model: str = RECOMMENDED, quantity: str = "pf"
) -> "Axes":
    """Plot the mean width of one model's 90 % interval against the number of pieces.

    Parameters
    ----------
    study
        The result of `run_study`, with several sizes.
    ax
        The axes to draw on; by default, those of a new figure.
    model
        One of the study's models.
    quantity
        ``"pf"`` or ``"p05"``.

    Returns
    -------
    matplotlib.axes.Axes
    """
    summary = _summary(study, quantity)
    rows = summary[np.isfinite(summary.width)]
    if rows.empty:
        raise InputError("no model of this study gives an interval")
    check_choice(model, "model", list(rows.model.unique()))
    return draw_widths(rows[rows.model == model], ax, quantity=quantity)


def _summary(study: Study, quantity: str) -> pd.DataFrame:
    if not isinstance(study, Study):
        raise InputError(f"give the result of run_study, not a {type(study).__name__}")
    return study.summary(quantity)


def metric_height(summary: pd.DataFrame) -> float:
    """Return the height in inches that `draw_metric` needs."""
    return 0.8 + 0.2 * (len(summary) + 1.5 * len(summary.drop_duplicates(CASE)))


def draw_metric(summary: pd.DataFrame, ax: "Axes | None" = None, *, metric: str = "rmse") -> "Axes":
    """Draw rows of `Study.summary` under a heading for each truth, size and grade."""
    ax, top, ticks = style.axes(ax), 0.0, []
    if metric == "coverage":
        ax.axvline(0.9, color="0.5", linewidth=0.8, linestyle="dashed")
    for key, rows in summary.groupby(CASE, sort=False):
        heading = style.literal(textwrap.shorten(case_label(*key), 70, placeholder="…"))
        text = ax.text(0.02, top, heading, va="center", transform=ax.get_yaxis_transform())
        text.set(fontweight="bold", fontsize="small", backgroundcolor="white")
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
        ax.set(xlim=(-0.02, 1.02) if metric == "coverage" else (0, None))
    return ax


def draw_widths(
    summary: pd.DataFrame,
    ax: "Axes | None" = None,
    *,
    quantity: str = "pf",
    target: float | None = None,
) -> "Axes":
    """Draw one model's mean interval width against the sample size, for each truth and grade."""
    ax = style.axes(ax)
    times = 1 if quantity == "pf" else 50
    for (truth, grade), rows in summary.groupby(["truth", "grade"], sort=False):
        rows = rows[np.isfinite(rows.width)]
        label = style.literal(textwrap.fill(case_label(truth, None, grade), 45, max_lines=2))
        errors = 2 * times * rows.width_se.fillna(0)
        ax.errorbar(rows.n, times * rows.width, errors, fmt="o-", markersize=4, label=label)
    if target is not None:
        ax.axhline(times * target, color="0.3", linewidth=1, linestyle="dashed", label="requested")
    log_x(ax, summary.n.unique())
    log_y(ax)
    what = "width in log10 Pf" if quantity == "pf" else "± % of the 5th percentile"
    ax.set(xlabel="pieces in a simulated sample", ylabel=f"90 % interval: {what}")
    ax.legend(frameon=False)
    return ax


def log_x(ax: "Axes", values: Floats) -> None:
    """Make the x axis logarithmic, with a tick at each of a few values."""
    ax.set_xscale("log")
    ax.set_xticks(values, [f"{value:,.10g}" for value in values])
    ax.set_xticks([], minor=True)


def log_y(ax: "Axes") -> None:
    """Make the y axis logarithmic, in plain numbers. Call it after drawing."""
    from matplotlib import ticker

    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1, 1.5, 2, 3, 5, 7) if high < 10 * low else (1, 2, 5) if high < 1e3 * low else (1,)
    ax.yaxis.set_major_locator(ticker.LogLocator(subs=steps))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(ticker.NullFormatter())
