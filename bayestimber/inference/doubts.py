"""Reasons to doubt a posterior, in words."""

from collections.abc import Callable

import numpy as np

from bayestimber._types import Floats
from bayestimber.data.sample import Sample
from bayestimber.data.tail import FEWEST_BREAKS
from bayestimber.data.weibull_estimates import why_no_maximum
from bayestimber.inference.engine import Posterior
from bayestimber.inference.fit import ModelFit
from bayestimber.laws.base import thinning

_INFLUENCE_DRAWS = 1000
# The say of these priors is measured on Pf itself.
_TAIL = ("bend", "stray_share", "stray_shape")
_RAISED_CUT = 20


def sampling_doubts(posterior: Posterior) -> list[str]:
    """Say whether the sampler failed its checks."""
    checks = posterior.diagnostics
    if checks.converged:
        return []
    return [
        f"not converged (R-hat {checks.r_hat:.3f}, ESS {checks.ess:.0f}, "
        f"{checks.divergences} divergences)"
    ]


def cut_doubts(fitted: Sample, percent: float) -> list[str]:
    """Say whether wide or overlapping intervals pushed a tail fit's cut far up."""
    kept = 100 * fitted.n_broken / fitted.n
    if not fitted.bracketed.any() or kept < percent + _RAISED_CUT:
        return []
    return [
        "the cut cannot split an interval in which a piece failed, so the censored fit keeps "
        f"{kept:.0f} % of the pieces as failures"
    ]


def prior_dominates(posterior: Posterior, quantity: Callable[[slice], Floats]) -> bool:
    """Tell whether the prior, more than the data, decides a quantity.

    ``quantity`` gives its values at some of the draws. A few draws settle all but a close call.
    """
    some = thinning(posterior.log_prior.size, _INFLUENCE_DRAWS)
    if 0.5 < (influence := _prior_influence(posterior, some, quantity(some))) < 2:
        influence = _prior_influence(posterior, slice(None), quantity(slice(None)))
    return not influence < 1


def _prior_influence(posterior: Posterior, some: slice, quantity: Floats) -> float:
    """Return the prior's influence on a quantity, on a scale where 1 is too much.

    Covariances with the log prior are the derivatives of the posterior under power-scaling. For
    a normal posterior they give the prior's pull in standard deviations, and its share of the
    precision.
    """
    terms = [values[some] for name, values in posterior.log_priors.items() if name not in _TAIL]
    log_prior = np.sum(terms, axis=0) if terms else posterior.log_prior[some]
    with np.errstate(all="ignore"):
        standard = (quantity - quantity.mean()) / quantity.std()
        centred = log_prior - log_prior.mean()
        pull, share = np.mean(centred * standard), -np.mean(centred * standard**2)
    return float(np.maximum(abs(pull) / 1.5, share / 0.6))


def data_doubts(fit: ModelFit, alone: bool) -> list[str]:
    """Say whether the prior decides the answer. A sample fitted ``alone`` has no other support."""
    sample, posterior = fit.fitted_sample, fit.posterior
    if alone and (reason := why_no_maximum(sample)):
        return [f"the prior decides the shape: the likelihood has no finite maximum ({reason})"]
    if alone and sample.n_broken < FEWEST_BREAKS:
        return [f"only {sample.n_broken} pieces failed, so the shape depends much on the prior"]

    def log_p05(some: slice) -> Floats:
        return np.log(fit.p05_draws[some])

    def log_spread(some: slice) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(np.log(fit.law.take(some).ppf(0.25)) - log_p05(some))

    return [
        f"prior-dominated: the prior, more than the data, decides the {name}"
        for name, quantity in (
            ("5th percentile", log_p05),
            ("spread of the lower tail", log_spread),
        )
        if prior_dominates(posterior, quantity)
    ]
