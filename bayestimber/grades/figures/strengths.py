"""A grade's strengths against its fits: the histogram, and the Weibull probability plot."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from bayestimber._conventions import RECOMMENDED
from bayestimber._types import Floats
from bayestimber.data.empirical import Curve, kaplan_meier
from bayestimber.data.sample import Sample
from bayestimber.data.truncation import curve_start
from bayestimber.grades.figures import parts
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import FULL_FIT, GroupResult
from bayestimber.inference.estimate import INTERVAL
from bayestimber.report.style import axes, model_colour

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 36
_SHORT_NAME = 12
# Enough for a median or a mean that the eye cannot tell from the exact one.
_DRAWS_OF_A_LINE = 100
_SHARES = np.array([1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.9, 0.999])


def plot_densities(result: Findings, grade: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot a grade's histogram with each model's posterior mean density.

    A censored fit ends at its cut. With censoring, the bars hold Kaplan-Meier or Turnbull masses.
    After a proof load, the densities are those of the pieces that passed it.

    Parameters
    ----------
    result
        From `bayestimber.analyze` or `bayestimber.load`.
    grade
        May be left out if there is only one.
    ax
        Where to draw; by default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    group = parts.fitted_group(result, grade)
    sample, ax = result.dataset.groups[group.name], axes(ax)
    least, most = parts.tested_range(sample)
    proof, top = curve_start(sample), 0.0
    if kaplan_meier(sample).stress.size:
        edges, heights = histogram(sample)
        ax.stairs(heights, edges, fill=True, color="#d5d8dc")
        top = heights.max()
    start, stop = max(proof, least - 0.15 * (most - least) - 0.02 * least, most / 500), 1.06 * most
    peaks = []
    for model, law in parts.thinned_laws(result, group, _DRAWS_OF_A_LINE).items():
        if model == RECOMMENDED:
            continue
        end = min(stop, parts.reach(group, model))
        x = np.linspace(start, end, 90 if end == stop else 30)
        passed = law.logsf(proof) if proof else 0.0
        density = np.exp(law.logpdf(x[:, None]) - passed).mean(axis=1)
        ends = {"marker": "o", "ms": 4, "markevery": [-1]} if end < stop else {}
        ax.plot(x, density, **parts.line(model), **ends)  # type: ignore[arg-type]
        peaks.append(density.max())
    top = max(top, min(max(peaks), 1.5 * top or np.inf))
    columns = 3 if sum(len(model) > _SHORT_NAME for model in group.fits) <= 1 else 2
    rows = -(-len(peaks) // columns)
    ax.set(xlim=(start, stop), ylim=(0, top * (1.04 + 0.09 * rows)), ylabel="Density", yticks=[])
    ax.set_xlabel(parts.with_unit(result, "Strength"))
    ax.locator_params(axis="x", nbins=6)
    ax.legend(loc="upper center", ncols=columns, **parts.LEGEND)
    parts.head(ax, result, group)
    return ax


def histogram(sample: Sample) -> tuple[Floats, Floats]:
    """Return the edges and heights of bars whose areas are the empirical masses."""
    curve = kaplan_meier(sample)
    stress = curve.stress
    bars = int(np.clip(2 * sample.n_broken ** (1 / 3) + 2, 4, _MOST_BARS))
    if sample.bracketed.any():
        edges = _class_edges(curve, bars)
    else:
        # A whole number of rounding steps to a bar, or rounded values would draw a comb.
        step = np.diff(stress).min() if stress.size > 1 else 0.02 * stress[0]
        width = step * max(1, np.round(np.ptp(stress) / bars / step))
        edges = stress[0] - step / 2 + width * np.arange((np.ptp(stress) + step / 2) // width + 2)
        if sample.n_censored:
            edges[-1] = min(edges[-1], max(stress[-1] + step / 2, sample.lower.max()))
            # A sliver of a bar would tower over the others.
            if edges.size > 2 and edges[-1] - edges[-2] < width / 2:
                edges = np.delete(edges, -2)
    below = np.append(0.0, curve.cdf)[np.searchsorted(stress, edges, side="right")]
    return edges, np.diff(below) / np.diff(edges)


def _class_edges(curve: Curve, bars: int) -> Floats:
    """Return edges that split no step of the curve: its classes, or else nearly even ones."""
    first, last = curve.floor[0], curve.stress[-1]
    if curve.stress.size <= min(1.5 * bars, _MOST_BARS) and not curve.breaks.any():
        ends = np.append(curve.floor, curve.stress)
        # Overlapping intervals leave slivers between gaps, which would draw a comb.
        if np.sum(curve.stress - curve.floor) > (last - first) / 2:
            return np.unique(ends)
    if first == last:
        return first * np.array([0.99, 1.01])
    edges = np.linspace(first * (1 - 1e-9), last, bars + 1)
    step = np.searchsorted(curve.stress, edges)
    floor, stress = curve.floor[step], curve.stress[step]
    nearer = np.where(edges - floor < stress - edges, floor, stress)
    return np.unique(np.where(floor < edges, nearer, edges))


def _weibull_scale(share: Floats | float) -> Floats:
    return np.log(-np.log1p(-share))


def plot_probability(
    result: Findings, grade: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot a grade on Weibull paper, with the censoring cuts and 90 % posterior bands.

    The points are Kaplan-Meier or Turnbull estimates, and the lines posterior medians. The
    vertical coordinate is ``log(-log(1 - F))``, labelled with F.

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
    >>> ax = bt.plots.plot_probability(result, "2-middle")
    >>> ax.get_xlabel()
    'Strength (MPa)'
    """
    group = parts.fitted_group(result, grade)
    return draw_probability(result, group, group.fits, axes(ax))


def draw_probability(
    result: Findings, group: GroupResult, models: Collection[str], ax: "Axes"
) -> "Axes":
    """Draw `plot_probability` with only some of the models, and the recommendation."""
    from matplotlib.ticker import MaxNLocator

    sample = result.dataset.groups[group.name]
    least, most = parts.tested_range(sample)
    proof = curve_start(sample)
    start, stop = max(0.88 * least, 1.001 * proof), 1.05 * most
    stress, share = parts.empirical_points(sample)
    method = "Turnbull" if sample.bracketed.any() else "Kaplan–Meier"
    name = "pieces" if sample.is_complete else method
    ax.plot(stress, _weibull_scale(share), **parts.POINTS, label=name)
    for model, law in parts.thinned_laws(result, group).items():
        # A fit with all the weight would lie hidden under the recommendation.
        if model != RECOMMENDED and (model not in models or group.fits[model].weight == 1):
            continue
        has_band = model in (RECOMMENDED, FULL_FIT) or len(group.fits) == 1
        some = law if has_band else law.take(slice(_DRAWS_OF_A_LINE))
        x = np.geomspace(start, min(stop, parts.reach(group, model)), 32)
        hazard = (some.logsf(proof) if proof else 0.0) - some.logsf(x[:, None])
        heights = np.log(np.clip(hazard, 1e-300, 1e300))
        median, lower, upper = np.quantile(heights, [0.5, *INTERVAL], axis=1)
        ax.plot(x, median, **parts.line(model))
        if has_band:
            ax.fill_between(x, lower, upper, color=model_colour(model), alpha=0.15, lw=0)
    _mark_cuts(ax, {fit.cut: m for m, fit in group.fits.items() if fit.cut and m in models})

    ax.set_xscale("log")
    marks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(start, stop)
    ticks: list[float] = []
    for mark in np.append(np.asarray(marks)[1] / np.array([10, 5, 2]) * (stop > 6 * start), marks):
        if start <= mark <= stop and (not ticks or mark > ticks[-1] * (stop / start) ** 0.09):
            ticks.append(float(mark))
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
    lowest, highest = np.log(0.12 / sample.n), _weibull_scale(share.max(initial=0.2)) + 0.7
    shares = _SHARES[_weibull_scale(_SHARES) >= lowest]
    ax.set_yticks(_weibull_scale(shares), [f"{100 * share:g}" for share in shares])
    ax.set(xlim=(start, stop), ylim=(lowest, highest), ylabel="Share failed (%)")
    ax.set_xlabel(parts.with_unit(result, "Strength"))
    ax.yaxis.grid(True, color="#e6e6e6", lw=0.6)
    ax.legend(loc="upper left", **parts.LEGEND)
    parts.head(ax, result, group)
    return ax


def _mark_cuts(ax: "Axes", cuts: dict[float, str]) -> None:
    for row, (cut, model) in enumerate(sorted(cuts.items(), reverse=True)):
        colour, height = model_colour(model), 0.02 + 0.055 * (row % 6)
        ax.axvline(cut, color=colour, lw=0.7, alpha=0.7, zorder=1)
        ax.text(
            cut,
            height,
            f"@{model.partition('@')[2]}",
            transform=ax.get_xaxis_transform(),
            color=colour,
            fontsize=8,
            ha="center",
            bbox={"fc": "white", "lw": 0, "pad": 1},
        )
