"""Read a table of tests into a checked `Dataset`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayestimber.data.column import Column, as_cells
from bayestimber.data.dataset import UNGROUPED, Dataset
from bayestimber.data.records import build_sample


def read(
    source: Any,
    *,
    strength: Any = None,
    grade: Any = None,
    moe: Any = None,
    censored: Any = None,
    broken: Any = None,
    unit: Any = None,
) -> Dataset:
    """Read a clean CSV file or DataFrame."""
    is_frame = isinstance(source, pd.DataFrame)
    frame = source if is_frame else pd.read_csv(source, dtype=str)
    name = "DataFrame" if is_frame else Path(source).name

    def column(key: Any) -> Any:
        return key and Column(key, as_cells(frame[key]), np.arange(len(frame)) + 2, name)

    strength = strength or next(c for c in frame if c.lower() in ("mor", "mor_mpa", "strength"))
    if grade is None:
        grade = [c for c in frame if c.lower() in ("grade", "class", "quality")]
    grade = [grade] if isinstance(grade, str) else list(grade)
    values = column(strength)
    sample = build_sample(
        values,
        values.measurements(),
        status=column(censored or broken),
        true_means_survived=not broken,
        moe=column(moe),
    )
    groups = {UNGROUPED: sample}
    if grade:
        labels = frame[grade].astype(str).agg(" / ".join, axis=1).to_numpy()
        groups = {label: sample.select(labels == label) for label in sorted(set(labels))}
    return Dataset(
        groups,
        name,
        columns={"strength": [strength], "grade": grade},
        unit=unit or ("MPa" if strength == "MOR_MPa" else None),
        simulated="origin" in frame,
    )
