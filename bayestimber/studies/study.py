"""The result of a study."""

import math
from dataclasses import dataclass

import pandas as pd

from bayestimber._conventions import RECOMMENDED
from bayestimber.errors import InputError
from bayestimber.studies import metrics
from bayestimber.studies.sample_size import pieces_for_width, wanted_width
from bayestimber.studies.truths import Truth

CASE = ["truth", "n", "grade"]
COLUMNS = (
    *CASE,
    *("trial", "model", "status", "reason"),
    *("true_log10_pf", "log10_pf", "log10_pf_lower", "log10_pf_upper", "log10_mean_pf"),
    *("true_p05", "p05", "p05_lower", "p05_upper"),
    *("weight", "shape", "scale", "fit_seed"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Every trial of a simulation study. Make one with `run_study`.

    Attributes
    ----------
    trials
        A row for each truth, n, grade, trial and model. ``status`` is ``"ok"``, or else
        ``"skipped"`` or ``"failed"`` with a ``reason``. ``log10_pf`` and ``p05`` are posterior
        medians, with their 90 % intervals and true values beside them. A model has its
        ``weight`` in the recommendation, and a classical estimator its ``shape`` and ``scale``.
    divisor
        Pf is the probability of a strength below the true 5th percentile divided by this.
    resumed
        How many trials came from a checkpoint.
    """

    trials: pd.DataFrame
    truths: tuple[Truth, ...]
    divisor: float
    seed: int
    resumed: int = 0

    def summary(self, quantity: str = "pf") -> pd.DataFrame:
        """Return each model's performance, by truth, n and grade.

        Parameters
        ----------
        quantity
            ``"pf"``, with errors in log10 Pf; or ``"p05"``, with errors as shares of the truth.

        Returns
        -------
        pandas.DataFrame
            The columns ``fitted``, ``skipped`` and ``failed`` count the trials, and the other
            columns describe the fitted ones. ``bias`` and ``rmse`` are those of the posterior
            median. ``coverage``, ``width`` and ``score`` are the coverage, mean width and
            interval score of the 90 % interval. ``upper_above`` is the share of intervals whose
            upper end is above the truth, and ``lower_below`` is the share whose lower end is
            below it. Each measure has its Monte Carlo standard error in a column ending in ``_se``.
        """
        rows = []
        for key, group in self.trials.groupby([*CASE, "model"], sort=False):
            fitted = group[group.status == "ok"]
            counts = {why: int((group.status == why).sum()) for why in ("skipped", "failed")}
            labels = dict(zip([*CASE, "model"], key, strict=True))
            rows.append(
                labels | {"fitted": len(fitted)} | counts | metrics.measure(fitted, quantity)
            )
        return pd.DataFrame(rows)

    def unfitted(self) -> pd.DataFrame:
        """Count the skipped and failed fits, by their reason."""
        missing = self.trials[self.trials.status != "ok"]
        groups = missing.groupby([*CASE, "model", "status", "reason"], sort=False)
        return groups.size().reset_index(name="count")

    def versus(self, other: str, model: str = RECOMMENDED, quantity: str = "pf") -> pd.DataFrame:
        """Compare ``model`` with ``other`` on the samples that both fitted.

        Returns
        -------
        pandas.DataFrame
            By truth, n and grade: the number of ``pairs``, and ``rmse_ratio`` and
            ``score_ratio`` with their Monte Carlo errors. Below 1, ``model`` is better.
        """
        self._check_models(model, other)
        rows = []
        for key, group in self.trials.groupby(CASE, sort=False):
            fitted = group[group.status == "ok"].set_index("trial")
            ours, theirs = (fitted[fitted.model == name] for name in (model, other))
            both = ours.index.intersection(theirs.index)
            top, bottom = (metrics.errors(part.loc[both], quantity) for part in (ours, theirs))
            square, error = metrics.paired_ratio(top[0] ** 2, bottom[0] ** 2)
            rmse = math.sqrt(square), error / (2 * math.sqrt(square)) if square else math.nan
            scores = (metrics.interval_score(*ends[1:]) for ends in (top, bottom))
            rows.append((*key, both.size, *rmse, *metrics.paired_ratio(*scores)))
        ratios = ["rmse_ratio", "rmse_ratio_se", "score_ratio", "score_ratio_se"]
        return pd.DataFrame(rows, columns=[*CASE, "pairs", *ratios])

    def pieces_needed(
        self,
        *,
        pf_factor: float | None = None,
        p05_within: float | None = None,
        model: str = RECOMMENDED,
    ) -> pd.DataFrame:
        """Find how many pieces give a 90 % interval of a stated width, on average.

        Parameters
        ----------
        pf_factor
            The upper end of Pf's interval is this many times the lower.
        p05_within
            The interval of the 5th percentile reaches this share of its value to either side.
            Give either this or ``pf_factor``.
        model
            The model whose intervals are measured.

        Returns
        -------
        pandas.DataFrame
            By truth and grade: ``n`` and its Monte Carlo error ``n_se``, interpolated between
            the sizes ``more_than`` and ``at_most``. Nothing is extrapolated: outside the sizes
            studied, ``n`` and one of those two are NaN. ``coverage`` is the coverage at the size
            ``at_most``. Check it, since a narrow interval is worth little if its coverage is low.
        """
        quantity, width = wanted_width(pf_factor, p05_within)
        self._check_models(model)
        if self.trials.fit_seed[self.trials.model == model].isna().all():
            raise InputError(f"{model} gives no interval; choose a Bayesian model")
        table = self.summary(quantity)
        groups = table[table.model == model].groupby(["truth", "grade"], sort=False)
        return pd.DataFrame(
            {"truth": truth, "grade": grade} | pieces_for_width(sizes, width)
            for (truth, grade), sizes in groups
        )

    def _check_models(self, *names: str) -> None:
        known = list(self.trials.model.unique())
        for name in names:
            if name not in known:
                raise InputError(f"the study has no model {name!r}; it has {', '.join(known)}")

    def _overview(self) -> pd.DataFrame:
        shown = [
            "fitted",
            "skipped",
            "failed",
            "bias",
            "rmse",
            "rmse_se",
            "coverage",
            "coverage_se",
        ]
        return self.summary().set_index([*CASE, "model"])[shown]

    def _heading(self) -> str:
        return (
            f"Simulated samples: errors in log10 Pf at the true 5th percentile / {self.divisor:g}"
        )

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._overview().to_string(float_format='{:.3f}'.format)}"

    def _repr_html_(self) -> str:
        return f"<p>{self._heading()}</p>{self._overview().to_html(float_format='{:.3f}'.format)}"
