"""What the tests of one group say about each piece's strength."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._types import Booleans, Floats, Integers


@dataclass(frozen=True, eq=False)
class Sample:
    """Checked test results: each record's strength lies between ``lower`` and ``upper``.

    Attributes
    ----------
    lower, upper
        Equal for a break. ``upper`` is infinite for a survivor, and ``lower`` is 0 for a
        piece known only to be weaker than ``upper``.
    count
        How many pieces the record stands for.
    truncation
        The proof stress that the piece had survived before it entered the sample, or 0.
    moe
        Stiffness, NaN where it was not measured.
    """

    lower: Floats
    upper: Floats
    count: Integers
    truncation: Floats
    moe: Floats

    @classmethod
    def of(
        cls, strength: ArrayLike, survived: ArrayLike = False, moe: ArrayLike = np.nan
    ) -> "Sample":
        """Wrap strengths that need no checking, such as simulated ones."""
        values = np.array(strength, dtype=float)
        return cls(
            lower=values,
            upper=np.where(survived, np.inf, values),
            count=np.ones(values.size, dtype=np.int64),
            truncation=np.zeros(values.size),
            moe=np.full(values.size, moe, dtype=float),
        )

    @cached_property
    def broke(self) -> Booleans:
        """Which records broke at a known stress."""
        return self.lower == self.upper

    @cached_property
    def survived(self) -> Booleans:
        """Which records are right-censored."""
        return np.isinf(self.upper)

    @cached_property
    def bracketed(self) -> Booleans:
        """Which records broke somewhere in an interval (left or interval censoring)."""
        return ~self.broke & ~self.survived

    @cached_property
    def n(self) -> int:
        """The number of pieces."""
        return int(self.count.sum())

    @cached_property
    def n_censored(self) -> int:
        """The number of survivors."""
        return int(self.count[self.survived].sum())

    @property
    def n_broken(self) -> int:
        """The number of pieces that broke, at a known stress or within an interval."""
        return self.n - self.n_censored

    @property
    def is_complete(self) -> bool:
        """Whether every strength is known and no proof load selected the pieces."""
        return bool(self.broke.all() and not self.truncation.any())

    def select(self, records: Booleans | Integers) -> "Sample":
        """Return the sample of the chosen records."""
        return replace(self, **{f.name: getattr(self, f.name)[records] for f in fields(self)})
