"""Paloheimo's four design methods.

Method 1 fixes the total factor k, and method 3 the characteristic coefficient alpha. Methods 2
and 4 tune k or alpha to a target beta, and so give the same member.
"""

import math
from dataclasses import dataclass
from functools import cache

from scipy import optimize

from bayestimber._checks import check_target
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.reliability.design.case import DesignCase, check_case
from bayestimber.reliability.methods.form import form
from bayestimber.reliability.methods.index import reliability_index
from bayestimber.reliability.methods.problem import Problem
from bayestimber.reliability.methods.result import Reliability

_LARGEST_LOG_K = math.log(1e4)


@dataclass(frozen=True)
class Design:
    """A sized member.

    Attributes
    ----------
    name
        The name of its case.
    k
        Its total factor: the capacity divided by the load, with every variable at its mean.
    alpha
        The characteristic coefficient that gives the same size, or None if none does.
    reliability
        Its analysis, with the design point and any warnings.
    """

    name: str
    k: float
    alpha: float | None
    reliability: Reliability

    @property
    def beta(self) -> float:
        """Its reliability index, counting every way to fail."""
        return self.reliability.generalized_beta


def design_by_factor(case: DesignCase, k: float, method: str = "form") -> Design:
    """Size a member by a fixed total factor, which is Paloheimo's method 1.

    Parameters
    ----------
    case
        The member.
    k
        The capacity divided by the load, with every variable at its mean.
    method
        The method by which `reliability_index` computes beta.

    Returns
    -------
    Design
        With ``k``, ``alpha``, ``beta`` and ``reliability``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> case = bt.classical.DesignCase("r", "s", {"r": stats.norm(40, 4), "s": stats.norm(20, 2)})
    >>> round(bt.classical.design_by_factor(case, k=2).beta, 2)
    4.47
    """
    check_case(case)
    result = analyse(case, k, method)
    return Design(case.name, k, case.alpha(k), result)


def analyse(case: DesignCase, k: float, method: str, *, trial: bool = False) -> Reliability:
    """Return the reliability at one size. A ``trial`` is never shown, so FORM skips its check."""
    margin = case.limit_state(k)
    try:
        if trial and method == "form":
            return form(Problem(margin, case.variables, case.correlation), checked=False)
        return reliability_index(margin, case.variables, method, correlation=case.correlation)
    except (InputError, ConvergenceError) as error:
        raise type(error)(f"case {case.name} at k = {k:.4g}: {error}") from error


def design_by_alpha(case: DesignCase, alpha: float, method: str = "form") -> Design:
    """Size a member by a fixed characteristic coefficient, which is Paloheimo's method 3.

    Parameters
    ----------
    case
        The member.
    alpha
        The member is sized so that capacity equals load when every variable is this many
        standard deviations from its mean, on its unfavourable side.
    method
        The method by which `reliability_index` computes beta.

    Returns
    -------
    Design
        With ``k``, ``alpha``, ``beta`` and ``reliability``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> case = bt.classical.DesignCase("r", "s", {"r": stats.norm(40, 4), "s": stats.norm(20, 2)})
    >>> design = bt.classical.design_by_alpha(case, alpha=3.3)
    >>> round(design.k, 2), round(design.beta, 2)
    (1.99, 4.43)
    """
    check_case(case)
    design = design_by_factor(case, case.factor(alpha), method)
    return Design(case.name, design.k, alpha, design.reliability)


def design_for_beta(case: DesignCase, target_beta: float, method: str = "form") -> Design:
    """Size a member to meet a target reliability, which is Paloheimo's methods 2 and 4.

    Parameters
    ----------
    case
        The member.
    target_beta
        The target reliability index.
    method
        The method by which `reliability_index` computes beta.

    Returns
    -------
    Design
        With ``k``, ``alpha``, ``beta`` and ``reliability``.

    Raises
    ------
    InputError
        If no size reaches the target, as when a normal capacity has a cv of ``1 / target_beta``
        or more.

    References
    ----------
    Paloheimo, E. (1969). The probability of failure when the characteristic values are used as a
    design method. *IABSE Reports of the Working Commissions* 4.
    <https://doi.org/10.5169/seals-5949>

    Examples
    --------
    This is case 5 of the paper's Table 1.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> case = bt.classical.DesignCase("r", "s", {"r": stats.norm(40, 4), "s": stats.norm(20, 2)})
    >>> round(bt.classical.design_for_beta(case, 4.65).k, 2)
    2.07
    """
    check_case(case)
    check_target(target_beta)

    @cache
    def beta(log_k: float) -> float:
        return analyse(case, math.exp(log_k), method, trial=True).generalized_beta

    # The first guess is right for a lognormal ratio of capacity to load.
    low = high = min(target_beta * (case._total_cv if case._total_cv > 1e-6 else 0.03), 2.0)
    step = max(low / 4, 1e-3)
    while beta(high) < target_beta:
        if high >= _LARGEST_LOG_K:
            raise InputError(
                f"case {case.name}: no design reaches beta = {target_beta:g}; even k = 10,000 "
                f"gives {beta(high):.3f}, since the capacity is too likely to be near zero"
            )
        low, high, step = high, min(high + step, _LARGEST_LOG_K), 2 * step
    while beta(low) >= target_beta:
        if low <= -_LARGEST_LOG_K:
            raise InputError(f"case {case.name}: every size exceeds beta = {target_beta:g}")
        low, high, step = low - step, low, 2 * step
    # Bounded laws can make beta infinite, which would stall the root finder.
    root = optimize.brentq(lambda log_k: min(beta(log_k), 40) - target_beta, low, high, xtol=1e-7)
    found = design_by_factor(case, math.exp(root), method)
    if abs(found.beta - target_beta) > 0.02:
        raise ConvergenceError(
            f"case {case.name}: beta jumps past {target_beta:g} at k = {found.k:.4g}; "
            "try another method of computing beta"
        )
    return found
