"""The classical Weibull estimators, for many complete samples of one size at once."""

import math
from dataclasses import dataclass

import numpy as np

from bayestimber._types import Floats
from bayestimber.errors import InputError

METHODS = ("mle", "least-squares")
FEWEST_BREAKS = 2


@dataclass(frozen=True)
class Estimator:
    """A method, and the lowest percentage of the pieces that it leaves uncensored."""

    method: str
    percent: float = 100.0

    @classmethod
    def parse(cls, text: str) -> "Estimator":
        """Read a name such as ``mle`` or ``least-squares@20``."""
        method, at, percent = (part.strip() for part in str(text).lower().partition("@"))
        try:
            value = float(percent.removesuffix("%")) if at else 100.0
        except ValueError:
            value = 0.0
        if method not in METHODS or not 0 < value <= 100:
            raise InputError(
                f"unknown classical estimator {text!r}; choose from {', '.join(METHODS)}, each "
                "with an optional @PERCENT for a censored fit, as in mle@20"
            )
        return cls(method, value)

    def __str__(self) -> str:
        return self.method if self.percent == 100 else f"{self.method}@{self.percent:.10g}"

    def breaks(self, n: int) -> int:
        """Return how many of ``n`` pieces stay breaks."""
        return math.floor(self.percent / 100 * n + 0.5 + 1e-9)

    def fit(self, sorted_logs: Floats) -> tuple[Floats, Floats]:
        """Return the shape and scale for each row of log strengths; NaN where there are none."""
        n = sorted_logs.shape[1]
        kept = sorted_logs[:, : self.breaks(n)]
        cut = kept[:, -1]
        # Relative to the cut, no power overflows in any unit.
        logs = kept - cut[:, None]
        with np.errstate(all="ignore"):
            shape, log_scale = _least_squares(logs, n)
            if self.method == "mle":
                shape, log_scale = _maximum_likelihood(logs, n, shape)
            return shape, np.exp(cut + log_scale)


def _least_squares(logs: Floats, n: int) -> tuple[Floats, Floats]:
    height = np.log(-np.log1p(-(np.arange(logs.shape[1]) + 0.7) / (n + 0.4)))
    centred = height - height.mean()
    slope = (logs * centred).sum(axis=1) / (centred**2).sum()
    return np.where(slope > 0, 1 / slope, np.nan), logs.mean(axis=1) - slope * height.mean()


def _maximum_likelihood(logs: Floats, n: int, start: Floats) -> tuple[Floats, Floats]:
    """Solve the profile score by Newton's method. Each row stops by itself."""
    breaks, mean_break = logs.shape[1], logs.mean(axis=1)
    shape, moving = start.copy(), np.flatnonzero(np.isfinite(start))
    for _ in range(100):
        values, now = logs[moving], shape[moving]
        powers = np.exp(now[:, None] * values)
        total = powers.sum(axis=1) + (n - breaks)
        mean = (powers * values).sum(axis=1) / total
        variance = (powers * values**2).sum(axis=1) / total - mean**2
        step = (1 / now + mean_break[moving] - mean) / (now * variance + 1 / now)
        shape[moving] = now * np.exp(np.clip(step, -0.5, 0.5))
        moving = moving[~(np.abs(step) < 1e-7)]
        if not moving.size:
            break
    shape[moving] = np.nan
    total = np.exp(shape[:, None] * logs).sum(axis=1) + (n - breaks)
    return shape, np.log(total / breaks) / shape
