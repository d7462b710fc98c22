"""The figure of a weak-zone fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.beams.classical.figures import label_span_plot
from bayestimber.beams.moment_diagram import STANDARD_LOADINGS, checked_span, moment_diagram
from bayestimber.inference.estimate import INTERVAL
from bayestimber.laws.base import thinning
from bayestimber.report import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from bayestimber.beams.fitting import BeamFit

_DRAWS = 500


def plot_fitted_length_effect(
    fit: "BeamFit", ax: "Axes | None" = None, *, spans: ArrayLike | None = None
) -> "Axes":
    """Plot the fitted 5th percentile against span for each loading.

    The band is the 90 % interval under the fit's own loading. Dots mark what was tested.

    Parameters
    ----------
    fit
        The result of `fit_beams`.
    ax
        Where to draw. By default, on a new figure.
    spans
        By default, from half the shortest tested span to twice the longest.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return FittedLengths.of(fit, spans).draw(fit.tests.unit, fit.tests.length_unit, style.axes(ax))


@dataclass(frozen=True, eq=False)
class FittedLengths:
    """The 5th percentile at each of ``spans`` by loading: its median, lower and upper end."""

    spans: Floats
    p05: Sequence[tuple[str, Floats]]
    load: str
    tested: tuple[Floats, Floats]
    simulated: bool

    @classmethod
    def of(cls, fit: "BeamFit", spans: ArrayLike | None) -> "FittedLengths":
        """Evaluate a fit under the standard loadings and its own, and as it was tested."""
        tested = [span for span, _ in fit.tests.setups]
        if spans is None:
            spans = np.geomspace(min(min(tested) / 2, fit.span), max(2 * max(tested), fit.span), 14)
        lengths = np.sort([checked_span(span) for span in np.ravel(spans)])
        law = fit.law.take(thinning(np.size(fit.law.shape), _DRAWS))
        standard, curves = [moment_diagram(load, 1) for load in STANDARD_LOADINGS], []
        for diagram in dict.fromkeys([*standard, law.diagram]):
            p05 = [replace(law, span=span, diagram=diagram).ppf(0.05) for span in lengths]
            curves.append((diagram.name, np.quantile(p05, [0.5, *INTERVAL], axis=1)))
        setups = list(fit.tests.setups)[:30]
        medians = [np.median(replace(law, span=span, diagram=d).ppf(0.05)) for span, d in setups]
        dots = np.array(tested[: len(setups)]), np.array(medians)
        return cls(lengths, curves, fit.load, dots, fit.tests.simulated)

    def draw(self, unit: str | None, length_unit: str, ax: "Axes") -> "Axes":
        """Draw the medians, with a band for the fit's own loading."""
        for colour, (name, (median, lower, upper)) in zip(style.PALETTE, self.p05, strict=False):
            ax.plot(self.spans, median, color=colour, label=name)
            if name == self.load:
                ax.fill_between(self.spans, lower, upper, color=colour, alpha=0.18, linewidth=0)
        label = "tested (simulated data)" if self.simulated else "tested"
        ax.plot(*self.tested, "o", color="black", label=label)
        return label_span_plot(ax, unit, length_unit)
