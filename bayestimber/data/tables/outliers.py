"""Strengths so far from the rest of their grade that a decimal point has probably slipped."""

from collections.abc import Mapping

import numpy as np

from bayestimber._types import Booleans, Floats, Integers
from bayestimber.data.tables.cells import counted, listing, quote
from bayestimber.data.tables.column import Column

_CLEAR_GAP = 1.5
_HUGE_GAP = 4.0
_FEW = 8
_MOST_WARNINGS = 20


def scale_warnings(
    column: Column, values: Floats, survived: Booleans, groups: Mapping[str, Integers]
) -> list[str]:
    """Name the rows whose values are out of scale with their group."""
    warnings = []
    for name, members in groups.items():
        rows = members[~np.isnan(values[members])]
        if (suspects := rows[out_of_scale(values[rows], survived[rows])]).size:
            found = [f"{values[i]:g} in {column.row_word} {column.rows[i]}" for i in suspects]
            warnings.append(
                f"{column.source}, column {quote(column.name)}: these values are far out of scale "
                f"with group {quote(name)} (median {np.median(values[rows]):.4g}): "
                f"{listing(found)}. Check for a slipped decimal point or another unit. The values "
                "are used as they stand."
            )
    if len(warnings) > _MOST_WARNINGS:
        rest = counted(len(warnings) - _MOST_WARNINGS, "more group")
        warnings[_MOST_WARNINGS:] = [f"Values are also far out of scale in {rest}."]
    return warnings


def out_of_scale(values: Floats, survived: Booleans) -> Booleans:
    """Mark the values that a gap parts from the rest, and that the rest's spread cannot explain.

    Weak pieces are the point of the analysis, so being low is not enough.
    """
    levels, pieces = np.unique(values[survived], return_counts=True)
    # A stress that several pieces survived is a proof load: no slip, and no measure of the spread.
    own = ~(survived & np.isin(values, levels[pieces > 1]))
    if own.all():
        return _isolated(values)
    suspect = own & _isolated(values) & (values < np.median(values))
    suspect[own] |= _isolated(values[own])
    return suspect


def _isolated(values: Floats) -> Booleans:
    if values.size < 3:
        return np.zeros(values.size, dtype=bool)
    ordered = np.sort(values)
    q25, median, q75 = np.quantile(ordered, [0.25, 0.5, 0.75])
    below, above = ordered[:-1] / median, ordered[1:] / median
    gap = above / below
    low = (below < 1 / 4) & (gap >= _HUGE_GAP)
    high = (above > 2.5) & (gap >= _HUGE_GAP)
    if values.size >= _FEW:
        # The Weibull through the quartiles says how many pieces to expect this far down.
        shape = np.log(np.log(4) / np.log(4 / 3)) / max(np.log(q75 / q25), 0.2)
        expected = values.size * np.log(2) * np.minimum(below, 1) ** shape
        unlikely = np.where(below < 1 / 6.5, expected < 0.35, expected < 0.01)
        # Where the rest reach far down too, the grade simply has a long tail.
        low |= (below < 1 / 4) & (gap >= _CLEAR_GAP) & unlikely & (above > 1 / 6)
        high |= (above > max(2.5, (q75 / q25) ** 2)) & (gap >= _CLEAR_GAP)
    floor = ordered[1:][low].max(initial=0)
    ceiling = ordered[:-1][high].min(initial=np.inf)
    return (values < floor) | (values > ceiling)
