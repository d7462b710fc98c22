"""An analysis for the terminal or a notebook: what was read, the answer and its warnings."""

from bayestimber.grades.campaign import DEFAULT_MODELS
from bayestimber.grades.findings import Findings
from bayestimber.grades.report import answer, tables, warnings, words
from bayestimber.grades.report.monitoring import monitoring_sections
from bayestimber.grades.report.names import with_short_names
from bayestimber.grades.report.questions import question_sections
from bayestimber.report.document import SIMULATED, Block, Caveat, Document, present

# Of the default models, these are no part of censored against full.
_LEFT_TO_THE_DETAILS = ("pseudo-truncated", "lognormal")


def brief_document(findings: Findings, details: bool = False) -> Document:
    """Return the summary, or with ``details`` the report's text for every grade."""
    if details:
        from bayestimber.grades.report.full import full_document

        return full_document(findings, every_grade=True)
    groups, hidden = findings.assessment.groups, _hidden_models(findings)
    shown = [model for model in findings.settings.models if model not in hidden]
    comparison = answer.pf_by_model(findings, shown)
    if len(groups) == 1 and len(groups[0].fits) > 1:
        caption = f"The answer of each fit. {answer.censoring_key(shown)}".rstrip()
        comparison = tables.comparison(groups[0], caption)
    notes = [
        words.incomparable(findings),
        words.scope(findings),
        " ".join(note for note in findings.settings.notes if not note.startswith(hidden)),
    ]
    blocks: list[Block | str | None] = [
        # The usual title says so itself.
        Caveat(SIMULATED) if findings.title and findings.dataset.simulated else None,
        words.reading(findings),
        answer.strengths(findings),
        answer.size_adjusted(findings),
        answer.failure_probabilities(findings),
        *warnings.caveats(findings),
        comparison,
        words.full_against_recommended(findings),
        _skipped(findings, shown),
        "\n".join(filter(None, notes)),
        *monitoring_sections(findings),
        *question_sections(findings),
    ]
    document = Document(findings.title or words.title(findings), present(blocks))
    return with_short_names(document, findings.dataset.groups)


def _has_default_models(findings: Findings) -> bool:
    return set(DEFAULT_MODELS) <= set(findings.settings.models)


def _skipped(findings: Findings, shown: list[str]) -> str:
    """Say why a model that was asked for has no fit. A default one is only named."""
    groups = [group for group in findings.assessment.groups if group.fits]
    usual = [model for model in shown if model in DEFAULT_MODELS and _has_default_models(findings)]
    named = ", ".join(model for model in usual if any(model in g.skipped for g in groups))
    lines = [
        named and f"Not every fit could be made ({named}). The details and the report say why.",
        words.skipped(findings, [model for model in shown if model not in usual]),
    ]
    return "\n".join(filter(None, lines))


def _hidden_models(findings: Findings) -> tuple[str, ...]:
    """Return the models to leave out: never one that was asked for by name, or that has weight."""
    groups = findings.assessment.groups
    if len(groups) == 1 or not _has_default_models(findings):
        return ()
    weighted = {name for group in groups for name, fit in group.fits.items() if fit.weight > 0}
    return tuple(model for model in _LEFT_TO_THE_DETAILS if model not in weighted)
