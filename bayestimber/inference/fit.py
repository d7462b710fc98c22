"""What can be asked of every posterior, and the posterior of one model."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any, Self

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayestimber._types import Floats, FrozenLaw, Integers
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.inference.draws import over_draws
from bayestimber.inference.engine import Diagnostics, Posterior
from bayestimber.inference.estimate import Estimate, Probability
from bayestimber.inference.pf_doubts import few_draws, prior_doubts
from bayestimber.inference.trace import ExactModel, data_tree, with_densities
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.logspace import beta_from_log_pf
from bayestimber.laws.mill_run import MillRunGrade
from bayestimber.models.family import Grading
from bayestimber.models.priors import Priors


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(ABC):
    """The posterior of a strength distribution: of one model, an average, beams or factors.

    `bayestimber.fit`, `Result.fit`, `fit_beams` and `fit_factors` each return one.

    Attributes
    ----------
    name
        The model, such as ``"weibull@20"``.
    warnings
        The reasons to distrust the fit.
    """

    name: str
    law: StrengthLaw
    sample: Sample
    warnings: tuple[str, ...] = ()
    # The average of the fits that gave way to this one. It answers what only they can.
    reserve: "Fit | None" = None

    @property
    def fits(self) -> tuple[Any, ...]:
        """The fits that this one averages. A single model is its own only part."""
        return (self,)

    @property
    def weights(self) -> tuple[float, ...]:
        """The weight of each of `fits`."""
        return (1.0,)

    @property
    def models(self) -> dict[str, float]:
        """The weight of each model, by name."""
        return {fit.name: weight for fit, weight in zip(self.fits, self.weights, strict=True)}

    @property
    @abstractmethod
    def _posteriors(self) -> list[Posterior]:
        """Everything that was sampled for this fit."""

    @property
    def diagnostics(self) -> Diagnostics | None:
        """The sampler and its checks: the worst of each over the parts, or None if unsampled."""
        if not (each := [posterior.diagnostics for posterior in self._posteriors]):
            return None
        return Diagnostics(
            "nuts" if any(checks.sampler == "nuts" for checks in each) else "importance",
            min(checks.ess for checks in each),
            max((c.pareto_k for c in each if c.pareto_k is not None), default=None),
            max((c.r_hat for c in each if c.r_hat is not None), default=None),
            sum(checks.divergences for checks in each),
            all(checks.converged for checks in each),
        )

    @cached_property
    def model(self) -> pm.Model:
        """A PyMC model of this fit with its data, to inspect or extend."""
        raise self._only_of_parts("model")

    @cached_property
    @abstractmethod
    def idata(self) -> xr.DataTree:
        """The posterior and the data, for ArviZ. Strengths are in the user's unit."""

    def with_log_likelihood(self) -> xr.DataTree:
        """Return `idata` with the pointwise log likelihood and the log prior.

        It suits ``az.loo`` and ``az.psense_summary``. A censored fit's likelihood is of another
        outcome, so rank fits with `bayestimber.compare`, never with ``az.compare``.
        """
        raise self._only_of_parts("with_log_likelihood()")

    def __getstate__(self) -> dict[str, Any]:
        # A PyMC model cannot be pickled, and is built again on demand.
        return {key: value for key, value in vars(self).items() if key not in ("model", "_exact")}

    def _changed(self, **notes: Any) -> Self:
        """Return the same posterior with other ``warnings`` or another ``reserve``."""
        fit = replace(self, **notes)
        if "p05_draws" in vars(self):
            vars(fit)["p05_draws"] = self.p05_draws
        return fit

    def _only_of_parts(self, what: str) -> InputError:
        return InputError(
            f"an average of {', '.join(self.models)} is no single model; ask one of its parts, "
            f"as in fit.fits[0].{what}"
        )

    def parameters(self) -> Mapping[str, Any]:
        """Return the mean, median and 90 % interval of each parameter. An average has none."""
        return {}

    def summary(self) -> pd.DataFrame:
        """Return the parameters and the 5th percentile, each with its 90 % interval."""
        rows = {**self.parameters(), "p05": Estimate.of(self.p05_draws)}
        return pd.DataFrame({name: asdict(row) for name, row in rows.items()}).T

    def pool(self, quantity: Callable[[Any], Floats]) -> Floats:
        """Return a quantity at this fit's draws, given how to find it for each of `fits`."""
        return quantity(self)

    @cached_property
    def p05_draws(self) -> Floats:
        """The 5th percentile at each draw, as a plain array."""
        return self.law.ppf(0.05)

    def log_pf(self, load: float | FrozenLaw, factor: float = 1.0) -> Floats:
        """Return log Pf at each draw, as a plain array."""
        return self.pool(lambda fit: log_failure_probability(fit.law, load, factor))

    def quantile(self, p: float) -> xr.DataArray:
        """Return the posterior of the strength that a share ``p`` of the pieces falls below."""
        if not 0 < p < 1:
            raise InputError(f"p must be between 0 and 1 (0.05 is the 5th percentile), not {p:g}")
        return over_draws(self.p05_draws.copy() if p == 0.05 else self.law.ppf(p), "quantile")

    def failure_probability(
        self, load: float | FrozenLaw, strength_factor: float = 1.0
    ) -> xr.DataArray:
        """Return the posterior of P(strength < load).

        Its ``attrs`` hold ``mcse``, the Monte Carlo standard error of its mean, and any
        ``warnings`` that a few draws, or the prior, decide that mean.

        Parameters
        ----------
        load
            A stress, or a frozen SciPy distribution of stress.
        strength_factor
            Multiplies strength, as for load duration.
        """
        log_pf = self.log_pf(load, strength_factor)
        pf = over_draws(np.exp(log_pf), "pf")
        pf.attrs["mcse"] = Probability.of(pf.values).mcse
        pf.attrs["warnings"] = "; ".join(self.pf_doubts(log_pf, "the mean Pf"))
        return pf

    def reliability_index(
        self, load: float | FrozenLaw, strength_factor: float = 1.0
    ) -> xr.DataArray:
        """Return the posterior of beta, for the same arguments as `failure_probability`."""
        return over_draws(beta_from_log_pf(self.log_pf(load, strength_factor)), "beta")

    def pf_doubts(self, log_pf: Floats, subject: str) -> list[str]:
        """Warn if the prior decides a mean Pf, or a handful of draws make it up."""
        return [*prior_doubts(self.law, self.sample, log_pf, subject), *few_draws(log_pf, subject)]

    @abstractmethod
    def _heading(self) -> str:
        """Say in a line what was fitted."""

    def __repr__(self) -> str:
        table = self.summary()
        rows = [] if table.empty else [table.to_string(float_format="{:.4g}".format)]
        return "\n".join([self._heading(), *rows, *(f"Warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in self.warnings)
        table = self.summary().to_html(float_format="{:.4g}".format)
        return f"<p>{escape(self._heading())}</p>{table}{notes}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModelFit(Fit):
    """The `Fit` of one model: a ``family``, fitted to the lowest ``percent`` of the pieces."""

    family: str
    percent: float = 100.0
    # Whether other groups were fitted with this one.
    joint: bool = False
    posterior: Posterior
    # The pieces as the likelihood saw them: censored at the cut, in a tail fit.
    fitted_sample: Sample
    priors: Priors
    exact_model: Callable[[], ExactModel]
    grading: Grading = field(default_factory=Grading)
    grade: MillRunGrade | None = None
    # For a model in which the pieces do not share one law: each record's log likelihood.
    pointwise: Callable[[Integers], Floats] | None = None

    @property
    def _posteriors(self) -> list[Posterior]:
        return [self.posterior]

    @property
    def diagnostics(self) -> Diagnostics:
        return self.posterior.diagnostics

    @cached_property
    def _exact(self) -> ExactModel:
        # Apart from `model`, which users may extend.
        return self.exact_model()

    @cached_property
    def model(self) -> pm.Model:
        return self.exact_model().model

    @cached_property
    def idata(self) -> xr.DataTree:
        return data_tree(self._exact, self.name, self.diagnostics, self.posterior.diverging)

    def with_log_likelihood(self) -> xr.DataTree:
        if self.fitted_sample.n_broken < self.sample.n_broken:
            warnings.warn(
                f"{self.name} censors the stronger pieces, so az.compare cannot rank it against "
                "a fit with another cut, or none; use bt.compare for that",
                stacklevel=2,
            )
        return with_densities(self.idata, self._exact, None if self.pointwise else self._by_record)

    def _by_record(self) -> list[Floats]:
        """Return each piece's log likelihood, found once for all the pieces of a record."""
        sample = self.fitted_sample
        blocks = np.array_split(np.arange(sample.count.size), sample.count.size // 100 + 1)
        terms = np.vstack([log_likelihood(self.law, sample.select(b), self.grade) for b in blocks])
        return [np.repeat(terms, sample.count, axis=0).T]

    def parameters(self) -> Mapping[str, Estimate]:
        return {name: Estimate.of(values) for name, values in self.posterior.draws.items()}

    def _heading(self) -> str:
        sample = self.fitted_sample
        return (
            f"{self.name}: {sample.n_broken:,} failures, {sample.n_censored:,} censored; "
            f"ESS {self.diagnostics.ess:,.0f}"
        )
