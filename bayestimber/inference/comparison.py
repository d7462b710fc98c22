"""The fits of one group, scored on one outcome and weighted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.inference.averaging import average, exclusions, outranked, pseudo_bma
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.inference.score import (
    SCORE_PERCENT,
    TailScore,
    pointwise_score,
    scored_outcome,
    totals,
)
from bayestimber.models.registry import ModelName


@dataclass(frozen=True, eq=False)
class Comparison:
    """One group's fits, by model name. None of it depends on the load.

    Attributes
    ----------
    scores, weights
        Each fit's tail score, and its weight in the recommendation.
    excluded
        Why a fit has no weight.
    skipped
        Why a model that was asked for has no fit.
    reserve
        The weights that the fits which gave way to a bent Weibull fit have among themselves.
    """

    fits: Mapping[str, ModelFit] = field(default_factory=dict)
    scores: Mapping[str, TailScore] = field(default_factory=dict)
    weights: Mapping[str, float] = field(default_factory=dict)
    excluded: Mapping[str, str] = field(default_factory=dict)
    skipped: Mapping[str, str] = field(default_factory=dict)
    reserve: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def average(self) -> Fit | None:
        """The recommendation, or None if no fit is eligible."""
        return self._pooled(self.weights, self._pooled(self.reserve))

    def _pooled(self, weights: Mapping[str, float], reserve: Fit | None = None) -> Fit | None:
        kept = {self.fits[name]: weight for name, weight in weights.items() if weight > 0}
        return average(kept, reserve) if kept else None


def weigh(
    fits: Sequence[ModelFit], skipped: Mapping[ModelName, str], percent: float = SCORE_PERCENT
) -> Comparison:
    """Score and weight fits of the same pieces. ``skipped`` says why other models have no fit."""
    reasons = {str(model): why for model, why in skipped.items()}
    if not fits:
        return Comparison(skipped=reasons)
    by_name = {fit.name: fit for fit in fits}
    outcome = scored_outcome(fits[0].sample, percent)
    pointwise = {name: pointwise_score(fit, outcome) for name, fit in by_name.items()}
    families = [*(fit.family for fit in fits), *(model.family.name for model in skipped)]
    excluded = exclusions(by_name, pointwise, families)
    gave_way = outranked([by_name[name] for name in sorted(by_name.keys() - excluded.keys())])

    def shares(names: Sequence[str]) -> dict[str, float]:
        found = pseudo_bma([pointwise[name] for name in names]).tolist() if names else []
        return dict(zip(names, found, strict=True))

    excluded |= gave_way
    weights = dict.fromkeys(by_name, 0.0) | shares(sorted(by_name.keys() - excluded.keys()))
    return Comparison(by_name, totals(pointwise), weights, excluded, reasons, shares([*gave_way]))


def _same_pieces(first: Sample, second: Sample) -> bool:
    columns = ("lower", "upper", "count", "truncation")
    return all(np.array_equal(getattr(first, c), getattr(second, c)) for c in columns)


def compare(fits: Iterable[Fit], percent: float = SCORE_PERCENT) -> pd.DataFrame:
    """Rank full and censored fits of the same pieces on one outcome.

    Parameters
    ----------
    fits
        Fits of different models to the same data.
    percent
        The common cut: pieces above this percentile count only as exceeding it.

    Returns
    -------
    pandas.DataFrame
        Each model's leave-one-out tail score ``elpd`` with its ``se``, its ``difference`` from
        the best with its ``difference_se``, and its ``weight`` in the recommendation. The best
        score comes first.

    Examples
    --------
    A lognormal distribution misses the weak tail of **simulated** Weibull strengths.

    >>> import numpy as np
    >>> import bayestimber as bt
    >>> strengths = 50 * np.random.default_rng(1).weibull(4, 400)
    >>> table = bt.compare([bt.fit(strengths, name) for name in ("lognormal", "weibull@20")])
    >>> list(table.index)
    ['weibull@20', 'lognormal']
    """
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not given or not 0 < percent <= 100:
        raise InputError("compare needs some fits, and a percent above 0 and at most 100")
    single = [fit for fit in given if isinstance(fit, ModelFit)]
    if len(single) < len(given):
        raise InputError(
            "compare takes fits of single strength models; an average has them in .fits"
        )
    if any(fit.pointwise for fit in single):
        raise InputError("beams differ in span and loading; assess_beams scores a weak-zone fit")
    if not all(_same_pieces(single[0].sample, fit.sample) for fit in single):
        raise InputError(
            "these fits are of different data, or of data censored differently, and cannot be "
            "ranked; fit the same pieces, with a censored model such as weibull@20 to censor them"
        )
    if len({fit.name for fit in single}) < len(single):
        raise InputError("compare needs fits of different models")
    comparison = weigh(single, {}, percent)
    scores = {name: asdict(score) for name, score in comparison.scores.items()}
    table = pd.DataFrame.from_dict(scores, orient="index").drop(columns="unreliable")
    return table.assign(weight=pd.Series(comparison.weights)).sort_values("elpd", ascending=False)
