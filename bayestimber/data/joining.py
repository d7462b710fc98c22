"""Join the pieces of several tables into one `Dataset`, in one unit and split into groups."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from bayestimber._fronts import option
from bayestimber._types import Floats, Integers
from bayestimber.data.dataset import UNGROUPED, Dataset
from bayestimber.data.pieces import Pieces
from bayestimber.data.sample import Sample
from bayestimber.data.strengths import sample_of
from bayestimber.data.tables.cells import counted, fold, listing, once, quote
from bayestimber.data.tables.column import Column
from bayestimber.data.tables.dates import periods_of, swap_warnings
from bayestimber.data.tables.grouping import group_rows
from bayestimber.data.tables.outliers import scale_warnings
from bayestimber.data.tables.pooling import pooling_remarks, repeat_warnings
from bayestimber.data.tables.units import NEWTONS, megapascals, same_unit, stress_unit
from bayestimber.errors import InputError

_MOST_PLACES = 100
_TITLES = {"moe": "MOE", "censored": "status", "broken": "status", "upper": "upper limit"}
_TITLES |= {"truncated_at": "proof stress"}
_TITLES |= {x: x for x in ("strength", "grade", "date", "count", "unit")}


@dataclass(frozen=True, eq=False)
class Records:
    """A data set, and the other columns of its rows.

    Attributes
    ----------
    rows
        For each group, the places in these columns of its sample's records, in their order.
    """

    dataset: Dataset
    rows: Mapping[str, Integers]
    parts: Sequence[Pieces]

    def column(self, role: str) -> Column:
        """Return a column of all the tables, for its text and to refuse a cell with its place."""
        return _joined(self.parts, [part[role] for part in self.parts])

    def numbers(self, role: str, **checks: bool) -> tuple[Floats, str | None]:
        """Return a column's numbers and their one unit. ``checks`` are as in `Column.numbers`."""
        return _in_one_unit([part[role] for part in self.parts], **checks)


def join(parts: Sequence[Pieces], selected: Sequence[str]) -> Records:
    """Return the pieces of all the tables. ``selected`` are the notes on the rows chosen."""
    notes = [*once(note for part in parts for note in part.table.notes), *selected]
    notes += _of_each(parts, [[*part.notes, *part.measured.notes] for part in parts])
    warnings = once(text for part in parts for text in part.table.warnings)
    warnings += _of_each(parts, [part.warnings for part in parts])
    unit = _common_unit(parts, notes, warnings)
    sample, strengths = _joined_sample(parts, unit, notes)

    grades = [_grades(part) for part in parts]
    rows = {UNGROUPED: np.arange(sample.count.size)}
    dates = _periods(parts, notes, warnings)
    if labels := [*_side_by_side(parts, [dict(enumerate(x)) for x in grades]), *dates]:
        rows = group_rows(labels, notes, warnings)
    rows = {name: kept for name, own in rows.items() if (kept := own[sample.count[own] > 0]).size}
    columns = _used_columns(parts, grades)
    unused = [
        {fold(column.name): column for column in part.free if column not in own}
        for part, own in zip(parts, grades, strict=True)
    ]
    others = _side_by_side(parts, unused)
    pooled, differing = pooling_remarks(others, sample, rows)
    notes = [_describe(columns, sample, len(rows)), *notes, *_option_notes(parts[0], sample)]
    warnings += [*differing, *repeat_warnings(others, sample, rows)]
    if "upper" not in columns:
        strength = _joined(parts, [part["strength"] for part in parts])
        warnings += scale_warnings(strength, strengths, sample.survived, rows)
    if "moe" in columns:
        moe = _joined(parts, [part["moe"] for part in parts])
        warnings += scale_warnings(moe, sample.moe, np.zeros_like(sample.survived), rows)
    if sample.n_censored == sample.n:
        warnings.append("No piece failed. Check that the status is not read the wrong way round.")
    dataset = Dataset(
        groups={name: sample.select(own) for name, own in rows.items()},
        source=_source(parts),
        sha256=" ".join(once(part.table.sha256 for part in parts)),
        columns={role: [each.name for each in found] for role, found in columns.items()},
        unit=parts[0].request.unit or unit,
        notes=(*notes, *pooled),
        warnings=tuple(warnings),
        sizes=_sizes(parts, rows),
        places=_places(parts, sample, rows),
        periods={
            name: period
            for column in dates
            for name, own in rows.items()
            if (period := str(column.cells[own[0]]))
        },
    )
    return Records(dataset, rows, parts)


def _source(parts: Sequence[Pieces]) -> str:
    return listing(once(part.table.source for part in parts), 4)


def _of_each(parts: Sequence[Pieces], texts: list[list[str]]) -> list[str]:
    """Say once what holds for every table, and name the table of anything else."""
    shared = set.intersection(*map(set, texts))
    return once(
        text
        if text in shared and (len(parts) == 1 or "Left out" not in text)
        else f"{part.table.title}: {text}"
        for part, own in zip(parts, texts, strict=True)
        for text in own
    )


def _common_unit(parts: Sequence[Pieces], notes: list[str], warnings: list[str]) -> str | None:
    """Return the table's unit; of several, the one asked for or else the commonest."""
    rows, asked = sum((part.units for part in parts), Counter[str]()), parts[0].request.unit
    if not rows:
        return None
    unit = rows.most_common(1)[0][0]
    if not all(same_unit(unit, other) for other in rows):
        if rows.keys() & NEWTONS.keys():
            raise InputError(
                f"{_source(parts)}: the tables are in {listing(list(rows))}, which cannot be "
                f"compared. Give {option('loading')} and the sizes, to turn the loads into "
                "strengths."
            )
        unit = stress_unit(asked or "") or unit
        notes += [
            f"The {count:,} rows in {other} are converted to {unit} "
            f"(× {megapascals(other) / megapascals(unit):.6g})."
            for other, count in rows.items()
            if not same_unit(unit, other)
        ]
    if bare := [quote(part.table.title) for part in parts if not part.units]:
        warnings.append(f"No unit is given in {listing(bare)}, so it is taken to be {unit}.")
    if asked and not same_unit(asked, unit):
        warnings.append(
            f"The table is in {unit}. {option('unit', asked)} changes only the label, and the "
            "numbers are not converted."
        )
    return unit


def _joined_sample(
    parts: Sequence[Pieces], unit: str | None, notes: list[str]
) -> tuple[Sample, Floats]:
    """Return every row's record, and its strength as one number."""
    samples, strengths = zip(*(sample_of(p, stress_unit(unit or "")) for p in parts), strict=True)
    arrays = {f.name: np.concatenate([getattr(s, f.name) for s in samples]) for f in fields(Sample)}
    if columns := [column for part in parts for column in part.having("moe")]:
        arrays["moe"], common = _in_one_unit(columns, blanks=True, positive=True)
        if any(own and not same_unit(own, str(common)) for own in (c.any_unit for c in columns)):
            notes.append(f"MOE is converted to {common}.")
    return Sample(**arrays), np.concatenate(strengths)


def _in_one_unit(columns: Sequence[Column], **checks: bool) -> tuple[Floats, str | None]:
    """Stack the numbers of each table's column, in the first unit that any of them gives."""
    unit = next(filter(None, (column.any_unit for column in columns)), None)
    numbers = [column.numbers(**checks) for column in columns]
    for column, values in zip(columns, numbers, strict=True):
        if unit and (own := column.any_unit) and not same_unit(own, unit):
            if not (stress_unit(own) and stress_unit(unit)):
                raise InputError(
                    f"{column.source}: column {quote(column.name)} is in {own}, but in {unit} in "
                    "another table. Use one unit."
                )
            values *= megapascals(own) / megapascals(unit)
    return np.concatenate(numbers), unit


def _grades(part: Pieces) -> list[Column]:
    """Return the columns that group a table. Without any, its file, sheet or title does."""
    own, tags = part.having("grade"), [column for column in part.free if column.is_tag]
    if own:
        return own + [tag for tag in tags if tag.name.endswith("column")]
    if not tags or not part.request.find_grade:
        return []
    name, label = (" / ".join(x) for x in zip(*((c.name, c.cells[0]) for c in tags), strict=True))
    return [replace(tags[0], name=name, cells=np.full(len(part.table), label, dtype=object))]


def _periods(parts: Sequence[Pieces], notes: list[str], warnings: list[str]) -> list[Column]:
    """Return the column of each row's period, if dates are given. Each table has its own order."""
    request = parts[0].request
    if not request.named["date"]:
        return []
    said: list[list[str]] = [[] for _ in parts]
    columns = [
        periods_of(part["date"], request.period, request.date_order, own)
        for part, own in zip(parts, said, strict=True)
    ]
    notes += [f"The dates are grouped by {request.period}.", *_of_each(parts, said)]
    warnings += _of_each(parts, [swap_warnings(part["date"]) for part in parts])
    return [_joined(parts, columns)]


def _side_by_side[K](parts: Sequence[Pieces], columns: list[dict[K, Column]]) -> list[Column]:
    """Stack the columns that have the same key in each table."""
    keys = once(key for own in columns for key in own)
    return [_joined(parts, [own.get(key) for own in columns]) for key in keys]


def _joined(parts: Sequence[Pieces], columns: Sequence[Column | None]) -> Column:
    """Stack a column of each table as text. A table that lacks it gives blanks."""
    present = [column for column in columns if column is not None]
    if len(parts) == 1:
        return present[0]
    tables = [part.table for part in parts]
    cells = [c.text() if c else np.full(len(t), "") for t, c in zip(tables, columns, strict=True)]
    rows = [table.rows.astype(str).astype(object) + f" of {table.title}" for table in tables]
    return replace(
        present[0],
        name=listing(once(column.name for column in present), 3),
        source=_source(parts),
        cells=np.concatenate(cells),
        rows=np.concatenate(rows),
    )


def _used_columns(parts: Sequence[Pieces], grades: list[list[Column]]) -> dict[str, list[Column]]:
    """Return the columns of each role, without those that only repeat a name."""
    columns: dict[str, list[Column]] = {}
    for part, own in zip(parts, grades, strict=True):
        for role, found in (
            {role: part.having(role) for role in part.places} | {"grade": own}
        ).items():
            if found and role != "ignore":
                known = columns.setdefault(role, [])
                known += [c for c in found if c.name not in [each.name for each in known]]
    return columns


def _describe(columns: Mapping[str, list[Column]], sample: Sample, groups: int) -> str:
    """Say which columns were used, and how many pieces failed and survived."""
    parts = []
    for role in filter(_TITLES.get, columns):
        named = [f"the name of each {x.name}" if x.is_tag else quote(x.name) for x in columns[role]]
        part = f"{_TITLES[role]} from {' and '.join(named) if len(named) < 4 else listing(named)}"
        if role == ("date" if "date" in columns else "grade"):
            part += f" ({counted(groups, 'group')})"
        if role in ("censored", "broken") and columns[role][0].has_flags:
            part += f" (true or 1: {'survived' if role == 'censored' else 'failed'})"
        parts.append(part)
    if "grade" not in columns:
        parts.append("no grade")
    within = int(sample.count[sample.bracketed].sum())
    failed = f"{sample.n_broken:,} tested to failure"
    failed += f" ({within:,} known only within an interval)" if within else ""
    return (
        f"Read {', '.join(parts)}. {counted(sample.n, 'piece')}: {failed}, "
        f"{sample.n_censored:,} survived."
    )


def _option_notes(part: Pieces, sample: Sample) -> list[str]:
    """Say how the options shaped the sample."""
    notes = []
    if proof := part.request.proof:
        notes.append(f"Every piece had survived a proof stress of {float(proof):g}.")
    if step := part.request.rounded_to:
        notes.append(f"Each failure stress is taken as an interval of width {float(step):g}.")
    if empty := int((sample.count == 0).sum()):
        notes.append(f"Left out {counted(empty, 'row')} with a count of 0.")
    if "moe" in part.places and (missing := int(np.isnan(sample.moe).sum())):
        notes.append(f"MOE is missing in {counted(missing, 'row')}; their strengths are kept.")
    return notes


def _sizes(
    parts: Sequence[Pieces], members: Mapping[str, Integers]
) -> dict[str, dict[str, tuple[float, ...]]]:
    names = [name for name in parts[0].sizes if all(name in part.sizes for part in parts)]
    sizes = {name: np.concatenate([part.sizes[name] for part in parts]) for name in names}
    # Depths that nobody asked for matter only if they differ by more than sawing explains.
    if not names or (names == ["depth"] and sizes["depth"].max() < 1.1 * sizes["depth"].min()):
        return {}
    return {
        group: {
            name: tuple(values[rows if np.ptp(values[rows]) else rows[:1]].tolist())
            for name, values in sizes.items()
        }
        for group, rows in members.items()
    }


def _places(
    parts: Sequence[Pieces], sample: Sample, members: Mapping[str, Integers]
) -> dict[str, dict[int, str]]:
    """Say where each group's weakest breaks are in the input, in the words of `Column.refuse`."""
    columns = [part["strength"] for part in parts]
    starts = np.cumsum([0, *(column.rows.size for column in columns)])
    in_source = Counter(source for source, _ in {(c.source, c.name) for c in columns})

    def place(record: int) -> str:
        part = int(np.searchsorted(starts, record, side="right")) - 1
        column = columns[part]
        text = f"{column.row_word} {column.rows[record - starts[part]]}"
        if in_source[column.source] > 1:
            text += f", column {quote(column.name)}"
        return f"{column.source}, {text}" if len(in_source) > 1 else text

    places = {}
    for group, rows in members.items():
        broken = np.flatnonzero(~sample.survived[rows])
        weakest = broken[np.argsort(sample.upper[rows[broken]], kind="stable")[:_MOST_PLACES]]
        places[group] = {index: place(rows[index]) for index in weakest.tolist()}
    return places
