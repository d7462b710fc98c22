"""The plain sentences of an analysis, and how they name its grades."""

import re
from collections.abc import Iterable, Sequence

from bayestimber._types import FrozenLaw
from bayestimber.data.dataset import UNGROUPED
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import GroupResult
from bayestimber.grades.shape_by_cut import judged
from bayestimber.laws.loads import RandomLoad
from bayestimber.report.formatting import number, probability

# Up to this many grades are shown together, each with all its figures and warnings.
FEW_GRADES = 4

_MOST_NAMED = 12
_MOST_VARIANTS = 3
_FIGURES = re.compile(r"(?<![@\w.])\d[\d.,]*(e[-+]?\d+)?")


def title(findings: Findings) -> str:
    """Return a heading that names the data."""
    dataset = findings.dataset
    name = ", ".join(re.split(r"[/\\]", source)[-1] for source in dataset.source.split(", "))
    return f"Failure probability: {name}" + (" (simulated data)" if dataset.simulated else "")


def noun(findings: Findings) -> str:
    """Return what to call a group of pieces: a grade, a period, or a group if it is both."""
    periods = findings.dataset.periods
    if not periods:
        return "grade"
    return "period" if all(name == period for name, period in periods.items()) else "group"


def grade_title(findings: Findings, name: str) -> str:
    """Return a grade's name as a heading."""
    return "All pieces" if name == UNGROUPED else f"{noun(findings).title()} {name}"


def pf_text(p: float | None, digits: int = 2) -> str:
    """Format a Pf. Small ones share one notation, so that they compare at a glance."""
    if p is None or not 1e-4 <= p < 0.0995:
        return probability(p, digits)
    return f"{p:.{digits - 1}e}".replace("e-0", "e-")


def with_unit(findings: Findings, value: float | None) -> str:
    """Format a stress with its unit."""
    return f"{number(value)} {findings.dataset.unit or ''}".rstrip()


def load_name(load: RandomLoad | FrozenLaw) -> str:
    """Describe a random load."""
    if isinstance(load, RandomLoad):
        return str(load)
    law = getattr(getattr(load, "dist", None), "name", "combined")
    law = {"norm": "normal", "lognorm": "lognormal", "gumbel_r": "gumbel"}.get(law, law)
    median, high = (number(float(load.ppf(p))) for p in (0.5, 0.98))
    return f"{law} load (median {median}, 98th percentile {high})"


def incomparable(findings: Findings) -> str:
    """Say, if it is so, that the grades' Pfs are for different stresses."""
    if findings.pf_comparable:
        return ""
    text = "The stresses differ, so the Pfs cannot be compared."
    return f"{text} {findings.assessment.to_compare}".rstrip()


def reading(findings: Findings) -> str:
    """Say which pieces the answer is for, and how they were grouped."""
    return " ".join(findings.dataset.notes)


def scope(findings: Findings) -> str:
    """Say which strength the results are for."""
    factor = findings.demand.strength_factor
    if factor == 1:
        return (
            "Pf is for short-term strength, at the tested size and moisture, so β is not a design "
            "code's β."
        )
    return (
        f"Pf and β are for short-term strength multiplied by {factor:g}, and count no other effect "
        "of load duration, moisture or size. Percentiles and counts of failures below a stress "
        "are for the strengths as tested."
    )


def _times(ratio: float) -> str:
    if 0.95 < ratio < 1.05:
        return "about the same"
    if ratio < 1e-6:
        return "over a million times lower"
    return f"{number(max(ratio, 1 / ratio), 2)} times {'higher' if ratio > 1 else 'lower'}"


def shape_verdict(group: GroupResult) -> str:
    """Say what the shape against the cut shows."""
    if not group.shape_by_cut:
        return ""
    at, uncut = judged(group.shape_by_cut), group.shape_by_cut[-1]
    text = (
        f"The Weibull shape is {number(uncut.shape, 2)} with no cut and {number(at.shape, 2)} for "
        f"the weakest {at.percent:g} %"
    )
    if at.lower <= at.shape <= at.upper:
        return f"{text}. A true Weibull could give that, so those pieces do not show a bend."
    if at.shape > at.upper:
        return f"{text}. That is more than a true Weibull gives: the full fit overstates failures."
    return f"{text}. That is less than a true Weibull gives: the full fit understates failures."


def full_against_recommended(findings: Findings) -> str:
    """Sum up how far the full fit is from the recommendation, where the grades are many."""
    groups = findings.assessment.groups
    ratios = sorted(ratio for group in groups if (ratio := group.full_fit_ratio) is not None)
    if len(groups) <= FEW_GRADES or all(ratio == 1 for ratio in ratios):
        return ""
    return (
        f"Against the recommended Pf, that of the full Weibull fit ranges from {_times(ratios[0])} "
        f"to {_times(ratios[-1])}. In the median {noun(findings)} it is "
        f"{_times(ratios[len(ratios) // 2])}."
    )


def pf_range(findings: Findings) -> str:
    """Sum up the recommended Pf of many grades."""
    groups = findings.assessment.groups
    pfs = {g.name: g.recommended.pf.mean for g in groups if g.recommended and g.recommended.pf}
    if not pfs:
        return ""
    low, high = (
        f"{pf_text(pfs[name])} ({grade_list([name], findings)})"
        for name in (min(pfs, key=pfs.__getitem__), max(pfs, key=pfs.__getitem__))
    )
    return f"Over {len(pfs):,} {noun(findings)}s, the recommended Pf runs from {low} to {high}."


def skipped(findings: Findings, models: Sequence[str]) -> str:
    """Say why some of these models have no fit. A grade with no fit at all has a warning."""
    entries = (
        (group.name, reason if reason.startswith(model) else f"{model}: {reason}")
        for group in findings.assessment.groups
        if group.fits
        for model, reason in group.skipped.items()
        if model in models
    )
    lines = said_once(entries, findings)
    return "\n".join(["Some fits were skipped.", *lines]) if lines else ""


def without_weight(findings: Findings) -> str:
    """Say why some fits have no weight."""
    groups = findings.assessment.groups
    models: dict[str, dict[str, None]] = {}
    for group in groups:
        for name, fit in group.fits.items():
            if fit.excluded:
                models.setdefault(fit.excluded, {})[name] = None
    parts = []
    for reason, names in models.items():
        fits = [g.fits[name] for g in groups for name in names if name in g.fits]
        some = "" if all(fit.excluded == reason for fit in fits) else f" in some {noun(findings)}s"
        parts.append(f"{', '.join(names)}{some}: {reason}.")
    opening = "These fits are shown for comparison, and have no weight in the recommendation."
    return "\n".join([opening, *parts]) if parts else ""


def said_once(entries: Iterable[tuple[str, str]], findings: Findings) -> list[str]:
    """Turn (grade, remark) pairs into sentences, naming together the grades that share a remark.

    Where many remarks differ only in their figures, the first stands for the rest.
    """
    kinds: dict[str, dict[str, list[str]]] = {}
    for grade, text in entries:
        kinds.setdefault(_FIGURES.sub("#", text), {}).setdefault(text, []).append(grade)
    sentences = []
    for variants in kinds.values():
        if len(variants) <= _MOST_VARIANTS or len(findings.dataset.groups) <= FEW_GRADES:
            sentences += [_about(names, text, findings) for text, names in variants.items()]
            continue
        text, (first, *_) = next(iter(variants.items()))
        alike = list(dict.fromkeys(n for names in variants.values() for n in names if n != first))
        also = f" The same holds, with other numbers, for {grade_list(alike, findings)}."
        sentences.append(_about([first], text, findings) + also * bool(alike))
    return sentences


def as_sentence(text: str) -> str:
    """Give a remark a full stop, and a capital unless it starts with a model's name."""
    is_prose = re.match(r"(the|a|there|only|single|not|no|too|failures) ", text)
    return f"{text[0].upper() if is_prose else text[0]}{text[1:].rstrip('.')}."


def _about(names: Sequence[str], text: str, findings: Findings) -> str:
    if (grades := len(findings.dataset.groups)) == 1:
        return as_sentence(text)
    who = f"every {noun(findings)}" if len(names) == grades else grade_list(names, findings)
    return f"{who[0].upper()}{who[1:]}: {text.rstrip('.')}."


def grade_list(names: Sequence[str], findings: Findings) -> str:
    """Name some grades within a sentence."""
    return f"{noun(findings)}{'s' * (len(names) > 1)} {listed(names)}"


def listed(names: Sequence[str]) -> str:
    """Join names, or of many the first few."""
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    separator = "; " if any("," in name for name in names) else ", "
    return separator.join(names[:_MOST_NAMED]) + more
