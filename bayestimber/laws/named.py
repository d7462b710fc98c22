"""SciPy distributions by the name, mean and standard deviation that engineers state."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from scipy import special

from bayestimber._checks import check_choice
from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError


def weibull_shape(cv: float) -> float:
    """Return the shape of the two-parameter Weibull law with this coefficient of variation."""
    if not 1e-4 <= cv <= 100:
        raise InputError(f"a Weibull distribution needs a cv between 0.0001 and 100, not {cv:g}")

    def excess(shape: float) -> float:
        log_ratio = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
        return float(log_ratio - math.log1p(cv**2))

    return float(scipy.optimize.brentq(excess, 0.05, 1e5, xtol=1e-12))


def _lognormal(mean: float, sd: float) -> FrozenLaw:
    variance = math.log1p((sd / mean) ** 2)
    return scipy.stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))


def _gumbel(mean: float, sd: float) -> FrozenLaw:
    scale = sd * math.sqrt(6) / math.pi
    return scipy.stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def _weibull(mean: float, sd: float) -> FrozenLaw:
    shape = weibull_shape(sd / mean)
    return scipy.stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


_BY_MOMENTS: dict[str, Callable[[float, float], FrozenLaw]] = {
    "normal": lambda mean, sd: scipy.stats.norm(mean, sd),
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "gamma": lambda mean, sd: scipy.stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
    "weibull": _weibull,
    "uniform": lambda mean, sd: scipy.stats.uniform(
        mean - math.sqrt(3) * sd, 2 * math.sqrt(3) * sd
    ),
}


def law_from_moments(name: str, mean: float, sd: float) -> FrozenLaw:
    """Return the frozen SciPy law called ``name`` with this mean and standard deviation."""
    check_choice(name, "law", _BY_MOMENTS)
    if not math.isfinite(mean):
        raise InputError(f"the mean of a {name} distribution must be finite, not {mean:g}")
    if mean <= 0 and name in ("lognormal", "gamma", "weibull"):
        raise InputError(f"the mean of a {name} distribution must be positive, not {mean:g}")
    if not 0 < sd < math.inf:
        raise InputError(f"the sd of a {name} distribution must be positive, not {sd:g}")
    return _BY_MOMENTS[name](mean, sd)
