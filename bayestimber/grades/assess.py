"""From the fits of each group to its failure probabilities, checks and recommendation."""

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from bayestimber._conventions import RECOMMENDED
from bayestimber._fronts import option
from bayestimber._types import Floats, FrozenLaw
from bayestimber.data.dataset import Dataset
from bayestimber.data.empirical import clear_of_intervals, empirical_quantile, observed_failures
from bayestimber.data.sample import Sample
from bayestimber.data.weibull_estimates import WeibullEstimate, weibull_least_squares, weibull_mle
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.grades.cautions import (
    above_cut,
    failed_checks,
    miss,
    recommendation_doubts,
    why_none,
)
from bayestimber.grades.change import change_from
from bayestimber.grades.claim import judge_claim
from bayestimber.grades.demand import Demand
from bayestimber.grades.numbers import (
    Answer,
    Assessment,
    Check,
    GroupResult,
    LoadCheck,
    ModelResult,
)
from bayestimber.grades.shape_by_cut import shape_by_cut
from bayestimber.inference.bounds import distribution_free_bound
from bayestimber.inference.comparison import Comparison
from bayestimber.inference.engine import stream
from bayestimber.inference.estimate import Estimate, risk
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.inference.lower_tail import lower_tail
from bayestimber.inference.pf_doubts import extrapolation, few_draws
from bayestimber.inference.predictive import (
    countable_stress,
    exposure,
    failures_under_load,
)
from bayestimber.models.registry import FAMILIES, ModelName
from bayestimber.workers.forked import shared_map

CHECK_DIVISORS = (1.25, 1.5, 1.9, 2.1, 2.3)


@dataclass
class _Totals:
    """Running sums over the groups, by model and divisor (None for the random load)."""

    draws: dict[tuple[str, float | None], Floats] = field(default_factory=dict)
    counts: Counter[tuple[str, float | None, str]] = field(default_factory=Counter)

    def add(self, model: str, divisor: float | None, draws: Floats, **counts: float) -> None:
        self.draws[model, divisor] = self.draws.get((model, divisor), 0) + draws
        self.counts.update({(model, divisor, name): value for name, value in counts.items()})

    def include(self, other: "_Totals") -> None:
        for key, draws in other.draws.items():
            self.add(*key, draws)
        self.counts.update(other.counts)

    def checks(self) -> tuple[tuple[Check, ...], tuple[LoadCheck, ...]]:
        checks, load_checks = [], []
        for (model, divisor), draws in self.draws.items():
            n, seen, most = (self.counts[model, divisor, k] for k in ("n", "observed", "most"))
            if divisor is None:
                load_checks.append(LoadCheck(model, n, seen, most, Estimate.of(draws)))
            else:
                checks.append(Check(model, divisor, None, n, seen, Estimate.of(draws)))
        return tuple(checks), tuple(load_checks)


def assess(
    dataset: Dataset,
    comparisons: Mapping[str, Comparison],
    demand: Demand,
    seed: int,
    advance: Callable[[], None] = lambda: None,
) -> Assessment:
    """Answer a demand from fits that are already made. ``advance`` is called after each group."""
    totals, groups = _Totals(), []
    baseline = None if demand.baseline is None else comparisons[demand.baseline].average
    load = demand.load_for(demand.stress_for(dataset, demand.baseline)) if demand.baseline else None
    factor = demand.strength_factor
    before = (baseline, baseline.log_pf(load, factor)) if baseline and load is not None else None

    def alone(name: str) -> tuple[GroupResult, _Totals]:
        own, sums = None if name == demand.baseline else before, _Totals()
        return _assess_group(name, dataset, comparisons[name], demand, seed, sums, own), sums

    for group, sums in shared_map(alone, dataset.groups):
        groups.append(group)
        totals.include(sums)
        advance()
    advice = f"To compare them, give {option('baseline')} or {option('stress')}."
    return Assessment(tuple(groups), *totals.checks(), "" if demand.is_common else advice)


class _Predictor:
    """Draws the failures that each fit of a grade, and its recommendation, predict."""

    def __init__(self, name: str, sample: Sample, comparison: Comparison, seed: int) -> None:
        self.sample, self.comparison = sample, comparison
        self._generators = {
            model: np.random.default_rng([seed, *stream(name, model), 1])
            for model in comparison.fits
        }
        self._made: dict[float, dict[str, Floats]] = {}

    def below(self, stress: float) -> dict[str, Floats]:
        if stress not in self._made:
            exposed = exposure(self.sample, stress)
            counts = {
                model: exposed.predict(fit.law, self._generators[model]).astype(float)
                for model, fit in self.comparison.fits.items()
            }
            self._made[stress] = _with_average(counts, self.comparison)
        return self._made[stress]


def _with_average(draws: dict[str, Floats], comparison: Comparison) -> dict[str, Floats]:
    if not draws or comparison.average is None:
        return draws
    return draws | {RECOMMENDED: comparison.average.pool(lambda fit: draws[fit.name])}


def _checks(predictor: _Predictor, levels: Mapping[float, float], totals: _Totals) -> list[Check]:
    sample, checks = predictor.sample, []
    for divisor, level in levels.items():
        stress = countable_stress(sample, level)
        seen = observed_failures(sample, stress)
        for model, counts in predictor.below(stress).items():
            checks.append(Check(model, divisor, stress, sample.n, seen, Estimate.of(counts)))
            totals.add(model, divisor, counts, n=sample.n, observed=seen)
    return checks


def _miss_at(predictor: _Predictor, stress: float) -> list[str]:
    level = countable_stress(predictor.sample, stress)
    expected = Estimate.of(predictor.below(level)[RECOMMENDED])
    return miss(observed_failures(predictor.sample, level), expected, f"{level:.4g}", True)


def _load_checks(
    sample: Sample, log_pf: Mapping[str, Floats], load: FrozenLaw, factor: float, totals: _Totals
) -> list[LoadCheck]:
    (least, most), checks = failures_under_load(sample, load, factor), []
    for model, values in log_pf.items():
        failures = sample.n * np.exp(values)
        checks.append(LoadCheck(model, sample.n, least, most, Estimate.of(failures)))
        totals.add(model, None, failures, n=sample.n, observed=least, most=most)
    return checks


def _answer(fit: Fit, log_pf: Floats | None, counts: Floats | None) -> Answer:
    pf, beta = (None, None) if log_pf is None else vars(risk(log_pf)).values()
    predicted = None if counts is None else Estimate.of(counts)
    return Answer(Estimate.of(fit.p05_draws), pf, beta, predicted)


def _assess_group(
    name: str,
    dataset: Dataset,
    comparison: Comparison,
    demand: Demand,
    seed: int,
    totals: _Totals,
    baseline: tuple[Fit, Floats] | None,
) -> GroupResult:
    """Answer for one group. ``baseline`` is the fit to compare it with, and that one's log Pf."""
    sample, fits, average = dataset.groups[name], comparison.fits, comparison.average
    p05 = empirical_quantile(sample, 0.05)
    stress = demand.stress_for(dataset, name)
    load, factor = demand.load_for(stress), demand.strength_factor
    predictor = _Predictor(name, sample, comparison, seed)
    levels = {divisor: p05 / divisor for divisor in CHECK_DIVISORS} if p05 and fits else {}
    checks = _checks(predictor, levels, totals)
    counts = {} if stress is None else predictor.below(stress)
    log_pf = {} if load is None else {m: fit.log_pf(load, factor) for m, fit in fits.items()}
    log_pf = _with_average(log_pf, comparison)
    under_load = log_pf and demand.load is not None and not sample.truncation.any()
    countable = stress is not None and clear_of_intervals(sample, stress, upwards=True) == stress
    leading = max(comparison.weights, key=comparison.weights.__getitem__, default="")
    places, recommended = dataset.places.get(name, {}), None
    if average:
        recommended = _answer(average, log_pf.get(RECOMMENDED), counts.get(RECOMMENDED))
    result = GroupResult(
        name=name,
        n=sample.n,
        n_censored=sample.n_censored,
        p05_empirical=p05,
        stress=stress,
        observed_failures=observed_failures(sample, stress) if stress and countable else None,
        fits={
            m: _model_result(fit, log_pf.get(m), counts.get(m), comparison, load, factor)
            for m, fit in fits.items()
        },
        skipped=dict(comparison.skipped),
        recommended=recommended,
        reason=None if average else why_none(comparison),
        checks=tuple(checks),
        load_checks=tuple(_load_checks(sample, log_pf, load, factor, totals) if under_load else ()),
        warnings=(),
        bound=distribution_free_bound(sample, load, factor) if load else None,
        lower_tail=lower_tail(fits[leading], log_pf.get(leading), places) if average else None,
        shape_by_cut=shape_by_cut(sample),
        change=change_from(*baseline, average, log_pf[RECOMMENDED])
        if baseline and average
        else None,
        claim=None if demand.claim is None else judge_claim(sample, average, float(demand.claim)),
    )
    doubts = [*recommendation_doubts(result, demand), *failed_checks(checks, levels)]
    if average and len(average.fits) > 1 and log_pf:
        doubts += few_draws(log_pf[RECOMMENDED], "the recommended Pf")
    if average and stress is not None and stress != levels.get(demand.divisor or 0):
        doubts += _miss_at(predictor, stress)
    return replace(result, warnings=tuple(doubts))


def _classical(
    fit: ModelFit, estimator: Callable[[Sample], WeibullEstimate]
) -> dict[str, float] | None:
    if fit.family == "weibull":
        # Where there is no estimate the fit's warnings say why, or the data are not exact.
        with suppress(InputError, ConvergenceError):
            estimate = estimator(fit.fitted_sample)
            return {"shape": estimate.shape, "scale": estimate.scale}
    return None


def _model_result(
    fit: ModelFit,
    log_pf: Floats | None,
    counts: Floats | None,
    comparison: Comparison,
    load: float | FrozenLaw | None,
    factor: float,
) -> ModelResult:
    cut = ModelName(FAMILIES[fit.family], fit.percent).cut(fit.sample)
    far = extrapolation(fit.sample, load, factor) or above_cut(fit, load, factor)
    unsteady = [] if log_pf is None else few_draws(log_pf, "the mean Pf")
    return ModelResult(
        **vars(_answer(fit, log_pf, counts)),
        parameters=dict(fit.parameters()),
        mle=_classical(fit, weibull_mle),
        least_squares=_classical(fit, weibull_least_squares),
        n_broken=fit.fitted_sample.n_broken,
        cut=cut.stress if cut else None,
        tail_score=comparison.scores[fit.name],
        weight=comparison.weights[fit.name],
        excluded=comparison.excluded.get(fit.name),
        diagnostics=fit.diagnostics,
        priors={quantity: str(prior) for quantity, prior in fit.priors.items()},
        warnings=(*fit.warnings, *far, *unsteady),
        family=fit.family,
    )
