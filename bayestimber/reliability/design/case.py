"""A member to be sized, and the link between its total factor k and its coefficient alpha."""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy import optimize

from bayestimber._checks import checked_between, checked_positive
from bayestimber._types import Booleans, Floats
from bayestimber.errors import InputError
from bayestimber.reliability.methods.nataf import Correlation
from bayestimber.reliability.methods.variables import (
    Formula,
    NamedFunction,
    OnArrays,
    Variables,
    mean_and_sd,
    split_variables,
)

_ALPHAS = np.linspace(0, 40, 4001)
_COARSE_ALPHAS = _ALPHAS[::10]
_MOST_MOVED_TOGETHER = 6


class DesignCase:
    """A member to be sized: its capacity and its load effect, as functions of named variables.

    Sizing the member multiplies its capacity by a constant. The size is stated as the total
    factor ``k``, which is the capacity divided by the load when every variable is at its mean.

    Parameters
    ----------
    capacity, load
        Functions that take variables by name, or formulas as text. Both must be positive at
        the means, but need not balance there.
    variables
        A dict that gives each name a frozen SciPy distribution, a combined load or a number.
    name
        What tables and errors call the case.
    correlation
        The correlations of the variables, as for `reliability_index`.

    Examples
    --------
    With both variables 2 sd on their unfavourable side, the capacity is 0.8 of its mean and the
    load is 1.2 of its mean. An alpha of 2 therefore needs a total factor of 1.2 / 0.8.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> case = bt.classical.DesignCase("r", "s", {"r": stats.norm(40, 4), "s": stats.norm(20, 2)})
    >>> round(case.factor(alpha=2), 3)
    1.5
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
        self._total_cv = float(np.linalg.norm(slopes))
        flat = ~(np.abs(slopes) > 1e-9)
        self._shifts = sds * np.where(flat, 0.0, np.sign(slopes))
        # A variable with no effect at the means may have one further out, as in max(s, w).
        for index in np.flatnonzero(flat).tolist():
            self._move_to_worse_side([index], sds)
        if 1 < (unmoved := np.flatnonzero(self._shifts == 0)).size <= _MOST_MOVED_TOGETHER:
            self._move_to_worse_side(unmoved.tolist(), sds)
        self._path, self._why_it_ends = self._usable_path(flat)

    def limit_state(self, k: float) -> Callable[..., Any]:
        """Return the margin of the member sized to the total factor ``k``."""
        scale = self.capacity_multiplier(k)

        def margin(**values: Any) -> Any:
            shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
            size = math.prod(shape)
            return (scale * self._capacity(values, size) - self._load(values, size)).reshape(shape)

        return OnArrays(margin)

    def capacity_multiplier(self, k: float) -> float:
        """Return what the capacity as stated is multiplied by, to reach the total factor ``k``."""
        return checked_positive(k, "the total factor k") / self._k_as_stated

    def factor(self, alpha: float) -> float:
        """Return the total factor k of the design by ``alpha``.

        In that design, capacity equals load when every variable is ``alpha`` standard deviations
        from its mean, on its unfavourable side.
        """
        alpha = checked_between(alpha, "alpha", 0, math.inf)
        if alpha > self._largest_alpha:
            raise InputError(
                f"case {self.name}: no design exists at alpha = {alpha:g}; beyond "
                f"{self._largest_alpha:.2f}, {self._why_it_ends}"
            )
        return float(self._factors_at(np.array([alpha]))[0])

    def alpha(self, k: float) -> float | None:
        """Return the alpha that gives the total factor ``k``, or None if none does."""
        if not 1 <= checked_positive(k, "the total factor k") <= self._path[-1]:
            return None
        above = int(np.searchsorted(self._path, k))
        if above == 0 or k == self._path[above]:
            return float(_ALPHAS[above])
        bracket = _ALPHAS[above - 1 : above + 1]
        return float(optimize.brentq(lambda alpha: self.factor(alpha) - k, *bracket))

    @property
    def _largest_alpha(self) -> float:
        return float(_ALPHAS[self._path.size - 1])

    def _move_to_worse_side(self, indices: list[int], sds: Floats) -> None:
        """Give these variables the sides on which they first make the design larger, if any do."""
        unmoved = self._factors_at(_COARSE_ALPHAS)
        soonest = _COARSE_ALPHAS.size
        for signs in product((1.0, -1.0), repeat=len(indices)):
            shifts = self._shifts.copy()
            shifts[indices] = sds[indices] * signs
            start = _first(_exceeds(self._factors_at(_COARSE_ALPHAS, shifts), unmoved))
            if start < soonest:
                soonest, self._shifts = start, shifts

    def _usable_path(self, flat: Booleans) -> tuple[Floats, str]:
        """Return k at each alpha that has a meaning, and why the next has none."""
        path = self._factors_at(_ALPHAS)
        with np.errstate(invalid="ignore"):
            rising = path[: 1 + _first(~(np.diff(path) >= 0))]
        end, reason = 1 + int(rising.argmax()), "the capacity vanishes or stops falling"
        for index, name in enumerate(self._random):
            own = np.where(np.arange(flat.size) == index, self._shifts, 0.0)
            alphas = _ALPHAS[:end]
            rival = self._factors_at(alphas, self._shifts - own) if flat[index] else path[:end]
            start = _first(_exceeds(self._factors_at(alphas, self._shifts - 2 * own), rival))
            if start < end:
                end, reason = start, f"{name} is unfavourable on both sides of its mean"
        return path[:end], reason

    def _sides(self, rows: Floats) -> tuple[Floats, Floats]:
        values = self._constants | dict(zip(self._random, rows.T, strict=True))
        return self._capacity(values, len(rows)), self._load(values, len(rows))

    def _factors(self, rows: Floats) -> Floats:
        capacity, load = self._sides(rows)
        with np.errstate(all="ignore"):
            return np.where(capacity > 0, self._k_as_stated * load / capacity, np.nan)

    def _factors_at(self, alphas: Floats, shifts: Floats | None = None) -> Floats:
        shifts = self._shifts if shifts is None else shifts
        return self._factors(self._means + alphas[:, None] * shifts)


def check_case(case: object) -> None:
    """Refuse anything but a `DesignCase`."""
    if not isinstance(case, DesignCase):
        raise InputError(f"a case must be a DesignCase, not {case!r:.60}")


def _exceeds(factors: Floats, others: Floats) -> Booleans:
    return factors > others + 1e-9 * np.abs(others)


def _first(marked: Booleans) -> int:
    """Return the index of the first mark, or the length if there is none."""
    return int(np.argmax(np.r_[marked, True]))
