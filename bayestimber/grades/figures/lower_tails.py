"""The figure beside the answer: each grade's weakest pieces, under its full and recommended fit."""

from typing import TYPE_CHECKING

import numpy as np

from bayestimber._conventions import RECOMMENDED
from bayestimber.grades.figures import parts
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import FULL_FIT, GroupResult
from bayestimber.grades.report.words import grade_title
from bayestimber.inference.estimate import INTERVAL
from bayestimber.report.style import PALETTE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FULL_LINE = (0, (4, 2))
_LOWEST_SHOWN = 1e-9


def plot_lower_tails(result: Findings, ax: "Axes") -> "Axes":
    """Plot the probability of failure against a fixed stress, for each grade with an answer."""
    groups = [group for group in result.assessment.groups if group.recommended]
    ax.set_yscale("log")
    floors, tops = zip(
        *(_draw(ax, result, g, PALETTE[k]) for k, g in enumerate(groups)), strict=True
    )
    floor, top = max(min(floors), _LOWEST_SHOWN), min(1.0, 1.5 * max(tops))
    parts.decades(ax.yaxis, floor, top)
    ax.set(ylim=(floor, top), ylabel="Probability of failure", xlabel=parts.stress_label(result))
    ax.margins(x=0.01)
    ax.plot([], [], color="#444", lw=1.8, label="recommended fit")
    if any(_has_other_full_fit(group) for group in groups):
        ax.plot([], [], color="#444", lw=1.1, ls=_FULL_LINE, label="full Weibull fit")
    if any(group.stress for group in groups):
        ax.plot([], [], "D", color="#444", ms=6, label="at the stress")
    ax.legend(loc="lower right", **parts.LEGEND | {"frameon": True, "edgecolor": "none"})
    parts.head(ax, result, None if len(result.assessment.groups) > 1 else groups[0])
    return ax


def _has_other_full_fit(group: GroupResult) -> bool:
    return FULL_FIT in group.fits and group.fits[FULL_FIT].weight < 1


def _draw(ax: "Axes", result: Findings, group: GroupResult, colour: str) -> tuple[float, float]:
    """Draw one grade, and return the least and the greatest probability that must be in view."""
    laws = parts.thinned_laws(result, group)
    law, factor = laws[RECOMMENDED], result.demand.strength_factor
    x, _ = parts.tail_stresses(result, group, law)
    pf = law.cdf(x[:, None] / factor)
    title = parts.short(grade_title(result, group.name), 24)
    label = title if len(result.assessment.groups) > 1 else None
    ax.plot(x, pf.mean(axis=1), color=colour, lw=1.8, label=label)
    ax.fill_between(x, *np.quantile(pf, INTERVAL, axis=1), color=colour, alpha=0.15, lw=0)
    if _has_other_full_fit(group):
        full = laws[FULL_FIT].cdf(x[:, None] / factor).mean(axis=1)
        ax.plot(x, full, color=colour, lw=1.1, ls=_FULL_LINE)
    sample = result.dataset.groups[group.name]
    if not sample.truncation.any():
        points, share = parts.empirical_points(sample)
        shown = factor * points <= x[-1]
        (circles,) = ax.plot(factor * points[shown], share[shown], **parts.POINTS)
        circles.set_markeredgecolor(colour)
    floor = 0.1 / sample.n
    if group.stress:
        at_stress = float(result.fit(group.name).law.cdf(group.stress / factor).mean())
        ax.plot(group.stress, at_stress, "D", color=colour, mec="white", ms=8, zorder=3)
        floor = min(floor, at_stress / 10)
    return floor, float(pf[-1].mean())
