"""One entry to every method."""

import math
from collections.abc import Iterator
from dataclasses import replace

from bayestimber._checks import check_choice
from bayestimber.reliability.methods.form import form
from bayestimber.reliability.methods.integration import exact
from bayestimber.reliability.methods.linear import closed_form, mean_value
from bayestimber.reliability.methods.nataf import Correlation
from bayestimber.reliability.methods.problem import Problem
from bayestimber.reliability.methods.result import Reliability
from bayestimber.reliability.methods.sampling import importance_sampling
from bayestimber.reliability.methods.variables import Formula, Variables

_DETERMINISTIC = {
    "closed-form": closed_form,
    "mean-value": mean_value,
    "form": form,
    "exact": exact,
}
METHODS = (*_DETERMINISTIC, "importance-sampling")


def reliability_index(
    limit_state: Formula,
    variables: Variables,
    method: str = "form",
    *,
    correlation: Correlation = None,
    simulations: int = 100_000,
    seed: int = 1,
) -> Reliability:
    """Return the reliability index and failure probability of a limit state.

    Parameters
    ----------
    limit_state
        The safety margin, such as strength minus load. Failure occurs where it is zero or less.
        Give a function that takes the variables by name, or a formula as text. A function need
        not accept arrays, but is quicker if it does.
    variables
        A dict that gives each name a frozen SciPy distribution, a combined load or a number.
    method
        ``"form"`` is the first-order reliability method. ``"closed-form"`` solves a margin that
        is linear in normal variables. ``"mean-value"`` linearizes the margin at the means.
        ``"exact"`` integrates numerically over one or two random variables.
        ``"importance-sampling"`` gives an unbiased estimate and its standard error, for any shape
        of limit state.
    correlation
        Pearson correlations of the variables, as ``{("a", "b"): 0.6}`` or as a matrix over the
        random variables in their order. The variables are joined by a Gaussian copula, which is
        known as Nataf's model.
    simulations, seed
        The size of the last run of importance sampling, and its seed.

    Returns
    -------
    Reliability
        With ``beta``, ``pf``, ``design_point``, ``sensitivities`` and ``warnings``.

    Raises
    ------
    InputError
        If a variable, a correlation or the limit state is impossible, or the method cannot
        treat it.
    ConvergenceError
        If the method reaches no answer, as when there is no design point.

    Examples
    --------
    The margin is normal with a mean of 20 and an sd of 5, so beta is 20 / 5.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> variables = {"r": stats.norm(40, 4), "s": stats.norm(20, 3)}
    >>> result = bt.classical.reliability_index("r - s", variables)
    >>> print(f"beta {result.beta:.2f}, Pf {result.pf:.1e}")
    beta 4.00, Pf 3.2e-05
    """
    check_choice(method, "method", METHODS)
    problem = Problem(limit_state, variables, correlation)
    if method in _DETERMINISTIC:
        result = _DETERMINISTIC[method](problem)
    else:
        result = importance_sampling(problem, simulations, seed)
    return replace(result, warnings=(*result.warnings, *_cautions(problem, result)))


def _cautions(problem: Problem, result: Reliability) -> Iterator[str]:
    """Yield the warnings that hold for every method."""
    if result.pf == 0 and math.isfinite(result.beta):
        yield "Failure is possible, but Pf is too small for a floating-point number; use beta."
    if result.pf < 1e-9:
        tail, name = problem.lost_tail()
        if tail > 1e-4 * result.pf:
            yield (
                f"The distribution of {name} gives no quantiles beyond a tail probability of about "
                f"{tail:.0e}, so a Pf this small may be wrong."
            )
    if problem.idle:
        yield f"The limit state does not use {', '.join(map(str, problem.idle))}."
