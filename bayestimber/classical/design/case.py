"""A member to be sized, and the link between its total factor k and its coefficient alpha."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from bayestimber._types import Floats
from bayestimber.classical.reliability.nataf import Correlation
from bayestimber.classical.reliability.variables import (
    Formula,
    NamedFunction,
    Variables,
    mean_and_sd,
    split_variables,
)
from bayestimber.errors import InputError

_ALPHAS = np.linspace(0, 40, 4001)


class DesignCase:
    """A capacity and a load effect, as functions of named variables.

    Sizing the member multiplies its capacity by a constant. The size is stated as the total
    factor ``k``: capacity over load, with every variable at its mean.

    Parameters
    ----------
    capacity, load
        Functions that take variables by name, or formulas as text. Both must be positive at
        the means, but need not balance there.
    variables
        Each name with a frozen SciPy distribution, a combined load or a number.
    name
        What tables and errors call the case.
    correlation
        As for `reliability_index`.
    """

    def __init__(
        self,
        capacity: Formula,
        load: Formula,
        variables: Variables,
        name: str = "1",
        *,
        correlation: Correlation = None,
    ) -> None:
        self.name, self.variables, self.correlation = name, variables, correlation
        laws, self._constants = split_variables(variables)
        self._capacity = NamedFunction(capacity, list(variables), "the capacity")
        self._load = NamedFunction(load, list(variables), "the load")
        used = {*self._capacity.names, *self._load.names}
        self._random = [name for name in laws if name in used]
        if not self._random:
            raise InputError("neither the capacity nor the load uses a random variable")
        self._means, sds = np.array([mean_and_sd(name, laws[name]) for name in self._random]).T

        at_means = [float(side[0]) for side in self._sides(self._means[None])]
        if not all(0 < value < math.inf for value in at_means):
            raise InputError(
                "capacity and load must be positive at the means, but are "
                f"{at_means[0]:g} and {at_means[1]:g}"
            )
        self._k_as_stated = at_means[0] / at_means[1]
        nudges = np.diag(1e-4 * sds)
        slopes = (self._factors(self._means + nudges) - self._factors(self._means - nudges)) / 2e-4
        self._shifts = sds * np.where(np.abs(slopes) > 1e-9, np.sign(slopes), 0.0)
        self._total_cv = float(np.linalg.norm(slopes))
        # Alpha means something only while moving further keeps making the design larger.
        self._path = self._factors_at(_ALPHAS)
        with np.errstate(invalid="ignore"):
            grows = np.diff(self._path) > 0
        self._path = self._path[: 1 + int(np.argmin(np.r_[grows, False]))]

    def limit_state(self, k: float) -> Callable[..., Any]:
        """Return the margin of the member sized to the total factor ``k``."""
        scale = self.capacity_multiplier(k)

        def margin(**values: Any) -> Any:
            shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
            size = math.prod(shape)
            return (scale * self._capacity(values, size) - self._load(values, size)).reshape(shape)

        return margin

    def capacity_multiplier(self, k: float) -> float:
        """Return what the capacity as stated is multiplied by, to reach the total factor ``k``."""
        if not 0 < k < math.inf:
            raise InputError(f"the total factor k must be positive, not {k:g}")
        return k / self._k_as_stated

    def factor(self, alpha: float) -> float:
        """Return the k that balances when every variable is ``alpha`` sd on its worse side."""
        if not 0 <= alpha < math.inf:
            raise InputError(f"alpha must be zero or positive, not {alpha:g}")
        if alpha > self._largest_alpha:
            raise InputError(
                f"case {self.name}: no design exists at alpha = {alpha:g}; beyond "
                f"{self._largest_alpha:.2f} the capacity vanishes or stops falling"
            )
        return float(self._factors_at(np.array([alpha]))[0])

    def alpha(self, k: float) -> float | None:
        """Return the alpha that gives the total factor ``k``, or None if none does."""
        if not 1 <= k <= self._path[-1]:
            return None
        above = int(np.searchsorted(self._path, k))
        if above == 0 or k == self._path[above]:
            return float(_ALPHAS[above])
        bracket = _ALPHAS[above - 1 : above + 1]
        return float(optimize.brentq(lambda alpha: self.factor(alpha) - k, *bracket))

    @property
    def _largest_alpha(self) -> float:
        return float(_ALPHAS[self._path.size - 1])

    def _sides(self, rows: Floats) -> tuple[Floats, Floats]:
        values = self._constants | dict(zip(self._random, rows.T, strict=True))
        return self._capacity(values, len(rows)), self._load(values, len(rows))

    def _factors(self, rows: Floats) -> Floats:
        capacity, load = self._sides(rows)
        with np.errstate(all="ignore"):
            return np.where(capacity > 0, self._k_as_stated * load / capacity, np.nan)

    def _factors_at(self, alphas: Floats) -> Floats:
        return self._factors(self._means + alphas[:, None] * self._shifts)
