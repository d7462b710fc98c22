"""A regression's numbers as a page, and as the terminal shows them."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from bayestimber.regression import priors
from bayestimber.regression.checks import TAIL
from bayestimber.regression.families import FAMILIES
from bayestimber.regression.figures import draw_effect, draw_groups
from bayestimber.regression.grading import GradingLimit
from bayestimber.regression.posterior import Fitted
from bayestimber.report.document import SIMULATED, Block, Caveat, Figure, Paragraph, Section, Table
from bayestimber.report.formatting import interval, number, probability, sentence

type Numbers = Mapping[str, Any]

_PERCENTILES = {"median": "median", "p05": "5th percentile"}


def brief(fitted: Fitted, found: Numbers, most_pieces: int = 20) -> list[Block]:
    """Return the warnings, the coefficients and the answers to what was asked."""
    unit = f", in {found['unit']}" if found["unit"] else ""
    meanings = FAMILIES[fitted.family].meanings.items()
    blocks: list[Block] = [
        *[Caveat(SIMULATED)] * found["simulated"],
        Paragraph(
            f"The model is {fitted.name}. It is fitted to {found['n']:,} pieces of "
            f"{found['source']}{unit}, of which {found['n_censored']:,} survived the test."
        ),
        *(Caveat(sentence(text)) for text in found["warnings"]),
        _estimates(found["coefficients"], "Coefficients, in the units of the table"),
        Paragraph(
            " ".join(f"The {part} is {meaning}." for part, meaning in meanings)
            + " Terms without a prefix belong to the location. A covariate acts through all its "
            "coefficients together, so no single one gives its effect."
        ),
    ]
    if len(found["effects"]):
        caption = (
            "Percent change in the median and the 5th percentile (p05) of strength, when one "
            "covariate changes and the others stay at typical values"
        )
        blocks.append(_estimates(found["effects"], caption))
    for table in found["size_effects"].values():
        caption = (
            "Size effect: the exponent g in strength ∝ size^−g for a typical piece, as fitted and "
            "as the weakest-link theory predicts"
        )
        blocks.append(_estimates(table, caption))
    if found["comparison"] is not None:
        blocks += _comparison(found["comparison"])
    if found["grading"] is not None:
        blocks += _grading(found["grading"])
    if found["predictions"] is not None:
        blocks.append(_predictions(found["predictions"], found["stress"], most_pieces))
    return blocks


def full(fitted: Fitted, found: Numbers) -> list[Block]:
    """Return the whole report."""
    simulated = " The data are simulated." * found["simulated"]
    figures: list[Block] = [
        Figure(
            partial(draw_effect, fitted, name),
            f"Strength against {name}, with any other covariates at typical values. Each point is "
            "a tested piece. Its strength is adjusted to those typical values, in such a way that "
            f"the piece keeps its percentile.{simulated}",
        )
        for name in fitted.design.formula.covariates
    ]
    for term, table in found["group_effects"].items():
        caption = f"The effect of each {term}, with its 90 % interval.{simulated}"
        figures.append(Figure(partial(draw_groups, term, table), caption, (6.4, 3.2)))
        figures.append(Section(f"Each {term}", [_estimates(table, "")], folded=True))
    rows = [
        [name, within, f"{pieces:,}", *(f"{100 * share:.1f}" for share in shares)]
        for name, within, pieces, *shares in found["calibration"].itertuples(index=False)
    ]
    header = ["covariate", "range", "pieces", "% below their 5th", "% below their 1st"]
    caption = (
        "The share of pieces that are weaker than the 5th and the 1st percentile that the other "
        "pieces predict for them. A good model gives about 5 % and 1 % in every row"
    )
    return [
        *brief(fitted, found, 200),
        *[Section("Effects", figures)] * bool(figures),
        Section("Calibration", [Table(header, rows, caption, 2)]),
        Section("Method", [*map(Paragraph, _method(fitted))]),
        Section("How the data were read", [*map(Paragraph, found["notes"])], folded=True),
    ]


def _estimates(table: pd.DataFrame, caption: str) -> Table:
    keys = list(table.columns[:-4])
    rows = [
        [*names, number(median), interval(lower, upper)]
        for *names, _, median, lower, upper in table.itertuples(index=False)
    ]
    return Table([*keys, "median", "90 % interval"], rows, caption, len(keys))


def _comparison(table: pd.DataFrame) -> list[Block]:
    rows = [
        [
            row.model,
            f"{row.difference:.1f} ± {row.se:.1f}",
            f"{row.tail_difference:.1f} ± {row.tail_se:.1f}",
            str(row.unreliable),
        ]
        for row in table.itertuples()
    ]
    caption = "Each model's leave-one-out log score minus that of the best, ± its standard error"
    return [
        Table(["model", "overall", "lower tail", "unreliable"], rows, caption),
        Paragraph(
            f"The lower tail is the lowest {100 * TAIL:g} % of each piece's predicted "
            "distribution. The last column counts the pieces that influence the fit too much for "
            "their score to be trusted."
        ),
    ]


def _grading(found: GradingLimit) -> list[Block]:
    wanted, share = found.requirement, found.grade_yield
    text = (
        f"Grading: at most {100 * wanted.pf:g} % of the accepted pieces may be weaker than "
        f"{wanted.stress:g}, with probability {wanted.probability:g}."
    )
    if found.pf is not None:
        text += (
            f" Accept a piece if its predicted {_PERCENTILES[wanted.by]} is at least "
            f"{number(found.limit, 5)}. The yield is then {100 * share.median:.1f} % (90 % "
            f"interval {interval(100 * share.lower, 100 * share.upper)}), and "
            f"{number(100 * found.pf.mean)} % of the accepted pieces are expected to be weaker "
            f"than {wanted.stress:g}."
        )
    return [Paragraph(text), *(Caveat(sentence(warning)) for warning in found.warnings)]


def _predictions(table: pd.DataFrame, stress: float | None, most: int) -> Table:
    rows = [
        [row.row, row.warning, number(row.median), number(row.p05)]
        + ([] if stress is None else [probability(row.pf)])
        for row in table.head(most).itertuples()
    ]
    header = ["row", "warning", "median", "p05", *([] if stress is None else [f"Pf at {stress:g}"])]
    caption = "Predicted strength of each new piece"
    if len(table) > most:
        caption += f": the first {most} of {len(table):,}. The JSON and predictions.csv have all"
    return Table(header, rows, caption, 2)


def _method(fitted: Fitted) -> list[str]:
    checks = fitted.diagnostics
    sampler = (
        f"importance sampling (Pareto k {checks.pareto_k:.2f}"
        if checks.sampler == "importance"
        else f"four chains of Hamiltonian Monte Carlo (R-hat {checks.r_hat:.3f}"
    )
    defaults = [
        f"The average {part} is Normal({centre:g}, {level:g})"
        + f", and its change is Normal(0, {slope:g})" * bool(slope)
        for part, (centre, level, slope) in priors.DEFAULTS.items()
        if part in FAMILIES[fitted.family].meanings
    ]
    stated = [f"{name}: {prior}" for name, prior in fitted.priors.stated.items()]
    return [
        f"The {len(fitted.coefficients):,} draws are from {sampler}, effective sample size "
        f"{checks.ess:,.0f}), with seed {fitted.seed}.",
        "The default priors are for strength divided by its median. They describe each parameter's "
        "average over the pieces, and its change over one sd of any combination of the terms. "
        f"{'. '.join(defaults)}. A group term's sd is half-normal with scale {priors.GROUP_SD:g}.",
        *[f"These priors were stated instead: {'; '.join(stated)}."] * bool(stated),
    ]
