"""The warnings about a grade's recommendation."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

from bayestimber._conventions import RECOMMENDED
from bayestimber._fronts import option
from bayestimber._types import FrozenLaw
from bayestimber.grades.demand import Demand
from bayestimber.grades.numbers import Check, GroupResult
from bayestimber.inference.averaging import NOTABLE_WEIGHT
from bayestimber.inference.comparison import Comparison
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.fit import ModelFit
from bayestimber.inference.pf_doubts import prior_words

_LARGE_DISAGREEMENT = 10.0
_FEWEST_FOR_P05 = 19
_MOVED = 0.15


def above_cut(fit: ModelFit, load: float | FrozenLaw | None, factor: float) -> tuple[str, ...]:
    """Warn if a censored fit is asked about stresses at which it ignored the pieces."""
    fitted = fit.fitted_sample
    if load is None or fitted.n_broken == fit.sample.n_broken:
        return ()
    stress = float(load) if isinstance(load, int | float | Real) else load.isf(0.1)
    if stress / factor <= fitted.lower.max():
        return ()
    return ("the stress or load reaches above the censored fit's cut: use a full fit there",)


def why_none(comparison: Comparison) -> str:
    """Say why no fit is eligible for the recommendation."""
    if not comparison.fits:
        return "; ".join(dict.fromkeys(comparison.skipped.values()))
    by_reason: dict[str, list[str]] = {}
    for model, reason in comparison.excluded.items():
        by_reason.setdefault(reason, []).append(model)
    reasons = "; ".join(f"{', '.join(models)}: {reason}" for reason, models in by_reason.items())
    return f"no fit is eligible ({reasons})"


def recommendation_doubts(group: GroupResult, demand: Demand) -> tuple[str, ...]:
    """Collect every warning about the recommended Pf."""
    doubts = []
    sets_stress = demand.stress is None and demand.baseline in (None, group.name)
    if group.stress is None and demand.needs_stress:
        doubts.append(
            f"the tests do not reach the 5th percentile, so there is no Pf: give {option('stress')}"
        )
    elif group.fits and sets_stress and group.n < _FEWEST_FOR_P05:
        doubts.append(
            f"{group.n} pieces are too few for a 5th percentile, so the weakest stands in for it"
        )

    weighted = {name: fit for name, fit in group.fits.items() if fit.weight >= NOTABLE_WEIGHT}
    for warning in dict.fromkeys(w for fit in weighted.values() for w in fit.warnings):
        models = [name for name, fit in weighted.items() if warning in fit.warnings]
        doubts.append(
            warning if len(models) == len(weighted) else f"{', '.join(models)}: {warning}"
        )
    if tail := group.lower_tail:
        doubts += prior_words(tail.prior_factor, tail.pieces_to_settle, "Pf")
    if len(weighted) > 1 and (shaky := [n for n, f in weighted.items() if f.tail_score.unreliable]):
        doubts.append(
            f"single weak pieces decide the score of {', '.join(shaky)}, so the weights are rough"
        )
    if (spread := group.disagreement) and spread[1] > _LARGE_DISAGREEMENT * spread[0]:
        factor = f"a factor of {spread[1] / spread[0]:,.0f}" if spread[0] > 1e-6 * spread[1] else ""
        doubts.append(f"the models with weight disagree on Pf by {factor or 'many powers of ten'}")
    if (pf := group.recommended and group.recommended.pf) and pf.mean > 1.001 * pf.upper:
        doubts.append("a few extreme draws put the mean Pf above its interval")
    return tuple(doubts)


def miss(seen: int, predicted: Estimate, where: str, either_side: bool = False) -> list[str]:
    """Say if more pieces failed below a stress than predicted, or on request also fewer."""
    too_low = seen > predicted.upper
    if not (too_low or (either_side and seen < predicted.lower)):
        return []
    lower, upper = predicted.lower, predicted.upper
    count = f"{lower:.0f} to {upper:.0f} were" if upper else "none was"
    side = "low" if too_low else "high"
    return [f"{seen} failed below {where}, where {count} predicted: Pf may be too {side}"]


def failed_checks(checks: Sequence[Check], levels: Mapping[float, float]) -> Iterator[str]:
    """Say where too few failures are predicted. ``levels`` has each divisor's stress."""
    own = {check.stress: check for check in checks if check.model == RECOMMENDED and check.stress}
    moved = {
        c.stress for c in checks if c.stress and abs(c.stress / levels[c.divisor] - 1) > _MOVED
    }
    for stress, check in own.items():
        where = f"{stress:.4g}" if stress in moved else f"the 5th percentile / {check.divisor:g}"
        yield from miss(check.observed, check.predicted, where)
    if moved:
        yield (
            "failures can be counted only at class limits, so some checks are made away from "
            f"their divisors, at {', '.join(f'{stress:.4g}' for stress in sorted(moved))}"
        )
