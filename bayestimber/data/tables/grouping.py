"""Split rows into groups by their grade columns."""

import json
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from bayestimber._fronts import option
from bayestimber._types import Integers
from bayestimber.data.tables import limits
from bayestimber.data.tables.cells import fold, is_blank, listing, quote
from bayestimber.data.tables.column import Column

NO_GRADE = "(blank)"
_NO_NAME = {NO_GRADE, "〃", '"', "''", '-"-', "”", "„", "ditto", "dito", "do."}
# Cyrillic and Greek letters whose capitals look like Latin ones, and the dashes.
_LOOKALIKES = str.maketrans(
    "\u0430\u0432\u0441\u0435\u043d\u043a\u043c\u043e\u0440\u0442\u0445\u03b1\u03b2\u03c4\u00d7"
    "\u2010\u2013\u2014\u2212",
    "abcehkmoptxabtx----",
)


def group_rows(
    columns: Sequence[Column], notes: list[str], warnings: list[str]
) -> dict[str, Integers]:
    """Return the rows of each combination of labels, whatever their case, in natural order."""
    labelled = [_labels(column, notes, warnings) for column in columns]
    group = np.zeros(columns[0].cells.size, dtype=np.int64)
    for codes, labels in labelled:
        _, first, group = np.unique(
            group * len(labels) + codes, return_index=True, return_inverse=True
        )
    _check_count(columns[0], first.size)
    combinations = [[labels[codes[row]] for codes, labels in labelled] for row in first]
    members = np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
    names = _join(combinations)
    order = sorted(range(len(names)), key=lambda i: [natural_key(x) for x in combinations[i]])
    return {names[i]: members[i] for i in order}


def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sort "2x4" before "2x10", whatever the letter case."""
    parts = re.split(r"([0-9]+)", name.casefold())
    digits = [part.lstrip("0") for part in parts]
    return [(len(digits[i]), digits[i]) if i % 2 else (0, x) for i, x in enumerate(parts)], name


def _check_count(column: Column, groups: int) -> None:
    advice = (
        f"Check that {option('grade')} names the grade, and not a column that numbers the pieces."
    )
    limits.check_limit(column.source, groups, limits.MAX_GROUPS, "groups", advice)


def _labels(column: Column, notes: list[str], warnings: list[str]) -> tuple[Integers, list[str]]:
    codes, texts = column.distinct
    texts = [text or NO_GRADE for text in texts]
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for text, rows in zip(texts, np.bincount(codes).tolist(), strict=True):
        spellings[fold(text)][text] += rows
        _check_count(column, len(spellings))
    labels = [min(used, key=lambda text: (-used[text], text)) for used in spellings.values()]
    place = {key: i for i, key in enumerate(spellings)}
    codes = np.array([place[fold(text)] for text in texts])[codes]

    name = quote(column.name)
    merged = [
        f"{listing([quote(text) for text in used if text != label])} as {quote(label)}"
        for label, used in zip(labels, spellings.values(), strict=True)
        if len(used) > 1
    ]
    if merged:
        notes.append(f"Spellings merged in column {name}: {listing(merged)}.")
    missing = [
        i for i, x in enumerate(labels) if fold(x) != "none" and (x in _NO_NAME or is_blank(x))
    ]
    if missing:
        apart = listing([quote(labels[i]) for i in missing])
        where = column.which(np.isin(codes, missing))
        warnings.append(
            f"Column {name} gives no grade in {where}. These pieces are grouped separately, as "
            f"{apart}."
        )
    if alike := _alike(labels):
        warnings.append(f"Column {name} has grades that look alike but are kept apart: {alike}.")
    return codes, labels


def _alike(labels: list[str]) -> str:
    similar = defaultdict(list)
    for label in labels:
        plain = unicodedata.normalize("NFKD", fold(label)).casefold().translate(_LOOKALIKES)
        key = re.sub(r"(?<!\d)[._-](?=.)|(?<=\d)[.,]0+$|\.$|[\u0300-\u036f]", "", plain)
        similar[key].append(quote(label))
    return listing([" and ".join(names) for names in similar.values() if len(names) > 1])


def _join(combinations: list[list[str]]) -> list[str]:
    names = [" / ".join(labels) for labels in combinations]
    if len(set(names)) == len(names):
        return names
    # A label that contains the separator has made two names equal.
    return [
        " / ".join(json.dumps(x, ensure_ascii=False) if {"/", '"'} & set(x) else x for x in labels)
        for labels in combinations
    ]
