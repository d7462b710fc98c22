"""A population made of several others."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.logspace import log_of


@dataclass(frozen=True, eq=False)
class Mixture(StrengthLaw):
    """Each piece comes from one of the ``components``, with probabilities ``shares``."""

    shares: tuple[Floats | float, ...]
    components: tuple[StrengthLaw, ...]

    def _mix(self, log_values: list[Floats]) -> Floats:
        terms = (log_of(s) + value for s, value in zip(self.shares, log_values, strict=True))
        return reduce(np.logaddexp, terms)

    def logpdf(self, x: ArrayLike) -> Floats:
        return self._mix([law.logpdf(x) for law in self.components])

    def logcdf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix([law.logcdf(x) for law in self.components]), 0.0)

    def logsf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._mix([law.logsf(x) for law in self.components]), 0.0)

    def rough_ppf(self, p: ArrayLike) -> Floats:
        parts = zip(self.shares, self.components, strict=True)
        return np.exp(sum(share * log_of(law.rough_ppf(p)) for share, law in parts))
