"""Failure probabilities: against stress, by model, and against the failures that were seen."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayestimber._conventions import RECOMMENDED
from bayestimber.errors import InputError
from bayestimber.grades.figures import parts
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import FULL_FIT, GroupResult, riskiest
from bayestimber.grades.report.tables import answers
from bayestimber.grades.report.words import FEW_GRADES, noun, pf_text
from bayestimber.inference.estimate import INTERVAL, Estimate
from bayestimber.report.formatting import number
from bayestimber.report.style import axes, model_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_GRADES_PLOTTED = 60

_TINY = 1e-300
# How far below the recommended interval a model may lie before it is put at the edge.
_OFF_SCALE = 30


def plot_failure_curve(
    result: Findings, grade: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot the mean Pf against a fixed stress, for each model and the recommendation.

    The recommendation has its 90 % band. The region below the weakest piece is shaded, as an
    extrapolation. A strength factor applies to the curves and the pieces alike.

    Parameters
    ----------
    result, grade, ax
        As for `plot_densities`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import bayestimber as bt
    >>> result = bt.analyze(bt.example(), models="weibull,weibull@20")
    >>> ax = bt.plots.plot_failure_curve(result, "2-middle")
    >>> ax.get_xlabel()
    'Stress (MPa)'
    """
    group = parts.fitted_group(result, grade)
    sample, ax = result.dataset.groups[group.name], axes(ax)
    factor = result.demand.strength_factor
    laws = parts.thinned_laws(result, group)
    leading = laws.get(RECOMMENDED, next(iter(laws.values())))
    x, weakest = parts.tail_stresses(result, group, leading)
    start, stop = x[0], x[-1]

    ax.set_yscale("log")
    ax.axvspan(start, weakest, color="#f0f0f0", lw=0, zorder=0)
    top = {"transform": ax.get_xaxis_transform(), "fontsize": 8.5, "color": "#555", "va": "top"}
    ax.text(start, 0.985, "\N{NO-BREAK SPACE}extrapolation", **top)  # type: ignore[arg-type]
    if not sample.truncation.any():
        points, share = parts.empirical_points(sample)
        shown = factor * points <= stop
        ax.plot(factor * points[shown], share[shown], **parts.POINTS, label="pieces")
    floor = 0.1 / sample.n
    for model, law in laws.items():
        pf = np.maximum(law.cdf(x[:, None] / factor), _TINY)
        ax.plot(x, pf.mean(axis=1), **parts.line(model))
        if law is leading:
            lower, upper = np.quantile(pf, INTERVAL, axis=1)
            ax.fill_between(x, lower, upper, color=model_colour(model), alpha=0.15, lw=0)
            floor = min(floor, max(lower[0], pf[0].mean() / 100) / 2)
    if stress := group.stress:
        ax.axvline(stress, ymax=0.86, color="#555", lw=0.8)
        ax.text(stress, 0.915, f"stress {number(stress)}", ha="center", **top)  # type: ignore[arg-type]
    parts.decades(ax.yaxis, floor, 1)
    ax.set(xlim=(start, stop), ylim=(floor, 1), ylabel="Failure probability, Pf")
    ax.set_xlabel(parts.stress_label(result))
    ax.legend(loc="lower right", **parts.LEGEND)
    parts.head(ax, result, group)
    return ax


def pfs_of(group: GroupResult) -> dict[str, Estimate]:
    """Return the Pf of each model that has one, and last the recommended one."""
    return {name: answer.pf for name, answer in answers(group).items() if answer.pf}


def plot_pf_by_model(
    result: Findings, grade: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot Pf by model and censoring level, with 90 % intervals: censored against full.

    Hollow marks have no weight in the recommendation. A model far below the others is put at
    the edge, with its value. Without ``grade`` all grades are shown: up to four with every
    model, and up to 60 (those with the highest Pf) with the full fit and the recommendation.

    Parameters
    ----------
    result, grade, ax
        As for `plot_densities`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    every = grade is None and len(result.assessment.groups) > 1
    groups = result.assessment.groups if every else [parts.fitted_group(result, grade)]
    groups = riskiest([group for group in groups if pfs_of(group)], MOST_GRADES_PLOTTED)
    if not groups:
        raise InputError("there is no Pf to plot; give a stress with result.with_load(stress=...)")
    ax = axes(ax)
    models = [
        m for m in (*result.settings.models, RECOMMENDED) if any(m in pfs_of(g) for g in groups)
    ]
    if len(groups) > FEW_GRADES and RECOMMENDED in models:
        models = [model for model in models if model in (FULL_FIT, RECOMMENDED)]
    lower, upper = _pf_limits(groups, models)
    # A legend above the axes leaves their width to a long list of names.
    legend_above = len(groups) > FEW_GRADES and len(models) <= 2
    if every:
        _draw_grades(ax, groups, models, lower, legend_above)
    else:
        _draw_models(ax, groups[0], lower)
    ax.set_xscale("log")
    parts.decades(ax.xaxis, lower, upper)
    if result.demand.load is not None:
        where = "under the random load"
    elif every and not result.demand.is_common:
        where = f"at each {noun(result)}'s empirical p05 / {result.demand.divisor:g}"
    else:
        where = f"at {number(groups[0].stress)} {parts.short(result.dataset.unit or '')}"
    ax.set(xlim=(lower, upper), xlabel=f"Pf {where}".rstrip())
    ax.tick_params(axis="y", length=0)
    ax.tick_params(axis="x", labelsize=9)
    parts.head(ax, result, None if every else groups[0], pad=20 if legend_above else 6)
    return ax


def _pf_limits(groups: Sequence[GroupResult], models: Sequence[str]) -> tuple[float, float]:
    shown = [pf for group in groups for model, pf in pfs_of(group).items() if model in models]
    leading = [pfs[RECOMMENDED] for group in groups if RECOMMENDED in (pfs := pfs_of(group))]
    floor = min(max(pf.lower, pf.mean / 1000) for pf in leading or shown) / _OFF_SCALE
    near = [pf for pf in shown if pf.mean >= floor]
    lower = max(min(pf.lower for pf in near), floor, _TINY) / (
        1.3 if len(near) == len(shown) else 2
    )
    upper = min(1.0, 1.3 * max(_TINY, *(max(pf.upper, pf.mean) for pf in shown)))
    return min(lower, upper / 6), upper


def _mark(ax: "Axes", model: str, rows: Sequence[tuple[float, GroupResult]], edge: float) -> None:
    """Draw one model's Pf in some grades, each at its own height."""
    colour = model_colour(model)
    inside = []
    for height, group in rows:
        if (pf := pfs_of(group)[model]).mean >= edge:
            inside.append((height, pf, model == RECOMMENDED or group.fits[model].weight > 0))
        else:
            text = f"\N{NO-BREAK SPACE}← {pf_text(pf.mean)}"
            ax.text(edge, height, text, color=colour, va="center", fontsize=8.5)
    heights = [height for height, _, _ in inside]
    ends = [max(pf.lower, _TINY) for _, pf, _ in inside], [pf.upper for _, pf, _ in inside]
    ax.hlines(heights, *ends, color=colour, lw=2.2 if model == RECOMMENDED else 1.4)
    ax.scatter(
        [pf.mean for _, pf, _ in inside],
        heights,
        s=36,
        marker=parts.marker(model),
        facecolors=[colour if weighted else "white" for _, _, weighted in inside] or "white",
        edgecolors=colour,
        linewidths=1.3,
        zorder=3,
        label=model,
    )


def _draw_models(ax: "Axes", group: GroupResult, edge: float) -> None:
    pfs = pfs_of(group)
    if pf := pfs.get(RECOMMENDED):
        ax.axvspan(max(pf.lower, edge), max(pf.upper, edge), color="#f0f0f0", lw=0, zorder=0)
    for row, model in enumerate(pfs):
        _mark(ax, model, [(row, group)], edge)
    ax.set_yticks(range(len(pfs)), [m + " (full)" * (m == FULL_FIT) for m in pfs], fontsize=9)
    ax.set_ylim(len(pfs) - 0.5, -0.5)


def _draw_grades(
    ax: "Axes",
    groups: Sequence[GroupResult],
    models: Sequence[str],
    edge: float,
    legend_above: bool,
) -> None:
    spacing = min(0.88 / len(models), 0.32)
    for k, model in enumerate(models):
        offset = (k - (len(models) - 1) / 2) * spacing
        rows = [(row + offset, g) for row, g in enumerate(groups) if model in pfs_of(g)]
        _mark(ax, model, rows, edge)
    for row in range(0, len(groups), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#f5f5f5", lw=0, zorder=0)
    ax.set_yticks(range(len(groups)), [parts.short(group.name) for group in groups], fontsize=9)
    ax.set_ylim(len(groups) - 0.5, -0.5)
    handles, _ = ax.get_legend_handles_labels()
    labels = [model + " (full)" * (model == FULL_FIT) for model in models]
    legend: dict[str, Any] = parts.LEGEND | {"fontsize": 9, "labelspacing": 0.6}
    legend |= {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    if legend_above:
        legend |= {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 2, "borderaxespad": 0}
    ax.legend(handles[-len(models) :], labels, **legend)


def plot_checks(result: Findings, grade: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the failures that each model predicts, with 90 % intervals, against those seen.

    Each divisor of the empirical 5th percentile is one stress. Without ``grade``, the counts
    are summed over the grades, and a model that was skipped in some of them is left out.

    Parameters
    ----------
    result, grade, ax
        As for `plot_densities`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    every = grade is None and len(result.assessment.groups) > 1
    group = None if every else parts.fitted_group(result, grade)
    checks = (group or result.assessment).checks
    if not checks:
        raise InputError("there is no predictive check, since the 5th percentile is out of reach")
    ax = axes(ax)
    basis = max(checks, key=lambda check: check.n)
    seen = {check.divisor: check.observed for check in checks if check.model == basis.model}
    unlike = {c.model for c in checks if (c.n, c.observed) != (basis.n, seen[c.divisor])}
    models = [m for m in dict.fromkeys(c.model for c in checks) if m not in unlike]
    models.sort(key=RECOMMENDED.__eq__)
    places = np.arange(len(seen))
    counts = list(seen.values())
    ax.hlines(counts, places - 0.46, places + 0.46, color="#999", lw=3, label="seen", zorder=1)
    for k, model in enumerate(models):
        predicted = [check.predicted for check in checks if check.model == model]
        x, colour = places + 0.8 * ((k + 0.5) / len(models) - 0.5), model_colour(model)
        ax.vlines(
            x, [p.lower for p in predicted], [p.upper for p in predicted], color=colour, lw=1.3
        )
        marker = parts.marker(model)
        ax.plot(x, [p.mean for p in predicted], marker, color=colour, ms=4.5, label=model)
    top = 1.3 * max(2, *counts, *(c.predicted.upper for c in checks if c.model in models))
    ax.set_yscale("symlog", linthresh=2, linscale=0.6)
    steps = (1, 2, 5) if top < 500 else (1,)
    ticks = [0, *(f * 10**p for p in range(8) for f in steps if f * 10**p <= top)]
    ax.set_yticks(ticks, [str(tick) for tick in ticks])
    ax.set_yticks([], minor=True)
    stresses = {c.divisor: f" = {number(c.stress)}" if c.stress else "" for c in checks}
    ax.set_xticks(places, [f"p05 / {divisor:g}{stresses[divisor]}" for divisor in seen], fontsize=9)
    ax.set(ylim=(-0.2, top), xlim=(-0.55, len(seen) - 0.45), ylabel="Failures below the stress")
    ax.set_xlabel(parts.with_unit(result, "Stress") if group else f"Stress, in each {noun(result)}")
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), **parts.LEGEND)
    parts.head(ax, result, group)
    return ax
