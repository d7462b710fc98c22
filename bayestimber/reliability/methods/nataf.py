"""Nataf's model: correlated variables as functions of correlated normal scores."""

from collections.abc import Mapping
from itertools import combinations
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws.tails import mean_and_variance
from bayestimber.reliability.methods.variables import quantile_function

type Correlation = Mapping[tuple[str, str], float] | ArrayLike | None


def correlation_matrix(correlation: Correlation, names: list[str]) -> Floats:
    """Return the checked matrix of Pearson correlations between the random variables."""
    matrix = np.eye(len(names))
    if isinstance(correlation, Mapping):
        seen: set[frozenset[str]] = set()
        for pair, value in correlation.items():
            if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
                raise InputError(f"a correlation needs two different names, not {pair!r}")
            for name in pair:
                if name not in names:
                    raise InputError(
                        f"a correlation names {name!r}, which is not a random variable"
                    )
            if frozenset(pair) in seen:
                raise InputError(f"the correlation of {pair[0]} and {pair[1]} is given twice")
            if not isinstance(value, Real):
                raise InputError(
                    f"the correlation of {pair[0]} and {pair[1]} must be a number, "
                    f"not {value!r:.60}"
                )
            seen.add(frozenset(pair))
            i, j = names.index(pair[0]), names.index(pair[1])
            matrix[i, j] = matrix[j, i] = value
    elif correlation is not None:
        try:
            given = np.asarray(correlation, dtype=float)
        except (TypeError, ValueError):
            raise InputError("a correlation matrix needs rows of numbers, all one length") from None
        if given.shape != matrix.shape:
            raise InputError(f"a correlation matrix needs a row for each of {', '.join(names)}")
        if not (np.allclose(given, given.T) and np.allclose(np.diag(given), 1)):
            raise InputError("a correlation matrix must be symmetric, with 1 on its diagonal")
        matrix = given
    for i, j in combinations(range(len(names)), 2):
        if not -1 < matrix[i, j] < 1:
            raise InputError(
                f"the correlation of {names[i]} and {names[j]} must lie strictly between "
                f"-1 and 1, not {matrix[i, j]:g}"
            )
    _check_consistent(matrix)
    return matrix


def score_correlation(matrix: Floats, laws: Mapping[str, FrozenLaw]) -> Floats:
    """Return the correlations of the normal scores that give the variables those of ``matrix``."""
    names = list(laws)
    scores = np.eye(len(names))
    for i, j in combinations(range(len(names)), 2):
        if matrix[i, j]:
            pair = {name: laws[name] for name in (names[i], names[j])}
            scores[i, j] = scores[j, i] = _solve_pair(matrix[i, j], pair)
    _check_consistent(scores)
    return scores


def _check_consistent(matrix: Floats) -> None:
    if np.linalg.eigvalsh(matrix).min() <= 1e-12:
        raise InputError(
            "these correlations contradict each other: their matrix is not positive definite"
        )


def _solve_pair(target: float, pair: Mapping[str, FrozenLaw]) -> float:
    for name, law in pair.items():
        if not np.isfinite(mean_and_variance(law)[1]):
            raise InputError(f"{name} has no finite sd, so it can have no correlation")
    nodes, weights = special.roots_hermitenorm(48)
    weights = weights / weights.sum()
    first, second = (quantile_function(law) for law in pair.values())
    x, y = first(nodes), second(nodes)
    x = x - weights @ x
    y_mean = weights @ y
    spread = np.sqrt((weights @ x**2) * (weights @ (y - y_mean) ** 2))

    def pearson(rho: float) -> float:
        partner = second(rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes) - y_mean
        return float((weights * x) @ partner @ weights / spread)

    least, most = pearson(-1.0), pearson(1.0)
    if not least < target < most:
        raise InputError(
            f"the distributions of {' and '.join(pair)} allow a correlation between {least:.3f} "
            f"and {most:.3f}, not {target:g}"
        )
    return float(optimize.brentq(lambda rho: pearson(rho) - target, -1, 1, xtol=1e-13))
