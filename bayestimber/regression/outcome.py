"""A fitted regression, with all that can be asked of it."""

import warnings as python_warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import pymc as pm
import xarray as xr

from bayestimber._checks import check_choice, checked_between, checked_positive
from bayestimber._fronts import option
from bayestimber.data.tables.cells import counted, listing, tidy
from bayestimber.data.tables.units import same_unit
from bayestimber.errors import InputError
from bayestimber.inference.engine import Diagnostics
from bayestimber.inference.fit import Fit
from bayestimber.inference.trace import data_tree, with_densities
from bayestimber.regression import checks, effects, prediction, report
from bayestimber.regression.figures import draw_effect
from bayestimber.regression.grading import GradingLimit, checked_requirement, grading_limit
from bayestimber.regression.model import exact_model, piece_fit
from bayestimber.regression.posterior import Fitted
from bayestimber.regression.reading import read_new, read_tests
from bayestimber.report.document import Document
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer, write_csv
from bayestimber.report.style import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Outcome):
    """The posterior of a regression of strength, from `bayestimber.regress`.

    Attributes
    ----------
    source, unit, simulated, notes
        The table of tests, and how it was read.
    left_out
        Every row that was left out for a missing covariate.
    comparison, grading, predictions, stress
        The further results that a command or a model file asked for. Otherwise they are None.
    """

    kind = "regression"

    fitted: Fitted
    source: str
    hashes: Sequence[str]
    unit: str | None
    simulated: bool
    notes: Sequence[str]
    left_out: Sequence[str]
    # The warnings that cost nothing to find, and the options that hold for further tests.
    doubts: Sequence[str]
    options: Mapping[str, Any]
    comparison: pd.DataFrame | None = None
    grading: GradingLimit | None = None
    predictions: pd.DataFrame | None = None
    stress: float | None = None
    title: str = "Strength regression"

    @cached_property
    def calibration(self) -> pd.DataFrame:
        """The share of pieces below their leave-one-out 5th and 1st percentiles, by covariate."""
        return checks.calibration(self.fitted)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Possible faults in the data or the fit, which you should check."""
        return (*self.doubts, *checks.calibration_doubts(self.calibration))

    @property
    def diagnostics(self) -> Diagnostics:
        """The sampler and its checks."""
        return self.fitted.diagnostics

    @cached_property
    def model(self) -> pm.Model:
        """The PyMC model that was sampled, with its data, to inspect or extend."""
        return exact_model(self.fitted).model

    @cached_property
    def idata(self) -> xr.DataTree:
        """The posterior of the model's variables and the data, for ArviZ."""
        fitted = self.fitted
        return data_tree(exact_model(fitted), fitted.name, fitted.diagnostics, fitted.diverging)

    def with_log_likelihood(self) -> xr.DataTree:
        """Return `idata` with the pointwise log likelihood and the log prior, for ``az.loo``."""
        return with_densities(self.idata, exact_model(self.fitted))

    def summary(self) -> pd.DataFrame:
        """Return the mean, median and 90 % interval of each coefficient, in the table's units."""
        return effects.coefficient_table(self.fitted).set_index("term")

    def effects(self) -> pd.DataFrame:
        """Return the percent change in the typical piece's median and p05 along each covariate.

        The typical piece has the median of each numeric covariate and the commonest category of
        each other one. A numeric covariate is changed from its lower quartile to its upper one,
        and a categorical one from its first category to each of the others.
        """
        return effects.effect_table(self.fitted)

    def predict(self, new: Any, stress: float | None = None) -> pd.DataFrame:
        """Predict the strength of each new piece.

        Parameters
        ----------
        new
            A file or a DataFrame with the formula's covariates. A piece whose group was not
            tested, or is not given, is taken to come from a new group.
        stress
            The stress at which to give each piece's failure probability.

        Returns
        -------
        pandas.DataFrame
            A row for each piece: the predictive ``median``, ``p05`` and ``pf``, which are NaN if
            a covariate is missing, and a ``warning`` in words.
        """
        stress = None if stress is None else checked_positive(stress, option("stress"))
        found = prediction.predictions(self.fitted, self.new_pieces(new)[0], stress)
        _warn(doubtful_rows(found["warning"]))
        return _like(new, found)

    def log_score(self, new: Any) -> pd.Series:
        """Score the predictions on further tests.

        Parameters
        ----------
        new
            A file or a DataFrame with the same columns as the fitted tests.

        Returns
        -------
        pandas.Series
            Each row's log predictive density, or log probability for a survivor or an interval.
            It is NaN if a covariate is missing.
        """
        fitted = self.fitted
        tests = read_tests(new, fitted.design.formula, self.options, fitted.labelled)
        table, unit = tests.table, tests.dataset.unit
        if unit and self.unit and not same_unit(unit, self.unit):
            raise InputError(
                f"The new strengths are in {unit}, and the fitted ones in {self.unit}."
            )
        _warn(
            [note for note in (*tests.dataset.notes, *tests.dataset.warnings) if "Left out" in note]
        )
        _warn(doubtful_rows(pd.Series(prediction.piece_doubts(fitted, table), table.index)))
        scores = prediction.log_scores(fitted, table, tests.sample)
        return _like(new, pd.Series(scores, table.index, name="log_score"))

    def at(self, /, **covariates: Any) -> Fit:
        """Return the fit of pieces with these covariates, for Pf and the follow-up questions.

        Parameters
        ----------
        **covariates
            A value for each of the formula's columns. If you leave out the column of a group
            term, the piece is taken to come from a new group.

        Returns
        -------
        Fit
            Its ``warnings`` include those of the regression.
        """
        fitted, formula = self.fitted, self.fitted.design.formula
        piece: dict[str, Any] = dict.fromkeys(formula.columns)
        for name, value in covariates.items():
            check_choice(name, "covariate", formula.columns)
            if name not in fitted.labelled:
                piece[name] = checked_between(value, name, -1e300, 1e300)
            elif value is not None:
                piece[name] = tidy(value)
        if lacking := [name for name in formula.covariates if piece[name] is None]:
            raise InputError(f"at() needs a value for {listing(lacking)}.")
        table = pd.DataFrame(piece, index=[1])
        own = filter(None, prediction.piece_doubts(fitted, table))
        return piece_fit(fitted, table, (*own, *self.warnings))

    def compare(self, *others: "Regression") -> pd.DataFrame:
        """Rank this regression and others of the same pieces by leave-one-out log score.

        Parameters
        ----------
        *others
            Regressions with other formulas or families.

        Returns
        -------
        pandas.DataFrame
            Each model's score (``elpd``), its ``difference`` from the best, and the standard
            error of that difference (``se``). The columns that start with ``tail_`` score only
            the lower tail, and ``unreliable`` counts the pieces whose score cannot be trusted.
        """
        if not all(isinstance(other, Regression) for other in others):
            raise InputError("compare takes the results of bayestimber.regress, one by one.")
        return checks.comparison([each.fitted for each in (self, *others)])

    def grade(
        self,
        *,
        p05: float | None = None,
        stress: float | None = None,
        pf: float | None = None,
        probability: float = 0.95,
        by: str = "median",
        production: Any = None,
    ) -> GradingLimit:
        """Find the limit on predicted strength at which the accepted pieces are strong enough.

        Parameters
        ----------
        p05
            The 5th percentile that the accepted pieces must reach.
        stress, pf
            In place of ``p05``: a stress, and the share of the accepted pieces that may fail at it.
        probability
            The posterior probability with which the requirement must be met.
        by
            The column of `predict` that the limit is on: "median" or "p05".
        production
            A file or DataFrame with a fair sample of the production, which needs no strengths.
            By default the tested pieces are used.

        Returns
        -------
        GradingLimit
            The ``limit``, and the ``grade_yield`` with its interval.
        """
        wanted, fitted = checked_requirement(p05, stress, pf, probability, by), self.fitted
        table, doubts = fitted.table, []
        if production is not None:
            table = self.new_pieces(production)[0]
            doubts = doubtful_rows(pd.Series(prediction.piece_doubts(fitted, table), table.index))
            if not len(table := table[~prediction.lacks_covariate(fitted, table)]):
                raise InputError("No piece of the production has every covariate.")
        elif fitted.sample.truncation.any():
            doubts = ["The tested pieces had passed a proof load, so the yield may be too high."]
        return grading_limit(fitted, table, wanted, [*doubts, *self.warnings])

    def size_effect(self, column: str) -> pd.DataFrame:
        """Return how fast strength falls with a size, beside Weibull's weakest-link exponent.

        Parameters
        ----------
        column
            A positive covariate, such as the depth or the length.

        Returns
        -------
        pandas.DataFrame
            The exponent g in strength ∝ size ** -g at the typical piece's median and 5th
            percentile. Each has three rows: the fitted exponent, the one that the weakest-link
            theory predicts, and their difference.
        """
        fitted = self.fitted
        check_choice(column, "covariate", fitted.design.formula.covariates)
        if column in fitted.labelled or fitted.table[column].min() <= 0:
            raise InputError(f"{column!r} cannot be a size: it must hold only positive numbers.")
        return effects.size_effect(fitted, column)

    def plot(self, covariate: str, ax: "Axes | None" = None) -> "Axes":
        """Draw one covariate's effect with percentile bands over the data, and return the axes."""
        check_choice(covariate, "covariate", self.fitted.design.formula.covariates)
        draw_effect(self.fitted, covariate, ax := axes(ax))
        return ax

    def new_pieces(self, new: Any) -> tuple[pd.DataFrame, str]:
        """Return the covariates of untested pieces, and the hash of their table."""
        fitted = self.fitted
        return read_new(new, fitted.design.formula, fitted.labelled, self.options.get("missing"))

    def numbers(self) -> Mapping[str, Any]:
        """Return the content of the JSON."""
        fitted = self.fitted
        listed = ("source", "unit", "simulated", "left_out", "diagnostics", "warnings", "notes")
        asked = ("calibration", "comparison", "grading", "stress", "predictions")
        return {
            **{name: getattr(fitted, name) for name in ("formula", "spread", "family", "seed")},
            "n": fitted.sample.n,
            "n_censored": fitted.sample.n_censored,
            **{name: getattr(self, name) for name in listed},
            "priors": fitted.priors.stated,
            "coefficients": effects.coefficient_table(fitted),
            "effects": self.effects(),
            "group_effects": effects.group_tables(fitted),
            "size_effects": {c: self.size_effect(c) for c in effects.size_columns(fitted)},
            **{name: getattr(self, name) for name in asked},
        }

    def extra_files(self) -> Mapping[str, Writer]:
        """Return the predictions as a table."""
        if self.predictions is None:
            return {}
        return {"predictions.csv": partial(write_csv, self.predictions)}

    def input_hashes(self) -> Sequence[str]:
        """Return the SHA-256 of the tables."""
        return self.hashes

    def to_brief(self) -> Document:
        """Return the coefficients and the answers."""
        return Document(self.title, report.brief(self.fitted, self.numbers()))

    def to_document(self) -> Document:
        """Return the report."""
        return Document(self.title, report.full(self.fitted, self.numbers()))


def doubtful_rows(doubts: pd.Series) -> list[str]:
    """Sum up the warnings of single pieces in one, if there are any."""
    if (own := doubts[doubts != ""]).empty:
        return []
    return [
        f"Check {counted(own.size, 'new piece')} (row {listing(own.index.tolist())}). In row "
        f"{own.index[0]}, {own.iloc[0]}."
    ]


def _warn(texts: Sequence[str]) -> None:
    for text in texts:
        python_warnings.warn(text, stacklevel=3)


def _like(new: Any, found: Any) -> Any:
    """Give a result the rows of the user's DataFrame."""
    if not isinstance(new, pd.DataFrame):
        return found.rename_axis("row")
    if len(found) == len(new):
        return found.set_axis(new.index)
    return found.reindex(new.index) if new.index.is_unique else found
