"""Our figures beside published ones."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayestimber.report import style
from bayestimber.studies.figures import log_x, log_y

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def fit_label(fraction: float) -> str:
    """Name a fit by the share of pieces that it leaves uncensored."""
    return "full" if fraction == 1 else f"{100 * fraction:g} %"


def plot_predicted_failures(
    totals: pd.DataFrame, ax: "Axes | None" = None, *, by: str, label: str
) -> "Axes":
    """Plot each fit's predicted failures against the column ``by``, with any published ones."""
    ax, totals = style.axes(ax), totals.sort_values(by, kind="stable")
    for fraction, rows in totals.groupby("fraction", sort=False):
        model = "weibull" if fraction == 1 else f"weibull@{100 * fraction:g}"
        colour, line = style.model_colour(model), style.model_linestyle(model)
        name = f"{fit_label(fraction)} fit"
        ax.plot(rows[by], rows.predicted, marker=".", color=colour, linestyle=line, label=name)
    if "published" in totals:
        ax.plot(totals[by], totals.published, "o", color="0.3", mfc="none", label="published")
        seen = "observed" if "observed" in totals else "from_data"
        once = totals.drop_duplicates(by)
        ax.plot(once[by], once[seen], "s-", color="black", label=seen.replace("_", " "))
    if (totals.predicted > 0).any():
        log_y(ax)
    log_x(ax, totals[by].unique())
    ax.set(xlabel=label, ylabel="failures in all cells")
    ax.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


def plot_rmse_ratios(rows: pd.DataFrame, ax: "Axes | None" = None) -> "Axes":
    """Plot our RMSE over the published one, by quantity and method. The band is ±10 %."""
    ax = style.axes(ax)
    quantities = list(rows.quantity.unique())
    ax.axhspan(0.9, 1.1, color="0.92")
    ax.axhline(1, color="0.4", linewidth=0.8)
    ordered = rows.sort_values(["method", "cv"], kind="stable")
    groups = ordered.groupby("quantity")
    place = (groups.cumcount() + 0.5) / groups.cv.transform("size") - 0.5
    ordered = ordered.assign(x=ordered.quantity.map(quantities.index) + 0.7 * place)
    for k, (method, part) in enumerate(ordered.groupby("method")):
        marker, ratio = "os^"[k % 3], part.rmse / part.published
        ax.plot(part.x, ratio, marker, markersize=3.5, label=style.literal(method))
    ax.set_xticks(np.arange(len(quantities)), quantities)
    ax.set_ylabel("RMSE on our simulated samples / published")
    ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax
