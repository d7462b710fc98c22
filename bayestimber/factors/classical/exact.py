"""The exact law of a product, by numerical convolution of one factor after another.

P(XY ≤ u) is the mean over Y of P(X ≤ u/Y), or of P(X ≥ u/Y) where Y is negative. The integral
is cut at the nodes of both tables, so it resolves the narrower factor however narrow it is. All
its terms are positive, so tail probabilities keep their relative accuracy.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import special

from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.factors.classical.inputs import family_name, is_discrete, listed_values
from bayestimber.factors.classical.table import LOG_ODDS_LIMIT, TOLERANCE, Table, log_odds, tabulate

_GAUSS_POINTS, _GAUSS_WEIGHTS = special.roots_sh_legendre(3)
_START = special.expit(np.linspace(-30, 30, 31))
_VALUES_AT_ONCE = 10_000
_MOST_ATOMS = 1000
_LARGEST_VALUE = 1e140
# A CDF that stalls beyond these log-odds has run out of digits. Before them, it has met a gap.
_LEAST_STALL = 15.0


def convolve(laws: Iterable[FrozenLaw]) -> Table:
    """Tabulate the product of independent factors, at least one of them continuous."""
    first, *rest = sorted(laws, key=is_discrete)
    table = tabulate_law(first)
    for law in rest:
        if is_discrete(law):
            values, masses = _atoms(law)
            function = partial(_times_atoms, table, values, masses)
            table = _tabulate_product(function, table, values[[0, -1]], law.ppf(_START))
        else:
            table = multiply(table, tabulate_law(law))
    return table


def multiply(table: Table, factor: Table) -> Table:
    """Tabulate the product of two independent, tabulated factors."""
    function = partial(_times_table, table, factor)
    return _tabulate_product(function, table, factor.nodes[[0, -1]], factor.ppf(_START))


def _tabulate_product(
    function: Callable[[Floats], Floats], table: Table, span: Floats, quantiles: Floats
) -> Table:
    corners = np.outer(table.nodes[[0, -1]], span).ravel()
    if np.abs(corners).max() > _LARGEST_VALUE:
        raise ConvergenceError("the product's tails are too heavy to tabulate")
    ends = corners + 1e-9 * np.abs(corners) * np.array([[-1], [1]])
    return tabulate(function, np.array([ends.min(), *(table.ppf(_START) * quantiles), ends.max()]))


def tabulate_law(law: FrozenLaw, tolerance: float = TOLERANCE) -> Table:
    """Tabulate a continuous law, to this error in its log-odds."""

    def function(x: Floats) -> Floats:
        cdf = law.cdf(x)
        if np.any(abs(cdf - 0.5) > 0.501):
            raise InputError(f"the CDF of {family_name(law)} is not between 0 and 1")
        return log_odds(cdf, law.sf(x))

    with np.errstate(all="ignore"):
        inner = law.ppf(special.expit(np.linspace(-8, 8, 9)))
        # Step outwards with the CDF, as many of SciPy's quantile functions fail in the far tails.
        ends = []
        for sign, end, bound in zip((-1, 1), inner[[0, -1]], law.support(), strict=True):
            step = max(inner[-1] - inner[0], 1e-14 * abs(end))
            reached = -np.inf
            while reached < (odds := sign * float(function(end))) <= LOG_ODDS_LIMIT:
                end, step = end + sign * step, 2 * step
                reached = odds if odds > _LEAST_STALL else -np.inf
                if abs(end) > _LARGEST_VALUE:
                    raise ConvergenceError("a factor's tail is too heavy to tabulate")
            ends.append(bound if np.isfinite(bound) else end)
        if ends[1] - ends[0] < 1e-11 * abs(ends[1]):
            raise InputError(f"a factor of {ends[1]:g} has almost no scatter; give it as a number")
        start = np.array([ends[0], *inner, ends[1]])
        # Some of SciPy's CDFs come from a root search or cancel at an edge, and are less smooth.
        for noise in (1e-15, 3e-14):
            with suppress(ConvergenceError):
                return tabulate(function, start, noise, tolerance)
        return tabulate(function, start, 1e-12, tolerance)


def _atoms(law: FrozenLaw) -> tuple[Floats, Floats]:
    if listed := listed_values(law):
        values, masses = listed
    else:
        lower, upper = law.ppf(1e-16), law.isf(1e-16)
        values = np.arange(lower, min(upper, lower + _MOST_ATOMS) + 1)
        masses = law.pmf(values)
    if values.size > _MOST_ATOMS or masses[values == 0].any():
        raise InputError(
            f"the exact method needs a discrete factor to have at most {_MOST_ATOMS} values, "
            "none of them 0; use the method 'random'"
        )
    return values[masses > 0].astype(float), masses[masses > 0]


def _times_atoms(table: Table, values: Floats, masses: Floats, u: Floats) -> Floats:
    return _mixed_log_odds(table, u[:, None], values, masses)


def _times_table(table: Table, factor: Table, u: Floats) -> Floats:
    rows = max(_VALUES_AT_ONCE // (table.nodes.size + factor.nodes.size), 1)
    batches = [u[i : i + rows, None] for i in range(0, u.size, rows)]
    return np.concatenate(
        [_mixed_log_odds(table, batch, *_quadrature(table, factor, batch)) for batch in batches]
    )


def _quadrature(table: Table, factor: Table, u: Floats) -> tuple[Floats, Floats]:
    """Return, for each u, values of the factor and the probability that each stands for."""
    own = np.broadcast_to(factor.nodes, (u.size, factor.nodes.size))
    crossings = np.clip(u / table.nodes[table.nodes != 0], factor.nodes[0], factor.nodes[-1])
    cuts = np.sort(np.concatenate([own, crossings], axis=1))
    odds = factor.log_odds(cuts)
    odds[:, 0], odds[:, -1] = -100.0, 100.0
    lower, upper = odds[:, :-1], odds[:, 1:]
    # expit(upper) − expit(lower), written so that neither tail cancels.
    masses = special.expit(upper) * special.expit(-lower) * -np.expm1(lower - upper)
    values = cuts[:, :-1] + np.diff(cuts) * _GAUSS_POINTS[:, None, None]
    weights = _GAUSS_WEIGHTS[:, None, None] * (factor.pdf(values) + 1e-200)
    weights *= masses / weights.sum(axis=0)
    return np.concatenate(values, axis=1), np.concatenate(weights, axis=1)


def _mixed_log_odds(table: Table, u: Floats, values: Floats, masses: Floats) -> Floats:
    values = np.where(values == 0, 1e-150, values)
    odds = np.exp(np.clip(np.sign(values) * table.log_odds(u / values), -100, 100))
    above = masses / (1 + odds)
    return log_odds((above * odds).sum(axis=1), above.sum(axis=1))
