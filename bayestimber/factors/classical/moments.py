"""Exact moments of a product of independent factors."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import integrate

from bayestimber._checks import checked_whole
from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.factors.classical.inputs import Factors, is_constant, is_discrete, named_laws
from bayestimber.laws.tails import has_moment, mean_and_variance

HIGHEST_ORDER = 12


@dataclass(frozen=True)
class Moments:
    """The mean, the sd and the standardized cumulants by order.

    ``cumulants[3]`` is the skewness and ``cumulants[4]`` the excess kurtosis.
    """

    mean: float
    sd: float
    cumulants: dict[int, float]


def product_moments(factors: Factors, order: int = 4) -> Moments:
    """Return the exact moments of a product of independent factors, up to an order from 2 to 12.

    Parameters
    ----------
    factors
        As for `product`.
    order
        The order of the highest cumulant.

    Returns
    -------
    Moments
        With ``mean``, ``sd`` and ``cumulants``.

    Raises
    ------
    InputError
        If a factor has no finite moment of that order.
    """
    order = checked_whole(order, "the order of moments", 2, HIGHEST_ORDER)
    mean, central = 1.0, [1.0] + [0.0] * order
    for name, law in named_laws(factors).items():
        law_mean, law_central = _central_moments(name, law, order)
        central = _multiply(mean, central, law_mean, law_central)
        mean *= law_mean
    sd = math.sqrt(central[2])
    standard = [moment / sd**r for r, moment in enumerate(central)]
    cumulants = {2: 1.0}
    for r in range(3, order + 1):
        known = sum(math.comb(r - 1, k - 1) * cumulants[k] * standard[r - k] for k in range(2, r))
        cumulants[r] = standard[r] - known
    del cumulants[2]
    return Moments(mean, sd, cumulants)


def variance_shares(factors: Factors) -> dict[str, float]:
    """Return each factor's share of the product's variance. The shares add to 1.

    The split is that of ln(1 + cv²), which is exactly the sum of the factors' own. Factors in a
    list are called "factor 1", "factor 2" and so on.

    Parameters
    ----------
    factors
        As for `product`.

    Returns
    -------
    dict of float

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> factors = {"wood": stats.norm(1, 0.2), "load": stats.norm(1, 0.1)}
    >>> print(f"{bt.classical.variance_shares(factors)['wood']:.2f}")
    0.80
    """
    terms = {}
    for name, law in named_laws(factors).items():
        mean, central = _central_moments(name, law, 2)
        if mean == 0:
            raise InputError(f"{name}: a factor with a mean of 0 has no share of the variance")
        terms[name] = math.log1p(central[2] / mean**2)
    return {name: term / sum(terms.values()) for name, term in terms.items()}


def mean_and_sd(laws: Iterable[FrozenLaw]) -> tuple[float, float]:
    """Return the product's mean and sd, which are NaN or infinite where they do not exist."""
    mean, variance = 1.0, 0.0
    for law in laws:
        m, v = _mean_and_variance(law)
        if math.inf in (v, variance):
            variance = math.inf
        else:
            variance = variance * (v + m**2) + v * mean**2
        mean *= m
    return mean, math.sqrt(variance)


def _mean_and_variance(law: FrozenLaw) -> tuple[float, float]:
    if is_constant(law):
        return float(law.support()[0]), 0.0
    return mean_and_variance(law)


def _multiply(mx: float, x: Sequence[float], my: float, y: Sequence[float]) -> list[float]:
    """Expand (a·my + b·mx + a·b)^r in the deviations a, b: raw moments cancel if narrow."""
    return [
        sum(
            math.comb(r, i) * math.comb(r - i, j) * my**i * mx**j * x[r - j] * y[r - i]
            for i in range(r + 1)
            for j in range(r - i + 1)
        )
        for r in range(len(x))
    ]


def _central_moments(name: str, law: FrozenLaw, order: int) -> tuple[float, list[float]]:
    mean, variance = _mean_and_variance(law)
    if variance == 0:
        return mean, [1.0] + [0.0] * order
    central = [1.0, 0.0]
    for r in range(2, order + 1):
        standard = math.nan
        if has_moment(law, r) and variance > 0:
            standard = 1.0 if r == 2 else _standard_moment(law, mean, math.sqrt(variance), r)
        if not math.isfinite(standard * variance):
            raise InputError(f"{name}: its distribution has no finite moment of order {r}")
        central.append(standard * variance ** (r / 2))
    return mean, central


def _standard_moment(law: FrozenLaw, mean: float, sd: float, r: int) -> float:
    # SciPy warns of quantiles so far out that they carry no weight.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        if r <= 4 and hasattr(law, "stats"):
            return float(law.stats(moments="s") if r == 3 else law.stats(moments="k") + 3)
        if is_discrete(law):
            return float(law.expect(lambda x: ((x - mean) / sd) ** r))

        def integrand(p: np.ndarray) -> np.ndarray:
            return ((law.ppf(p) - mean) / sd) ** r + ((law.isf(p) - mean) / sd) ** r

        result = integrate.tanhsinh(integrand, 0.0, 0.5, atol=1e-9, rtol=1e-9)
    return (
        float(result.integral) if result.error < 1e-5 * max(abs(result.integral), 1) else math.nan
    )
