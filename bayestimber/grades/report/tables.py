"""The tables behind the answer: each fit, its parameters and its predictive checks."""

from collections.abc import Sequence

from bayestimber._conventions import RECOMMENDED
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import Answer, Check, GroupResult, LoadCheck
from bayestimber.grades.report.words import noun, pf_text
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.score import TailScore
from bayestimber.report.document import Table
from bayestimber.report.formatting import DASH, interval, number


def answers(group: GroupResult) -> dict[str, Answer]:
    """Return each model's answer by name, and last the recommended one."""
    return {**group.fits, **({RECOMMENDED: group.recommended} if group.recommended else {})}


def estimate(value: Estimate | None) -> str:
    """Format a mean with its interval."""
    return f"{number(value.mean)} ({interval(value.lower, value.upper)})" if value else DASH


def _expected(value: float) -> str:
    return f"{value:.{2 if value < 0.995 else 1 if value < 99.95 else 0}f}"


def _count(value: Estimate | None, seen: int | None) -> str:
    if value is None:
        return DASH
    mark = "" if seen is None or value.lower <= seen <= value.upper else "*"
    return f"{mark}{_expected(value.mean)} ({_counts_between(value)})"


def _counts_between(value: Estimate) -> str:
    return f"{value.lower:.0f}{DASH}{value.upper:.0f}"


def risk(answer: Answer | None) -> list[str]:
    """Format Pf, its interval and β."""
    if answer is None or answer.pf is None:
        return [DASH] * 3
    pf = answer.pf
    limits = interval(pf.lower, pf.upper, 2, formatter=pf_text)
    return [pf_text(pf.mean), limits, f"{answer.beta:.2f}"]


def lower_tails(findings: Findings) -> Table | None:
    """Return what the count of failures proves, beside what the recommended fit adds."""
    groups, rows = findings.assessment.groups, []
    for group in groups:
        bound, tail = group.bound, group.lower_tail
        if bound or tail:
            row = [group.name, pf_text(bound.upper if bound else None), DASH, DASH, DASH]
            if tail:
                bend, share = tail.bend, tail.stray_share
                row[2] = f"{bend.mean:z.1f} ({bend.lower:z.1f} to {bend.upper:z.1f})"
                mean, lower, upper = (100 * x for x in (share.mean, share.lower, share.upper))
                row[3] = f"{number(mean, 2)} ({number(lower, 1)} to {number(upper, 2)})"
                row[4] = DASH if tail.prior_factor is None else f"×{number(tail.prior_factor, 2)}"
            rows.append(row)
    header = [noun(findings).title(), "Pf at most", "Bend", "Stray pieces, %", "Prior sensitivity"]
    caption = "The upper limit of Pf comes from the count of failures alone, with 95 % confidence."
    if not any(group.lower_tail for group in groups):
        return Table(header[:2], [row[:2] for row in rows], caption) if rows else None
    caption += (
        " The other columns come from the recommended fit, with 90 % intervals. A bend above 0 "
        "means a lower tail that is thinner than a Weibull's. Stray pieces are rare ones with "
        "about half the strength of the 25th percentile. Prior sensitivity is the ratio of Pf "
        "under a pessimistic prior to Pf under an optimistic one."
    )
    return Table(header, rows, caption)


def _score(score: TailScore) -> str:
    if score.difference == 0:
        return f"best ({score.elpd:.1f})"
    return f"{score.difference:.1f} ± {score.difference_se:.1f}"


def comparison(group: GroupResult, caption: str) -> Table:
    """Return each model's answer, and last the recommended one."""
    rows = [[name, estimate(one.p05), *risk(one)] for name, one in answers(group).items()]
    header = ["Model", "p05 (90 %)", "Pf", "90 % interval", "β"]
    return Table(header, rows, caption, emphasized_rows=[len(group.fits)])


def scores(group: GroupResult) -> Table:
    """Return each model's predicted failures, tail score and weight."""
    seen = group.observed_failures
    rows = [
        [
            name,
            _count(fit.predicted_failures, seen),
            _score(fit.tail_score),
            DASH if fit.excluded else f"{fit.weight:.2f}",
        ]
        for name, fit in group.fits.items()
    ]
    caption = (
        "The tail score says how well a fit predicts the weak pieces. The best score is shown, and "
        "each other fit's difference from it, ± the standard error of that difference."
    )
    if seen is not None:
        caption += f" Failures seen below the stress: {seen}.{_star_key(rows)}"
    elif group.stress is not None:
        caption += " The failures below the stress cannot be counted, since it splits a class."
    return Table(["Model", "Predicted failures (90 %)", "Tail score", "Weight"], rows, caption)


def _star_key(rows: Sequence[Sequence[str]]) -> str:
    starred = any(cell.startswith("*") for row in rows for cell in row[1:])
    return " A * marks an interval that does not hold the count seen." * starred


def weibull_parameters(group: GroupResult) -> Table | None:
    """Return the Weibull posteriors beside the classical estimates."""
    rows = []
    for name, fit in group.fits.items():
        if fit.family == "weibull":
            row = [name, str(fit.n_broken), number(fit.cut)]
            for key in ("shape", "scale"):
                row.append(estimate(fit.parameters[key]))
                row += [number(by[key] if by else None, 4) for by in (fit.mle, fit.least_squares)]
            rows.append(row)
    header = ["Model", "Failed", "Cut", "Shape", "ML", "LS", "Scale", "ML", "LS"]
    caption = (
        "Each Weibull fit's posterior mean and 90 % interval, beside maximum likelihood (ML) and "
        "least squares on the probability plot (LS). Pieces above the cut are censored."
    )
    return Table(header, rows, caption) if rows else None


def other_parameters(group: GroupResult) -> dict[str, dict[str, Estimate]]:
    """Return the parameters of the models that `weibull_parameters` leaves out."""
    return {name: fit.parameters for name, fit in group.fits.items() if fit.family != "weibull"}


def checks_by_model(checks: Sequence[Check], what: str = "") -> Table | None:
    """Return the failures seen, and those that each model predicts, at each divisor."""
    if not checks:
        return None
    divisors = sorted({check.divisor for check in checks})
    models = sorted(dict.fromkeys(check.model for check in checks), key=RECOMMENDED.__eq__)
    # A model that was skipped in some grades is checked on fewer pieces, and seen counts differ.
    bases: dict[tuple[int, ...], list[list[str]]] = {}
    by_key = {(check.model, check.divisor): check for check in checks}
    for model in models:
        own = [by_key[model, divisor] for divisor in divisors]
        basis = (own[0].n, *(check.observed for check in own))
        bases.setdefault(basis, []).append([model, *(_count(c.predicted, c.observed) for c in own)])
    rows: list[list[str]] = []
    emphasized = []
    for (n, *seen), predicted in bases.items():
        emphasized.append(len(rows))
        rows += [[f"seen, of {n}", *map(str, seen)], *predicted]
    caption = (
        f"Failures below several stresses{what}: the count seen, and the mean and 90 % interval "
        f"that each fit predicts. Here p05 is the empirical 5th percentile.{_star_key(rows)}"
    )
    return Table(["Model", *(f"p05 / {d:g}" for d in divisors)], rows, caption, 1, emphasized)


def checks_by_grade(findings: Findings) -> Table | None:
    """Return the failures seen, and those that the recommendation predicts, in each grade."""
    rows, divisors = [], []
    for group in findings.assessment.groups:
        if own := [check for check in group.checks if check.model == RECOMMENDED]:
            divisors = [check.divisor for check in own]
            cells = (
                f"{'*' * (not c.passed)}{c.observed} vs {_counts_between(c.predicted)}" for c in own
            )
            rows.append([group.name, *cells])
    caption = (
        "Failures below several stresses: the count seen, against the 90 % interval that the "
        f"recommended fit predicts. Here p05 is the empirical 5th percentile.{_star_key(rows)}"
    )
    header = [noun(findings).title(), *(f"p05 / {d:g}" for d in divisors)]
    return Table(header, rows, caption) if rows else None


def load_checks(rows: Sequence[tuple[str, LoadCheck]], label: str, what: str = "") -> Table | None:
    """Return the failures expected under the random load, from the pieces and from the models."""
    cells = [
        [
            name,
            str(check.n),
            number(check.observed)
            if check.observed == check.observed_most
            else interval(check.observed, check.observed_most),
            estimate(check.predicted),
        ]
        for name, check in rows
    ]
    caption = (
        f"Failures expected under the random load{what}. The pieces give the sum of "
        "P(load > strength), which is a range if some are censored; a model gives n × Pf."
    )
    return Table([label, "n", "From the pieces", "Predicted"], cells, caption) if cells else None


def load_checks_by_grade(findings: Findings) -> Table | None:
    """Return `load_checks` of the recommendation, for each grade."""
    groups = findings.assessment.groups
    rows = [(g.name, c) for g in groups for c in g.load_checks if c.model == RECOMMENDED]
    return load_checks(rows, noun(findings).title(), ", by the recommended fit")


def load_checks_by_model(checks: Sequence[LoadCheck], what: str = "") -> Table | None:
    """Return `load_checks` of each model."""
    ordered = sorted(checks, key=lambda check: check.model == RECOMMENDED)
    return load_checks([(check.model, check) for check in ordered], "Model", what)


def characteristic(findings: Findings, group: GroupResult) -> Table:
    """Return a grade's characteristic values, below its posterior 5th percentile."""
    sample, rows = findings.dataset.groups[group.name], []
    if answer := group.recommended:
        limits = interval(answer.p05.lower, answer.p05.upper)
        limit = findings.p05_lower_limit(group.name)
        rows += [
            ["Posterior p05", f"recommended mean; 90 % interval {limits}", number(answer.p05.mean)],
            ["Posterior lower limit", "p05 exceeds it with probability 0.75", number(limit)],
        ]
    method = "from Turnbull's estimate" if sample.bracketed.any() else "from Kaplan–Meier"
    method = "interpolated at rank 0.05 (n + 1)" if sample.is_complete else method
    rows.append(["Empirical p05", method, number(group.p05_empirical)])
    for value in findings.characteristic_values(group.name):
        basis = value.formula if value.reason is None else f"none: {value.reason}"
        rows.append([value.name, basis, number(value.value)])
    caption = (
        "The 5th percentile, and the standards' lower limits of it at 75 % confidence. They are "
        "for comparison, and are no proof of compliance."
    )
    return Table(["Estimate", "Formula", "Value"], rows, caption, 2, [0] if answer else [])
