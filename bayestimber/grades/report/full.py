"""The report of an analysis: the answer and its caveats, the evidence, and what reproduces it."""

from collections.abc import Sequence
from functools import partial

from bayestimber._fronts import option
from bayestimber.data.truncation import curve_start
from bayestimber.grades.figures import failures, lower_tails, parts, shapes, strengths
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import FULL_FIT, GroupResult
from bayestimber.grades.report import answer, evidence, tables, warnings, words
from bayestimber.grades.report.monitoring import monitoring_sections
from bayestimber.grades.report.names import with_short_names
from bayestimber.grades.report.questions import question_sections
from bayestimber.report.document import (
    SIMULATED,
    Block,
    Caveat,
    Document,
    Figure,
    Section,
    Table,
    present,
)

# Sizes and margins (left, right, bottom, top) are in inches.
_BESIDE = (5.0, 4.6)
_HALF = (5.2, 3.8)
_MARGINS = (0.72, 0.12, 0.52, 0.3)
_PER_CHARACTER = 0.082
_AMONG_MANY = (FULL_FIT, "weibull@20")
_DOTS = "Each mark is a mean Pf, and its line is the 90 % interval."
_HOLLOW = " Hollow marks have no weight in the recommendation."


def full_document(findings: Findings, every_grade: bool = False) -> Document:
    """Return the whole report. Of very many grades only some have a section, unless asked for."""
    groups = findings.assessment.groups
    shown = [group for group in groups if group.fits] if every_grade else findings.groups_in_full
    blocks = [
        *_answer(findings),
        *monitoring_sections(findings),
        *question_sections(findings),
        _comparison(findings),
        Section("Checks of the recommendation", _checks(findings), folded=True),
        *_grades(findings, shown),
        Section("Models and priors", evidence.method(findings), folded=True),
        Section("Data and reproduction", _reproduction(findings), folded=True),
    ]
    document = Document(findings.title or words.title(findings), present(blocks))
    return with_short_names(document, findings.dataset.groups)


def _answer(findings: Findings) -> list[Section]:
    numbers = [
        answer.strengths(findings),
        answer.size_adjusted(findings),
        answer.failure_probabilities(findings),
    ]
    # Long tables would push the warnings off the first screen.
    few = len(findings.assessment.groups) <= words.FEW_GRADES
    question = answer.question(findings, "5th percentile")
    summary = [f"{question} {words.pf_range(findings)}"]
    blocks = [
        words.reading(findings),
        *(numbers if few else summary),
        Caveat(SIMULATED) if findings.dataset.simulated else None,
        *warnings.caveats(findings),
        f"{words.incomparable(findings)} {words.scope(findings)}".strip(),
    ]
    return [
        Section("Answer", present(blocks), beside=_lead_figure(findings)),
        Section(f"The answer for each {words.noun(findings)}", [] if few else present(numbers)),
    ]


def _has_few_answers(findings: Findings) -> bool:
    return sum(bool(group.recommended) for group in findings.assessment.groups) <= words.FEW_GRADES


def _lead_figure(findings: Findings) -> Figure | None:
    """Return the one figure that shows why the answer is what it is."""
    if not _has_few_answers(findings):
        return _pf_figure(findings)
    if not any(group.recommended for group in findings.assessment.groups):
        return None
    caption = (
        "The lower tail of strength, which decides Pf. The band is the 90 % interval of the "
        "recommended fit."
    )
    if any(s.n_broken and not s.truncation.any() for s in findings.dataset.groups.values()):
        caption += " The circles are the weakest pieces. Left of them, a curve is an extrapolation."
    if findings.demand.load is not None:
        caption += " The curves are for a fixed stress, and not for the random load."
    return Figure(partial(lower_tails.plot_lower_tails, findings), caption, _BESIDE, _MARGINS)


def _pf_figure(findings: Findings) -> Figure | None:
    """Return Pf by fit: of every fit if the grades are few, and otherwise of the full one."""
    groups, models = findings.assessment.groups, findings.settings.models
    if not (names := [group.name for group in groups if failures.pfs_of(group)]):
        return None
    caption = _DOTS + _HOLLOW * any(fit.weight == 0 for g in groups for fit in g.fits.values())
    rows = min(len(names), failures.MOST_GRADES_PLOTTED)
    if rows < len(names):
        caption += f" Only the {rows} {words.noun(findings)}s with the highest Pf are shown."
    for_names = 0.25 + _PER_CHARACTER * max(len(parts.short(name)) for name in names)
    for_models = 0.25 + _PER_CHARACTER * max(map(len, [*models, "weibull (full)"]))
    if len(groups) == 1:
        size, sides = (6.4, 1.2 + 0.26 * len(models)), (for_models, 0.2)
    elif rows > words.FEW_GRADES and any(group.recommended for group in groups):
        size = (max(_BESIDE[0], for_names + 3.1), max(3.0, 0.9 + 0.2 * rows))
        sides = (for_names, 0.2)
    else:
        height = max(3.0, 0.9 + 0.13 * min(rows * (len(models) + 1), 60))
        size, sides = (10.0, height), (for_names, for_models + 0.4)
    draw = partial(failures.plot_pf_by_model, findings, None)
    return Figure(draw, caption, size, (*sides, 0.52, 0.5 if rows > words.FEW_GRADES else 0.3))


def _comparison(findings: Findings) -> Section:
    groups, models = findings.assessment.groups, findings.settings.models
    table = answer.pf_by_model(findings, models)
    if len(groups) == 1 and len(groups[0].fits) > 1:
        caption = f"The answer of each fit. {answer.censoring_key(models)}".rstrip()
        table = tables.comparison(groups[0], caption)
    notes = [words.full_against_recommended(findings), words.skipped(findings, models)]
    figure = _pf_figure(findings) if table and _has_few_answers(findings) else None
    title = "Censored against full fits" if any("@" in m for m in models) else "The fits compared"
    blocks = present([table, figure, *notes, *findings.settings.notes])
    return Section(title if table else "Notes on the fits", blocks)


def _checks(findings: Findings) -> list[Block]:
    assessment, several = findings.assessment, len(findings.assessment.groups) > 1
    total = f", summed over the {words.noun(findings)}s" if several else ""
    return present(
        [
            tables.lower_tails(findings),
            tables.checks_by_grade(findings) if several else None,
            tables.checks_by_model(assessment.checks, total),
            tables.load_checks_by_grade(findings) if several else None,
            tables.load_checks_by_model(assessment.load_checks, total),
        ]
    )


def _grades(findings: Findings, shown: Sequence[GroupResult]) -> list[Block]:
    groups, noun = findings.assessment.groups, words.noun(findings)
    blocks: list[Block | str] = [_grade(findings, group) for group in shown]
    if len(shown) < (fitted := sum(bool(group.fits) for group in groups)):
        blocks.insert(
            0,
            f"Of the {fitted:,} fitted {noun}s, the {len(shown)} with the highest recommended Pf "
            "have a section here. All are in the tables above, and in summary.csv and "
            f"summary.json. For the figures of another {noun}, select it with {option('where')}, "
            "or plot it from the saved result.",
        )
    return present(
        blocks if len(groups) == 1 else [Section(f"Each {noun} in detail", present(blocks))]
    )


def _figures(findings: Findings, group: GroupResult) -> list[Figure]:
    """Return a grade's figures. Among many grades, each has only its probability plot."""
    sample, censored = findings.dataset.groups[group.name], any(f.cut for f in group.fits.values())
    paper = (
        "The Weibull probability plot, on which a Weibull distribution is a straight line. The "
        "curves are posterior medians, and the bands are 90 % intervals."
    ) + " A censored fit ends at its cut, which is marked by a vertical line." * censored
    density = (
        "The strengths and the fitted densities." + " A censored fit ends at its cut." * censored
    )
    if sample.bracketed.any():
        density += " The bars are Turnbull's estimate, which allows for strengths in intervals."
    elif sample.n_censored:
        density += " The bars are the Kaplan–Meier estimate, which allows for the survivors."
    if curve_start(sample):
        passed = " The data and the fits describe the pieces that passed the proof load."
        density, paper = density + passed, paper + passed
    if len(findings.assessment.groups) > words.FEW_GRADES:
        models = [
            m for m, fit in group.fits.items() if fit.weight or m in _AMONG_MANY
        ] or group.fits
        draw = partial(strengths.draw_probability, findings, group, models)
        return [Figure(draw, paper, _HALF, _MARGINS)]
    plots = [(strengths.plot_probability, paper), (strengths.plot_densities, density)]
    if group.shape_by_cut:
        shape = "The fitted Weibull shape, as more and more of the strong pieces are kept."
        plots.append((shapes.plot_shape_by_cut, shape))
    return [
        Figure(partial(plot, findings, group.name), text, _HALF, _MARGINS) for plot, text in plots
    ]


def _grade(findings: Findings, group: GroupResult) -> Section:
    blocks: list[Block | str | None] = [*_figures(findings, group), words.shape_verdict(group)]
    checks = [tables.scores(group)]
    # A single grade has these earlier in the report.
    if len(findings.assessment.groups) > 1:
        caveats = [Caveat(words.as_sentence(text)) for text in warnings.of_group(group)]
        blocks = [*caveats, tables.comparison(group, "The answer of each fit."), *blocks]
        checks += filter(
            None,
            [tables.checks_by_model(group.checks), tables.load_checks_by_model(group.load_checks)],
        )
    parameters = [tables.weibull_parameters(group), evidence.parameters(group)]
    blocks += [
        Section("Predictive checks", checks),
        Section("Parameters", present(parameters)),
        Section("Characteristic values", [tables.characteristic(findings, group)]),
    ]
    if any(group is one for one in findings.groups_in_full):
        blocks += [
            Section("Goodness of fit", evidence.goodness_of_fit(findings, group)),
            Section("Sampling and prior sensitivity", [evidence.diagnostics(findings, group)]),
        ]
    return Section(words.grade_title(findings, group.name), present(blocks), folded=True)


def _reproduction(findings: Findings) -> list[Block]:
    dataset, settings, demand = findings.dataset, findings.settings, findings.demand
    command = (
        findings.provenance.command or "bayestimber.analyze in Python, with the settings below"
    )
    if findings.provenance.load_changed:
        command += "\nthen Result.with_load, for the stress and load below"
    p05 = "empirical p05" if demand.baseline is None else "the baseline's empirical p05"
    stress = f"{demand.stress:g}" if demand.stress else f"{p05} / {demand.divisor:g}"
    windows, limits = {}, {}
    for name, comparison in findings.comparisons.items():
        for fit in comparison.fits.values():
            if fit.grading.window:
                windows[name] = "{:g}:{:g}".format(*fit.grading.window)
            if fit.grading.moe_limits:
                limits[name] = ":".join(f"{x:g}" if x else "" for x in fit.grading.moe_limits)
    rows = {
        "Command": command,
        "Input": dataset.source,
        "SHA-256 of the input": dataset.sha256,
        "Columns": "; ".join(f"{role}: {', '.join(c)}" for role, c in dataset.columns.items()),
        "Models": ", ".join(settings.models),
        "Mill run": "yes" * settings.mill_run,
        "Windows": "; ".join(map("=".join, windows.items())),
        "MOE limits": "; ".join(map("=".join, limits.items())),
        "Stress": stress,
        "Baseline": demand.baseline or "",
        "Claim": f"{demand.claim:g}" if demand.claim else "",
        "Load": "" if demand.load is None else words.load_name(demand.load),
        "Strength factor": f"{demand.strength_factor:g}",
        "Seed": str(settings.seed),
        "Sampling": f"{settings.draws} draws, sampler {settings.sampler}",
        "Versions": ", ".join(map(" ".join, findings.provenance.versions.items())),
    }
    table = Table(["Item", "Value"], [[key, value] for key, value in rows.items() if value], "", 2)
    return [table]
