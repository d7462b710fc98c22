"""The members that each design method gives, and their report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bayestimber.reliability.design.calibration import Calibration
from bayestimber.reliability.figures import plot_calibration
from bayestimber.report.document import Block, Caveat, Document, Figure, Paragraph, Table
from bayestimber.report.formatting import DASH, probability
from bayestimber.report.json_text import IF_GIVEN, UNLISTED, listed
from bayestimber.report.outcome import Outcome

# The papers print two decimals from hand calculation, so a smaller difference is no finding.
_NOTABLE = 0.025


@dataclass(frozen=True)
class Check:
    """A case's tuned design, and its published one, judged by a second method."""

    method: str
    k: float
    beta_at_tuned_k: float
    beta_at_published_k: float | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class SizedCase:
    """The k and alpha that meet the target, and what any given k or alpha leaves."""

    name: str
    k: float
    alpha: float | None
    capacity_multiplier: float
    published: Mapping[str, float]
    beta_at_k: float | None = field(metadata=IF_GIVEN)
    k_at_alpha: float | None = field(metadata=IF_GIVEN)
    beta_at_alpha: float | None = field(metadata=IF_GIVEN)
    check: Check | None = field(metadata=IF_GIVEN)


@dataclass(frozen=True, eq=False, repr=False)
class Designs(Outcome):
    """Each case tuned alone, and all cases under one ``fixed`` or ``calibrated`` k or alpha."""

    kind = "design"

    target_beta: float
    method: str
    criterion: str
    cases: Sequence[SizedCase]
    fixed: Mapping[str, Calibration]
    calibrated: Mapping[str, Calibration]
    warnings: Sequence[str]
    notes: Sequence[str] = field(metadata=UNLISTED)
    title: str = field(metadata=UNLISTED)

    def numbers(self) -> Mapping[str, Any]:
        """Return the content of the JSON, which has only the betas of a rule's designs."""
        return listed(self) | {
            key: {c.rule: {"value": c.value, "betas": c.betas, "spread": c.spread} for c in rules}
            for key, rules in (
                ("fixed", self.fixed.values()),
                ("calibrated", self.calibrated.values()),
            )
        }

    def to_document(self) -> Document:
        """Return the report."""
        cases = self.cases
        blocks: list[Block] = [
            Paragraph(
                "The total factor k is the capacity divided by the load, with every variable at "
                "its mean. In a design by alpha, capacity equals load when every variable is alpha "
                "standard deviations from its mean, on its unfavourable side. The reliability "
                f"index beta is computed by the method '{self.method}'."
            ),
            *_case_tables(self),
        ]
        if any(case.published for case in cases):
            key = f"* marks a published figure that differs from ours by more than {_NOTABLE}."
            blocks.append(Paragraph(key))
        if checks := [case.check for case in cases if case.check]:
            blocks.append(_check_table(cases, checks[0].method))
        rules = [("given", found) for found in self.fixed.values()]
        rules += [(self.criterion, found) for found in self.calibrated.values()]
        if len(cases) > 1 and rules:
            draw = partial(plot_calibration, list((self.calibrated or self.fixed).values()))
            height = min(max(3.0, 1.4 + 0.25 * len(cases)), 10.0)
            caption = "The reliability of each case, when all cases share one value of k or alpha."
            blocks += [_spread_table(rules), Figure(draw, caption, (6.4, height))]
        doubts = dict.fromkeys(f"In the check: {t}" for check in checks for t in check.warnings)
        blocks += [*map(Paragraph, self.notes), *map(Caveat, [*self.warnings, *doubts])]
        return Document(self.title, blocks)


def _fixed(value: float | None) -> str:
    return DASH if value is None else f"{value:.3f}"


def _table(cases: Sequence[SizedCase], columns: Mapping[str, str], caption: str) -> Table:
    """Tabulate these keys, each followed by the published figure if any case has one."""
    header, rows = ["Case"], [[entry.name] for entry in cases]
    for key, label in columns.items():
        has_published = any(key in entry.published for entry in cases)
        header += [label, "published"] if has_published else [label]
        for row, entry in zip(rows, cases, strict=True):
            row.append(_fixed(getattr(entry, key)))
            if has_published:
                row.append(_published(entry.published.get(key), getattr(entry, key)))
    return Table(header, rows, caption)


def _published(printed: float | None, ours: float | None) -> str:
    if printed is None:
        return DASH
    differs = ours is None or abs(printed - ours) > _NOTABLE
    return f"{'* ' if differs else ''}{printed:.2f}"


def _case_tables(found: Designs) -> Iterator[Table]:
    yield _table(
        found.cases,
        {"k": "k", "alpha": "alpha", "capacity_multiplier": "Capacity multiplier"},
        f"Methods 2 and 4: each case sized for beta = {found.target_beta:g}",
    )
    columns, given = {}, []
    if "k" in found.fixed:
        columns["beta_at_k"] = "beta at k"
        given.append(f"method 1, k = {found.fixed['k'].value:g}")
    if "alpha" in found.fixed:
        columns |= {"k_at_alpha": "k at alpha", "beta_at_alpha": "beta at alpha"}
        given.append(f"method 3, alpha = {found.fixed['alpha'].value:g}")
    if columns:
        yield _table(found.cases, columns, f"One given value for every case: {'; '.join(given)}")


def _check_table(cases: Sequence[SizedCase], method: str) -> Table:
    columns = {"k": "k for the target", "beta_at_tuned_k": "beta at the k found above"}
    if any("k" in entry.published for entry in cases):
        columns["beta_at_published_k"] = "beta at the published k"
    rows = [
        [entry.name, *(_fixed(getattr(entry.check, key)) for key in columns)] for entry in cases
    ]
    return Table(["Case", *columns.values()], rows, f"Checked by the method '{method}'")


def _spread_table(rules: Sequence[tuple[str, Calibration]]) -> Table:
    rows = [
        [
            found.rule,
            how,
            *map(_fixed, (found.value, min(found.betas), max(found.betas), found.spread)),
            probability(max(design.reliability.pf for design in found.designs), 2),
        ]
        for how, found in rules
    ]
    header = ["Rule", "Choice", "Value", "Least beta", "Greatest beta", "Spread", "Worst Pf"]
    return Table(header, rows, "The spread of beta when all cases share one value", text_columns=2)
