"""A posterior in four numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats

INTERVAL = (0.05, 0.95)


@dataclass(frozen=True)
class Estimate:
    """The posterior mean and median, and the 90 % equal-tailed interval."""

    mean: float
    median: float
    lower: float
    upper: float

    @classmethod
    def of(cls, draws: ArrayLike) -> "Estimate":
        """Summarize draws. Each quantile is one of them, so counts stay whole."""
        ordered = np.sort(draws, axis=None)
        ranks = np.ceil(np.array([0.5, *INTERVAL]) * ordered.size - 1e-9).astype(int) - 1
        return cls(float(ordered.mean()), *map(float, ordered[ranks]))

    @classmethod
    def pooled(cls, draws: Sequence[Floats], weights: Sequence[float]) -> "Estimate":
        """Summarize a weighted mixture of several sets of draws."""
        values = np.concatenate(draws)
        sizes = np.array([part.size for part in draws])
        mass = np.repeat(np.divide(weights, sizes), sizes)
        order = np.argsort(values)
        ranks = np.searchsorted(np.cumsum(mass[order]), np.array([0.5, *INTERVAL]) - 1e-9)
        return cls(float(values @ mass), *map(float, values[order[ranks]]))
