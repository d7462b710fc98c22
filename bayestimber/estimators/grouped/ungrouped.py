"""Three-parameter maximum likelihood for single strengths, which may be censored."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from bayestimber.data.arrays import as_sample
from bayestimber.data.sample import Sample
from bayestimber.data.weibull_estimates import WeibullEstimate, weibull_mle
from bayestimber.errors import InputError


@dataclass(frozen=True)
class Weibull3Estimate:
    """A point estimate of the three-parameter Weibull distribution.

    Attributes
    ----------
    boundary
        None if the likelihood has a proper maximum. ``"zero"`` if it is highest at a location of
        0. ``"weakest break"`` if it keeps rising as the location nears the lowest failure stress,
        so that no estimate exists. In those two cases the estimates are the two-parameter fit.
    """

    shape: float
    scale: float
    location: float
    log_likelihood: float
    boundary: Literal["zero", "weakest break"] | None = None
    warnings: tuple[str, ...] = ()


def weibull3_mle(values: ArrayLike | Sample, censored: ArrayLike | None = None) -> Weibull3Estimate:
    """Fit a three-parameter Weibull by maximum likelihood, with a location of 0 or more.

    The likelihood grows without limit as the location nears the lowest failure stress, and such a
    fit would make any lower strength impossible. The estimate is therefore the highest *local*
    maximum. It still gives a failure probability of 0 below the location, so use a Bayesian fit
    for failure probabilities.

    Parameters
    ----------
    values
        Strengths, or a sample with any kind of censoring and truncation.
    censored
        True where a piece survived its stress.

    Returns
    -------
    Weibull3Estimate
        With ``shape``, ``scale``, ``location``, ``log_likelihood``, ``boundary`` and ``warnings``.

    Examples
    --------
    For these strengths the best location is 0, so the result is the two-parameter fit.

    >>> import bayestimber as bt
    >>> fit = bt.classical.weibull3_mle([25, 41, 47, 50, 52, 53, 54, 55])
    >>> fit.boundary, round(fit.shape, 2), round(fit.scale, 1)
    ('zero', 7.63, 50.5)
    """
    sample = as_sample(values, censored)
    breaks = np.unique(sample.upper[~sample.survived])
    if breaks.size < 3:
        raise InputError(
            f"a three-parameter fit needs failures at 3 or more stresses, not {breaks.size}"
        )
    weakest = float(breaks[0])

    def location(log_gap: float) -> float:
        return -weakest * math.expm1(log_gap)

    def depth(log_gap: float) -> float:
        return -_fit_at(sample, location(log_gap)).log_likelihood

    closest = 1e-3 * (1 - weakest / breaks[1])
    grid = np.linspace(0, math.log(max(closest, 1e-10)), 60)
    depths = [depth(log_gap) for log_gap in grid]
    peaks = [i for i in range(grid.size - 1) if depths[i] <= min(depths[max(i - 1, 0) : i + 2])]
    if not peaks:
        reason = (
            "the likelihood has no maximum: it rises until the location reaches the lowest "
            f"failure stress, {weakest:g}"
        )
        return _two_parameters(sample, "weakest break", reason)
    best = min(peaks, key=depths.__getitem__)
    bounds = grid[best + 1], grid[max(best - 1, 0)]
    found = optimize.minimize_scalar(depth, bounds=bounds, options={"xatol": 1e-8})
    if best == 0 and found.fun > depths[0] - 1e-9:
        return _two_parameters(sample, "zero", "the best location is 0, its lower bound")
    fit = _fit_at(sample, location(found.x))
    return Weibull3Estimate(fit.shape, fit.scale, location(found.x), fit.log_likelihood)


def _two_parameters(
    sample: Sample, boundary: Literal["zero", "weakest break"], reason: str
) -> Weibull3Estimate:
    fit = weibull_mle(sample)
    warning = f"{reason}; the estimates are those of the two-parameter Weibull"
    return Weibull3Estimate(fit.shape, fit.scale, 0.0, fit.log_likelihood, boundary, (warning,))


def _fit_at(sample: Sample, location: float) -> WeibullEstimate:
    shifted = replace(
        sample,
        lower=np.maximum(sample.lower - location, 0),
        upper=sample.upper - location,
        truncation=np.maximum(sample.truncation - location, 0),
    )
    # To have survived a stress below the location says nothing.
    return weibull_mle(shifted.select(~shifted.survived | (shifted.lower > 0)))
