"""Figures of a product of factors: the lower tail, and each method's error there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayestimber._types import Floats
from bayestimber.factors.classical.comparison import ProductComparison
from bayestimber.factors.classical.distribution import LEAST_PF
from bayestimber.report.style import PALETTE, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = ("--", "-.", ":")


def plot_product_tail(result: ProductComparison, ax: "Axes | None" = None) -> "Axes":
    """Plot Pf against the working stress for every method. A curve ends where its Pf is 0.

    Parameters
    ----------
    result
        The result of `compare_products`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return TailCurves.of(result).draw_tail(axes(ax))


def plot_product_errors(result: ProductComparison, ax: "Axes | None" = None) -> "Axes":
    """Plot each method's Pf divided by the exact one. A ratio below 1 understates the risk.

    Parameters
    ----------
    result
        The result of `compare_products`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return TailCurves.of(result).draw_errors(axes(ax))


@dataclass(frozen=True, eq=False)
class TailCurves:
    """The ``exact`` Pf at each ``stress``, and each method's, or None if it does not apply."""

    working_stress: float
    stress: Floats
    exact: Floats
    methods: Sequence[tuple[str, Floats | None]]

    @classmethod
    def of(cls, result: ProductComparison) -> "TailCurves":
        """Evaluate the methods from well below the working stress up to the median."""
        pf = float(result.exact.cdf(result.stress))
        lowest, median = result.exact.ppf([np.clip(pf / 100, LEAST_PF, 1e-5), 0.5])
        stress = np.linspace(max(lowest, 0), max(median, 1.1 * result.stress), 400)
        methods = [(row.name, row.law.cdf(stress) if row.law else None) for row in result.rows[1:]]
        return cls(result.stress, stress, result.exact.cdf(stress), methods)

    def draw_tail(self, ax: "Axes") -> "Axes":
        """Draw each Pf."""
        ax.plot(self.stress, self.exact, color="black", linewidth=2, label="exact")
        for pf, look in self._looks():
            ax.plot(self.stress, np.where(pf > 0, pf, np.nan), **look)
        ax.set_yscale("log")
        ax.set_ylim(max(self.exact[0], LEAST_PF) / 10, 1)
        return self._finish(ax, "Failure probability")

    def draw_errors(self, ax: "Axes") -> "Axes":
        """Draw each Pf over the exact one."""
        ax.axhline(1, color="black", linewidth=2, label="exact")
        ax.axhspan(-0.5, 0, color="0.92", linewidth=0, label="negative Pf")
        for pf, look in self._looks():
            ax.plot(self.stress, pf / np.where(self.exact >= LEAST_PF, self.exact, np.nan), **look)
        ax.set_ylim(-0.5, 3)
        return self._finish(ax, "Pf / exact Pf")

    def _looks(self) -> Iterator[tuple[Floats, dict[str, Any]]]:
        for i, (name, pf) in enumerate(self.methods):
            if pf is not None:
                look = {"color": PALETTE[i % len(PALETTE)], "linestyle": _LINES[i % len(_LINES)]}
                yield pf, look | {"label": name}

    def _finish(self, ax: "Axes", quantity: str) -> "Axes":
        ax.axvline(self.working_stress, color="0.5", linewidth=0.8, label="working stress")
        ax.set(xlabel="Working stress", ylabel=quantity)
        ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
        return ax
