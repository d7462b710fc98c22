"""The warnings of an analysis, each said once."""

from bayestimber._conventions import RECOMMENDED
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import GroupResult
from bayestimber.grades.report import words
from bayestimber.report.document import Caveat


def caveats(findings: Findings) -> list[Caveat]:
    """Return every warning: about the data, each grade, and the grades together."""
    groups = findings.assessment.groups
    missing = [(g.name, f"there is no recommendation: {g.reason}") for g in groups if g.reason]
    own = [(group.name, text) for group in groups for text in of_group(group)]
    texts = [
        *findings.dataset.warnings,
        *words.said_once([*missing, *own], findings),
        _too_many_failures(findings),
        _strays(findings),
    ]
    return [Caveat(text) for text in texts if text]


def of_group(group: GroupResult) -> list[str]:
    """Return the warnings about a recommendation, then those that concern only other fits."""
    others: dict[str, list[str]] = {}
    for name, fit in group.fits.items():
        for warning in fit.warnings:
            if not any(warning in said for said in group.warnings):
                others.setdefault(warning, []).append(name)
    return [*group.warnings, *(f"{', '.join(names)}: {text}" for text, names in others.items())]


def _too_many_failures(findings: Findings) -> str:
    misses = [
        f"{check.observed} failed below the 5th percentile / {check.divisor:g}, where "
        f"{check.predicted.lower:.0f} to {check.predicted.upper:.0f} were predicted"
        for check in findings.assessment.checks
        if check.model == RECOMMENDED and check.observed > check.predicted.upper
    ]
    if not misses or len(findings.assessment.groups) == 1:
        return ""
    return f"Over all {words.noun(findings)}s, {'; '.join(misses)}: Pf may be too low."


def _strays(findings: Findings) -> str:
    places, groups = [], findings.assessment.groups
    for group in groups:
        if found := group.lower_tail and group.lower_tail.strays:
            named = [f"{one.place} ({words.with_unit(findings, one.strength)})" for one in found]
            where = f" in {words.grade_list([group.name], findings)}" * (len(groups) > 1)
            places.append(words.listed(named) + where)
    if not places:
        return ""
    return (
        f"Probably stray pieces, far weaker than the rest: {'; '.join(places)}. They stay in the "
        "fit. Check their records, and leave out only those that are wrong."
    )
