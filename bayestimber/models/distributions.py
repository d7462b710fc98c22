"""The bent and the pseudo-truncated Weibull distributions, for users' own PyMC models."""

from typing import Any

import pymc as pm
import pytensor.tensor as pt

from bayestimber._checks import checked_window
from bayestimber.laws import bent
from bayestimber.laws.graded import Graded, limit_score
from bayestimber.laws.weibull import Weibull
from bayestimber.models.family import DEFAULT_WINDOW
from bayestimber.models.variables import Tensor, law_dist


class PositiveDistribution(pm.Continuous):
    """A distribution on positive values, which PyMC samples on the log scale."""

    def __new__(cls, name: str, *args: Any, **kwargs: Any) -> Tensor:
        if kwargs.get("observed") is None:
            kwargs.setdefault("default_transform", pm.distributions.transforms.log)
        return super().__new__(cls, name, *args, **kwargs)


def tensors(*values: Any) -> list[Tensor]:
    """Return parameters as tensors of floats."""
    return [pt.as_tensor(value).astype("float64") for value in values]


class PseudoTruncatedWeibull(PositiveDistribution):
    """The strength of one grade that was sorted out of a Weibull mill run.

    A mill run is all the pieces that a sawmill produces. Each has a standard normal grading
    variable ``V``, which a Gaussian copula ties to its strength, and the grade is the pieces with
    ``a < V < b``. With ``f0`` and ``F0`` the run's Weibull density and distribution function, and
    ``Phi`` the standard normal distribution function, the density in the grade is

        f(x) = f0(x) * (Phi((b - rho * z) / r) - Phi((a - rho * z) / r)) / (Phi(b) - Phi(a))

    where ``Phi(z) = F0(x)`` and ``r = sqrt(1 - rho ** 2)``.

    Parameters
    ----------
    alpha, beta
        The shape and scale of the whole run, not of the grade.
    rho
        The copula correlation of strength and the grading variable.
    window
        The grade's limits ``a`` and ``b``, as percentiles of the grading variable.

    References
    ----------
    Verrill et al. (2019), a report of the USDA Forest Service, Forest Products Laboratory.

    Examples
    --------
    Grading thins the lower tail. Of this run, 2.0 % is weaker than 14, but of its middle grade
    only 0.14 %.

    >>> import pymc as pm
    >>> import bayestimber as bt
    >>> grade = bt.distributions.PseudoTruncatedWeibull.dist(2.8, 56, rho=0.7, window=(40, 80))
    >>> pf = pm.math.exp(pm.logcdf(grade, 14.0)).eval(mode="FAST_COMPILE")
    >>> print(f"{pf:.4f}")
    0.0014
    """

    @classmethod
    def dist(
        cls,
        alpha: Any,
        beta: Any,
        rho: Any,
        window: tuple[float, float] = DEFAULT_WINDOW,
        **kwargs: Any,
    ) -> Tensor:
        """Return the distribution as an unnamed variable."""
        alpha, beta, rho = tensors(alpha, beta, rho)
        lower, upper = limit_score([percent / 100 for percent in checked_window(window)])
        law = Graded(Weibull(alpha, beta), rho, lower, upper)
        return law_dist(law, cls.__name__, _valid_grade, **kwargs)


def _valid_grade(law: Any) -> list[Tensor]:
    return [law.mill_run.shape > 0, law.mill_run.scale > 0, abs(law.rho) < 1]


class BentWeibull(PositiveDistribution):
    """A Weibull distribution whose lower tail may bend, with a share of stray weak pieces.

    Strays are rare pieces that are far weaker than the rest. The tail bends below the knee, which
    is the 25th percentile of ``Weibull(alpha, beta)``. With ``t = log(x / knee)``, the
    distribution function is

        F(x) = 1 - exp(-H(x))
        H(x) = -log(0.75) * exp(alpha * g(t)) + stray_share / (1 + (knee / (2 * x)) ** stray_shape)

    where ``g(t) = t`` above the knee or with no bend, and below the knee

        g(t) = (1 - exp(-bend * t)) / bend                     if bend > 0
        g(t) = t / 2 + (1 - exp(-2 * bend * t)) / (4 * bend)   if bend < 0

    Parameters
    ----------
    alpha, beta
        The shape and scale above the knee.
    bend
        Above 0 the lower tail is thinner than a Weibull's, and below 0 it is heavier.
    stray_share
        The share of the pieces that are strays.
    stray_shape
        The shape of the strays' log-logistic strengths, whose median is half the knee.

    References
    ----------
    The form is this project's own. It follows the bend in the Weibull fits of Table 2 in Verrill
    et al. (2019), a report of the USDA Forest Service, Forest Products Laboratory.

    Examples
    --------
    A positive bend makes weak pieces rarer, and strays make them more common again.

    >>> import pymc as pm
    >>> import bayestimber as bt
    >>> tails = bt.distributions.BentWeibull.dist(4, 50, [0, 0.6, 0.6], stray_share=[0, 0, 0.01])
    >>> pm.math.exp(pm.logcdf(tails, 15.0)).eval(mode="FAST_COMPILE").round(4)
    array([0.0081, 0.0026, 0.0061])
    """

    @classmethod
    def dist(
        cls,
        alpha: Any,
        beta: Any,
        bend: Any,
        stray_share: Any = 0.0,
        stray_shape: Any = 3.0,
        **kwargs: Any,
    ) -> Tensor:
        """Return the distribution as an unnamed variable."""
        law = bent.BentWeibull(*tensors(alpha, beta, bend, stray_share, stray_shape))
        return law_dist(law, cls.__name__, _valid_bent, **kwargs)


def _valid_bent(law: Any) -> list[Tensor]:
    return [law.shape > 0, law.scale > 0, law.stray_share >= 0, law.stray_shape > 0]
