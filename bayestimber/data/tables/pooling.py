"""What the unused columns show: labels that the groups are pooled over, and repeated pieces."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from bayestimber._fronts import option
from bayestimber._types import Floats, Integers
from bayestimber.data.sample import Sample
from bayestimber.data.tables.cells import fold, is_blank, listing, quote
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.numerals import parse_numeral
from bayestimber.data.tables.roles import is_identifier

_MOST_LABELS = 50
_ROWS_PER_LABEL = 4
_LEVEL = 0.01
_FEWEST_REPEATS, _SHARE_REPEATED = 5, 0.1


def pooling_remarks(
    columns: Sequence[Column], sample: Sample, groups: Mapping[str, Integers]
) -> tuple[list[str], list[str]]:
    """Return a note of the unused labels that divide a group, and warnings where strengths do."""
    labelled = [(column, *found) for column in columns if (found := _labels(column))]
    if not labelled:
        return [], []
    group, scores = np.zeros(sample.count.size, np.int64), np.zeros(sample.count.size)
    for number, rows in enumerate(groups.values()):
        group[rows], scores[rows] = number, _log_rank_scores(sample.select(rows))
    pooled, warnings = [], []
    for column, codes, labels in labelled:
        p = _p_value(scores, sample.count, group, codes)
        if p is None:
            continue
        name = quote(column.name)
        if p < _LEVEL:
            warnings.append(
                f"The strengths differ by {name} ({listing([quote(x) for x in labels], 4)}), but "
                f"are pooled over it. Add {option('grade', column.name)} to keep them apart, or "
                f"{option('ignore', column.name)} if you mean to pool them."
            )
        elif column.is_tag or not all(parse_numeral(label) for label in labels if label):
            pooled.append(name)
    return [f"The pieces are pooled over {listing(pooled)} (see {option('grade')})."] * bool(
        pooled
    ), warnings


def repeat_warnings(
    columns: Sequence[Column], sample: Sample, groups: Mapping[str, Integers]
) -> list[str]:
    """Warn where many breaks repeat an earlier one's name and strength, as when files overlap."""
    for column in filter(is_identifier, columns):
        names, repeated = column.distinct[0], np.zeros(sample.count.size, dtype=bool)
        for rows in groups.values():
            # A name that many rows share is a batch's, in which ties are no surprise.
            _, name, uses = np.unique(names[rows], return_inverse=True, return_counts=True)
            rows = rows[sample.broke[rows] & ~column.blank[rows] & (uses[name] <= 2)]
            repeated[rows] = pd.Index(names[rows] + 1j * sample.lower[rows]).duplicated()
        if repeated.sum() >= max(_FEWEST_REPEATS, _SHARE_REPEATED * repeated.size):
            return [
                f"{column.source}: {column.which(repeated)} have the {quote(column.name)} and the "
                "strength of an earlier row, and are used. Check that no piece is entered twice."
            ]
    return []


def _labels(column: Column) -> tuple[Integers, list[str]] | None:
    most = _MOST_LABELS if not column.is_tag else column.cells.size
    if len(set(column.cells[:2000].tolist())) > 2 * most and not column.blank[:2000].any():
        return None
    codes, texts = column.distinct
    merged, keys = pd.factorize(np.array([fold(text) for text in texts], dtype=object))
    few = len(keys) <= min(most, column.cells.size / (1 if column.is_tag else _ROWS_PER_LABEL))
    if not few or sum(not is_blank(key) for key in keys) < 2:
        return None
    return merged[codes], [texts[i] for i in np.unique(merged, return_index=True)[1]]


def _log_rank_scores(sample: Sample) -> Floats:
    """Return each record's break, less the cumulative hazard that it had met."""
    stress = np.where(sample.survived, sample.lower, (sample.lower + sample.upper) / 2)
    _, level = np.unique(stress, return_inverse=True)
    at_risk = np.cumsum(np.bincount(level, sample.count)[::-1])[::-1]
    breaks = np.bincount(level, sample.count * ~sample.survived)
    return ~sample.survived - np.cumsum(breaks / at_risk)[level]


def _p_value(scores: Floats, count: Integers, group: Integers, label: Integers) -> float | None:
    """Test for a difference between labels within the groups; None if no group has two."""
    used = count > 0
    scores, count, group = scores[used], count[used], group[used]
    cell = np.unique(group * (label.max() + 1) + label[used], return_inverse=True)[1]
    freedom = int(cell.max()) + 1 - np.unique(group).size
    if freedom == 0:
        return None
    variance = (count * scores**2).sum() / max(int(count.sum()) - np.unique(group).size, 1)
    between = (np.bincount(cell, count * scores) ** 2 / np.bincount(cell, count)).sum()
    return float(special.chdtrc(freedom, between / variance)) if variance > 1e-12 else 1.0
