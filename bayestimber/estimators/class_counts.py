"""Values known only by the class they fall in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Floats
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError


@dataclass(frozen=True, eq=False, init=False)
class ClassCounts:
    """How many values fall in each of a run of adjoining classes.

    A fit treats both end classes as open: the first holds every value up to its limit, and the
    last holds every value above the limit before it. To close an end, add a class with a count of
    0 beyond it.

    Parameters
    ----------
    upper
        The upper class limits, positive and increasing. The last may be infinite.
    counts
        The count in each class, not cumulative. Smoothed counts may be fractional.

    Examples
    --------
    Three pieces failed at up to 20 MPa, 14 between 20 and 30 MPa, and so on.

    >>> import bayestimber as bt
    >>> classes = bt.classical.ClassCounts([20, 30, 40, 50, 60, 70], [3, 14, 30, 22, 9, 2])
    >>> classes.n
    80.0
    """

    upper: Floats
    counts: Floats

    def __init__(self, upper: ArrayLike, counts: ArrayLike) -> None:
        try:
            limits, numbers = np.array(upper, dtype=float), np.array(counts, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"class limits and counts must be numbers: {error}") from error
        if limits.ndim != 1 or limits.shape != numbers.shape:
            raise InputError(f"there are {limits.size} class limits but {numbers.size} counts")
        if limits.size < 3:
            raise InputError(f"at least 3 classes are needed, not {limits.size}")
        previous = np.insert(limits[:-1], 0, 0)
        for i in np.flatnonzero(~(limits > previous)):
            raise InputError(
                f"class {i + 1}: its upper limit, {limits[i]:g}, must exceed {previous[i]:g}; "
                "limits are positive and increasing"
            )
        for i in np.flatnonzero(~np.isfinite(numbers) | (numbers < 0)):
            raise InputError(f"class {i + 1}: its count must be 0 or more, not {numbers[i]:g}")
        if not 1.5 < numbers.sum() < 1e15:
            raise InputError(
                f"the counts add to {numbers.sum():g}; give the number of pieces in each class"
            )
        object.__setattr__(self, "upper", limits)
        object.__setattr__(self, "counts", numbers)

    @property
    def n(self) -> float:
        """The sum of the counts."""
        return float(self.counts.sum())

    @property
    def is_fractional(self) -> bool:
        """Whether some count is not a whole number, as after smoothing."""
        return bool((np.abs(self.counts - np.round(self.counts)) > 1e-9).any())

    @property
    def edges(self) -> Floats:
        """The class limits, with an open end class drawn as wide as its neighbour."""
        upper = self.upper
        last = upper[-1] if np.isfinite(upper[-1]) else 2 * upper[-2] - upper[-3]
        return np.array([max(2 * upper[0] - upper[1], 0), *upper[:-1], last])

    @property
    def cumulative(self) -> Floats:
        """The share of values up to each class limit but the last."""
        total = np.cumsum(self.counts)
        return total[:-1] / total[-1]

    def sample(self) -> Sample:
        """Return the classes as intervals with counts, for the Bayesian models.

        The first interval starts at 0 and the last is right-censored. If the counts are
        fractional, their running totals are rounded, which keeps their sum.
        """
        counts = np.diff(np.round(np.cumsum(self.counts)), prepend=0).astype(np.int64)
        limits = np.array([0, *self.upper[:-1], np.inf])
        size = counts.size
        whole = Sample(limits[:-1], limits[1:], counts, np.zeros(size), np.full(size, np.nan))
        return whole.select(counts > 0)
