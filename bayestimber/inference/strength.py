"""What can be asked of any posterior of a strength law: one fit, or an average of several."""

from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.inference.nuts import CHAINS
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.logspace import beta_from_log_pf


def over_draws(values: ArrayLike, name: str, *dims: str) -> xr.DataArray:
    """Label values whose first axis is the draws, as ArviZ expects them."""
    shaped = np.asarray(values).reshape(CHAINS, -1, *np.shape(values)[1:])
    coords = {"chain": np.arange(CHAINS), "draw": np.arange(shaped.shape[1])}
    return xr.DataArray(shaped, coords, ("chain", "draw", *dims), name)


class StrengthPosterior:
    """A strength law at every posterior draw."""

    law: StrengthLaw

    @cached_property
    def p05_draws(self) -> Floats:
        """The 5th percentile at each draw, as a plain array."""
        return self.law.ppf(0.05)

    def quantile(self, p: float) -> xr.DataArray:
        """Return the posterior of the strength that a share ``p`` of the pieces falls below."""
        if not 0 < p < 1:
            raise InputError(f"p must be between 0 and 1 (0.05 is the 5th percentile), not {p:g}")
        return over_draws(self.p05_draws.copy() if p == 0.05 else self.law.ppf(p), "quantile")

    def failure_probability(
        self, load: float | FrozenLaw, strength_factor: float = 1.0
    ) -> xr.DataArray:
        """Return the posterior of P(strength < load).

        Parameters
        ----------
        load
            A stress, or a frozen SciPy distribution of stress.
        strength_factor
            Multiplies strength, as for load duration.
        """
        return over_draws(np.exp(log_failure_probability(self.law, load, strength_factor)), "pf")

    def reliability_index(
        self, load: float | FrozenLaw, strength_factor: float = 1.0
    ) -> xr.DataArray:
        """Return the posterior of beta, for the same arguments as `failure_probability`."""
        log_pf = log_failure_probability(self.law, load, strength_factor)
        return over_draws(beta_from_log_pf(log_pf), "beta")
