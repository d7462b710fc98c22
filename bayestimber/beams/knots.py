"""Match a table of knots to the tested beams."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayestimber._types import Booleans, Floats
from bayestimber.data.tables.cells import counted, listing, quote
from bayestimber.data.tables.column import Column

_MOST_KNOTS = 500


@dataclass(frozen=True, eq=False)
class KnotRecords:
    """The knots in each beam's span: positions (or None) and counts (or NaN)."""

    positions: list[Floats | None]
    counts: Floats
    outside: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def within_span(positions: Floats, spans: Floats) -> Booleans:
    """Tell which positions are on the span, its ends included."""
    return np.abs(positions / spans - 0.5) <= 0.5 + 1e-9


def knot_counts(column: Column | None, size: int) -> Floats:
    """Return the checked counts, NaN where there is none."""
    if column is None:
        return np.full(size, np.nan)
    counts = column.numbers(blanks=True)
    column.refuse(
        (counts < 0) | (counts % 1 > 0) | (counts > _MOST_KNOTS),
        f"is not a whole number of knots from 0 to {_MOST_KNOTS}.",
    )
    return counts


def knots_by_beam(
    beams: Column,
    owners: Column,
    position: Column,
    count: Column | None,
    starts: Floats,
    spans: Floats,
) -> KnotRecords:
    """Give each beam its knots. A row with a blank position says that a beam has none."""
    names = pd.Index(beams.text())
    beams.refuse(beams.blank, "does not name the beam, so its knots cannot be found.")
    beams.refuse(names.duplicated(), "names a beam for the second time.")
    owner = names.get_indexer(owners.text())
    owners.refuse(owner < 0, f"is not a beam of {beams.source}.")
    along = position.numbers(blanks=True) - starts[owner]
    blank = np.isnan(along)
    position.refuse(
        blank & (np.bincount(owner)[owner] > 1),
        "stands for a beam without knots, but the beam has other rows.",
    )
    inside = within_span(along, spans[owner])
    found = np.bincount(owner[inside], minlength=names.size)
    beams.refuse(found > _MOST_KNOTS, f"has more than {_MOST_KNOTS} knots.")
    listed = np.bincount(owner, minlength=names.size) > 0

    stated = knot_counts(count, names.size)
    warnings = []
    if count is not None:
        count.refuse(
            listed & ~np.isnan(stated) & (stated != found),
            "is not the number of knots that the table of knots has in this span. Check "
            "span_start.",
        )
        located = listed | (stated == 0)
    else:
        located = np.ones(names.size, dtype=bool)
        if not listed.all():
            warnings.append(
                f"The table of knots has no row for {counted(int((~listed).sum()), 'beam')} "
                f"({listing([quote(name) for name in names[~listed]])}). Such beams are taken as "
                "free of knots. If their knots were not recorded, give a knot_count column that "
                "is blank for them."
            )
    if repeats := int(pd.DataFrame({"beam": owner, "at": along})[inside].duplicated().sum()):
        warnings.append(
            f"The table of knots repeats a position {counted(repeats, 'time')}. Each row counts "
            "as a weak zone of its own, so give a cluster of knots one row."
        )
    outside = int((~inside & ~blank).sum())
    note = (
        f"Left out {counted(outside, 'knot')} outside the tested span; {found.sum():,} are in it."
    )
    on_span = np.clip(along, 0, spans[owner])[inside][np.argsort(owner[inside], kind="stable")]
    each = np.split(on_span, np.cumsum(found)[:-1])
    return KnotRecords(
        [np.sort(knots) if known else None for knots, known in zip(each, located, strict=True)],
        np.where(located, found, stated),
        outside,
        (note,) if outside else (),
        tuple(warnings),
    )
