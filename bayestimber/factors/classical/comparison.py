"""Each approximation to a product's law, beside the exact one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayestimber._checks import checked_list, checked_positive
from bayestimber.errors import InputError
from bayestimber.factors.classical.distribution import (
    LEAST_FAILURES,
    LEAST_PF,
    Product,
    RandomProduct,
)
from bayestimber.factors.classical.inputs import Factors, named_laws
from bayestimber.factors.classical.methods import DEFAULT_SIMULATIONS, PRODUCT_METHODS, product

DEFAULT_METHODS = (
    "random",
    "gram-charlier",
    "edgeworth",
    "pearson",
    "pearson-chain",
    "normal",
    "lognormal",
)


@dataclass(frozen=True)
class Approximation:
    """One method's answer at the working stress.

    Attributes
    ----------
    name
        The method, with its order if one was given.
    law, pf
        The method's distribution and failure probability. Both are None if the method does not
        apply to these factors, and ``warnings`` then says why.
    ratio
        ``pf`` divided by the exact Pf, if that is at least 1e-12. A ratio below 1 understates
        the risk.
    pf_error
        The Monte Carlo error of ``pf``, for the method ``random``.
    """

    name: str
    law: Product | None
    pf: float | None = None
    ratio: float | None = None
    pf_error: float | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class ProductComparison:
    """The exact distribution of a product, and a row for each method, the exact one first."""

    stress: float
    exact: Product
    rows: tuple[Approximation, ...]


def compare_products(
    factors: Factors,
    stress: float,
    methods: Sequence[str] = DEFAULT_METHODS,
    *,
    simulations: int = DEFAULT_SIMULATIONS,
    classes: int | None = None,
    seed: int = 1,
) -> ProductComparison:
    """Compare approximations to Pf = P(product ≤ stress) with the exact value.

    Parameters
    ----------
    factors
        As for `product`.
    stress
        The working stress, in the product's unit.
    methods
        Methods of `product`. A series may name its order, as in ``"gram-charlier:4"``.
    simulations, classes, seed
        The options of the method ``random``, as for `product`.

    Returns
    -------
    ProductComparison
        The ``exact`` product, and ``rows`` with the Pf of each method.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> factors = [stats.norm(1, 0.16), stats.uniform(0.60, 0.14)]
    >>> comparison = bt.classical.compare_products(factors, 0.35, ["lognormal"])
    >>> [(row.name, round(row.ratio, 2)) for row in comparison.rows]
    [('exact', 1.0), ('lognormal', 0.05)]
    """
    stress = checked_positive(stress, "the working stress")
    laws = named_laws(factors)
    random = {"simulations": simulations, "classes": classes, "seed": seed}
    calls = {
        name: _call(name, random) for name in checked_list(methods, "methods") if name != "exact"
    }
    exact = product(laws)
    rows = [_row("exact", exact, exact, stress)]
    for name, call in calls.items():
        try:
            rows.append(_row(name, product(laws, **call), exact, stress))
        except InputError as error:
            rows.append(Approximation(name, None, warnings=(str(error),)))
    return ProductComparison(stress, exact, tuple(rows))


def _call(name: str, random: dict[str, Any]) -> dict[str, Any]:
    method, _, order = str(name).partition(":")
    if method in ("gram-charlier", "edgeworth") and order.isdecimal():
        return {"method": method, "order": int(order)}
    if name not in PRODUCT_METHODS:
        raise InputError(
            f"unknown method {name!r}; choose from {', '.join(PRODUCT_METHODS)}, "
            "or give a series its order, as in gram-charlier:4"
        )
    return {"method": name} | (random if name == "random" else {})


def _row(name: str, law: Product, exact: Product, stress: float) -> Approximation:
    pf, exact_pf = float(law.cdf(stress)), float(exact.cdf(stress))
    warnings, error = list(law.warnings), None
    if not 0 <= pf <= 1:
        warnings.append(f"its Pf of {pf:.3g} is not between 0 and 1")
    if law is exact and pf < LEAST_PF:
        warnings.append(f"Pf is below {LEAST_PF:g}, which is too small to be computed accurately")
    if isinstance(law, RandomProduct):
        error = float(law.pf_error(stress))
        if (failures := round(pf * law.simulations)) < LEAST_FAILURES:
            warnings.append(
                f"only {failures} of {law.simulations:,} products fail; use more simulations"
            )
    ratio = pf / exact_pf if exact_pf >= LEAST_PF else None
    return Approximation(name, law, pf, ratio, error, tuple(warnings))
