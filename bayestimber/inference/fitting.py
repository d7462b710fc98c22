"""Fit a named model to one group, or to several together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayestimber._checks import checked_window
from bayestimber._conventions import LUMBER
from bayestimber.data.arrays import sample_from_arrays
from bayestimber.data.sample import Sample
from bayestimber.data.tail import FEWEST_BREAKS, censor
from bayestimber.data.weibull_estimates import why_no_maximum
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.inference.doubts import cut_doubts, data_doubts, sampling_doubts
from bayestimber.inference.engine import DRAWS, Posterior, Sampling, sample_posterior
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.inference.program import build_model
from bayestimber.inference.trace import ExactModel
from bayestimber.models.family import Draws, Family, Grading, Problem
from bayestimber.models.formula import FormulaLaw
from bayestimber.models.priors import Priors
from bayestimber.models.records import piece_inputs
from bayestimber.models.registry import FAMILIES, ModelName, check_priors, parse_model, priors_for


def fit(
    values: ArrayLike | Sample,
    model: str = "weibull",
    censored: ArrayLike | None = None,
    *,
    seed: int = 1,
    priors: Mapping[str, Any] | None = None,
    window: tuple[float, float] | None = None,
    upper: ArrayLike | None = None,
    count: ArrayLike | None = None,
    truncated_at: ArrayLike | None = None,
    rounded_to: float | None = None,
    sampler: str = "auto",
    draws: int = DRAWS,
    material: str = LUMBER,
) -> Fit:
    """Fit one strength model to one group of pieces.

    Parameters
    ----------
    values
        Strengths, in any unit; a `scipy.stats.CensoredData`; or a group of a data set.
    model
        A family. With a percentage, as in ``"weibull@20"``, the fit is censored: it uses the
        strengths of the weakest 20 %, and counts the other pieces only as stronger.
    censored
        True where a piece survived its stress.
    seed
        The same seed gives the same draws.
    priors
        Replaces default priors. Each is a 90 % interval or a distribution from SciPy or PyMC, as
        in ``{"p05": (20, 30), "cv": (0.15, 0.35)}``.
    window
        The grade's limits, as percentiles of the mill run, for ``pseudo-truncated``. The default
        is 40 to 80.
    upper
        For a piece that failed somewhere between its value and this. A value of 0 is then left
        censoring.
    count
        How many pieces each value stands for.
    truncated_at
        The proof stress that the pieces had survived before they entered the sample.
    rounded_to
        The step to which strengths were rounded; they are then fitted as intervals.
    sampler
        ``"auto"`` uses importance sampling, and NUTS where that fails its checks; or ``"nuts"``.
    draws
        The number of posterior draws, over four chains.
    material
        The default prior of ``bent-weibull`` is for structural ``"lumber"``. With ``"other"`` it
        expects neither a bend nor strays.

    Returns
    -------
    Fit
        The posterior. Read its ``warnings``.

    Examples
    --------
    Fit the weakest 20 % of 400 **simulated** strengths, whose true 5th percentile is 23.8.

    >>> import numpy as np
    >>> import bayestimber as bt
    >>> strengths = 50 * np.random.default_rng(1).weibull(4, 400)
    >>> fit = bt.fit(strengths, "weibull@20")
    >>> lower, upper = fit.quantile(0.05).quantile([0.05, 0.95]).values
    >>> bool(lower < 23.8 < upper)
    True
    >>> fit.failure_probability(12.0).dims
    ('chain', 'draw')
    """
    name = parse_model(model)
    if name.family.joint:
        raise InputError(f"{name} fits several groups together; use analyze(data, models=[...])")
    details: dict[str, Any] = {
        "upper": upper,
        "count": count,
        "truncated_at": truncated_at,
        "rounded_to": rounded_to,
    }
    if not isinstance(values, Sample):
        values = sample_from_arrays(values, censored, **details)
    elif censored is not None or any(detail is not None for detail in details.values()):
        raise InputError("a group of a data set already holds its censoring and counts")
    if window is not None and name.family.grade is None:
        raise InputError(f"{name} does not take a window")
    check_priors(priors or {}, [name])
    grading = Grading(window=None if window is None else checked_window(window))
    sampling = Sampling(seed, sampler, draws, _own_stream(values))
    chosen = priors_for(name, priors or {}, material)
    return fit_groups(name, [values], [grading], chosen, sampling)[0]


def _own_stream(sample: Sample) -> tuple[int, ...]:
    """Return seed words that depend on the data, but not on their unit or order.

    Fits of different data then have independent draws, and a user may subtract them.
    """
    stress = np.where(sample.survived, sample.lower, sample.upper)
    mean = np.average(stress, weights=sample.count) / stress.max()
    return sample.n, sample.n_broken, round(math.pi * 1e6 * mean)


def pose(model: ModelName, samples: Sequence[Sample], gradings: Sequence[Grading]) -> Problem:
    """Censor the samples for a tail fit, or raise `InputError` if too few breaks remain."""
    fitted = tuple(censor(sample, model.cut(sample)) for sample in samples)
    breaks = sum(sample.n_broken for sample in fitted)
    if model.is_tail_fit and breaks < FEWEST_BREAKS and not model.family.raises_cut:
        raise InputError(
            f"{model} would rest on {breaks} failures, and a censored fit needs {FEWEST_BREAKS}"
        )
    return Problem(fitted, tuple(gradings), tuple(samples))


def fit_groups(
    model: ModelName,
    samples: Sequence[Sample],
    gradings: Sequence[Grading],
    priors: Priors,
    sampling: Sampling,
) -> list[ModelFit]:
    """Fit one model to the samples together, and return its fit of each."""
    family, problem = model.family, pose(model, samples, gradings)
    alone = len(samples) == 1
    reason = why_no_maximum(problem.samples[0]) if alone else None
    hopeless = reason and f"the likelihood has no finite maximum ({reason})"
    posterior = sample_posterior(
        family.define,
        priors,
        partial(family.inputs, problem),
        family.parameters,
        sampling,
        family.rugged,
        hopeless,
        family.second_start,
    )
    fits = [
        assemble(model, problem, group, sample, priors, posterior)
        for group, sample in enumerate(samples)
    ]
    # Many equal strengths drive the scatter below what floating point can hold.
    if hopeless and np.median(fits[0].law.ppf(0.5) - fits[0].p05_draws) == 0:
        raise ConvergenceError(hopeless)
    return [
        one._changed(
            warnings=(
                *sampling_doubts(posterior),
                *data_doubts(one, alone),
                *cut_doubts(one.fitted_sample, model.percent),
            ),
        )
        for one in fits
    ]


def assemble(
    model: ModelName,
    problem: Problem,
    group: int,
    sample: Sample,
    priors: Priors,
    posterior: Posterior,
) -> ModelFit:
    """Return one group's fit from the posterior of a problem."""
    family, draws = model.family, posterior.draws
    law = family.law(draws, problem, group)
    # A name can be pickled, but a user may register another formula under it.
    source = family if isinstance(law, FormulaLaw) else family.name
    return ModelFit(
        name=str(model),
        family=family.name,
        percent=model.percent,
        joint=family.joint,
        law=law,
        posterior=replace(posterior, draws=_own(draws, group)),
        sample=sample,
        fitted_sample=problem.samples[group],
        priors=priors,
        exact_model=partial(_exact_model, source, problem, group, priors, posterior),
        grading=problem.gradings[group],
        grade=family.grade(draws, problem, group) if family.grade else None,
    )


def _own(draws: Draws, group: int) -> Draws:
    return {name: values[:, group] if values.ndim > 1 else values for name, values in draws.items()}


def _exact_model(
    source: Family | str, problem: Problem, group: int, priors: Priors, posterior: Posterior
) -> ExactModel:
    family = FAMILIES[source] if isinstance(source, str) else source
    data = {**family.inputs(problem, None), **piece_inputs(problem, group)}
    model = build_model(family.define, priors, data)
    free = {**posterior.free, **family.recover(posterior.draws, data)}
    if "p05" in priors:
        free["p05"] = family.law(posterior.draws, problem, 0).ppf(0.05)
    # ArviZ's survival plots look for a status under the observed variable's name.
    constants = {"strength": ("piece", data["piece_broke"].astype(int))}
    free = {key: values for key, values in free.items() if key in model.named_vars}
    return ExactModel(model, {**_own(posterior.draws, group), **free}, constants)
