"""The limit on predicted strength at which the accepted pieces meet a requirement."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from bayestimber._checks import check_choice, checked_between, checked_positive
from bayestimber._fronts import option
from bayestimber.data.tables.cells import counted
from bayestimber.errors import InputError
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.pf_doubts import extrapolation
from bayestimber.regression.posterior import Fitted
from bayestimber.regression.prediction import PERCENTILES, percentile

_FEW_ACCEPTED = 30


@dataclass(frozen=True)
class Requirement:
    """At most ``pf`` of the accepted pieces are weaker than ``stress``, with this probability."""

    stress: float
    pf: float
    probability: float
    by: str


@dataclass(frozen=True)
class GradingLimit:
    """A grading rule: accept a piece if its predicted strength is at least ``limit``.

    Attributes
    ----------
    requirement
        What the accepted pieces must meet. A 5th percentile is held as a ``stress`` with a ``pf``
        of 0.05, and ``by`` says whether the limit is on the predicted median or 5th percentile.
    limit
        The lowest limit that meets the requirement, or None if none does.
    pieces, accepted
        How many pieces stand for the production, and how many of them reach the limit.
    grade_yield
        The share of the production that is accepted, with its 90 % interval.
    pf
        The posterior of the share of the accepted production that is weaker than the stress.
    warnings
        Why the limit may be unreliable, if there is any reason.
    """

    requirement: Requirement
    limit: float | None
    pieces: int
    accepted: int
    grade_yield: Estimate
    pf: Estimate | None
    warnings: tuple[str, ...]


def checked_requirement(
    p05: float | None, stress: float | None, pf: float | None, probability: float, by: str
) -> Requirement:
    """Check a requirement that is either a 5th percentile, or a stress and its Pf."""
    if p05 is not None and stress is None and pf is None:
        stress, pf = checked_positive(p05, option("p05")), 0.05
    elif p05 is not None or stress is None or pf is None:
        raise InputError(
            f"Grading needs either {option('p05')}, or {option('stress')} with {option('pf')}."
        )
    check_choice(by, "prediction to grade by", PERCENTILES)
    return Requirement(
        checked_positive(stress, option("stress")),
        checked_between(pf, option("pf"), 1e-12, 0.5),
        checked_between(probability, option("probability"), 0.5, 0.995),
        by,
    )


def grading_limit(
    fitted: Fitted, table: pd.DataFrame, wanted: Requirement, doubts: list[str]
) -> GradingLimit:
    """Lower the limit through the pieces, and keep the last one that meets the requirement."""
    predicted = percentile(fitted, table, PERCENTILES[wanted.by])
    order = np.argsort(-predicted, kind="stable")
    predicted, rng = predicted[order], np.random.default_rng(fitted.seed)
    # A limit cannot part pieces with the same prediction.
    can_end = np.append(predicted[1:] < predicted[:-1] * (1 - 1e-4), True)
    accepted, pf, sums = 0, None, np.zeros((2, len(fitted.coefficients), 1))
    for rows, law in fitted.laws(table.iloc[order], slice(None)):
        # The Bayesian bootstrap: these pieces are themselves a sample of the production.
        weights = rng.standard_exponential((sums.shape[1], rows.size))
        sums = sums[:, :, -1:] + np.cumsum([weights * law.cdf(wanted.stress), weights], axis=2)
        shares = sums[0] / sums[1]
        met = can_end[rows] & (np.mean(shares <= wanted.pf, axis=0) >= wanted.probability)
        for last in np.flatnonzero(met)[-1:]:
            accepted, pf = int(rows[last]) + 1, Estimate.of(shares[:, last])
    if not accepted:
        doubts = [*doubts, "No limit meets the requirement, not even for the best pieces alone."]
    elif accepted < _FEW_ACCEPTED:
        doubts = [*doubts, f"The limit rests on only {counted(accepted, 'accepted piece')}."]
    share = stats.beta(accepted + 0.5, len(table) - accepted + 0.5)
    lower, median, upper = share.ppf([0.05, 0.5, 0.95]).tolist()
    # Between the last piece accepted and the first refused, so that rounding moves neither.
    edge = np.append(predicted, predicted[-1] * (1 - 1e-4))[max(accepted - 1, 0) : accepted + 1]
    return GradingLimit(
        wanted,
        float(edge.mean()) if accepted else None,
        len(table),
        accepted,
        Estimate(float(share.mean()), median, lower, upper),
        pf,
        (*doubts, *extrapolation(fitted.sample, wanted.stress, 1.0)),
    )
