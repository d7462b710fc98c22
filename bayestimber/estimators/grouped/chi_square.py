"""Pearson's chi-square test, with sparse classes pooled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from bayestimber._types import Floats
from bayestimber.errors import InputError

LEAST_EXPECTED = 5

type Pool = Sequence[Sequence[int]]


@dataclass(frozen=True)
class ChiSquare:
    """The result of Pearson's chi-square test.

    Attributes
    ----------
    p_value
        The p-value, or None if no degree of freedom is left.
    pooled
        The first and last class of each pooled run, counted from 1.
    """

    statistic: float
    dof: int
    p_value: float | None
    pooled: tuple[tuple[int, int], ...]


def chi_square(
    observed: ArrayLike, expected: ArrayLike, n_parameters: int, pool: Pool | None = None
) -> ChiSquare:
    """Compare observed with expected class counts.

    Parameters
    ----------
    observed, expected
        The count in each class.
    n_parameters
        How many parameters were fitted to these counts.
    pool
        Runs of classes to join, each as its first and last class, counted from 1. By default
        neighbours are joined until every class expects at least 5. ``[]`` joins none.
    """
    seen, wanted = np.asarray(observed, dtype=float), np.asarray(expected, dtype=float)
    if seen.ndim != 1 or seen.shape != wanted.shape:
        raise InputError(f"there are {seen.size} observed counts but {wanted.size} expected ones")
    if not (np.isfinite(seen + wanted).all() and min(seen.min(), wanted.min()) >= 0):
        raise InputError("counts must be finite and not negative")
    starts = _starts_by_size(wanted) if pool is None else _starts_of_runs(pool, seen.size)
    pooled = tuple((a + 1, b) for a, b in pairwise([*starts, seen.size]) if b - a > 1)
    seen, wanted = np.add.reduceat(seen, starts), np.add.reduceat(wanted, starts)
    possible = wanted > 1e-290
    statistic = float(((seen - wanted)[possible] ** 2 / wanted[possible]).sum())
    if seen[~possible].any():
        statistic = math.inf
    dof = int(possible.sum()) - 1 - n_parameters
    p_value = float(stats.chi2.sf(statistic, dof)) if dof > 0 else None
    return ChiSquare(statistic, dof, p_value, pooled)


def _starts_by_size(expected: Floats) -> list[int]:
    """Pool from both ends towards the fullest class, which takes what is left over."""
    mode = int(np.argmax(expected))

    def run_ends(side: Floats) -> list[int]:
        ends, total = [], 0.0
        for i, count in enumerate(side, start=1):
            total += count
            if total >= LEAST_EXPECTED:
                ends.append(i)
                total = 0.0
        return ends

    from_top = [expected.size - end for end in run_ends(expected[:mode:-1])]
    starts = sorted([0, *run_ends(expected[:mode]), *from_top])
    sparse = np.flatnonzero(np.add.reduceat(expected, starts) < LEAST_EXPECTED)
    if sparse.size and len(starts) > 1:
        del starts[max(sparse[0], 1)]
    return starts


def _starts_of_runs(pool: Pool, size: int) -> list[int]:
    starts, done = set(range(size)), 0
    for run in sorted(map(tuple, pool)):
        if len(run) != 2 or not done < run[0] < run[1] <= size:
            raise InputError(
                f"pool: {list(run)} must give the first and the last of the classes to join, "
                f"numbered from 1 to {size}, and must not overlap another entry"
            )
        starts -= set(range(*run))
        done = run[1]
    return sorted(starts)
