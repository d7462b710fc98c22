"""A fitted product of factors at a working stress: Pf, and whose uncertainty decides it."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
from scipy import special, stats

from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.factors.classical.by_draw import pf_by_draw
from bayestimber.factors.classical.distribution import LEAST_PF
from bayestimber.factors.fitting import FactorFit
from bayestimber.inference.estimate import Estimate, Probability
from bayestimber.inference.pf_doubts import extrapolation
from bayestimber.laws.logspace import log_of

_INFLUENCE_DRAWS = 4000
_NOTABLE_BELOW_ZERO = 0.1


@dataclass(frozen=True)
class Influence:
    """One factor's part in the result.

    Attributes
    ----------
    variance_share
        This factor's share of the scatter of the product from piece to piece.
    uncertainty_share
        Its share of the posterior variance of the reliability index β, or None if β is the same
        at every draw.
    pf_lower, pf_upper
        The 90 % interval of what the mean failure probability would become if this factor's
        parameters were learned exactly. Both are None if they are already known.
    """

    variance_share: float
    uncertainty_share: float | None
    pf_lower: float | None
    pf_upper: float | None


@dataclass(frozen=True, eq=False, repr=False)
class FactorAssessment:
    """The result of `assess_factors`.

    Attributes
    ----------
    fit, stress
        The fit and the working stress that were assessed.
    pf
        The posterior of the failure probability, Pf. Its mean is taken over every combination
        of the factors' draws, so it has less Monte Carlo error than the mean of ``pf_draws``.
        ``pf.mcse`` is the Monte Carlo error of the latter.
    pf_draws
        Pf at each draw.
    beta
        The reliability index of the mean Pf, or None if that Pf is within 1e-12 of 0 or 1.
    safety_factor
        The true safety factor of a new piece, product / stress: its mean, its median and the
        interval that holds 90 % of pieces.
    influences
        Each factor's contribution to the scatter and to the uncertainty, by name.
    warnings
        The warnings about this result, including those of the fit.
    """

    fit: FactorFit
    stress: float
    pf: Probability
    pf_draws: Floats
    beta: float | None
    safety_factor: Estimate
    influences: dict[str, Influence]
    warnings: tuple[str, ...]

    @property
    def most_uncertain(self) -> str | None:
        """The factor whose uncertainty matters most, if any does."""
        shares = {n: i.uncertainty_share for n, i in self.influences.items() if i.uncertainty_share}
        return max(shares, key=shares.__getitem__, default=None)

    def summary(self) -> pd.DataFrame:
        """Return the influences as a table, with a row for each factor."""
        rows = {name: asdict(influence) for name, influence in self.influences.items()}
        return pd.DataFrame(rows, dtype=float).T

    def __repr__(self) -> str:
        pf = self.pf
        heading = f"Pf at {self.stress:.4g}: {pf.mean:.3g} (90 %: {pf.lower:.3g} to {pf.upper:.3g})"
        table = self.summary().to_string(float_format="{:.3g}".format, na_rep="")
        return "\n".join([heading, table, *(f"Warning: {w}" for w in self.warnings)])


def assess_factors(fit: FactorFit, stress: float) -> FactorAssessment:
    """Return the failure probability at a stress, and which factor's uncertainty matters most.

    Parameters
    ----------
    fit
        The result of `fit_factors`.
    stress
        The working stress, in the unit of the product. A piece fails if its product is at or
        below this stress.

    Returns
    -------
    FactorAssessment
        With ``pf``, ``beta``, ``safety_factor``, ``influences`` and ``warnings``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> wood = bt.Factor("lognormal", mean=(70, 90), cv=0.2)
    >>> duration = bt.Factor("lognormal", mean=(0.60, 0.64), cv=0.05)
    >>> fit = bt.fit_factors({"clear wood": wood, "load duration": duration})
    >>> found = bt.assess_factors(fit, stress=32)
    >>> print(f"{found.pf.mean:.1g}, {found.most_uncertain}")
    0.03, clear wood
    """
    if not isinstance(fit, FactorFit):
        raise InputError("assess_factors takes the result of fit_factors")
    draws = np.exp(fit.log_pf(stress))
    pf = replace(Probability.of(draws), mean=float(fit.product.cdf(stress)))
    quantiles = (fit.product.ppf([0.5, 0.05, 0.95]) / stress).tolist()
    return FactorAssessment(
        fit=fit,
        stress=float(stress),
        pf=pf,
        pf_draws=draws,
        beta=float(-special.ndtri(pf.mean)) if LEAST_PF <= pf.mean <= 1 - LEAST_PF else None,
        safety_factor=Estimate(fit.product.mean() / stress, *quantiles),
        influences=_influences(fit, stress, draws),
        warnings=(*fit.warnings, *_pf_doubts(fit, pf, draws), *_grade_doubts(fit, stress)),
    )


def _log_variances(fit: FactorFit) -> dict[str, float]:
    """Return each factor's ln(1 + cv²). They add up to that of the product."""
    moments = {name: factor.predictive.moments for name, factor in fit.factors.items()}
    return {name: math.log1p((sd / mean) ** 2) for name, (mean, sd) in moments.items()}


def _influences(fit: FactorFit, stress: float, draws: Floats) -> dict[str, Influence]:
    given = _given_each(fit, stress, draws)
    betas = {name: special.ndtri(np.clip(pf, LEAST_PF, 1 - LEAST_PF)) for name, pf in given.items()}
    variances = {name: float(np.var(beta - beta[0])) for name, beta in betas.items()}
    total, scatter = sum(variances.values()), _log_variances(fit)
    influences = {}
    for name in fit.factors:
        interval = Estimate.of(given[name]) if name in given else None
        influences[name] = Influence(
            scatter[name] / sum(scatter.values()),
            variances.get(name, 0.0) / total if total else None,
            interval.lower if interval else None,
            interval.upper if interval else None,
        )
    return influences


def _given_each(fit: FactorFit, stress: float, draws: Floats) -> dict[str, Floats]:
    """Return the mean Pf given one factor's draws, for each uncertain factor."""
    uncertain = [name for name, factor in fit.factors.items() if factor.is_uncertain]
    if len(uncertain) < 2:
        return dict.fromkeys(uncertain, draws)
    some = np.arange(0, fit.draws, max(1, fit.draws // _INFLUENCE_DRAWS))
    others, level = fit._products_of_others(), stress / fit.constant
    return {
        name: pf_by_draw([fit.factors[name].law.take(some), *others[name]], level, some.size)
        for name in uncertain
    }


def _pf_doubts(fit: FactorFit, pf: Estimate, draws: Floats) -> Iterator[str]:
    if pf.mean < LEAST_PF:
        yield f"Pf is below {LEAST_PF:g}, which is too small to be computed accurately"
        return
    if pf.median > 0.5:
        yield "most pieces fail: check that the stress is in the unit of the product"
    yield from fit.pf_doubts(log_of(draws), "the mean Pf")
    if pf.mean > 1.01 * pf.upper:
        yield "a few extreme draws put the mean Pf above its interval"
    if (share := float(fit.product.cdf(0)) / pf.mean) > _NOTABLE_BELOW_ZERO:
        yield (
            f"{100 * share:.0f} % of the mean Pf comes from factors below zero, which a normal or "
            "uniform distribution allows. Lognormal and Weibull factors are always positive"
        )


def _grade_doubts(fit: FactorFit, stress: float) -> Iterator[str]:
    """Say whether the tests of a grade came near the stress that its pieces must carry."""
    for name, factor in fit.factors.items():
        if factor.grade is None:
            continue
        others = [other for other in fit.factors if other != name]
        variance = sum(_log_variances(fit)[other] for other in others)
        mean = fit.constant * math.prod(fit.factors[o].predictive.moments[0] for o in others)
        median = stress / mean * math.exp(variance / 2)
        demand = stats.lognorm(math.sqrt(variance), scale=median) if others else median
        yield from (f"{name}: {doubt}" for doubt in extrapolation(factor.grade.sample, demand, 1.0))
