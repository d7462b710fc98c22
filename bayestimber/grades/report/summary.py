"""An analysis as JSON and as one flat table."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from bayestimber._conventions import RECOMMENDED
from bayestimber.grades.description import describe
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import Answer, Check, GroupResult, ModelResult
from bayestimber.grades.report.words import load_name
from bayestimber.inference.estimate import Estimate
from bayestimber.laws.loads import RandomLoad

_ESTIMATES = ("p05", "pf", "predicted_failures")
_ENDS = ("", "_median", "_lower", "_upper")
_COLUMNS = [
    *("grade", "model", "n", "n_censored", "p05_empirical", "stress"),
    *(name + end for name in ("p05", "pf") for end in _ENDS),
    *("beta", "observed_failures", *("predicted_failures" + end for end in _ENDS)),
    *("elpd", "elpd_se", "weight", "ess", "n_broken", "cut"),
    *(name + end for name in ("shape", "scale") for end in _ENDS),
    *("mle_shape", "mle_scale", "least_squares_shape", "least_squares_scale"),
]


def summary_dict(findings: Findings) -> dict[str, Any]:
    """Return the content of ``--json``."""
    dataset, demand, settings = findings.dataset, findings.demand, findings.settings
    load = None if demand.load is None else {"description": load_name(demand.load)}
    if isinstance(demand.load, RandomLoad):
        load = asdict(demand.load) | {"description": load_name(demand.load)}
    in_full = {group.name for group in findings.groups_in_full}
    summary: dict[str, Any] = {
        "unit": dataset.unit,
        "load": load,
        "divisor": demand.divisor,
        "strength_factor": demand.strength_factor,
        "baseline": demand.baseline,
        "pf_comparable": findings.pf_comparable,
        "simulated": dataset.simulated,
        "settings": {key: value for key, value in asdict(settings).items() if key != "notes"},
        "notes": [*dataset.notes, *settings.notes],
        "warnings": dataset.warnings,
        "groups": [_group(findings, g, g.name in in_full) for g in findings.assessment.groups],
        "checks": [_check(check) for check in findings.assessment.checks],
        "load_checks": findings.assessment.load_checks,
    }
    for one in findings.questions:
        entry = vars(one) | {"model": one.model or RECOMMENDED}
        summary.setdefault("questions", {}).setdefault(entry.pop("kind"), []).append(entry)
    return summary


def _group(findings: Findings, group: GroupResult, in_full: bool) -> dict[str, Any]:
    return vars(group) | {
        "fits": {name: vars(f) | {"ess": f.diagnostics.ess} for name, f in group.fits.items()},
        "checks": [_check(check) for check in group.checks],
        "sample": describe(findings.dataset.groups[group.name]),
        "characteristic_values": findings.characteristic_values(group.name),
        "p05_lower_limit": findings.p05_lower_limit(group.name),
        "period": findings.dataset.periods.get(group.name),
        "full_fit_ratio": group.full_fit_ratio,
        "evidence": findings.evidence(group.name) if in_full else None,
    }


def _check(check: Check) -> dict[str, Any]:
    return asdict(check) | {"passed": bool(check.passed)}


def summary_table(findings: Findings) -> pd.DataFrame:
    """Return one row for each grade and model, and one for each grade's recommendation."""
    rows = []
    for group in findings.assessment.groups:
        shared = {
            "grade": group.name,
            "n": group.n,
            "n_censored": group.n_censored,
            "p05_empirical": group.p05_empirical,
            "stress": group.stress,
            "observed_failures": group.observed_failures,
        }
        for model in findings.settings.models:
            if fit := group.fits.get(model):
                own = _answer(fit) | _fit(fit)
            else:
                own = {"warnings": f"skipped: {group.skipped.get(model)}"}
            rows.append(shared | {"model": model} | own)
        doubts = "; ".join(filter(None, [group.reason, *group.warnings]))
        own = _answer(group.recommended) if group.recommended else {}
        rows.append(shared | {"model": RECOMMENDED, "warnings": doubts} | own | _monitoring(group))
    table = pd.DataFrame(rows)
    others = [name for name in table.columns if name not in [*_COLUMNS, "warnings"]]
    table = table.reindex(columns=[*_COLUMNS, *others, "warnings"])
    numbers = dict.fromkeys([*_COLUMNS[4:], *others], float)
    # The copy joins the columns again, or pandas warns of a fragmented table.
    table = table.astype(numbers).copy()
    return table.assign(unit=findings.dataset.unit or "", simulated=findings.dataset.simulated)


def _spread(name: str, estimate: Estimate | None) -> dict[str, float]:
    if estimate is None:
        return {}
    values = (estimate.mean, estimate.median, estimate.lower, estimate.upper)
    return {name + end: value for end, value in zip(_ENDS, values, strict=True)}


def _answer(answer: Answer) -> dict[str, Any]:
    row: dict[str, Any] = {"beta": answer.beta}
    for name in _ESTIMATES:
        row |= _spread(name, getattr(answer, name))
    return row


def _monitoring(group: GroupResult) -> dict[str, Any]:
    row: dict[str, Any] = {}
    if change := group.change:
        for name in ("p05_difference", "p05_ratio", "pf_difference"):
            row |= _spread(name, getattr(change, name))
        if change.pf_ratio:
            row |= {f"pf_ratio_{end}": value for end, value in vars(change.pf_ratio).items()}
        row["probability_weaker"] = change.probability_weaker
    if claim := group.claim:
        row["claim_probability_met"] = claim.probability_met
        row["claim_p_value"] = claim.binomial.p_value if claim.binomial else None
        row |= _spread("claim_detectable_loss", claim.detectable_loss)
    return row


def _fit(fit: ModelResult) -> dict[str, Any]:
    row: dict[str, Any] = {
        "elpd": fit.tail_score.elpd,
        "elpd_se": fit.tail_score.se,
        "weight": fit.weight,
        "ess": fit.diagnostics.ess,
        "n_broken": fit.n_broken,
        "cut": fit.cut,
        "warnings": "; ".join(fit.warnings),
    }
    for name, estimate in fit.parameters.items():
        row |= _spread(name, estimate)
    for method in ("mle", "least_squares"):
        row |= {f"{method}_{name}": value for name, value in (getattr(fit, method) or {}).items()}
    return row
