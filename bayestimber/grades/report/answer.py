"""The tables that answer an analysis: the strengths, Pf, and censored against full fits."""

from collections.abc import Sequence

from bayestimber._conventions import DEFAULT_DIVISOR, RECOMMENDED
from bayestimber.data.rounding import as_recorded
from bayestimber.estimators.characteristic import CharacteristicValue
from bayestimber.grades.description import describe
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import FULL_FIT, GroupResult
from bayestimber.grades.report import tables, words
from bayestimber.grades.sizes import has_sizes
from bayestimber.report.document import Table
from bayestimber.report.formatting import DASH, number

# It assumes no distribution, and holds for a test that stopped before every piece had failed.
_CHARACTERISTIC = "ASTM D2915 nonparametric"
_SIZE_ADJUSTED = ", EN 384 size"
_MOST_NAMES_ON_A_LINE = 70


def strengths(findings: Findings) -> Table:
    """Return each grade's plain statistics, its 5th percentile and its characteristic value."""
    groups, samples = findings.assessment.groups, findings.dataset.groups
    rows, missing = [], []
    for group in groups:
        plain, value = describe(samples[group.name]), _characteristic(findings, group)
        answer = group.recommended
        at_most = "≤ " * (plain.weakest is not None and not plain.weakest_is_exact)
        rows.append(
            {
                words.noun(findings).title(): group.name,
                "n": str(group.n),
                "Failed": str(group.n - group.n_censored),
                "Mean": number(plain.mean),
                "CoV": DASH if plain.cv is None else f"{number(100 * plain.cv, 2)} %",
                "Weakest": at_most + number(plain.weakest),
                "Empirical p05": number(group.p05_empirical),
                "Fitted p05 (90 %)": tables.estimate(answer.p05 if answer else None),
                "Characteristic": number(value.value),
            }
        )
        if value.reason:
            missing.append((group.name, f"there is no characteristic value ({value.reason})"))
    unit = f"Strengths are in {findings.dataset.unit}. " if findings.dataset.unit else ""
    caption = [
        f"{unit}CoV is sd / mean, and p05 is the 5th percentile. The characteristic value is a "
        "lower limit of p05 with 75 % confidence, from the ranks (ASTM D2915)."
    ]
    if any(sample.truncation.any() for sample in samples.values()):
        caption.append(
            "A proof load has removed weak pieces, so those that passed it give no mean or CoV."
        )
    if any(not as_recorded(sample).broke.all() for sample in samples.values()):
        caption.append("Censored strengths give no mean or CoV.")
    caption += words.said_once(missing, findings)
    header = [key for key in rows[0] if key != "Failed" or any(g.n_censored for g in groups)]
    return Table(header, [[row[key] for key in header] for row in rows], " ".join(caption))


def _characteristic(findings: Findings, group: GroupResult) -> CharacteristicValue:
    return next(v for v in findings.characteristic_values(group.name) if v.name == _CHARACTERISTIC)


def size_adjusted(findings: Findings) -> Table | None:
    """Return the characteristic values at EN 384's reference size, if the sizes are known."""
    rows, header, missing = [], [], []
    for name in findings.dataset.groups:
        if not (findings.geometry or has_sizes(findings.dataset, name)):
            continue
        values = [v for v in findings.characteristic_values(name) if _SIZE_ADJUSTED in v.name]
        if values:
            header = [value.name.removesuffix(_SIZE_ADJUSTED) for value in values]
            rows.append([name, *(number(value.value) for value in values)])
        reasons = dict.fromkeys(value.reason for value in values if value.reason)
        missing += [(name, f"a value is missing ({reason})") for reason in reasons]
    caption = "Characteristic values with the EN 384 size adjustment. They prove no compliance."
    caption = " ".join([caption, *words.said_once(missing, findings)])
    return Table([words.noun(findings).title(), *header], rows, caption) if rows else None


def failure_probabilities(findings: Findings) -> Table:
    """Return each grade's stress and recommended Pf, with the failures seen and predicted."""
    demand, rows = findings.demand, []
    for group in findings.assessment.groups:
        answer, stress = group.recommended, number(group.stress)
        if group.stress and demand.divisor and demand.baseline in (None, group.name):
            stress = f"{number(group.p05_empirical)} / {demand.divisor:g} = {stress}"
        predicted = answer and answer.predicted_failures
        counts = f"{predicted.lower:.0f} to {predicted.upper:.0f}" if predicted else DASH
        seen = number(group.observed_failures)
        rows.append([group.name, stress, *tables.risk(answer), seen, counts])
    header = ["Stress", "Pf", "90 % interval", "β", "Failures seen", "Predicted"]
    caption = f"{question(findings)} {_source(findings)}".rstrip()
    return Table([words.noun(findings).title(), *header], rows, caption)


def question(findings: Findings, p05: str = "p05") -> str:
    """Say what Pf is the probability of, and where the stress comes from."""
    demand = findings.demand
    where = "at the stress" if demand.load is None else f"under a {words.load_name(demand.load)}"
    text = f"Pf is the probability that a piece fails {where}, and β = −Φ⁻¹(Pf)."
    if demand.divisor is not None:
        whose = "the" if demand.baseline is None else "the baseline's"
        text += f" The stress is {whose} empirical {p05} divided by {demand.divisor:g}"
        is_usual = demand.divisor == DEFAULT_DIVISOR
        text += ", the US factor for load duration and safety." if is_usual else "."
    if demand.load is not None:
        text += " The failures are counted below the stress, and not under the load."
    return text


def _source(findings: Findings) -> str:
    """Say which fits the recommendation comes from: the usual ones, and then any exceptions."""
    users: dict[str, list[str]] = {}
    for group in findings.assessment.groups:
        if weighted := [name for name, fit in group.fits.items() if fit.weight > 0]:
            pooled = "an average of " * (len(weighted) > 1) + ", ".join(weighted)
            users.setdefault(pooled, []).append(group.name)
    if not users:
        return ""
    usual, *others = sorted(users, key=lambda fits: -len(users[fits]))
    text = f"The recommended fit is {usual}."
    for fits in others:
        text += f" In {words.grade_list(users[fits], findings)} it is {fits}."
    return f"{text} Pf is its posterior mean, and the prediction is a 90 % interval."


def pf_by_model(findings: Findings, models: Sequence[str]) -> Table | None:
    """Return the mean Pf of some models beside the recommended one, unless they are the same."""
    groups = findings.assessment.groups
    fitted = [m for m in models if any(m in g.fits and g.fits[m].pf for g in groups)]
    shown = [m for m in fitted if any(g.fits[m].weight < 1 for g in groups if m in g.fits)]
    if not shown:
        return None
    rows = []
    for group in groups:
        answers = tables.answers(group)
        pfs = (answers[m].pf if m in answers else None for m in (*shown, RECOMMENDED))
        rows.append([group.name, *(words.pf_text(pf.mean if pf else None) for pf in pfs)])
    header = [*shown, RECOMMENDED]
    if (
        FULL_FIT in shown
        and len("".join(header)) + max(len(group.name) for group in groups) > _MOST_NAMES_ON_A_LINE
    ):
        header = [m.removeprefix(FULL_FIT) if m.startswith(f"{FULL_FIT}@") else m for m in header]
    caption = f"Pf from each fit. {censoring_key(shown)}".rstrip()
    return Table([words.noun(findings).title(), *header], rows, caption)


def censoring_key(models: Sequence[str]) -> str:
    """Explain the names of full and censored fits, by those that are among the models."""
    sentences = [f"The full fit, {FULL_FIT}, uses every strength."] * (FULL_FIT in models)
    if censored := [model for model in models if "@" in model]:
        model = "weibull@20" if "weibull@20" in censored else censored[0]
        sentences.append(
            f"A censored fit such as {model} uses the weakest {model.partition('@')[2]} %, and "
            "counts the other pieces only as stronger."
        )
    return " ".join(sentences)
