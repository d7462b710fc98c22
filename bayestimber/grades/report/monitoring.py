"""Has it weakened? The change from a baseline, a claim, and the chart over time."""

from collections.abc import Sequence
from functools import partial

from bayestimber.data.tables.cells import counted
from bayestimber.grades.change import Change
from bayestimber.grades.claim import LEVEL, POWER, Claim
from bayestimber.grades.figures.over_time import p05_over_time, plot_over_time
from bayestimber.grades.findings import Findings
from bayestimber.grades.report.words import grade_list, noun, pf_text, said_once
from bayestimber.inference.estimate import Estimate
from bayestimber.report.document import Block, Caveat, Figure, Paragraph, Section, Table
from bayestimber.report.formatting import DASH, interval, number

_SURE = 0.95
_VERDICTS = {True: "rejected", False: "not rejected", None: "undecided"}


def monitoring_sections(findings: Findings) -> list[Block]:
    """Return a section for each of the answers that were asked for."""
    sections: list[Block] = []
    if p05_over_time(findings):
        caption = "The recommended 5th percentile of each period, with its 90 % interval."
        figure = Figure(partial(plot_over_time, findings), caption, (10.0, 3.6))
        sections.append(Section("Over time", [_range_in_time(findings), figure]))
    if (baseline := findings.demand.baseline) is not None:
        sections.append(Section("Change from the baseline", _changes(findings, baseline)))
    if (claim := findings.demand.claim) is not None:
        sections.append(Section("The claimed 5th percentile", _claims(findings, claim)))
    return sections


def _range_in_time(findings: Findings) -> Paragraph:
    periods = sorted(set(findings.dataset.periods.values()))
    return Paragraph(
        f"The tests run from {periods[0]} to {periods[-1]}. Each period is fitted to its own "
        "pieces, and no trend is assumed."
    )


def _chance(p: float | None) -> str:
    """Format a share of the draws, which cannot show that anything is certain."""
    if p is None:
        return DASH
    return "<0.01" if p < 0.01 else ">0.99" if p > 0.99 else f"{p:.2f}"


def _percent(share: Estimate, less: float = 0, form: str = ".0f") -> str:
    mean, lower, upper = (100 * (x - less) for x in (share.mean, share.lower, share.upper))
    return f"{mean:{form}} ({lower:{form}} to {upper:{form}})"


def _named(names: Sequence[str], findings: Findings) -> str:
    return grade_list(names, findings) if names else f"no {noun(findings)}"


def _changes(findings: Findings, baseline: str) -> list[Block]:
    if reason := findings.group(baseline).reason:
        return [Caveat(f"The baseline has no fit to compare with: {reason}.")]
    rows, weaker = [], []
    for group in findings.assessment.groups:
        answer, change = group.recommended, group.change
        p05 = number(answer.p05.mean if answer else None)
        pf = pf_text(answer.pf.mean if answer and answer.pf else None)
        absent = ["baseline", "", ""] if group.name == baseline else [DASH] * 3
        percent, chance, ratio = _change_cells(change) if change else absent
        rows.append([group.name, p05, percent, chance, pf, ratio])
        if change and change.probability_weaker >= _SURE:
            weaker.append(group.name)
    caption = (
        f"Each {noun(findings)} is compared with {baseline}, with 90 % intervals. P(weaker) is the "
        "probability that its 5th percentile is lower than the baseline's. The Pf ratio is a "
        "posterior median, so it is not the ratio of the two mean Pfs."
    )
    verdict = (
        f"With probability {_SURE} or more, the 5th percentile is lower than the baseline's in "
        f"{_named(weaker, findings)}. For any other {noun(findings)}, the interval shows how "
        "large a loss is still possible."
    )
    header = [noun(findings).title(), "p05", "Change, %", "P(weaker)", "Pf", "Pf ratio"]
    return [Table(header, rows, caption), Paragraph(verdict)]


def _change_cells(change: Change) -> list[str]:
    times = DASH
    if ratio := change.pf_ratio:
        times = f"×{number(ratio.median, 2)} ({interval(ratio.lower, ratio.upper, 2)})"
    return [_percent(change.p05_ratio, 1, "+z.0f"), _chance(change.probability_weaker), times]


def _claims(findings: Findings, value: float) -> list[Block]:
    groups = findings.assessment.groups
    claims = {group.name: group.claim for group in groups if group.claim}
    stated = f"{value:g} {findings.dataset.unit or ''}".rstrip()
    caption = (
        f"P(met) is the probability that the 5th percentile, as tested, reaches {stated}. The "
        f"exact binomial test counts the pieces below it, and is one-sided at {100 * LEVEL:g} %. "
        "Detectable loss is how far the 5th percentile must fall short of the claim for that test "
        f"to reject with probability {POWER}."
    )
    header = [noun(findings).title(), "P(met)", "Below", "p-value", "Claim", "Detectable loss, %"]
    rows = [[name, _chance(c.probability_met), *_test_cells(c)] for name, c in claims.items()]
    met = [name for name, claim in claims.items() if (claim.probability_met or 0) >= _SURE]
    rejected = [name for name, c in claims.items() if c.binomial and c.binomial.rejected]
    verdict = (
        f"The claim is met with probability {_SURE} or more in {_named(met, findings)}. The test "
        f"rejects it in {_named(rejected, findings)}. A claim that is not rejected may still be "
        "false."
    )
    doubts = []
    for group in groups:
        test = claims[group.name].binomial
        if selected := group.n - (test.n if test else 0):
            text = f"the test leaves out {counted(selected, 'piece')} that a proof load selected"
            doubts.append((group.name, text))
        if test and test.undecided:
            text = (
                f"the test counts as strong {counted(test.undecided, 'censored piece')} that may "
                "lie on either side of the claim, which lowers its power"
            )
            doubts.append((group.name, text))
        if group.recommended and (group.p05_empirical is None or 0.05 * (group.n + 1) < 1):
            text = "the tests do not reach the 5th percentile, so P(met) rests on the model"
            doubts.append((group.name, text))
    caveats = map(Caveat, said_once(doubts, findings))
    return [Table(header, rows, caption), Paragraph(verdict), *caveats]


def _test_cells(claim: Claim) -> list[str]:
    if (test := claim.binomial) is None:
        return [DASH] * 4
    most = f" to {test.below + test.undecided}" if test.undecided else ""
    loss = DASH
    if claim.detectable_loss:
        loss = "over " * bool(test.undecided) + _percent(claim.detectable_loss)
    p_value = "<0.001" if test.p_value < 0.001 else f"{test.p_value:.3f}"
    return [f"{test.below}{most} of {test.n}", p_value, _VERDICTS[test.rejected], loss]
