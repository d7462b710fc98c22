"""Figures of a product of uncertain factors."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.factors.classical.distribution import LEAST_PF
from bayestimber.factors.classical.outcome import exact_pf
from bayestimber.inference.estimate import Estimate
from bayestimber.report.style import PALETTE, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayestimber.factors.assessment import FactorAssessment, Influence


def plot_safety_factor(result: "FactorAssessment", ax: "Axes | None" = None) -> "Axes":
    """Plot the density of a new piece's true safety factor. Below 1 the piece fails.

    Parameters
    ----------
    result
        The result of `assess_factors`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return draw_safety_factor(*safety_density(result), result.safety_factor, result.pf, axes(ax))


def safety_density(result: "FactorAssessment") -> tuple[Floats, Floats]:
    """Return values of the true safety factor, and its density at each."""
    product, stress = result.fit.product, result.stress
    x = np.union1d(np.linspace(0, max(1.5, product.ppf(0.998) / stress), 600), [1.0])
    return x, product.pdf(x * stress) * stress


def draw_safety_factor(
    x: Floats, density: Floats, factor: Estimate, risk: Estimate, ax: "Axes"
) -> "Axes":
    """Draw `safety_density`, with the range of the safety factor and the mean Pf."""
    middle, pf = (x >= factor.lower) & (x <= factor.upper), exact_pf(risk.mean, 3)
    ax.plot(x, density, color=PALETTE[0])
    ax.fill_between(x, density, where=middle, color=PALETTE[5], alpha=0.35, label="90 % of pieces")
    ax.fill_between(x, density, where=x <= 1, color=PALETTE[1], label=f"failure, mean Pf {pf}")
    ax.axvline(1, color=PALETTE[1], linewidth=0.8)
    ax.set(xlabel="True safety factor", ylabel="Density", xlim=(0, x[-1]), ylim=(0, None))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def plot_factor_influence(result: "FactorAssessment", ax: "Axes | None" = None) -> "Axes":
    """Plot the 90 % interval of Pf due to each factor's uncertainty alone, and to all together.

    Parameters
    ----------
    result
        The result of `assess_factors`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if result.most_uncertain is None:
        raise InputError("no factor's uncertainty changes Pf, so there is no influence to plot")
    return draw_influences(result.influences, result.pf, axes(ax))


def draw_influences(influences: "Mapping[str, Influence]", pf: Estimate, ax: "Axes") -> "Axes":
    """Draw each uncertain factor's interval of Pf, above that of all."""
    ranked = sorted(influences.items(), key=lambda item: item[1].uncertainty_share or 0)
    bars = [
        (f"{name} ({100 * (part.uncertainty_share or 0):.0f} %)", part.pf_lower, part.pf_upper)
        for name, part in ranked
        if part.pf_lower is not None
    ]
    labels, lower, upper = zip(*bars, ("all factors", pf.lower, pf.upper), strict=True)
    rows = np.arange(len(labels))
    colours = [PALETTE[5]] * len(bars) + [PALETTE[0]]
    starts, ends = np.maximum([lower, upper], LEAST_PF)
    ax.hlines(rows, starts, ends, colors=colours, linewidth=12)
    ax.axvline(max(pf.mean, LEAST_PF), color="black", linewidth=1, label="mean Pf")
    ax.set_yticks(rows, [literal(textwrap.fill(label, 36)) for label in labels])
    ax.set(xscale="log", xlabel="Failure probability, 90 % interval", ylim=(-0.6, rows[-1] + 0.6))
    # A full decade on either side of the mean keeps the ticks to powers of ten.
    left, right = ax.get_xlim()
    ax.set_xlim(min(left, max(pf.mean, LEAST_PF) / 10), max(right, min(pf.mean * 10, 1)))
    ax.legend(loc="lower right", frameon=False)
    return ax
