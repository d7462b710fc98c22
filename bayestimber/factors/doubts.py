"""Reasons to doubt one factor's posterior, in words."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import stats

from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.factors.law import FactorLaw
from bayestimber.factors.model import FactorModel
from bayestimber.models.priors import CV

_FEWEST_FOR_SCATTER = 10
_FEWEST_FOR_SUMMARY = 20
_SURPRISING = 0.002
_FAR_OUT = 1e-3


def evidence_doubts(model: FactorModel, draws: Mapping[str, Floats], law: FactorLaw) -> list[str]:
    """Say where the evidence is thin, or at odds with what was stated beforehand.

    Raises
    ------
    InputError
        If a uniform law cannot cover its measurements.
    """
    if (seen := model.evidence) is None:
        return []
    doubts = []
    if seen.values is not None:
        # For each draw, the chance of a sample that reaches as far on either side.
        least, most = seen.values.min(), seen.values.max()
        low, high = (np.mean(1 - (1 - p) ** seen.n) for p in (law.cdf(least), law.sf(most)))
        if model.law == "uniform" and min(low, high) < _FAR_OUT:
            raise InputError(
                f"with the stated mean and scatter, no uniform distribution covers the "
                f"measurements, which run from {least:g} to {most:g}"
            )
        if low < _FAR_OUT:
            doubts.append(
                f"the smallest measurement, {least:g}, is far below what this {model.law} "
                "distribution allows, so Pf may be too low"
            )
    if seen.n < _FEWEST_FOR_SCATTER and model.priors.get("cv") is CV:
        doubts.append(f"with only {seen.n} measurements, the cv depends much on the default prior")
    if seen.values is None and model.law != "normal" and seen.n < _FEWEST_FOR_SUMMARY:
        doubts.append(
            f"the likelihood of a mean and sd is approximate for a {model.law} distribution, and "
            f"rough for only {seen.n} values; give the measurements if you have them"
        )
    return [*doubts, *_conflicts(model, draws)]


def _conflicts(model: FactorModel, draws: Mapping[str, Floats]) -> Iterator[str]:
    """Compare the evidence with the stated priors, widened by its own sampling error."""
    assert model.evidence is not None
    seen = model.evidence
    observed = {"mean": seen.mean, "sd": seen.sd, "cv": seen.sd / seen.mean}
    levels = np.linspace(0, 1, 4002)[1:-1]
    stated = {name: np.array(value) for name, value in model.known.items()}
    for name, prior in model.priors.items():
        if not prior.relative and prior is not CV:
            stated[name] = prior.frozen().ppf(levels)
    for name, values in stated.items():
        if name == "mean":
            error = np.median(draws["sd"]) / np.sqrt(seen.n)
            below = stats.t.cdf((seen.mean - values) / error, seen.n - 1)
        else:
            freedom = seen.n - 1
            below = stats.chi2.cdf(freedom * (observed[name] / values) ** 2, freedom)
        if not _SURPRISING < np.mean(below) < 1 - _SURPRISING:
            yield (
                f"the measured {name}, {observed[name]:.3g}, disagrees with "
                + (f"the stated {values:g}" if name in model.known else "its prior")
                + "; check both, and their units"
            )
