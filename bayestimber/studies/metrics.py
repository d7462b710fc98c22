"""How good some estimates are, each figure with its Monte Carlo standard error."""

import math

import numpy as np
import pandas as pd

from bayestimber._types import Booleans, Floats
from bayestimber.errors import InputError

METRICS = ("bias", "rmse", "coverage", "upper_above", "lower_below", "width", "score")
# The share of samples that a 90 % interval may miss.
_ALPHA = 0.1

type WithError = tuple[float, float]


def errors(trials: pd.DataFrame, quantity: str) -> tuple[Floats, Floats, Floats]:
    """Return the median and the interval's ends, less the truth.

    Pf is in powers of ten, and the 5th percentile in shares of the true one.
    """
    if quantity not in ("pf", "p05"):
        raise InputError(f"the quantity is 'pf' or 'p05', not {quantity!r}")
    name = "log10_pf" if quantity == "pf" else quantity
    true = trials[f"true_{name}"].to_numpy(float)
    found = trials[[name, f"{name}_lower", f"{name}_upper"]].to_numpy(float).T
    median, lower, upper = found - true if quantity == "pf" else found / true - 1
    return median, lower, upper


def interval_score(lower: Floats, upper: Floats) -> Floats:
    """Return Gneiting and Raftery's score of intervals about a truth of 0. Lower is better."""
    return _width(lower, upper) + 2 / _ALPHA * (np.maximum(lower, 0) + np.maximum(-upper, 0))


def _width(lower: Floats, upper: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(np.isneginf(lower), np.inf, upper - lower)


def mean(values: Floats) -> WithError:
    """Return the mean and its standard error."""
    if not values.size:
        return math.nan, math.nan
    if values.size == 1 or not np.isfinite(values).all():
        return float(values.mean()), math.nan
    return float(values.mean()), float(values.std(ddof=1) / math.sqrt(values.size))


def root_mean_square(values: Floats) -> WithError:
    """Return the root mean square and its standard error, by the delta method."""
    square, error = mean(values**2)
    return math.sqrt(square), error / (2 * math.sqrt(square)) if square else 0.0


def share(happened: Booleans) -> WithError:
    """Return a share and its binomial error. None or all count as one off, or it would be 0."""
    if (count := happened.size) < 2:
        return mean(happened.astype(float))
    found = float(happened.mean())
    inner = min(max(found, 1 / count), 1 - 1 / count)
    return found, math.sqrt(inner * (1 - inner) / count)


def paired_ratio(top: Floats, bottom: Floats) -> WithError:
    """Return the ratio of two means over the same trials, and its delta-method error."""
    above, below = mean(top)[0], mean(bottom)[0]
    if not (math.isfinite(above + below) and below):
        return (above / below if below else math.nan), math.nan
    return above / below, mean(top - above / below * bottom)[1] / below


def measure(fitted: pd.DataFrame, quantity: str) -> dict[str, float]:
    """Return every metric of some fitted trials. Those of intervals are NaN without any."""
    median, lower, upper = errors(fitted, quantity)
    lower, upper = lower[~np.isnan(lower)], upper[~np.isnan(upper)]
    found = (
        mean(median),
        root_mean_square(median),
        share((lower <= 0) & (upper >= 0)),
        share(upper >= 0),
        share(lower <= 0),
        mean(_width(lower, upper)),
        mean(interval_score(lower, upper)),
    )
    return {
        name + suffix: value
        for name, pair in zip(METRICS, found, strict=True)
        for suffix, value in zip(("", "_se"), pair, strict=True)
    }
