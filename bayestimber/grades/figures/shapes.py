"""The Weibull shape against the cut."""

from typing import TYPE_CHECKING

from bayestimber.errors import InputError
from bayestimber.grades.figures import parts
from bayestimber.grades.findings import Findings
from bayestimber.grades.shape_by_cut import shape_by_cut
from bayestimber.report.style import PALETTE, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_shape_by_cut(
    result: Findings, grade: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot the fitted Weibull shape against the share of the pieces that the fit keeps.

    The band holds the shape of a true Weibull in 90 % of the samples, at each cut by itself.

    Parameters
    ----------
    result, grade, ax
        As for `plot_densities`.

    Returns
    -------
    matplotlib.axes.Axes
    """
    group = result.group(grade)
    if not (shapes := group.shape_by_cut or shape_by_cut(result.dataset.groups[group.name])):
        raise InputError(
            f"grade {group.name!r} has no shapes to plot: they need more than ten exact strengths, "
            "from pieces that no proof load selected"
        )
    ax, percents = axes(ax), [one.percent for one in shapes]
    # The last fit has no cut, although the share that failed may be less than an earlier cut's.
    if percents != sorted(percents):
        percents[-1] = 100
    band = [one.lower for one in shapes], [one.upper for one in shapes]
    ax.fill_between(percents, *band, color="#dddddd", lw=0, label="a true Weibull, 90 % band")
    ax.axhline(shapes[-1].shape, color="#777777", lw=0.8)
    fitted = [one.shape for one in shapes]
    ax.plot(percents, fitted, "o-", color=PALETTE[0], ms=4, label="fitted shape")
    ax.set(xscale="log", xlabel="Weakest pieces kept in the fit (%)", ylabel="Weibull shape")
    ticks: list[float]
    ticks = [one for one in (5, 10, 20, 40, 100) if percents[0] <= one <= 1.01 * percents[-1]]
    ticks = ticks if len(ticks) > 1 else [percents[0], round(percents[-1])]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.legend(**parts.LEGEND)
    parts.head(ax, result, group)
    return ax
