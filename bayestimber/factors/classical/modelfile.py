"""Kind ``factor-product``: the safety factor as a product of independent factors."""

from typing import Annotated

import pandas as pd
from pydantic import Field, PositiveFloat
from scipy import stats

from bayestimber.errors import InputError
from bayestimber.factors.classical.comparison import (
    DEFAULT_METHODS,
    Approximation,
    compare_products,
)
from bayestimber.factors.classical.distribution import (
    LEAST_FAILURES,
    LEAST_PF,
    Product,
    RandomProduct,
)
from bayestimber.factors.classical.figures import TailCurves
from bayestimber.factors.classical.methods import (
    DEFAULT_SIMULATIONS,
    MOST_CLASSES,
    MOST_SIMULATIONS,
)
from bayestimber.factors.classical.moments import product_moments, variance_shares
from bayestimber.factors.classical.outcome import (
    AtStress,
    BesidePublished,
    FactorProduct,
    MethodRow,
)
from bayestimber.inference.estimate import Estimate
from bayestimber.specs.base import Context, LawSpec, ModelFile, Seed, Strict

_LEVELS = (0.001, 0.01, 0.05)


class Published(Strict):
    """What a source says about one working stress, in words or figures."""

    stress: PositiveFloat
    pf: str | None = None
    range: str | None = None


class Spec(ModelFile):
    factors: dict[str, LawSpec] = Field(min_length=1, max_length=100)
    constant: PositiveFloat = 1.0
    stress: PositiveFloat
    other_stresses: tuple[PositiveFloat, ...] = ()
    target_pf: tuple[Annotated[float, Field(ge=LEAST_PF, le=0.5)], ...] = ()
    methods: tuple[str, ...] = DEFAULT_METHODS
    simulations: int = Field(DEFAULT_SIMULATIONS, ge=2, le=MOST_SIMULATIONS)
    classes: int | None = Field(None, ge=2, le=MOST_CLASSES)
    seed: Seed = 1
    published: tuple[Published, ...] = ()


def run(spec: Spec, context: Context) -> FactorProduct:
    """Find the product's law by each method."""
    laws = {name: factor.frozen() for name, factor in spec.factors.items()}
    shares = variance_shares(laws)
    if "constant" in laws:
        raise InputError("factors.constant: that name is taken by the key constant; choose another")
    factors = laws if spec.constant == 1 else laws | {"constant": spec.constant}
    context.progress("Finding the distribution of the product", 0, 1)
    comparison = compare_products(
        factors,
        spec.stress,
        spec.methods,
        simulations=spec.simulations,
        classes=spec.classes,
        seed=spec.seed,
    )
    exact, moments = comparison.exact, product_moments(factors)
    warnings = [f"{row.name}: {text}." for row in comparison.rows for text in row.warnings]
    pf, below_zero = float(exact.cdf(spec.stress)), float(exact.cdf(0))
    if below_zero > max(0.1 * pf, LEAST_PF):
        warnings.append(
            f"The product is negative with probability {below_zero:.3g}, which is "
            f"{below_zero / pf:.0%} of Pf. That part comes from distributions that allow "
            "negative values."
        )
    return FactorProduct(
        stress=spec.stress,
        pf=pf,
        below_zero=below_zero,
        moments={"mean": moments.mean, "sd": moments.sd}
        | {"skewness": moments.cumulants[3], "excess_kurtosis": moments.cumulants[4]},
        constant=spec.constant,
        factors=pd.DataFrame(
            [(n, spec.factors[n].law, law.mean(), law.std(), shares[n]) for n, law in laws.items()],
            columns=["name", "law", "mean", "sd", "variance_share"],
        ),
        stresses=[_at_stress(exact, s) for s in sorted({spec.stress, *spec.other_stresses})],
        methods=[_method(row) for row in comparison.rows],
        targets=pd.DataFrame([_target(exact, target) for target in spec.target_pf]),
        published=[_beside(exact, entry) for entry in spec.published],
        seed=spec.seed,
        warnings=warnings,
        curves=TailCurves.of(comparison),
        title=spec.title or "The safety factor as a product",
    )


def _at_stress(exact: Product, stress: float) -> AtStress:
    pf = float(exact.cdf(stress))
    factor = Estimate(exact.mean() / stress, *(exact.ppf([0.5, 0.05, 0.95]) / stress).tolist())
    beta = float(stats.norm.isf(pf)) if LEAST_PF <= pf <= 1 - LEAST_PF else None
    return AtStress(stress, pf, beta, factor)


def _method(row: Approximation) -> MethodRow:
    def quantile(p: float) -> float | None:
        too_few = isinstance(row.law, RandomProduct) and p * row.law.simulations < LEAST_FAILURES
        return None if row.law is None or too_few else float(row.law.ppf(p))

    quantiles = {str(p): quantile(p) for p in _LEVELS}
    return MethodRow(row.name, row.pf, row.ratio, row.pf_error, quantiles, row.warnings)


def _target(exact: Product, pf: float) -> dict[str, float]:
    try:
        stress = exact.working_stress(pf)
    except InputError as error:
        raise InputError(f"target_pf: {error}") from error
    return {"target_pf": pf, "stress": stress, "central_factor": exact.mean() / stress}


def _beside(exact: Product, entry: Published) -> BesidePublished:
    pf, (lower, upper) = float(exact.cdf(entry.stress)), exact.ppf([0.001, 0.999]) / entry.stress
    return BesidePublished(entry.stress, pf, (lower, upper), entry.pf, entry.range)
