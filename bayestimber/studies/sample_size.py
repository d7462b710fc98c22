"""The number of pieces at which intervals become narrow enough."""

import math

import numpy as np
import pandas as pd

# At a size where more fits than this are missing, the widths of the rest would flatter it.
_MOST_UNFITTED = 0.05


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
