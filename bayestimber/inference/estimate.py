"""A posterior in a few numbers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.laws.logspace import beta_from_log_pf, log_mean

INTERVAL = (0.05, 0.95)

_BATCHES = 40


@dataclass(frozen=True)
class Estimate:
    """The posterior mean and median, and the 90 % equal-tailed interval."""

    mean: float
    median: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: ArrayLike) -> Self:
        """Summarize draws. Each quantile is one of them, so counts stay whole."""
        ordered = np.sort(draws, axis=None)
        ranks = np.ceil(np.array([0.5, *INTERVAL]) * ordered.size - 1e-9).astype(int) - 1
        return cls(float(ordered.mean()), *map(float, ordered[ranks]))


@dataclass(frozen=True)
class Probability(Estimate):
    """The posterior of a Pf. ``mcse`` is the Monte Carlo standard error of its mean.

    It is None in a result that was saved without one.
    """

    mcse: float | None = None

    @classmethod
    def of(cls, draws: ArrayLike) -> Self:
        """Summarize draws in their own order. Batch means allow for repeats and correlation."""
        values = np.ravel(draws)
        # The squares of a tiny Pf would underflow.
        unit = values.max() or 1.0
        edges = np.arange(_BATCHES + 1) * values.size // _BATCHES
        means = np.add.reduceat(values / unit, edges[:-1]) / np.diff(edges).clip(1)
        return replace(super().of(values), mcse=float(unit * np.std(means, ddof=1) / _BATCHES**0.5))


@dataclass(frozen=True)
class Risk:
    """The posterior of a failure probability, and the reliability index of its mean."""

    pf: Probability
    beta: float


def risk(log_pf: Floats) -> Risk:
    """Summarize the draws of log Pf."""
    return Risk(Probability.of(np.exp(log_pf)), float(beta_from_log_pf(log_mean(log_pf))))
