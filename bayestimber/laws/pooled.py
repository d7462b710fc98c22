"""The draws of several models, side by side."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats, Integers
from bayestimber.laws.base import StrengthLaw


@dataclass(frozen=True, eq=False)
class PooledDraws(StrengthLaw):
    """Draw ``d`` is draw ``d`` of ``laws[owner[d]]``."""

    laws: tuple[StrengthLaw, ...]
    owner: Integers

    def _gather(self, method: str, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        if np.ndim(self.owner) == 0:
            return getattr(self.laws[int(self.owner)], method)(x)
        values = np.empty(np.broadcast_shapes(x.shape, self.owner.shape))
        for k, law in enumerate(self.laws):
            if (own := self.owner == k).any():
                part = x[..., own] if x.ndim and x.shape[-1] > 1 else x
                values[..., own] = getattr(law.take(own), method)(part)
        return values

    def logpdf(self, x: ArrayLike) -> Floats:
        return self._gather("logpdf", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        return self._gather("logcdf", x)

    def logsf(self, x: ArrayLike) -> Floats:
        return self._gather("logsf", x)

    def ppf(self, p: ArrayLike) -> Floats:
        return self._gather("ppf", p)

    rough_ppf = ppf
