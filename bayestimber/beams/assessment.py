"""Check a weak-zone fit against its beams, and score it against a plain Weibull."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pandas as pd

from bayestimber._types import Floats, Integers
from bayestimber.beams import model as weak_zone
from bayestimber.beams.fitting import BeamFit
from bayestimber.beams.tested import BeamTests
from bayestimber.data.empirical import empirical_quantile, observed_failures
from bayestimber.data.likelihood import log_likelihood
from bayestimber.data.tables.cells import counted
from bayestimber.errors import InputError
from bayestimber.grades.assess import CHECK_DIVISORS
from bayestimber.inference import fitting
from bayestimber.inference.doubts import FEWEST_BREAKS
from bayestimber.inference.engine import Sampling
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.pareto import PARETO_K_LIMIT
from bayestimber.inference.predictive import exposure
from bayestimber.inference.score import leave_one_out, scored_outcome
from bayestimber.laws.base import StrengthLaw, thinning

_ALL = "all"
_CHECKED = ("model", "beams", "below", "stress", "n", "observed")
_DRAWS = 2000
# Pareto k is noisy, so a fit's further draws are worth using.
_MOST_DRAWS = 16_000
# Beam tests are few, so their tail is wider than a grade's.
_TAIL_PERCENT = 20
_BLOCK = 100
# A smaller series says too little about where its tests stopped, or to be checked alone.
_SERIES = 10
_NOTABLE_GAIN = 2.0
_RANGES = {"whole": "whole range", "tail": "lower tail"}


@dataclass(frozen=True, eq=False)
class BeamAssessment:
    """How well a weak-zone fit predicts the beams that it was fitted to.

    Attributes
    ----------
    checks
        The number of failures ``observed`` below a stress, and the predicted number with its
        90 % interval. Each model has rows for all beams together, and for each series. A series
        is the beams of one span and loading.
    scores
        Each model's leave-one-out log score of strength, given span and loading. It is found for
        the ``whole`` range, and for the ``tail`` below the 20th percentile. ``difference`` is the
        score minus that of the weak-zone model, and ``unreliable`` counts the beams with a
        Pareto k over 0.7.
    warnings
        The checks that the weak-zone model fails, and the models that clearly score better.
    """

    checks: pd.DataFrame
    scores: pd.DataFrame
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Model:
    """A law for each of ``tests.setups``, and the likelihood of the fit if that is not theirs."""

    name: str
    laws: list[StrengthLaw]
    own: Callable[[Integers], Floats] | None = None


def assess_beams(fit: BeamFit, *, seed: int = 1) -> BeamAssessment:
    """Run the predictive checks of a weak-zone fit, and compare it with a plain Weibull.

    Each beam is predicted at its own span and loading, and only up to the stress at which its
    test would have stopped. Its knots are not used to predict it, so that all models predict the
    same thing. The comparison is with one Weibull for all beams. If there are several spans or
    loadings, each with ten failures or more, it is also with a separate Weibull for each.

    Parameters
    ----------
    fit
        The result of `fit_beams`.
    seed
        The seed of the Weibull fits and of the predicted counts.

    Returns
    -------
    BeamAssessment
        The tables ``checks`` and ``scores``, and ``warnings``.
    """
    if not isinstance(fit, BeamFit):
        raise InputError("assess_beams takes the result of fit_beams")
    rng = Sampling(seed).generator()
    models = list(_models(fit, seed))
    checks = pd.DataFrame(
        [row for model in models for row in _checks(fit.tests, model, rng)],
        columns=[*_CHECKED, *(field.name for field in fields(Estimate))],
    )
    checks["passed"] = checks["observed"].between(checks["lower"], checks["upper"])
    scores = _scores(fit.tests, models)
    return BeamAssessment(checks, scores, tuple(_warnings(fit.name, checks, scores)))


def _models(fit: BeamFit, seed: int) -> Iterator[_Model]:
    tests = fit.tests
    some = thinning(fit.posterior.log_prior.size, _MOST_DRAWS)
    law = fit.law.take(some)
    draws = {name: values[some] for name, values in fit.posterior.draws.items()}
    yield _Model(
        fit.name,
        [replace(law, span=span, diagram=diagram) for span, diagram in tests.setups],
        lambda rows: weak_zone.pointwise(tests, draws, rows),
    )
    pooled = fitting.fit(tests.sample, "weibull", seed=seed, draws=_DRAWS)
    yield _Model("weibull", [pooled.law] * len(tests.setups))
    series = [tests.sample.select(np.array(members)) for members in tests.setups.values()]
    if len(series) > 1 and min(each.n_broken for each in series) >= FEWEST_BREAKS:
        fits = [
            fitting.fit(each, "weibull", seed=seed + 1 + index, draws=_DRAWS)
            for index, each in enumerate(series)
        ]
        yield _Model("weibull per series", [each.law for each in fits])


def _checks(tests: BeamTests, model: _Model, rng: np.random.Generator) -> Iterator[tuple]:
    sample = tests.sample
    series = [sample.select(np.array(members)) for members in tests.setups.values()]
    small = [i for members in tests.setups.values() if len(members) < _SERIES for i in members]

    def predict(index: int, stress: float) -> Integers:
        n = series[index].n
        chance = exposure(series[index] if n >= _SERIES else sample.select(np.array(small)), stress)
        strata = tuple(replace(stratum, n=n) for stratum in chance.strata)
        return replace(chance, strata=strata).predict(model.laws[index], rng)

    levels = [(f"p05 / {divisor:g}", 0.05, divisor) for divisor in CHECK_DIVISORS[::-1]]
    for label, p, divisor in [*levels, ("p05", 0.05, 1), ("p20", 0.2, 1), ("median", 0.5, 1)]:
        if (quantile := empirical_quantile(sample, p)) is None:
            continue
        stress = quantile / divisor
        counts = [predict(index, stress) for index in range(len(series))]
        parts = [(_ALL, sample, np.sum(counts, axis=0))]
        if p > 0.05 and len(series) > 1:
            names = [tests.describe(*setup) for setup in tests.setups]
            each = zip(names, series, counts, strict=True)
            parts += [part for part in each if part[1].n >= _SERIES]
        for name, beams, count in parts:
            seen, predicted = observed_failures(beams, stress), asdict(Estimate.of(count))
            yield model.name, name, label, stress, beams.n, seen, *predicted.values()


def _scores(tests: BeamTests, models: list[_Model]) -> pd.DataFrame:
    left_out = [_left_out(tests, model) for model in models]
    rows = []
    for which, outcome in enumerate(("whole", "tail")):
        for model, (scores, unreliable) in zip(models, left_out, strict=True):
            values, gain = scores[which], scores[which] - left_out[0][0][which]
            errors = np.sqrt(tests.n * np.var([values, gain], axis=1))
            totals = values.sum(), errors[0], gain.sum(), errors[1]
            rows.append((outcome, model.name, *totals, unreliable))
    columns = ["outcome", "model", "elpd", "se", "difference", "difference_se", "unreliable"]
    return pd.DataFrame(rows, columns=columns)


def _left_out(tests: BeamTests, model: _Model) -> tuple[Floats, int]:
    """Return each beam's whole and tail score, and how many of the weights are unreliable."""
    scores, unreliable = np.empty((2, tests.n)), 0
    tail = scored_outcome(tests.sample, _TAIL_PERCENT)
    for law, members in zip(model.laws, tests.setups.values(), strict=True):
        for rows in np.array_split(np.array(members), -(-len(members) // _BLOCK)):
            whole = log_likelihood(law, tests.sample.select(rows))
            own = model.own(rows) if model.own else whole
            scores[0, rows], pareto_k = leave_one_out(own, whole)
            scores[1, rows], _ = leave_one_out(own, log_likelihood(law, tail.select(rows)))
            unreliable += int((pareto_k > PARETO_K_LIMIT).sum())
    return scores, unreliable


def _warnings(name: str, checks: pd.DataFrame, scores: pd.DataFrame) -> Iterator[str]:
    for row in checks[(checks["model"] == name) & ~checks["passed"]].itertuples():
        which = "" if row.beams == _ALL else f" at {row.beams}"
        unsafe = row.observed > row.upper
        yield (
            f"{row.observed} beams{which} failed below {row.stress:.4g}, where {row.lower:.0f} to "
            f"{row.upper:.0f} were predicted, so Pf there may be too "
            f"{'low' if unsafe else 'high'}"
        )
    beaten = scores["difference"] > np.maximum(2 * scores["difference_se"], _NOTABLE_GAIN)
    for row in scores[beaten].itertuples():
        yield (
            f"the model '{row.model}' predicts the {_RANGES[row.outcome]} better than weak zones "
            f"do, by {row.difference:.1f} ± {row.difference_se:.1f} in log score"
        )
    if unreliable := scores["unreliable"].max():
        yield f"the scores are rough, because a fit depends much on {counted(unreliable, 'beam')}"
