"""What the figures of a grade share: thinned draws, empirical points, and their look."""

from typing import TYPE_CHECKING, Any

import numpy as np

from bayestimber._conventions import RECOMMENDED
from bayestimber._types import Floats
from bayestimber.data.empirical import kaplan_meier
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import GroupResult
from bayestimber.grades.report.words import grade_title, noun
from bayestimber.laws.base import StrengthLaw
from bayestimber.report.style import literal, model_colour, model_linestyle

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS: dict[str, Any] = {
    "marker": "o",
    "ms": 3.2,
    "ls": "",
    "mfc": "none",
    "mec": "#444",
    "mew": 0.7,
    "zorder": 2.5,
}
LEGEND: dict[str, Any] = {
    "fontsize": 8.5,
    "frameon": False,
    "labelspacing": 0.25,
    "columnspacing": 1.0,
    "handletextpad": 0.5,
    "borderaxespad": 0.2,
}

_TAIL_MARKERS = {"40": "s", "20": "v", "10": "^", "5": "<"}
_MARKERS = {RECOMMENDED: "D", "weibull": "o", "pseudo-truncated": "p", "lognormal": "X"}
_WEAKEST_SHOWN = 25
_OTHERS_SHOWN = 45
_LONGEST_NAME = 36


def fitted_group(result: Findings, grade: str | None) -> GroupResult:
    """Return a grade's numbers, or raise `InputError` if it has no fit to draw."""
    group = result.group(grade)
    if not group.fits:
        raise InputError(f"grade {group.name!r} has no fit to plot: {group.reason}")
    return group


def thinned_laws(result: Findings, group: GroupResult, draws: int = 400) -> dict[str, StrengthLaw]:
    """Return each model's law at a fixed subset of its draws, and last the recommended one."""
    # A stride could fall in step with the pattern in which the average takes its draws.
    some = np.random.default_rng(0).permutation(result.settings.draws)[:draws]
    names = [*group.fits, *([RECOMMENDED] if group.recommended else [])]
    return {name: result.fit(group.name, name).law.take(some) for name in names}


def reach(group: GroupResult, model: str) -> float:
    """Return the stress up to which a model describes the data: its cut, for a tail fit."""
    if model == RECOMMENDED:
        return max(reach(group, name) for name, fit in group.fits.items() if fit.weight > 0)
    return group.fits[model].cut or np.inf


def tested_range(sample: Sample) -> tuple[float, float]:
    """Return the least and the greatest stress that the records name."""
    stresses = np.concatenate([sample.lower[sample.lower > 0], sample.upper[~sample.survived]])
    return float(stresses.min()), float(stresses.max())


def tail_stresses(result: Findings, group: GroupResult, law: StrengthLaw) -> tuple[Floats, float]:
    """Return stresses from below the weakest piece to the lower quartile, and that piece's."""
    sample, factor = result.dataset.groups[group.name], result.demand.strength_factor
    least, most = tested_range(sample)
    weakest = factor * (sample.upper.min() if sample.n_broken else most)
    stress = group.stress or weakest
    quartile = min(float(np.median(law.take(slice(40)).ppf(0.25))), most)
    stop = max(factor * max(quartile, least), 1.1 * stress, 1.1 * weakest)
    return np.geomspace(0.7 * min(stress, weakest), stop, 36), weakest


def empirical_points(sample: Sample) -> tuple[Floats, Floats]:
    """Return stresses and their Kaplan-Meier shares failed: every weak piece, and some others."""
    curve = kaplan_meier(sample)
    # An exact strength is plotted midway up its step, and a class at the share below its limit.
    at_limit = np.isin(curve.stress, sample.upper[sample.bracketed])
    share = np.where(at_limit, curve.cdf, (curve.cdf + curve.cdf_before) / 2)
    stress, share = curve.stress[share < 1], share[share < 1]
    if stress.size > _WEAKEST_SHOWN + _OTHERS_SHOWN:
        spaced = np.geomspace(_WEAKEST_SHOWN, stress.size, _OTHERS_SHOWN).round().astype(int) - 1
        strongest = stress.size - np.array([2, 4, 8, 16])
        kept = np.unique(np.concatenate([np.arange(_WEAKEST_SHOWN), spaced, strongest]))
        stress, share = stress[kept], share[kept]
    return stress, share


def line(model: str) -> dict[str, Any]:
    """Return the style and label of a model's curve."""
    width = 1.9 if model == RECOMMENDED else 1.25
    return {"color": model_colour(model), "ls": model_linestyle(model), "lw": width, "label": model}


def marker(model: str) -> str:
    """Return a model's marker, which tells it apart where its colour cannot be seen."""
    percent = model.partition("@")[2]
    return _TAIL_MARKERS.get(percent, ">") if percent else _MARKERS.get(model, "h")


def short(name: str, longest: int = _LONGEST_NAME) -> str:
    """Make a user's name safe and short enough for a label. Its end often tells it from others."""
    name = " ".join(name.split())
    half = (longest - 1) // 2
    return literal(name if len(name) <= longest else f"{name[:half]}…{name[-half:]}")


def with_unit(result: Findings, label: str) -> str:
    """Add the unit of strength to an axis label."""
    return f"{label} ({short(result.dataset.unit)})" if result.dataset.unit else label


def stress_label(result: Findings) -> str:
    """Label an axis of stress, with any factor on the strength."""
    factor = result.demand.strength_factor
    return with_unit(result, "Stress") + f", with strength × {factor:g}" * (factor != 1)


def head(ax: "Axes", result: Findings, group: GroupResult | None, pad: float = 6) -> None:
    """Name the grade ``pad`` points above the axes, and say if its data are simulated."""
    name = f"All {noun(result)}s" if group is None else short(grade_title(result, group.name))
    simulated = " (simulated data)" if result.dataset.simulated else ""
    # A stated height spares Matplotlib a slow search for one.
    ax.set_title(name + simulated, loc="left", fontsize=10.5, y=1.0, pad=pad)


def decades(axis: Any, lower: float, upper: float) -> None:
    """Label a logarithmic axis of probability as the tables do, without slow mathtext."""
    first, last = int(np.ceil(np.log10(lower) - 1e-9)), int(np.floor(np.log10(upper) + 1e-9))
    powers = range(last, first - 1, -(max(last - first, 0) // 8 + 1))
    factors = (1, 2, 5) if upper / lower < 300 else (1,)
    powers = range(last, first - 2, -1) if len(factors) > 1 else powers
    ticks = [(f, p) for p in powers for f in factors if lower <= f * 10.0**p <= upper * 1.000001]
    labels = [f"{f * 10.0**p:g}" if p > -2 else f"{f}e{p}" for f, p in ticks]
    axis.set_ticks([f * 10.0**p for f, p in ticks], labels)
    axis.set_ticks([], minor=True)
    axis.grid(True, color="#e6e6e6", lw=0.6)
