"""A limit state as a function of independent standard normal coordinates."""

import numpy as np
from scipy import linalg, special

from bayestimber._types import Booleans, Floats
from bayestimber.errors import InputError
from bayestimber.laws.derived import SCORE_LIMIT
from bayestimber.reliability.methods.nataf import (
    Correlation,
    correlation_matrix,
    score_correlation,
)
from bayestimber.reliability.methods.result import DesignPoint
from bayestimber.reliability.methods.variables import (
    Formula,
    NamedFunction,
    Variables,
    quantile_function,
    split_variables,
)


class Problem:
    """A checked limit state with its variables.

    Attributes
    ----------
    laws
        The random variables that the limit state takes. Each is one coordinate.
    idle
        The random variables that it does not take.
    correlation, score_correlation
        The correlations of the variables in ``laws``, and of their normal scores.
    """

    def __init__(
        self, limit_state: Formula, variables: Variables, correlation: Correlation = None
    ) -> None:
        laws, self._constants = split_variables(variables)
        self._function = NamedFunction(limit_state, list(variables), "the limit state")
        self.laws = {name: law for name, law in laws.items() if name in self._function.names}
        if not self.laws:
            raise InputError("the limit state uses no random variable")
        self.idle = {name: law for name, law in laws.items() if name not in self.laws}
        self._order = list(laws)
        used = [self._order.index(name) for name in self.laws]
        self.correlation = correlation_matrix(correlation, self._order)[np.ix_(used, used)]
        self.score_correlation = score_correlation(self.correlation, self.laws)
        self._cholesky = np.linalg.cholesky(self.score_correlation)
        self._independent = not np.tril(self._cholesky, -1).any()
        self._quantiles = [quantile_function(law) for law in self.laws.values()]
        self.dimension = len(self.laws)

    def margin(self, points: Floats) -> Floats:
        """Evaluate at points of standard normal space, which lie along the last axis."""
        return self.margin_at_scores(points if self._independent else points @ self._cholesky.T)

    def margin_at_scores(self, scores: Floats) -> Floats:
        """Evaluate at the variables' own normal scores."""
        return self.margin_at_values(self._values(scores))

    def margin_at_values(self, values: Floats) -> Floats:
        """Evaluate at values in the user's units."""
        rows = values.reshape(-1, self.dimension)
        if not len(rows):
            return np.empty(values.shape[:-1])
        columns = dict(zip(self.laws, rows.T, strict=True))
        return self._function(self._constants | columns, len(rows)).reshape(values.shape[:-1])

    def lost_tail(self) -> tuple[float, str]:
        """Return the largest tail probability at which a variable is infinite, and its name."""
        scores = np.outer([-1, 1], np.arange(4, SCORE_LIMIT, 0.25)).ravel()
        lost = ~np.isfinite(self._values(np.repeat(scores[:, None], self.dimension, axis=1)))
        tails = (lost * special.ndtr(-np.abs(scores))[:, None]).max(axis=0)
        return float(tails.max()), list(self.laws)[tails.argmax()]

    def design_point(self, beta: float, direction: Floats) -> DesignPoint:
        """Describe the point ``beta * direction``, where ``direction`` points towards failure."""
        values = self._values(beta * direction @ self._cholesky.T)
        # The gradient by each variable's own score does not depend on their order.
        gradient = -linalg.solve_triangular(self._cholesky.T, direction)
        return self.describe(beta, values, gradient)

    def describe(self, beta: float, values: Floats, gradient: Floats) -> DesignPoint:
        """Name the coordinates of a design point."""
        found = dict(zip(self.laws, values.tolist(), strict=True))
        unit = gradient / np.linalg.norm(gradient) + 0.0
        sensitivities = dict(zip(self.laws, unit.tolist(), strict=True))
        found |= {name: float(law.ppf(0.5)) for name, law in self.idle.items()}
        return DesignPoint(
            float(beta),
            {name: found[name] for name in self._order},
            {name: sensitivities.get(name, 0.0) for name in self._order},
        )

    def _values(self, scores: Floats) -> Floats:
        # Each variable's values lie together in memory, which is much quicker with many variables.
        columns = np.array(scores.reshape(-1, self.dimension).T, dtype=float, order="C")
        with np.errstate(all="ignore"):
            for column, quantile in zip(columns, self._quantiles, strict=True):
                column[:] = quantile(column)
        return columns.T.reshape(scores.shape)


def is_far(margins: Floats, side: float) -> Booleans:
    """Tell which margins fail, if ``side`` is 1, or are safe, if it is -1. NaN is neither."""
    return margins <= 0 if side > 0 else margins > 0


def check_defined(undefined: float, probability: float) -> None:
    """Refuse a limit state that is NaN often enough to change the probability."""
    if undefined > 1e-3 * probability:
        raise InputError(
            "the limit state is not a number for values that are likely enough to matter, as "
            "with the root or log of a negative value; give such variables a distribution of "
            "positive values, such as a lognormal"
        )


def probe_points(dimension: int, count: int = 64) -> Floats:
    """Return fixed, scattered points of unit variance, so that no search depends on a seed."""
    return np.random.default_rng(0).standard_normal((count, dimension))
