"""Fit the factors of a product, and carry their uncertainty into its distribution."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayestimber._checks import checked_positive
from bayestimber._types import Floats
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.factors import model as strength_factors
from bayestimber.factors.classical.distribution import Product
from bayestimber.factors.classical.predictive import (
    TabulatedFactor,
    running_products,
    scaled_product,
)
from bayestimber.factors.doubts import evidence_doubts
from bayestimber.factors.law import FactorLaw, factor_law
from bayestimber.factors.model import Factor, FactorModel
from bayestimber.factors.product_law import ProductLaw
from bayestimber.inference.doubts import sampling_doubts
from bayestimber.inference.draws import over_draws
from bayestimber.inference.engine import DRAWS, Posterior, Sampling, sample_posterior
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.fit import Fit
from bayestimber.inference.pf_doubts import check_fit, few_draws, prior_doubts
from bayestimber.inference.trace import ExactModel, data_tree, with_densities
from bayestimber.laws.derived import check_law
from bayestimber.laws.named import law_from_moments

_REPORTED = ("mean", "sd", "cv")
# Keeps these draws apart from those of a grade that was fitted with the same seed.
_STREAM = 1958


@dataclass(frozen=True, eq=False)
class FittedFactor:
    """One random factor: a known law, a sampled ``model``, or a fitted ``grade``."""

    law: FactorLaw
    model: FactorModel | None = None
    posterior: Posterior | None = None
    grade: Fit | None = None
    warnings: tuple[str, ...] = ()

    @property
    def is_uncertain(self) -> bool:
        """Whether its law differs from draw to draw."""
        return not isinstance(self.law, TabulatedFactor)

    @cached_property
    def predictive(self) -> TabulatedFactor:
        """Its law for a new piece."""
        if isinstance(self.law, TabulatedFactor):
            return self.law
        return TabulatedFactor.predictive(self.law)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FactorFit(Fit):
    """The `Fit` of a product of factors. Make one with `bayestimber.fit_factors`.

    Attributes
    ----------
    factors
        The random factors, by name.
    constant
        The product of the factors that are plain numbers.
    draws
        The number of posterior draws.
    """

    law: ProductLaw  # type: ignore[assignment]
    sample: None = None  # type: ignore[assignment]
    factors: Mapping[str, FittedFactor]
    constant: float
    draws: int

    @cached_property
    def _running_products(self) -> list[TabulatedFactor]:
        return running_products(factor.predictive for factor in self.factors.values())

    @cached_property
    def product(self) -> Product:
        """The predictive distribution of the product. Its CDF is the posterior mean of Pf."""
        return scaled_product(self._running_products[-1], self.constant)

    def _products_of_others(self) -> dict[str, list[TabulatedFactor]]:
        """Return, for each factor, the product of those before it and that of those after it."""
        before = self._running_products
        after = running_products([f.predictive for f in self.factors.values()][:0:-1])[::-1]
        return {name: before[:i][-1:] + after[i : i + 1] for i, name in enumerate(self.factors)}

    def failure_probability(self, stress: float, strength_factor: float = 1.0) -> xr.DataArray:
        """Return the posterior of P(product ≤ stress), at a working stress."""
        return super().failure_probability(stress, strength_factor)

    def log_pf(self, load: Any, factor: float = 1.0) -> Floats:
        if not isinstance(load, Real) or not 0 < float(load) < math.inf:
            raise InputError(
                f"the working stress must be a positive number, not {load!r:.40}; to allow for "
                "a random load, add the design load divided by the actual load as a factor"
            )
        return self.law.logcdf(float(load) / checked_positive(factor, "the strength factor"))

    def pf_doubts(self, log_pf: Floats, subject: str) -> list[str]:
        of_grade = (
            f"{name}: {text}"
            for name, factor in self.factors.items()
            if factor.grade is not None
            for text in prior_doubts(factor.law, factor.grade.sample, log_pf, subject)
        )
        return [*of_grade, *few_draws(log_pf, subject)]

    @property
    def _sampled(self) -> dict[str, Posterior]:
        return {name: f.posterior for name, f in self.factors.items() if f.posterior}

    @property
    def _posteriors(self) -> list[Posterior]:
        return list(self._sampled.values())

    def _exact_model(self) -> ExactModel:
        draws: dict[str, Floats] = {}
        with pm.Model(model=None) as model:
            for number, factor in enumerate(self.factors.values(), start=1):
                if factor.model and factor.posterior:
                    with pm.Model(f"factor_{number}") as part:
                        strength_factors.define(factor.model.inputs(), factor.model.priors)
                    draws |= {part.name_for(k): v for k, v in factor.posterior.draws.items()}
        return ExactModel(model, {rv.name: draws[rv.name] for rv in model.free_RVs})

    @cached_property
    def model(self) -> pm.Model:
        """A PyMC model of the sampled factors. The first factor's names begin ``factor_1::``."""
        return self._exact_model().model

    @cached_property
    def idata(self) -> xr.DataTree:
        """The posterior of each factor's mean, sd and cv, and a grade's p05, for ArviZ."""
        sampled = self._sampled
        flags = [p.diverging for p in sampled.values() if p.diverging is not None]
        diverging: Any = np.any(flags, axis=0) if flags else None
        tree = data_tree(self._exact_model(), self.name, self.diagnostics, diverging)
        posterior = tree["posterior"].to_dataset()
        for name in _REPORTED if sampled else ():
            values = np.column_stack([each.draws[name] for each in sampled.values()])
            posterior[name] = over_draws(values, name, "factor").assign_coords(factor=[*sampled])
        for factor in self.factors.values():
            if factor.grade is not None:
                posterior["grade_p05"] = over_draws(factor.law.ppf(0.05), "grade_p05")
        tree["posterior"] = posterior
        seen = {
            n: f.model.evidence for n, f in self.factors.items() if f.model and f.model.evidence
        }
        if seen:
            keys = ("mean", "sd", "n")
            columns = {
                f"sample_{k}": ("measured", [getattr(e, k) for e in seen.values()]) for k in keys
            }
            summaries = xr.Dataset(columns, {"measured": list(seen)})
            tree["observed_data"] = tree["observed_data"].to_dataset().merge(summaries)
        return tree

    def with_log_likelihood(self) -> xr.DataTree:
        """Return `idata` with the log likelihood of all the evidence, and the log priors.

        Each measurement is one observation, and a summary is two: its mean and its sd. The
        pieces of a fitted grade are not included; they belong to that grade's own fit.
        """
        if not (exact := self._exact_model()).model.observed_RVs:
            raise InputError("no factor has evidence, so there is no likelihood")
        tree = with_densities(self.idata, exact)
        each_factor = tree["log_likelihood"].to_dataset().values()
        terms = [np.reshape(each.data, (self.draws, -1)) for each in each_factor]
        measured = np.asarray(tree["observed_data"]["measured"])
        names = np.repeat(measured, [each.shape[1] for each in terms])
        pointwise = over_draws(np.hstack(terms), "evidence", "observation")
        tree["log_likelihood"] = pointwise.assign_coords(of=("observation", names)).to_dataset()
        return tree

    def parameters(self) -> dict[str, dict[str, Estimate]]:
        """Return the mean, median and 90 % interval of each uncertain factor's parameters."""
        found = {}
        for name, factor in self.factors.items():
            if factor.posterior is not None:
                found[name] = {key: Estimate.of(factor.posterior.draws[key]) for key in _REPORTED}
            elif factor.grade is not None:
                found[name] = {"p05": Estimate.of(factor.grade.p05_draws)}
        return found

    def summary(self) -> pd.DataFrame:
        """Return `parameters` as a table, with a row for each factor and parameter."""
        rows = [
            {"factor": name, "parameter": key, **asdict(estimate)}
            for name, parameters in self.parameters().items()
            for key, estimate in parameters.items()
        ]
        columns = ["factor", "parameter", "mean", "median", "lower", "upper"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    def _heading(self) -> str:
        return f"{self.name}: {len(self.parameters())} of {len(self.factors)} factors are uncertain"


def fit_factors(
    factors: Mapping[str, Any] | Iterable[Any],
    *,
    seed: int = 1,
    sampler: str = "auto",
    draws: int = DRAWS,
    progress: Callable[[str, int, int], None] | None = None,
) -> FactorFit:
    """Fit independent factors whose product is the stress that a piece can carry.

    Parameters
    ----------
    factors
        The factors, as a list or a mapping from names. An uncertain factor is a `Factor`. A known
        one is a frozen continuous SciPy distribution or a number. One factor may be a fitted
        grade, from `fit` or `Result.fit`, and stresses are then in the unit of its strengths.
    seed, sampler, draws
        As for `fit`.
    progress
        A function that is called with the task, the steps done and the number of steps.

    Returns
    -------
    FactorFit
        The posterior, for `assess_factors`. Read its ``warnings``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> wood = bt.Factor("lognormal", evidence={"mean": 80, "sd": 12, "n": 200})  # made up
    >>> fit = bt.fit_factors({"clear wood": wood, "grade": stats.uniform(0.60, 0.14)})
    >>> print(f"{fit.parameters()['clear wood']['mean'].median:.0f}")
    80
    """
    Sampling(seed, sampler, draws)
    if isinstance(factors, str) or not isinstance(factors, Iterable):
        raise InputError("give the factors as a list, or as a mapping of names to factors")
    if not isinstance(factors, Mapping):
        factors = {f"factor {i}": factor for i, factor in enumerate(factors, start=1)}
    if sum(isinstance(factor, Fit) for factor in factors.values()) > 1:
        raise InputError("only one factor can be a fitted grade")
    fitted, constant = dict[str, FittedFactor](), 1.0
    for done, (name, stated) in enumerate(factors.items()):
        if progress:
            progress("Fitting the factors", done, len(factors))
        try:
            if not isinstance(stated, Real):
                sampling = Sampling(seed, sampler, draws, (_STREAM, len(fitted)))
                fitted[str(name)] = _fit_one(stated, sampling)
            elif 0 < float(stated) < math.inf:
                constant *= float(stated)
            else:
                raise InputError(f"a constant factor must be positive, not {float(stated):g}")
        except (InputError, ConvergenceError) as error:
            raise type(error)(f"{name}: {error}") from error
    if not fitted:
        raise InputError("a product needs at least one factor that is not a plain number")
    return FactorFit(
        name="strength-factors",
        law=ProductLaw(tuple(factor.law for factor in fitted.values()), constant, draws),
        warnings=tuple(f"{name}: {text}" for name, f in fitted.items() for text in f.warnings),
        factors=fitted,
        constant=constant,
        draws=draws,
    )


def _fit_one(stated: Any, sampling: Sampling) -> FittedFactor:
    if isinstance(stated, FittedFactor):
        return stated
    if isinstance(stated, Fit):
        return _of_grade(stated, sampling.draws)
    if not isinstance(stated, Factor):
        return _of_known_law(stated)
    model = FactorModel.of(stated)
    if not model.priors:
        mean = model.known["mean"]
        sd = model.known.get("sd") or mean * model.known["cv"]
        return _of_known_law(law_from_moments(model.law, mean, sd))
    inputs = model.inputs()
    posterior = sample_posterior(
        strength_factors.define,
        model.priors,
        lambda detail: inputs,
        model.sampled,
        sampling,
    )
    posterior = replace(posterior, draws=model.complete(posterior.draws))
    law = factor_law(model.law, posterior.draws)
    doubts = (*sampling_doubts(posterior), *evidence_doubts(model, posterior.draws, law))
    return FittedFactor(law, model, posterior, warnings=doubts)


def _of_grade(grade: Fit, draws: int) -> FittedFactor:
    check_fit(grade)
    law = grade.law.take(np.arange(draws) * grade.p05_draws.size // draws)
    return FittedFactor(law, grade=grade, warnings=grade.warnings)


def _of_known_law(law: Any) -> FittedFactor:
    if not all(hasattr(law, method) for method in ("cdf", "sf", "ppf", "support")):
        raise InputError(
            "a factor must be a bayestimber.Factor, a frozen SciPy distribution, a number or a "
            f"fitted grade such as result.fit(grade), not {type(law).__name__}"
        )
    check_law(law, "a known factor")
    if (median := float(law.ppf(0.5))) <= 0:
        raise InputError(f"a factor multiplies strength, so its median cannot be {median:g}")
    return FittedFactor(TabulatedFactor.known(law))
