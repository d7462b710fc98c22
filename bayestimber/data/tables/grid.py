"""A file's cells before anything is known about its header."""

from collections.abc import Sequence
from dataclasses import dataclass, field

type Row = Sequence[str | float]


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, and the number of each in the file."""

    source: str
    rows: list[Row]
    numbers: list[int]
    delimiter: str | None = None  # None for a workbook
    notes: list[str] = field(default_factory=list)
