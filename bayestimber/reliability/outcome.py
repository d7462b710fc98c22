"""The reliability of a limit state, and its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from bayestimber.inference.estimate import Estimate
from bayestimber.reliability.figures import plot_sensitivities
from bayestimber.reliability.methods.result import Reliability
from bayestimber.reliability.resistance import ResistanceAssessment
from bayestimber.reliability.resistance_figures import plot_beta_posterior
from bayestimber.report.document import (
    SIMULATED,
    Block,
    Caveat,
    Document,
    Figure,
    Paragraph,
    Section,
    Table,
)
from bayestimber.report.formatting import DASH, interval, number, probability
from bayestimber.report.json_text import INLINE, UNLISTED, listed
from bayestimber.report.outcome import Outcome

_MOST_POINTS_SHOWN = 3


class Variable(NamedTuple):
    """A variable's law in words, its mean and its sd. A fixed number has no sd."""

    law: str
    mean: float
    sd: float | None = None


@dataclass(frozen=True, eq=False)
class Resistance:
    """A fitted variable against one load, with the posterior of beta."""

    assessment: ResistanceAssessment = field(metadata=INLINE)
    beta_posterior: Estimate
    probability_of_target: float
    title: str = field(metadata=UNLISTED)
    exceed: float = field(metadata=UNLISTED)


@dataclass(frozen=True, eq=False, repr=False)
class LimitState(Outcome):
    """A limit state's reliability by each method. ``fits`` describes the fitted variables."""

    kind = "reliability"

    limit_state: str
    seed: int
    methods: Mapping[str, Reliability]
    fits: Mapping[str, Mapping[str, Any]]
    safety_factor: Resistance | None
    simulated: bool
    variables: Mapping[str, Variable] = field(metadata=UNLISTED)
    description: Sequence[str] = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    @property
    def warnings(self) -> list[str]:
        """The warnings of the fits, the methods and the safety factor."""
        own = [f"{name}: {text}" for name, r in self.methods.items() for text in r.warnings]
        last = self.safety_factor.assessment.warnings if self.safety_factor else ()
        return [*self._fit_warnings(), *own, *last]

    def _fit_warnings(self) -> list[str]:
        return [f"{name}: {text}" for name, fit in self.fits.items() for text in fit["warnings"]]

    def numbers(self) -> Mapping[str, Any]:
        """Return the content of the JSON, which has no posterior draws."""
        found: dict[str, Any] = listed(self) | {"warnings": self.warnings}
        keys = ("beta", "generalized_beta", "pf", "pf_error", "design_points", "warnings")
        found["methods"] = {m: {k: getattr(r, k) for k in keys} for m, r in self.methods.items()}
        if self.safety_factor:
            found["safety_factor"] = listed(self.safety_factor)
            del found["safety_factor"]["betas"]
        return found

    def to_document(self) -> Document:
        """Return the report."""
        blocks: list[Block] = [
            *[Caveat(SIMULATED)] * self.simulated,
            *map(Paragraph, self.description),
            *map(Caveat, self._fit_warnings()),
            *_method_blocks(list(self.methods.values()), self.variables),
        ]
        if self.safety_factor:
            blocks.append(_resistance_section(self.safety_factor))
        return Document(self.title, blocks)


def _method_blocks(
    results: Sequence[Reliability], variables: Mapping[str, Variable]
) -> list[Block]:
    """Lay out the methods' results, then the variables with the design points."""
    rows = [
        [r.method, number(r.beta, 4), probability(r.pf), probability(r.pf_error, 2)]
        for r in results
    ]
    blocks: list[Block] = [Table(["Method", "beta", "Pf", "Error of Pf"], rows, "Reliability")]
    blocks += [Caveat(text) for text in dict.fromkeys(t for r in results for t in r.warnings)]
    # The mean-value point does not lie on the limit surface, so any other is preferred.
    located = sorted(
        (r for r in results if r.design_points), key=lambda r: r.method == "mean-value"
    )
    points = located[0].design_points[:_MOST_POINTS_SHOWN] if located else ()

    header = ["Variable", "Distribution", "Mean", "sd"]
    for index in range(len(points)):
        header += [f"Point {index + 1}" if len(points) > 1 else "Design point", "Sensitivity"]
    rows = []
    for name, variable in variables.items():
        if variable.sd is None:
            rows.append([name, "fixed", f"{variable.mean:g}", *[DASH] * (len(header) - 3)])
            continue
        row = [name, variable.law, number(variable.mean, 4), number(variable.sd)]
        for point in points:
            row += [number(point.values[name], 4), f"{point.sensitivities[name]:z.3f}"]
        rows.append(row)
    blocks.append(Table(header, rows, "Variables", text_columns=2))
    if located:
        size = (6.4, min(1.2 + 0.35 * len(points[0].values), 10.0))
        caption = (
            "Sensitivities at the nearest design point, which is the most likely way to fail, by "
            f"the method '{located[0].method}'."
        )
        blocks.append(Figure(partial(plot_sensitivities, located[0]), caption, size))
    return blocks


def _resistance_section(stated: Resistance) -> Section:
    """Lay out the posterior of beta and the two safety factors."""
    result, posterior = stated.assessment, stated.beta_posterior
    rows = [
        [label, *map(number, (found.on_p05, found.on_mean, found.load_multiplier, found.beta))]
        for label, found in (("counted", result.factor), ("ignored (plug-in)", result.plug_in))
    ]
    header = [
        "Uncertainty of the fit",
        "On the 5th percentile",
        "On the mean",
        "Load multiplier",
        "beta",
    ]
    caption = f"The safety factor for beta = {result.target_beta:g}"
    return Section(
        stated.title,
        [
            Paragraph(
                f"Under the load as stated, the mean Pf is {probability(result.pf)}, which is a "
                f"beta of {number(result.beta)}. Beta itself has a posterior median of "
                f"{number(posterior.median)} and a 90 % interval of "
                f"{interval(posterior.lower, posterior.upper)}; "
                f"{100 * stated.probability_of_target:.1f} % of the draws reach the target."
            ),
            Table(header, rows, caption, emphasized_rows=[0]),
            *map(Caveat, result.warnings),
            Paragraph(
                "Each row is a design whose load is the stated load times the load multiplier. "
                f"Its first safety factor is the 5th percentile of strength ({number(result.p05)}) "
                f"divided by the value that its load exceeds with probability {stated.exceed:g}. "
                "Its second is the mean of the fitted distribution "
                f"({number(result.mean_strength)}) divided by its mean load. Both strengths "
                "include the strength factor. The last column is the design's beta when the "
                "uncertainty of the fit is counted."
            ),
            Figure(
                partial(plot_beta_posterior, result),
                "The posterior of beta, under the load as stated.",
            ),
        ],
    )
