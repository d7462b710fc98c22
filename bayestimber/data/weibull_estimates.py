"""Classical two-parameter Weibull fits: censored maximum likelihood and least squares."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from bayestimber._types import Booleans, Floats, Integers
from bayestimber.data.arrays import as_sample
from bayestimber.data.empirical import risk_table
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.rounding import as_recorded
from bayestimber.data.sample import Sample
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.laws.weibull import Weibull


@dataclass(frozen=True)
class WeibullEstimate:
    """A point estimate of the two-parameter Weibull law, and its log likelihood."""

    shape: float
    scale: float
    log_likelihood: float


def _estimate(sample: Sample, shape: float, scale: float) -> WeibullEstimate:
    total = sample.count @ log_likelihood(Weibull(shape, scale), sample)[:, 0]
    return WeibullEstimate(float(shape), float(scale), float(total))


def why_no_maximum(sample: Sample) -> str | None:
    """Return why the likelihood of a sample has no finite maximum, or None if it has one."""
    if sample.n_broken == 0:
        return "no piece failed"
    if sample.upper.min() >= sample.lower.max():
        return "one strength would explain every piece, since none outlasted the weakest failure"
    return None


def weibull_mle(values: ArrayLike | Sample, censored: ArrayLike | None = None) -> WeibullEstimate:
    """Fit a two-parameter Weibull distribution by maximum likelihood.

    Parameters
    ----------
    values
        Strengths, or a sample with any kind of censoring and truncation.
    censored
        True where a piece survived its stress.

    Returns
    -------
    WeibullEstimate
        With ``shape``, ``scale`` and ``log_likelihood``.

    Raises
    ------
    InputError
        If the likelihood has no finite maximum.

    Examples
    --------
    >>> import bayestimber as bt
    >>> estimate = bt.classical.weibull_mle([31, 38, 42, 47, 50, 50], [0, 0, 0, 0, 1, 1])
    >>> round(estimate.shape, 2), round(estimate.scale, 1)
    (5.4, 48.5)
    """
    sample = as_sample(values, censored)
    if reason := why_no_maximum(sample):
        raise InputError(f"the likelihood has no finite maximum: {reason}")
    if not sample.bracketed.any() and not sample.truncation.any():
        return _estimate(sample, *_solve_profile(sample.lower, sample.broke, sample.count))
    return _maximize(sample)


def _solve_profile(stress: Floats, broke: Booleans, count: Integers) -> tuple[float, float]:
    # Relative to the largest stress, no power overflows in any unit.
    logs = np.log(stress / stress.max())
    mean_break = np.average(logs, weights=count * broke)

    shape, low, high = -1 / mean_break, 0.0, np.inf
    for _ in range(200):
        powers = count * np.exp(shape * logs)
        mean = powers @ logs / (total := powers.sum())
        score = mean - 1 / shape - mean_break
        # The score rises with the shape, so Newton's steps can be kept within a bracket.
        step = score / (powers @ (logs - mean) ** 2 / total + 1 / shape**2)
        low, high = (shape, high) if score < 0 else (low, shape)
        shape = shape - step if low <= shape - step <= high else (low + high) / 2
        if abs(step) < 1e-9 * shape:
            break
    return shape, stress.max() * (count @ np.exp(shape * logs) / (count @ broke)) ** (1 / shape)


def _start(sample: Sample) -> WeibullEstimate:
    """Fit the middles of the intervals as if they were breaks."""
    middle = np.where(sample.survived, sample.lower, (sample.lower + sample.upper) / 2)
    # The middle of a wide end class can lie far from every piece, so try without that reach too.
    inner = np.clip(middle, sample.upper.min(), sample.lower.max())
    starts = (_solve_profile(stress, ~sample.survived, sample.count) for stress in (middle, inner))
    return max((_estimate(sample, *start) for start in starts), key=lambda s: s.log_likelihood)


def _maximize(sample: Sample) -> WeibullEstimate:
    start = _start(sample)
    shape, scale = start.shape, start.scale

    def at(point: Floats) -> WeibullEstimate:
        return _estimate(sample, shape * np.exp(point[0]), scale * np.exp(point[1] / shape))

    found = scipy.optimize.minimize(
        lambda point: -at(point).log_likelihood / sample.n,
        np.zeros(2),
        method="Nelder-Mead",
        bounds=[(-6, 6), (-30 * min(shape, 10), 30 * min(shape, 10))],
        options={"xatol": 1e-7, "fatol": 1e-12, "initial_simplex": [[0, 0], [0.2, 0], [0, 0.2]]},
    )
    # On a ridge the optimizer stops somewhere, and the curvature there is nil.
    steps = 0.01 * np.eye(2)

    def bend(a: Floats, b: Floats) -> float:
        signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
        return -sum(i * j * at(found.x + i * a + j * b).log_likelihood for i, j in signs) / 4e-4

    curvature = np.array([[bend(a, b) for a in steps] for b in steps])
    if not found.success or abs(found.x[0]) > 5.9 or np.linalg.eigvalsh(curvature)[0] < 1e-2:
        raise ConvergenceError("the likelihood has no clear maximum: the data do not fix the shape")
    return at(found.x)


def weibull_least_squares(
    values: ArrayLike | Sample, censored: ArrayLike | None = None
) -> WeibullEstimate:
    """Fit a line to the failures on the Weibull plot, with log strength as the response.

    Plotting positions are ``(rank - 0.3) / (n + 0.4)``, with Johnson's adjusted ranks where
    survivors lie among the failures. Rounded strengths count as they were recorded.

    Parameters
    ----------
    values
        Strengths, or a sample of failures and survivors.
    censored
        True where a piece survived its stress.

    Returns
    -------
    WeibullEstimate
        With ``shape``, ``scale`` and ``log_likelihood``.
    """
    sample = as_sample(values, censored)
    recorded = as_recorded(sample)
    if recorded.bracketed.any() or recorded.truncation.any():
        raise InputError("least squares needs exact strengths and no truncation")
    stress, breaks, at_risk = risk_table(recorded)
    if stress.size < 2:
        raise InputError("least squares needs failures at two different stresses")
    ties = breaks.astype(int)
    # Johnson's ranks are n + 1 times the product-limit estimate with one more piece at risk.
    steps = np.diff(1 - np.cumprod(1 - breaks / (at_risk + 1)), prepend=0.0)
    rank = (sample.n + 1) * np.cumsum(np.repeat(steps / ties, ties))
    height = np.log(-np.log1p(-(rank - 0.3) / (sample.n + 0.4)))
    logs = np.repeat(np.log(stress), ties)
    centred = height - height.mean()
    slope = centred @ logs / (centred @ centred)
    return _estimate(sample, 1 / slope, np.exp(logs.mean() - slope * height.mean()))
