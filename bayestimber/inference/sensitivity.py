"""How much the prior sways a fit's answers, by power-scaling (Kallioinen et al. 2024)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.inference.fit import ModelFit
from bayestimber.laws.base import thinning
from bayestimber.laws.failure import log_failure_probability

# Kallioinen et al. take a sensitivity from this size as notable.
NOTABLE = 0.05

_POWERS = np.array([0.99, 1.01])
_DRAWS = 1000


@dataclass(frozen=True)
class Sensitivity:
    """The prior sensitivity of log p05 and log Pf, or None where it cannot be measured."""

    p05: float | None
    pf: float | None


def prior_sensitivity(
    fit: ModelFit, load: float | FrozenLaw | None, strength_factor: float = 1.0
) -> Sensitivity:
    """Return what ``az.psense`` gives for the prior, from about 1,000 of the draws."""
    some = thinning(fit.posterior.log_prior.size, _DRAWS)
    log_prior = fit.posterior.log_prior[some]
    if np.ptp(log_prior) < 1e-9:
        # No power changes a flat prior.
        return Sensitivity(0.0, None if load is None else 0.0)
    # So small a change of the prior leaves the weights nearly equal, and they need no smoothing.
    weights = special.softmax(np.outer(_POWERS - 1, log_prior), axis=1)

    def of(values: Floats) -> float | None:
        if not np.isfinite(values).all() or np.ptp(values) == 0:
            return None
        distances = np.maximum(_distances(values, weights), _distances(-values, weights))
        return float(np.mean(distances / np.abs(np.log2(_POWERS))))

    law = fit.law.take(some)
    log_pf = None if load is None else log_failure_probability(law, load, strength_factor)
    return Sensitivity(of(np.log(fit.p05_draws[some])), None if log_pf is None else of(log_pf))


def _distances(values: Floats, weights: Floats) -> Floats:
    """Return the cumulative Jensen-Shannon distance that each row of weights moves the draws."""
    order = np.argsort(values)
    widths = np.diff(values[order])
    before = np.arange(1, values.size) / values.size
    after = np.cumsum(weights[:, order], axis=1)[:, :-1]
    middle = (before + after) / 2
    divergence = (before * np.log2(before / middle) + after * np.log2(after / middle)) @ widths
    return np.sqrt(np.maximum(divergence, 0) / (2 * middle @ widths))
