"""Which fits enter the recommendation, with what weight, and their pooled draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import special

from bayestimber._conventions import RECOMMENDED
from bayestimber._types import Floats
from bayestimber.data.weibull_estimates import why_no_maximum
from bayestimber.inference.draws import over_draws
from bayestimber.inference.engine import Posterior
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.inference.score import PointwiseScore
from bayestimber.laws.pooled import PooledDraws
from bayestimber.models.registry import FAMILIES

NOTABLE_WEIGHT = 0.05

_REPLICATES = 2000
_LEAST_WEIGHTED_PERCENT = 20.0
_FULL_FIT = "strong pieces can bias it, so its censored fits are used instead"
_TOO_PLAIN = "real lumber has a more bent tail, or more stray weak pieces"


def pseudo_bma(scores: Sequence[PointwiseScore]) -> Floats:
    """Return pseudo-BMA+ weights, with the bootstrap of the pieces in its normal limit."""
    count = scores[0].count
    values = np.array([score.values for score in scores])
    totals = values @ count
    centred = values - totals[:, None] / count.sum()
    variances, axes = np.linalg.eigh((centred * count) @ centred.T)
    # The symmetric root keeps the weights continuous in the data, whatever their unit.
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    noise = np.random.default_rng(0).standard_normal((_REPLICATES // 2, len(scores))) @ root
    return special.softmax(totals + np.vstack([noise, -noise]), axis=1).mean(axis=0)


def _why_unusable(fit: ModelFit, score: PointwiseScore) -> str | None:
    if not fit.diagnostics.converged:
        return "it did not converge"
    if not fit.joint and why_no_maximum(fit.fitted_sample):
        return "the prior decides its shape"
    if not np.isfinite(score.values).all():
        return "it finds some piece impossible"
    return None


def exclusions(
    fits: Mapping[str, ModelFit], scores: Mapping[str, PointwiseScore], families: Sequence[str]
) -> dict[str, str]:
    """Return why each fit that gets no weight is left out. ``families`` are all those asked for."""
    reasons = {name: why for name, fit in fits.items() if (why := _why_unusable(fit, scores[name]))}
    usable = [fit for name, fit in fits.items() if name not in reasons]
    if any(FAMILIES[family].caution is None for family in families):
        reasons |= {fit.name: why for fit in usable if (why := FAMILIES[fit.family].caution)}
    weibull = [fit for fit in usable if fit.family == "weibull"]
    if any(_LEAST_WEIGHTED_PERCENT <= fit.percent < 100 for fit in weibull):
        for fit in weibull:
            if fit.percent == 100:
                reasons[fit.name] = _FULL_FIT
            elif fit.percent < _LEAST_WEIGHTED_PERCENT:
                reasons[fit.name] = "it uses too few failures to improve the average"
    return reasons


def outranked(eligible: Sequence[ModelFit]) -> dict[str, str]:
    """Return why fits that could have weight give way to a bent Weibull fit among them."""
    bent = [fit for fit in eligible if fit.family == "bent-weibull"]
    leading = [fit for fit in bent if fit.percent < 100] or bent
    return {
        fit.name: _FULL_FIT if fit in bent else _TOO_PLAIN
        for fit in eligible
        if leading and fit not in leading
    }


def average(weights: Mapping[ModelFit, float], reserve: Fit | None = None) -> Fit:
    """Pool the draws of fits of the same pieces, in proportion to their weights."""
    first, total = next(iter(weights)), sum(weights.values())
    if len(weights) == 1:
        return first._changed(reserve=reserve) if reserve else first
    parts = {fit: weight / total for fit, weight in weights.items()}
    size = first.posterior.log_prior.size
    # The golden ratio spreads each fit evenly over the chains.
    order = np.argsort(np.argsort(np.arange(size) * (5**0.5 - 1) / 2 % 1))
    owner = np.searchsorted(np.cumsum([*parts.values()])[:-1], (order + 0.5) / size)
    doubts = (text for fit, w in parts.items() if w >= NOTABLE_WEIGHT for text in fit.warnings)
    return Average(
        name=RECOMMENDED,
        law=PooledDraws(tuple(fit.law for fit in parts), owner),
        sample=first.sample,
        warnings=tuple(dict.fromkeys(doubts)),
        reserve=reserve,
        _parts=parts,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Average(Fit):
    """The `Fit` whose draws are those of several models, pooled."""

    law: PooledDraws
    _parts: Mapping[ModelFit, float]

    @property
    def fits(self) -> tuple[ModelFit, ...]:
        return tuple(self._parts)

    @property
    def weights(self) -> tuple[float, ...]:
        return tuple(self._parts.values())

    @property
    def _posteriors(self) -> list[Posterior]:
        return [fit.posterior for fit in self.fits]

    def pool(self, quantity: Callable[[ModelFit], Floats]) -> Floats:
        owner = self.law.owner
        stacked = np.array([np.broadcast_to(quantity(fit), owner.size) for fit in self.fits])
        return stacked[owner, np.arange(owner.size)]

    @cached_property
    def p05_draws(self) -> Floats:
        return self.pool(lambda fit: fit.p05_draws)

    @cached_property
    def idata(self) -> xr.DataTree:
        """The pooled 5th percentile, and in ``sample_stats`` the model of each draw."""
        posterior = over_draws(self.p05_draws, "p05").to_dataset()
        posterior.attrs = {"model": self._heading(), "inference_library": "bayestimber"}
        source = over_draws(np.array(list(self.models))[self.law.owner], "model")
        return xr.DataTree.from_dict({"posterior": posterior, "sample_stats": source.to_dataset()})

    def _heading(self) -> str:
        return f"Average({' + '.join(f'{w:.2f} {name}' for name, w in self.models.items())})"
