"""The outcome of assemblies from stated mill runs, and its report."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from bayestimber.report.document import Block, Document, Figure, Paragraph, Table
from bayestimber.report.formatting import DASH, number
from bayestimber.report.json_text import INLINE, UNLISTED
from bayestimber.report.outcome import Outcome
from bayestimber.report.style import PALETTE
from bayestimber.studies.assembly.simulation import AssemblyRates, AssemblyTrials

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class MillRunCase:
    """A mill run, with any published ``mean`` and ``sd`` of each model's rate, and ours."""

    mor_cv: float
    moe_cv: float
    rho: float
    published: dict[str, dict[str, float]] | None
    rates: AssemblyRates = field(metadata=INLINE)


@dataclass(frozen=True, eq=False, repr=False)
class Assemblies(Outcome):
    """The failure rates of simulated assemblies, under the correct and the incorrect model."""

    kind = "assembly"

    simulated: bool
    layout: AssemblyTrials = field(metadata=INLINE)
    seed: int
    cases: Sequence[MillRunCase]
    title: str = field(metadata=UNLISTED)

    def to_document(self) -> Document:
        """Return the report."""
        cases, layout = self.cases, self.layout
        lower, upper = layout.window
        setting = (
            f"All pieces are simulated. An assembly has {layout.members} members from the grade "
            f"between percentiles {lower:g} and {upper:g} of its mill run. They share the load in "
            "proportion to their stiffness (MOE), and the assembly fails if any member fails. "
            f"Their mean stress is the grade's true 5th percentile / {layout.divisor:g}."
        )
        key = (
            "The first three columns describe the mill run: the coefficients of variation (cv) of "
            "its strength (MOR) and its stiffness, and the correlation ρ between each pair of "
            "strength, stiffness and the grading variable. Error is the Monte Carlo standard error "
            "of our rate. The sd is the standard deviation of the rate between trials, if each "
            f"trial counts the failures among {layout.assemblies:,} assemblies."
        )
        incorrect = (
            f"Incorrect model: a normal MOE and a Weibull strength, fitted to {layout.n:,} "
            f"pieces of the grade in each of {layout.trials:,} trials."
        )
        ratios = [r.incorrect.mean / r.correct.mean for c in cases if (r := c.rates).correct.mean]
        ends = dict.fromkeys(number(end(ratios, default=None), 2) for end in (min, max))
        blocks: list[Block] = [
            Paragraph(setting),
            _table(cases, "correct", "Correct model: the graded mill run itself."),
            _table(cases, "incorrect", incorrect),
            Paragraph(key),
            Paragraph(
                f"The incorrect model gives {' to '.join(ends)} times the correct failure rate."
            ),
            Figure(
                partial(_draw_rates, cases),
                "The failure rate of an assembly under each model.",
                (6.4, 1.6 + 0.24 * len(cases)),
            ),
        ]
        return Document(self.title, blocks)


def _table(cases: Sequence[MillRunCase], model: str, caption: str) -> Table:
    compared = any(case.published for case in cases)
    rows = []
    for case in cases:
        ours = getattr(case.rates, model)
        row = [f"{value:g}" for value in (case.mor_cv, case.moe_cv, case.rho)]
        row += [
            number(1000 * ours.mean),
            number(1000 * ours.pf_error, 1),
            number(1000 * ours.sd, 2),
        ]
        if theirs := case.published and case.published[model]:
            row += [f"{1000 * theirs[key]:g}" for key in ("mean", "sd")]
            row.append(f"{ours.mean / theirs['mean']:.2f}" if theirs["mean"] else DASH)
        elif compared:
            row += [DASH] * 3
        rows.append(row)
    header = ["cv MOR", "cv MOE", "ρ", "Rate", "Error", "sd"]
    extra = ["Published rate", "Published sd", "Ours / published"] if compared else []
    return Table(header + extra, rows, f"{caption} Rates are per 1,000.", text_columns=3)


def _draw_rates(cases: Sequence[MillRunCase], ax: "Axes") -> None:
    rows = range(len(cases))
    for model, colour, marker in (("correct", PALETTE[0], "o"), ("incorrect", PALETTE[1], "s")):
        rates = [getattr(case.rates, model).mean for case in cases]
        ax.plot(rates, rows, marker, color=colour, markersize=4.5, label=f"{model} model")
        if shown := {i: c.published[model]["mean"] for i, c in enumerate(cases) if c.published}:
            style: dict[str, Any] = {"color": colour, "markersize": 9, "fillstyle": "none"}
            ax.plot([*shown.values()], [*shown], marker, label=f"{model}, published", **style)
    ax.set_yticks(rows, [f"{c.mor_cv:.2f}, {c.moe_cv:.2f}, {c.rho:.2f}" for c in cases])
    ax.set(xscale="log", ylim=(len(cases) - 0.4, -0.6))
    ax.set(xlabel="Failure rate of an assembly (simulated)", ylabel="cv MOR, cv MOE, ρ")
    ax.grid(axis="y", color="0.92")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
