"""The report's tables on how far to trust the fits: goodness of fit, sampling and priors."""

from collections.abc import Sequence

from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import GroupResult
from bayestimber.grades.report import words
from bayestimber.grades.report.tables import other_parameters
from bayestimber.inference.sensitivity import NOTABLE
from bayestimber.report.document import Block, Caveat, Paragraph, Table, present
from bayestimber.report.formatting import DASH, interval, number

_CENSORING = (
    "Failure depends on the weakest pieces, but a fit to all pieces is decided mostly by the "
    "strong ones. A censored fit such as weibull@20 therefore keeps the lowest 20 % of the "
    "strengths, and counts every other piece only as stronger than that cut."
)
_BENT = (
    "The bent Weibull lets the line on the Weibull plot bend, and allows for stray weak pieces: "
    "rare ones that are far weaker than the rest."
)
_POOLING = "Where several fits have weight, the recommendation pools their posterior draws."
_SCORE_AND_SENSITIVITY = (
    "Pf is a posterior mean, and β is −Φ⁻¹ of that mean. Intervals are 90 % and equal-tailed.",
    "The tail score compares all models on one outcome. A piece below a common cut scores its log "
    "density, and any other piece scores the log probability of exceeding the cut. Each piece is "
    "left out in turn, by Pareto-smoothed importance sampling.",
    "The prior sensitivity of each fit is ArviZ's power-scaling diagnostic for log p05 and log Pf. "
    "It measures how far the posterior moves when the prior is raised to a power near 1. From "
    f"{NOTABLE:g} upwards the prior has a noticeable effect, as it must where the data say little.",
)


def parameters(group: GroupResult) -> Table | None:
    """Return the parameters of the models other than the two-parameter Weibull."""
    rows = [
        [model if k == 0 else "", name, number(value.mean), interval(value.lower, value.upper)]
        for model, found in other_parameters(group).items()
        for k, (name, value) in enumerate(found.items())
    ]
    caption = (
        "The other models. In a model of a mill run, such as pseudo-truncated, the parameters "
        "describe the whole run and not the grade."
    )
    return (
        Table(["Model", "Parameter", "Mean", "90 % interval"], rows, caption, 2) if rows else None
    )


def goodness_of_fit(findings: Findings, group: GroupResult) -> list[Block]:
    """Return the tests of each distribution on the whole sample, or why there are none."""
    evidence = findings.evidence(group.name)
    if not (tests := evidence.goodness_of_fit):
        return [Paragraph(f"No goodness-of-fit test: {evidence.untestable}.")]

    def p_value(p: float) -> str:
        return f"{'≤ ' * (p * (tests[0].simulations + 1) < 1.5)}{p:.3f}"

    rows = [
        [
            test.family,
            *(number(test.cramer_von_mises), p_value(test.p_cramer_von_mises)),
            *(number(test.anderson_darling), p_value(test.p_anderson_darling)),
        ]
        for test in tests
    ]
    caption = (
        "Each distribution is tested against all pieces, at its maximum-likelihood parameters. "
        f"The p-values are from {tests[0].simulations} parametric bootstrap samples."
    )
    header = ["Distribution", "Cramér–von Mises W²", "p", "Anderson–Darling A²", "p"]
    return [Table(header, rows, caption), *(Caveat(f"Ties: {w}.") for w in tests[0].warnings)]


def diagnostics(findings: Findings, group: GroupResult) -> Table:
    """Return each fit's sampling checks and prior sensitivity."""

    def marked(value: float | None) -> str:
        return DASH if value is None else f"{'*' * (value >= NOTABLE)}{value:.3f}"

    rows = []
    for name, fit in group.fits.items():
        checks = fit.diagnostics
        sensitivity = findings.evidence(group.name).prior_sensitivity[name]
        rows.append(
            [
                name,
                checks.sampler,
                "passed" if checks.converged else "FAILED",
                f"{checks.ess:.0f}",
                DASH if checks.pareto_k is None else f"{checks.pareto_k:.2f}",
                DASH if checks.r_hat is None else f"{checks.r_hat:.3f}",
                DASH if checks.r_hat is None else str(checks.divergences),
                str(fit.tail_score.unreliable),
                *map(marked, (sensitivity.p05, sensitivity.pf)),
            ]
        )
    header = ["Model", "Sampler", "Checks", "ESS", "Pareto k", "R-hat", "Divergent", "Influential"]
    caption = (
        "ESS is the effective number of draws. Influential counts the pieces whose leave-one-out "
        "score is unreliable. The last two columns give the prior sensitivity of p05 and of Pf, "
        f"and a * marks one of {NOTABLE:g} or more."
    )
    header += ["Prior on p05", "Prior on Pf"]
    # Each sampler has diagnostics of its own.
    used = [k for k in range(len(header)) if any(row[k] != DASH for row in rows)]
    return Table([header[k] for k in used], [[row[k] for k in used] for row in rows], caption, 3)


def method(findings: Findings) -> list[Block]:
    """Explain the models that were fitted and how they are compared, and list their priors."""
    groups = findings.assessment.groups
    paragraphs = [
        _CENSORING * any("@" in model for model in findings.settings.models),
        _BENT * any(group.lower_tail for group in groups),
        _POOLING * any(0 < fit.weight < 1 for group in groups for fit in group.fits.values()),
        words.without_weight(findings),
        *_SCORE_AND_SENSITIVITY,
    ]
    return present([*paragraphs, _priors(groups)])


def _priors(groups: Sequence[GroupResult]) -> Table | None:
    """Return each prior once, with the models that use it."""
    users: dict[tuple[str, str], dict[str, None]] = {}
    for group in groups:
        for model, fit in group.fits.items():
            for entry in fit.priors.items():
                users.setdefault(entry, {})[model] = None
    rows = [[*entry, ", ".join(models)] for entry, models in users.items()]
    return Table(["Quantity", "Prior", "Models"], rows, "", 3) if rows else None
