"""One total factor, or one characteristic coefficient, for a whole family of cases."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scipy import optimize

from bayestimber._checks import check_choice, checked_list
from bayestimber.errors import InputError
from bayestimber.reliability.design.case import DesignCase
from bayestimber.reliability.design.methods import (
    Design,
    analyse,
    design_by_alpha,
    design_by_factor,
    design_for_beta,
)

_RULES = {"k": design_by_factor, "alpha": design_by_alpha}
_CRITERIA = ("least-squares", "minimum")


@dataclass(frozen=True)
class Calibration:
    """The designs that result when every case uses one value of k or alpha.

    Attributes
    ----------
    rule
        ``"k"`` or ``"alpha"``.
    value
        The value of k or alpha that all the cases share.
    target_beta
        The reliability index aimed at.
    designs
        The design of each case.
    """

    rule: str
    value: float
    target_beta: float
    designs: tuple[Design, ...]

    @property
    def betas(self) -> tuple[float, ...]:
        """The reliability index of each case."""
        return tuple(design.beta for design in self.designs)

    @property
    def spread(self) -> float:
        """The greatest beta minus the least."""
        return max(self.betas) - min(self.betas)


def calibrate(
    cases: Iterable[DesignCase],
    target_beta: float,
    rule: str = "k",
    method: str = "form",
    *,
    criterion: str = "least-squares",
) -> Calibration:
    """Choose one k or one alpha for all the cases, and show the spread of beta that it leaves.

    Parameters
    ----------
    cases
        The members that are to share the value, as a list of `DesignCase`.
    target_beta
        The target reliability index.
    rule
        ``"k"`` for a total factor, ``"alpha"`` for a characteristic coefficient.
    method
        The method by which `reliability_index` computes beta.
    criterion
        ``"least-squares"`` minimizes the squared distances of the betas from the target, and so
        leaves some below it. ``"minimum"`` takes the least value with which every case reaches it.

    Returns
    -------
    Calibration
        The chosen ``value``, with the ``designs``, ``betas`` and ``spread`` that it gives.

    References
    ----------
    Paloheimo, E. (1969). The probability of failure when the characteristic values are used as a
    design method. *IABSE Reports of the Working Commissions* 4.
    <https://doi.org/10.5169/seals-5949>

    Examples
    --------
    One alpha gives two materials more nearly equal reliability than one k does.

    >>> import bayestimber as bt
    >>> from scipy import stats
    >>> load = stats.norm(1, 0.1)
    >>> cases = [
    ...     bt.classical.DesignCase("r", "s", {"r": stats.norm(1, cv), "s": load})
    ...     for cv in (0.05, 0.15)
    ... ]
    >>> for rule in ("k", "alpha"):
    ...     found = bt.classical.calibrate(cases, 4.65, rule, "closed-form")
    ...     print(rule, [round(beta, 1) for beta in found.betas])
    k [5.4, 2.6]
    alpha [4.9, 4.2]
    """
    check_choice(rule, "rule", _RULES)
    check_choice(criterion, "criterion", _CRITERIA)
    if isinstance(cases, DesignCase):
        raise InputError("a calibration takes a list of cases; for one, use design_for_beta")
    cases = checked_list(cases, "the cases")
    if not cases:
        raise InputError("a calibration needs at least one case")
    tuned = [design_for_beta(case, target_beta, method) for case in cases]
    return calibrate_between(cases, tuned, target_beta, rule, method, criterion)


def calibrate_between(
    cases: Sequence[DesignCase],
    tuned: Sequence[Design],
    beta: float,
    rule: str,
    method: str,
    criterion: str,
) -> Calibration:
    """Calibrate, given each case's own design for the target; the answer lies among theirs."""
    needed = []
    for design in tuned:
        value = design.k if rule == "k" else design.alpha
        if value is None:
            raise InputError(f"case {design.name}: no alpha gives beta = {beta:g}")
        needed.append(value)
    low, high = min(needed), max(needed)
    if criterion == "minimum" or high - low < 1e-5:
        return apply_rule(cases, rule, high, beta, method)
    if rule == "alpha":
        high = min(high, *(case._largest_alpha for case in cases))

    def misfit(value: float) -> float:
        trials = (
            analyse(case, value if rule == "k" else case.factor(value), method, trial=True)
            for case in cases
        )
        return sum((trial.generalized_beta - beta) ** 2 for trial in trials)

    best = optimize.minimize_scalar(misfit, bounds=(low, high), options={"xatol": 1e-3})
    return apply_rule(cases, rule, float(best.x), beta, method)


def apply_rule(
    cases: Sequence[DesignCase], rule: str, value: float, beta: float, method: str
) -> Calibration:
    """Size every case with one value of k or alpha."""
    designs = tuple(_RULES[rule](case, value, method) for case in cases)
    return Calibration(rule, value, beta, designs)
