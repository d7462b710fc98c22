"""The plain statistics of a grade's strengths, as far as its tests can give them."""

from dataclasses import dataclass

import numpy as np

from bayestimber.data.rounding import as_recorded
from bayestimber.data.sample import Sample


@dataclass(frozen=True)
class Description:
    """The mean, the coefficient of variation and the weakest piece.

    Attributes
    ----------
    mean, cv
        None unless every strength is known and no proof load selected the pieces.
    weakest
        The lowest stress at or below which a piece is known to have failed. None if none failed.
    weakest_is_exact
        False if censoring may hide a lower strength, so that ``weakest`` is an upper limit.
    """

    mean: float | None
    cv: float | None
    weakest: float | None
    weakest_is_exact: bool


def describe(sample: Sample) -> Description:
    """Describe a sample. Rounded strengths count at their recorded values."""
    sample, mean, cv = as_recorded(sample), None, None
    if sample.is_complete:
        mean = float(np.average(sample.lower, weights=sample.count))
        if sample.n > 1:
            cv = float(np.sqrt(sample.count @ (sample.lower / mean - 1) ** 2 / (sample.n - 1)))
    weakest = float(sample.upper.min()) if sample.n_broken else None
    return Description(mean, cv, weakest, bool(weakest == sample.lower.min()))
