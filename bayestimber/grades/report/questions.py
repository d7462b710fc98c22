"""The answers to an analysis's further questions, as a part of its report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from bayestimber.grades.figures.questions import plot_pf_intervals, plot_service_life
from bayestimber.grades.findings import Findings
from bayestimber.grades.questions.asked import Asked
from bayestimber.grades.questions.assembly import Assembly
from bayestimber.grades.questions.design_stress import DesignStress
from bayestimber.grades.questions.duration.service_life import ServiceLife
from bayestimber.grades.questions.grade_limit import GradeLimit
from bayestimber.grades.questions.p05_difference import P05Difference
from bayestimber.grades.questions.proof_load import ProofLoad
from bayestimber.grades.report.tables import estimate
from bayestimber.grades.report.words import noun, pf_text
from bayestimber.inference.estimate import Estimate, Risk
from bayestimber.report.document import Block, Caveat, Figure, Paragraph, Section, Table
from bayestimber.report.formatting import DASH, interval, number

_MOST_PLOTTED = 30
_MOST_CURVES = 12
_RISK = ["Pf", "90 % interval", "β"]


def question_sections(findings: Findings) -> list[Section]:
    """Return a section for each kind of question that was asked."""
    writers: dict[str, Callable[[Sequence[Asked], Findings], Section]]
    writers = {kind: partial(_section, layout) for kind, layout in _LAYOUTS.items()}
    return [
        write(own, findings)
        for kind, write in (writers | {"service_life": _life_section}).items()
        if (own := [one for one in findings.questions if one.kind == kind])
    ]


@dataclass(frozen=True)
class _Layout:
    """How one kind of answer is shown. With ``risks``, each row is one of those named cases."""

    title: str
    caption: str
    header: Sequence[str]
    rows: Callable[[Any], list[list[str]]]
    risks: Callable[[Any], dict[str, Risk]] | None = None


def _label(one: Asked) -> str:
    return " − ".join(one.grades) + (f" ({one.model})" if one.model else "")


def _section(layout: _Layout, asked: Sequence[Asked], findings: Findings) -> Section:
    rows, plotted = [], []
    for one in asked:
        label = _label(one)
        if one.answer is None:
            continue
        own = layout.rows(one.answer)
        if layout.risks:
            risks = layout.risks(one.answer).items()
            own = [[case, *row, *_risk(r)] for (case, r), row in zip(risks, own, strict=True)]
            plotted += [(f"{label}: {case}", risk.pf) for case, risk in risks]
        rows += [[label if k == 0 else "", *row] for k, row in enumerate(own)]

    blocks: list[Block] = []
    if rows:
        blocks += [Paragraph(layout.caption + _stress_notes(asked, findings))]
        first, *others = layout.header
        header = [first.replace("Grade", noun(findings).title()), *others]
        blocks += [Table(header, rows, text_columns=2 if layout.risks else 1)]
    blocks += _caveats([(_label(one), one) for one in asked])
    if 0 < len(plotted) <= _MOST_PLOTTED:
        caption = "The posterior mean of Pf, and its 90 % interval."
        size = (6.4, 0.8 + 0.27 * len(plotted))
        blocks.append(Figure(partial(plot_pf_intervals, plotted), caption, size))
    return Section(layout.title, blocks)


def _caveats(labelled: Sequence[tuple[str, Asked]]) -> list[Caveat]:
    """Give each warning once, with the labels of the answers that it concerns."""
    labels_of: dict[str, list[str]] = {}
    for label, one in labelled:
        for text in one.answer.warnings if one.answer else [f"not answered: {one.reason}"]:
            labels_of.setdefault(text, []).append(label)
    return [Caveat(f"{', '.join(dict.fromkeys(of))}: {text}.") for text, of in labels_of.items()]


def _life_section(asked: Sequence[Asked], findings: Findings) -> Section:
    labelled = [(f"{_label(one)} [{k}]", one) for k, one in enumerate(asked, start=1)]
    answers = [(label, one.answer) for label, one in labelled if one.answer]
    blocks: list[Block] = []
    if answers:
        text = (
            "Damage accumulates by Gerhards' model. The 50-year ratio is the share of its tested "
            "strength that a piece can carry for 50 years. In the short-term row, only the "
            "greatest stress counts. The target stress is the one at which the load meets the "
            "target β, and the factor is that stress divided by the short-term one. k_mod is "
            "Eurocode 5's factor for load duration in service classes 1 and 2, and is taken from "
            "secondary sources."
        )
        blocks.append(Paragraph(text + _stress_notes(asked, findings)))
    for label, answer in answers:
        blocks += _life_blocks(label, answer, plotted=len(answers) <= _MOST_CURVES)
    return Section("Service life", [*blocks, *_caveats(labelled)])


def _life_blocks(label: str, answer: ServiceLife, plotted: bool) -> list[Block]:
    names = {1: "short term", answer.ratio: f"{answer.ratio:g} (used)"}
    cases = [answer.short_term, *answer.by_ratio]
    rows = [
        [
            names.get(case.ratio, f"{case.ratio:g}"),
            *_risk(case),
            number(case.target_stress),
            f"{case.duration_factor:.2f}",
        ]
        for case in cases
    ]
    text = (
        f"{label}: a {answer.years:g}-year life under {answer.load}. The stress is "
        f"{number(answer.stress)}, and {number(answer.target_stress)} would give β = "
        f"{answer.target_beta:g}. The duration factor is {answer.duration_factor:.2f}, beside a "
        f"k_mod of {answer.k_mod:.2f}."
    )
    used = [k for k, case in enumerate(cases) if case.ratio == answer.ratio]
    header = ["50-year ratio", *_RISK, "Target stress", "Factor"]
    blocks: list[Block] = [Paragraph(text), Table(header, rows, emphasized_rows=used)]
    if plotted:
        caption = f"{label}: the probability of having failed, against time in service."
        blocks.append(Figure(partial(plot_service_life, answer), caption, (6.4, 3.2)))
    return blocks


def _stress_notes(asked: Sequence[Asked], findings: Findings) -> str:
    text = ""
    if asked[0].kind == "design_stress" and findings.demand.load is not None:
        text = " Exceed is the probability that the load exceeds the stress."
    unit = findings.dataset.unit
    return text + (f" Stresses are in {unit}." if unit else "")


def _risk(risk: Risk) -> list[str]:
    limits = interval(risk.pf.lower, risk.pf.upper, 2, formatter=pf_text)
    return [pf_text(risk.pf.mean), limits, f"{risk.beta:.2f}".replace("inf", "∞")]


def _percent(share: Estimate, digits: int) -> str:
    mean, lower, upper = (number(100 * x, digits) for x in (share.mean, share.lower, share.upper))
    return mean if lower == upper else f"{mean} ({lower} to {upper})"


def _chance(p: float) -> str:
    # A few thousand draws cannot tell certainty from this.
    return ">0.99" if p > 0.99 else "<0.01" if p < 0.01 else f"{p:.2f}"


def _stress_rows(answer: DesignStress) -> list[list[str]]:
    target = [pf_text(answer.target_pf), f"{answer.target_beta:.2f}"]
    exceed = DASH if answer.exceed is None else f"{answer.exceed:g}"
    found = [number(answer.stress), _chance(answer.probability_of_target)]
    return [[*target, exceed, *found, estimate(answer.posterior)]]


def _difference_rows(answer: P05Difference) -> list[list[str]]:
    each = [number(answer.first.mean), number(answer.second.mean)]
    compared = [estimate(answer.difference), estimate(answer.ratio)]
    return [[*each, *compared, _chance(answer.probability_greater)]]


def _limit_risks(answer: GradeLimit) -> dict[str, Risk]:
    def limits(grade: Any) -> str:
        span = f"{grade.lower:.4g} to {grade.upper:.4g}".replace("inf", "∞")
        return f"MOE {span}" if answer.machine else f"{span} %"

    return {
        f"now {limits(answer.before)}": answer.before,
        f"new {limits(answer.after)}": answer.after,
    }


def _limit_rows(answer: GradeLimit) -> list[list[str]]:
    grades = (answer.before, answer.after)
    return [[_percent(grade.grade_yield, 3), number(grade.p05.mean)] for grade in grades]


def _proof_risks(answer: ProofLoad) -> dict[str, Risk]:
    return {"no proof load": answer.before, f"proof at {answer.proof_stress:g}": answer.after}


def _proof_rows(answer: ProofLoad) -> list[list[str]]:
    count = f"{answer.broken.lower:,.0f} to {answer.broken.upper:,.0f} of {answer.pieces:,}"
    return [[DASH, DASH], [_percent(answer.share_broken, 2), count]]


def _assembly_risks(answer: Assembly) -> dict[str, Risk]:
    return {
        f"{answer.members} sharing by MOE": answer,
        f"{answer.members} with equal shares": answer.equal_shares,
        "one piece": answer.one_piece,
    }


_LAYOUTS = {
    "design_stress": _Layout(
        "The stress that meets a target",
        "At the stress shown, the posterior mean of Pf meets the target. Chance is the probability "
        "that the true Pf meets it there. The last column is the posterior of the stress at which "
        "the true Pf equals the target.",
        ["Grade", "Target Pf", "β", "Exceed", "Stress", "Chance", "Posterior (90 % interval)"],
        _stress_rows,
    ),
    "p05_difference": _Layout(
        "The difference between 5th percentiles",
        "The last column is the probability that the first 5th percentile exceeds the second.",
        ["Grades", "First", "Second", "Difference", "Ratio", "P(greater)"],
        _difference_rows,
    ),
    "grade_limit": _Layout(
        "Moving a grade limit",
        "Both rows use the load of the present grade. Yield is the grade's share of the mill run.",
        ["Grade", "Limits", "Yield, %", "p05", *_RISK],
        _limit_rows,
        _limit_risks,
    ),
    "proof_load": _Layout(
        "Proof loading",
        "Pf after a proof load is that of the survivors, which are taken to be undamaged. Counts "
        "are 90 % predictive intervals.",
        ["Grade", "Case", "Failed, %", "Failed pieces", *_RISK],
        _proof_rows,
        _proof_risks,
    ),
    "assembly": _Layout(
        "Load-sharing assemblies",
        "An assembly fails when any member fails. The load is the members' mean stress. Error is "
        "the Monte Carlo standard error of the mean Pf.",
        ["Grade", "Members", "Error", *_RISK],
        lambda answer: [[pf_text(answer.pf_error, 1)], [DASH], [DASH]],
        _assembly_risks,
    ),
}
