"""The ways to find the law of a product."""

import math

from bayestimber._checks import check_choice, checked_seed, checked_whole
from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.factors.classical.distribution import Product, RandomProduct
from bayestimber.factors.classical.exact import convolve
from bayestimber.factors.classical.inputs import Factors, named_laws
from bayestimber.factors.classical.moments import HIGHEST_ORDER, mean_and_sd, product_moments
from bayestimber.factors.classical.pearson import pearson_chain, pearson_curve
from bayestimber.factors.classical.series import Series, hermite_coefficients
from bayestimber.factors.classical.simulation import Empirical, in_classes, random_products
from bayestimber.laws.named import law_from_moments
from bayestimber.laws.tails import has_moment

PRODUCT_METHODS = (
    "exact",
    "random",
    "gram-charlier",
    "edgeworth",
    "wood-series",
    "pearson",
    "pearson-chain",
    "normal",
    "lognormal",
)
DEFAULT_SIMULATIONS = 1_000_000
MOST_SIMULATIONS = 100_000_000
MOST_CLASSES = 10_000


def product(
    factors: Factors,
    method: str = "exact",
    *,
    order: int | None = None,
    simulations: int | None = None,
    classes: int | None = None,
    seed: int = 1,
) -> Product:
    """Return the distribution of a product of independent factors.

    Parameters
    ----------
    factors
        Frozen SciPy distributions, combined loads or numbers, as a list or a mapping from names.
    method
        ``"exact"``
            Numerical convolution. Probabilities from 1e-9 up have a relative error below 1e-3.
            Below 1e-12 they lose accuracy, and under about 1e-18 they come out as 0.
            A factor may be negative, and no distribution is truncated at zero.
        ``"random"``
            Simulation. The result also has ``pf_error(x)``.
        ``"gram-charlier"``, ``"edgeworth"``
            A normal distribution with a series of corrections. Its CDF can be negative.
        ``"wood-series"``
            All the terms that Wood lists: degrees up to 9, from cumulants up to the sixth.
        ``"pearson"``
            The Pearson curve with the product's first four moments.
        ``"pearson-chain"``
            Wood's chain of Pearson curves, for normal and uniform factors.
        ``"normal"``, ``"lognormal"``
            That distribution, with the product's mean and sd.
    order
        For Gram-Charlier, the highest Hermite degree (default 3, Wood's "two terms"). For
        Edgeworth, the number of corrections (default 2, which uses skewness and kurtosis).
    simulations
        The number of random products (default 1,000,000).
    classes
        Round each factor to this many values before drawing. Wood used 39.
    seed
        The seed of the simulation.

    Returns
    -------
    Product
        With ``cdf``, ``pdf``, ``ppf``, ``mean``, ``std``, ``working_stress`` and ``warnings``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> strength = bt.classical.product([stats.norm(1, 0.16), stats.uniform(0.60, 0.14)])
    >>> print(f"{strength.cdf(0.35):.4f}, {strength.working_stress(1e-3):.3f}")
    0.0018, 0.332
    """
    check_choice(method, "method", PRODUCT_METHODS)
    if order is not None and method not in ("gram-charlier", "edgeworth"):
        raise InputError(
            f"order applies only to the methods gram-charlier and edgeworth, not {method}"
        )
    if (simulations is not None or classes is not None) and method != "random":
        raise InputError(f"simulations and classes apply only to the method random, not {method}")
    laws = named_laws(factors)
    match method:
        case "exact":
            return Product(method, (), convolve(laws.values()), *mean_and_sd(laws.values()))
        case "random":
            return _random(
                laws, DEFAULT_SIMULATIONS if simulations is None else simulations, classes, seed
            )
        case "gram-charlier":
            degree = checked_whole(3 if order is None else order, "order", 2, HIGHEST_ORDER)
            return _series(method, laws, grade=degree - 2, degree=degree)
        case "edgeworth":
            grade = checked_whole(2 if order is None else order, "order", 0, HIGHEST_ORDER - 2)
            return _series(method, laws, grade=grade, degree=3 * grade)
        case "wood-series":
            return _series(method, laws, grade=4, degree=9)
        case "pearson":
            moments = product_moments(laws, 4)
            return Product(method, (), pearson_curve(moments), moments.mean, moments.sd)
        case "pearson-chain":
            chain, warnings = pearson_chain(laws)
            return Product(method, warnings, convolve(chain), *mean_and_sd(chain))
    moments = product_moments(laws, 2)
    law = law_from_moments(method, moments.mean, moments.sd)
    return Product(method, (), law, moments.mean, moments.sd)


def _series(method: str, laws: dict[str, FrozenLaw], grade: int, degree: int) -> Product:
    moments = product_moments(laws, grade + 2)
    series = Series(moments.mean, moments.sd, hermite_coefficients(moments, grade, degree))
    return Product(method, series.warnings(), series, moments.mean, moments.sd)


def _random(
    laws: dict[str, FrozenLaw], simulations: int, classes: int | None, seed: int
) -> Product:
    simulations = checked_whole(simulations, "simulations", 2, MOST_SIMULATIONS)
    drawn = list(laws.values())
    if classes is not None:
        drawn = [
            in_classes(law, checked_whole(classes, "classes", 2, MOST_CLASSES)) for law in drawn
        ]
    values = random_products(drawn, simulations, checked_seed(seed))
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    # A sample has moments even where its law has none.
    if not all(has_moment(law, 2) for law in drawn):
        exact_mean, sd = mean_and_sd(drawn)
        mean = mean if math.isfinite(exact_mean) else exact_mean
    return RandomProduct("random", (), Empirical(values), mean, sd, simulations)
