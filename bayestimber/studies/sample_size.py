"""The number of pieces at which intervals become narrow enough."""

import math

import numpy as np
import pandas as pd

from bayestimber._checks import checked_positive
from bayestimber.errors import InputError

# At a size where more fits than this are missing, the widths of the rest would flatter it.
_MOST_UNFITTED = 0.05


def wanted_width(pf_factor: float | None, p05_within: float | None) -> tuple[str, float]:
    """Return the quantity whose precision is stated, and the width of its interval."""
    if pf_factor is not None and p05_within is None:
        checked_positive(pf_factor, "pf_factor")
        if pf_factor <= 1:
            raise InputError(f"pf_factor must be above 1, not {pf_factor:g}")
        return "pf", math.log10(pf_factor)
    if p05_within is not None and pf_factor is None:
        checked_positive(p05_within, "p05_within")
        if p05_within >= 1:
            raise InputError(f"p05_within is a share (0.05 is 5 %), not {p05_within:g}")
        return "p05", 2 * p05_within
    raise InputError("state the precision by exactly one of pf_factor and p05_within")


def pieces_for_width(sizes: pd.DataFrame, width: float) -> dict[str, float]:
    """Interpolate on log scales, in one model's summary with a row for each rising size."""
    unfitted = sizes.skipped + sizes.failed
    usable = (unfitted <= _MOST_UNFITTED * (unfitted + sizes.fitted)).to_numpy()
    short = np.flatnonzero(~(usable & (sizes.width <= width).to_numpy()))
    first = short[-1] + 1 if short.size else 0
    found = dict.fromkeys(
        ("n", "n_se", "more_than", "at_most", "coverage", "coverage_se"), math.nan
    )
    if first > 0:
        found["more_than"] = sizes.n.iloc[first - 1]
    if first == len(sizes):
        return found
    large = sizes.iloc[first]
    found |= {"at_most": large.n, "coverage": large.coverage, "coverage_se": large.coverage_se}
    if first > 0 and usable[first - 1] and math.isfinite((small := sizes.iloc[first - 1]).width):
        over, under = math.log(small.width / width), math.log(width / large.width)
        span = math.log(large.n / small.n)
        n = small.n * math.exp(span * over / (over + under))
        noise = math.hypot(
            under * small.width_se / small.width, over * large.width_se / large.width
        )
        found |= {"n": math.ceil(n), "n_se": n * span * noise / (over + under) ** 2}
    return found
