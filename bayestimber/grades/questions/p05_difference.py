"""How much stronger one grade is than another, at the 5th percentile."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from bayestimber._types import Booleans, Floats
from bayestimber.data.empirical import empirical_quantile
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.fit import Fit, ModelFit
from bayestimber.inference.pf_doubts import check_fit


@dataclass(frozen=True)
class P05Difference:
    """The 5th percentiles of two grades, compared.

    Attributes
    ----------
    first, second
        Each grade's 5th percentile.
    difference, ratio
        The first minus the second, and the first divided by the second.
    probability_greater
        The posterior probability that the first is the greater.
    warnings
        Why the answer may be unreliable, if there is any reason.
    """

    first: Estimate
    second: Estimate
    difference: Estimate
    ratio: Estimate
    probability_greater: float
    warnings: tuple[str, ...]


def p05_difference(first: Fit, second: Fit) -> P05Difference:
    """Return the posterior of the difference between two grades' 5th percentiles.

    Where both grades come from one fit, such as ``mill-run``, their draws stay paired. Separate
    fits are independent, and so is each grade's choice of model in a recommended fit.

    Parameters
    ----------
    first, second
        Each is one model's fit, or the recommended fit from ``result.fit(grade)``. They
        must be of different pieces, in one unit.

    Returns
    -------
    P05Difference
        With ``difference``, ``ratio``, ``probability_greater`` and ``warnings``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> grades = bt.example().groups  # simulated, in MPa
    >>> high, middle = (bt.fit(grades[name], "weibull@20") for name in ("3-high", "2-middle"))
    >>> answer = bt.questions.p05_difference(high, middle)
    >>> round(answer.ratio.median, 1), round(answer.probability_greater, 2)
    (1.5, 1.0)
    """
    check_fit(first)
    check_fit(second)
    if np.array_equal(_records(first.sample), _records(second.sample)):
        raise InputError("both fits are of the same pieces; give two different grades")
    shared = [pair for pair in itertools.product(first.fits, second.fits) if _share_draws(*pair)]
    a, b = _paired(first, second, shared)
    one, other = Estimate.of(first.p05_draws), Estimate.of(second.p05_draws)
    warnings = [*_doubts(first, "the first grade"), *_doubts(second, "the second grade")]
    if any(part.grade is not None for part, _ in shared):
        warnings.append(
            "a mill-run model takes the order of the grades as given, so it cannot test which "
            "is the stronger"
        )
    return P05Difference(
        first=one,
        second=other,
        # The mean does not depend on the pairing.
        difference=replace(Estimate.of(a - b), mean=one.mean - other.mean),
        ratio=Estimate.of(a / b),
        probability_greater=float(np.mean(a > b)),
        warnings=tuple(warnings),
    )


def _records(sample: Sample) -> Floats:
    """Return each distinct record with its count, whatever the order of the pieces."""
    columns = np.column_stack([sample.lower, sample.upper, sample.truncation])
    distinct, kinds = np.unique(columns, axis=0, return_inverse=True)
    return np.column_stack([distinct, np.bincount(kinds.ravel(), sample.count)])


def _share_draws(first: ModelFit, second: ModelFit) -> bool:
    # By value, since a saved result gives each grade its own copy.
    return (
        first.name == second.name
        and first.joint
        and np.array_equal(first.posterior.log_prior, second.posterior.log_prior)
    )


def _paired(first: Fit, second: Fit, shared: list[tuple[Fit, Fit]]) -> tuple[Floats, Floats]:
    """Pair the draws at random, except where both come from one of the ``shared`` joint fits."""
    # Separate fits with one seed use the same random numbers, which would pair their draws.
    size = max(first.p05_draws.size, second.p05_draws.size)
    order = np.random.default_rng(0).permutation(size) % second.p05_draws.size
    partners = second.p05_draws[order]
    for one, other in shared:
        both = _drawn_from(first, one) & _drawn_from(second, other)[order]
        partners = np.where(both, other.p05_draws, partners)
    return np.resize(first.p05_draws, size), partners


def _drawn_from(fit: Fit, part: Fit) -> Booleans:
    return fit.pool(lambda each: np.full(each.p05_draws.size, each is part)) > 0


def _doubts(fit: Fit, label: str) -> list[str]:
    sample, doubts = fit.sample, list(fit.warnings)
    if 0.05 * (sample.n + 1) < 1 or empirical_quantile(sample, 0.05) is None:
        doubts.insert(0, "the tests do not reach the 5th percentile, which is an extrapolation")
    return [f"{label}: {text}" for text in doubts]
