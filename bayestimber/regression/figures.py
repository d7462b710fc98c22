"""Each effect with its percentile bands over the data, and the groups' effects."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayestimber.regression.families import stresses
from bayestimber.regression.posterior import Fitted
from bayestimber.report.style import PALETTE, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS, _MOST_LABELS = 3000, 30


def draw_effect(fitted: Fitted, name: str, ax: "Axes") -> None:
    """Draw percentiles along one covariate, with the others held at those of the typical piece."""
    levels, column = fitted.design.categories.get(name), fitted.table[name]
    grid = levels or np.linspace(column.min(), column.max(), 60)
    law = fitted.law(fitted.typical(len(grid)).assign(**{name: grid}), fitted.thinned, False)
    curves = np.array([np.median(law.ppf(p), axis=0) for p in (0.05, 0.25, 0.5, 0.75, 0.95)])
    curves = np.vstack([curves, np.quantile(law.ppf(0.05), [0.05, 0.95], axis=0)])
    rng = np.random.default_rng(0)
    shown = np.sort(rng.permutation(len(column))[:_MOST_POINTS])
    x, places = np.asarray(grid), column.to_numpy()[shown]
    if levels:
        # Each category is a short, level stretch of the curves, with a gap after it.
        x = (np.arange(len(levels))[:, None] + [-0.4, 0.4, np.nan]).ravel()
        curves = np.repeat(curves, 3, axis=1)
        places = pd.Index(levels).get_indexer(places) + rng.uniform(-0.3, 0.3, shown.size)
        ax.set_xticks(range(len(levels)), map(literal, levels), rotation=90 * (len(levels) > 8))
    p05, p25, median, p75, p95, low, high = curves
    blue, red = PALETTE[:2]
    ax.fill_between(x, p05, p95, color=blue, alpha=0.15, lw=0, label="5 to 95 %")
    ax.fill_between(x, p25, p75, color=blue, alpha=0.3, lw=0, label="25 to 75 %")
    strength, survived = _moved(fitted, name, shown), fitted.sample.survived[shown]
    for own, marker, label in ((~survived, ".", "failed"), (survived, "^", "survived")):
        if own.any():
            style = {"color": "0.25", "alpha": 0.5, "markeredgewidth": 0, "markersize": 4}
            ax.plot(places[own], strength[own], marker, label=label, **style)  # type: ignore[arg-type]
    ax.plot(x, median, color=blue, label="median")
    ax.plot(x, p05, color=red, label="5th percentile")
    ax.fill_between(x, low, high, color=red, alpha=0.35, lw=0, label="its 90 % interval")
    ax.set(xlabel=literal(name), ylabel=literal(fitted.design.formula.response))
    ax.set_ylim(0, 1.1 * max(np.quantile(strength, 0.999), np.median(p95)))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize="small")


def _moved(fitted: Fitted, name: str, shown: np.ndarray) -> np.ndarray:
    """Give each piece the typical other covariates, and keep its percentile."""
    typical = fitted.typical(shown.size).assign(**{name: fitted.table[name].to_numpy()[shown]})
    law = fitted.law(typical, slice(None, None, len(fitted.coefficients) // 50), groups=False)
    scores = fitted.normal_scores(stresses(fitted.sample))[:, shown]
    return np.median(law.from_normal_score(scores), axis=0)


def draw_groups(term: str, table: pd.DataFrame, ax: "Axes") -> None:
    """Draw each group's effect with its interval, from the weakest group to the strongest."""
    table, places = table.sort_values("median"), range(len(table))
    ax.axhline(0, color="0.6", lw=0.8)
    ax.vlines(places, table["lower"], table["upper"], color=PALETTE[0])
    ax.plot(places, table["median"], "o", color=PALETTE[0], markersize=3)
    if len(table) <= _MOST_LABELS:
        ax.set_xticks(places, map(literal, table["group"]), rotation=90 * (len(table) > 8))
    else:
        ax.set_xticks([])
    ax.set(xlabel=literal(term), ylabel="Shift of the location")
