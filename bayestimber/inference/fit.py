"""The result of fitting one model to one group."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from html import escape

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayestimber._types import Floats, Integers
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.inference.engine import Diagnostics, Posterior
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.strength import StrengthPosterior, over_draws
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.mill_run import MillRunGrade
from bayestimber.models.family import Grading
from bayestimber.models.priors import Priors

_MOST_POINTWISE_VALUES = 250_000_000
_POINTWISE_BLOCK = 500_000


@dataclass(frozen=True, eq=False, repr=False)
class Fit(StrengthPosterior):
    """The posterior of a strength model. Make one with `bayestimber.fit`.

    Attributes
    ----------
    name
        The model, such as ``"weibull@20"``.
    warnings
        Reasons to doubt the fit.
    """

    name: str
    law: StrengthLaw
    posterior: Posterior
    sample: Sample
    # The pieces as the likelihood saw them: censored at the cut, in a tail fit.
    fitted_sample: Sample
    priors: Priors
    build_model: Callable[[], pm.Model]
    warnings: tuple[str, ...] = ()
    grading: Grading = field(default_factory=Grading)
    grade: MillRunGrade | None = None
    # For a model in which the pieces do not share one law: each record's log likelihood.
    pointwise: Callable[[Integers], Floats] | None = None

    @property
    def diagnostics(self) -> Diagnostics:
        """The sampler, its effective sample size and its checks."""
        return self.posterior.diagnostics

    @cached_property
    def model(self) -> pm.Model:
        """A PyMC model of this fit with its data, to inspect or extend."""
        return self.build_model()

    @cached_property
    def idata(self) -> xr.DataTree:
        """The posterior and the data, for ArviZ. Strengths are in the user's unit."""
        draws = self.posterior.draws
        diagnostics = {"diagnostics": json.dumps(asdict(self.diagnostics))}
        sample, pieces = self.fitted_sample, self._pieces
        coords = {"piece": np.arange(pieces.size)}
        stress = np.where(sample.survived, sample.lower, sample.upper)[pieces]
        groups = {
            "posterior": xr.Dataset(
                {name: over_draws(values, name) for name, values in draws.items()},
                attrs={"model": self.name, "inference_library": "bayestimber"} | diagnostics,
            ),
            "observed_data": xr.Dataset({"strength": ("piece", stress)}, coords),
            # ArviZ's survival plots look here for a status under the observed variable's name.
            "constant_data": xr.Dataset(
                {"strength": ("piece", 1 - sample.survived[pieces])}, coords
            ),
        }
        if self.posterior.diverging is not None:
            groups["sample_stats"] = over_draws(self.posterior.diverging, "diverging").to_dataset()
        return xr.DataTree.from_dict(groups)

    @property
    def _pieces(self) -> Integers:
        return np.repeat(np.arange(self.sample.count.size), self.sample.count)

    def with_log_likelihood(self) -> xr.DataTree:
        """Return `idata` with the pointwise log likelihood and the log prior.

        It suits ``az.loo`` and ``az.psense_summary``. A tail fit's likelihood is of its censored
        outcome, so rank fits with `bayestimber.compare`, never with ``az.compare``.
        """
        draws, records = self.posterior.log_prior.size, np.arange(self.sample.count.size)
        if draws * self.sample.n > _MOST_POINTWISE_VALUES:
            raise InputError(
                f"{draws:,} draws of {self.sample.n:,} pieces would take over 2 GB; "
                "use bayestimber.compare, or fit with fewer draws"
            )
        values = np.empty((draws, records.size))
        for rows in np.array_split(records, min(records.size, values.size // _POINTWISE_BLOCK + 1)):
            values[:, rows] = (
                self.pointwise(rows)
                if self.pointwise
                else log_likelihood(self.law, self.fitted_sample.select(rows), self.grade)
            ).T
        if self.sample.n > records.size:
            values = values[:, self._pieces]
        pointwise = over_draws(values, "strength", "piece").assign_coords(
            piece=np.arange(self.sample.n)
        )
        tree = self.idata.copy()
        tree["log_likelihood"] = pointwise.to_dataset()
        tree["log_prior"] = over_draws(self.posterior.log_prior, "prior").to_dataset()
        return tree

    def parameters(self) -> Mapping[str, Estimate]:
        """Return the mean, median and 90 % interval of each parameter."""
        return {name: Estimate.of(values) for name, values in self.posterior.draws.items()}

    def summary(self) -> pd.DataFrame:
        """Return the parameters and the 5th percentile, each with its 90 % interval."""
        rows = {**self.parameters(), "p05": Estimate.of(self.p05_draws)}
        return pd.DataFrame({name: asdict(row) for name, row in rows.items()}).T

    def _heading(self) -> str:
        sample = self.fitted_sample
        return (
            f"{self.name}: {sample.n_broken:,} breaks, {sample.n_censored:,} censored; "
            f"ESS {self.diagnostics.ess:,.0f}"
        )

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format)
        return "\n".join([self._heading(), table, *(f"Warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in self.warnings)
        table = self.summary().to_html(float_format="{:.4g}".format)
        return f"<p>{escape(self._heading())}</p>{table}{notes}"
