"""Priors: how users state them, and their PyMC variables."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import scipy
from pytensor.graph import Constant, graph_inputs
from scipy import special

from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws.named import weibull_shape

type Tensor = Any

_Z95 = float(special.ndtri(0.95))
_SUPPORTED = (
    "a 90 % interval (lower, upper), or a lognormal, gamma, exponential, normal, half-normal, "
    "truncated normal, uniform or beta distribution, frozen from SciPy or a PyMC .dist()"
)
# The same distributions from the parameters that PyMC's variables hold.
_FROM_PYMC: dict[str, Callable[..., FrozenLaw]] = {
    "lognormal": lambda mu, sigma: scipy.stats.lognorm(sigma, scale=math.exp(mu)),
    "gamma": lambda alpha, scale: scipy.stats.gamma(alpha, scale=scale),
    "exponential": lambda scale: scipy.stats.expon(scale=scale),
    "normal": lambda mu, sd: scipy.stats.norm(mu, sd),
    "halfnormal": lambda mu, sd: scipy.stats.halfnorm(mu, sd),
    "truncated_normal": lambda mu, sd, *ends: scipy.stats.truncnorm(
        *((e - mu) / sd for e in ends), mu, sd
    ),
    "uniform": lambda lower, upper: scipy.stats.uniform(lower, upper - lower),
    "beta": lambda first, second: scipy.stats.beta(first, second),
}


class _LogNormalRV(type(pm.LogNormal.rv_op)):  # type: ignore[misc]
    pass


class LogNormal(pm.LogNormal):
    """PyMC's lognormal, but samplers start at its median: a wide one has an absurd mean."""

    rv_op = _LogNormalRV()

    def support_point(rv: Tensor, size: Tensor, mu: Tensor, sigma: Tensor) -> Tensor:
        return pt.full_like(rv, pt.exp(mu))


@dataclass(frozen=True)
class Prior:
    """The prior of a quantity, which is positive unless the law is ``"signed"``.

    ``first`` and ``second`` are the mean and sd of the log (lognormal), the mean and sd before
    truncation at zero (normal), shape and rate (gamma), the limits (uniform), or the two shapes
    (beta), or a normal law's mean and sd (signed). A ``relative`` prior is for the quantity
    over a typical value of the data, or if signed, for its difference from that.
    """

    law: str
    first: float
    second: float
    relative: bool = False
    # Those of a normal prior, if they are not 0 and infinity.
    limits: tuple[float, float] | None = None

    def variable(self, name: str, times: Tensor = None, typical: Tensor = 1.0) -> Tensor:
        """Add a variable with this prior to the current model, and return it.

        With ``times``, which is deprecated, the free variable is the quantity multiplied by it.
        """
        factor = typical if self.relative else 1.0
        if times is None or self.law not in ("lognormal", "gamma", "normal") or self.limits:
            return self._variable(name, factor)
        return self._variable(name, times * factor) / times

    def _variable(self, name: str, factor: Tensor) -> Tensor:
        first, second = self.first, self.second
        match self.law:
            case "signed" if not self.limits:
                return pm.Normal(name, first + factor if self.relative else first, second)
            case "lognormal":
                return LogNormal(name, first + pt.log(np.float64(1) * factor), second)
            case "gamma":
                return pm.Gamma(name, first, second / factor)
            case "uniform":
                return pm.Uniform(name, first, second)
            case "beta":
                return pm.Beta(name, first, second)
        if self.limits:
            lower, upper = (end if math.isfinite(end) else None for end in self.limits)
            return pm.TruncatedNormal(name, first, second, lower=lower, upper=upper)
        log = pm.distributions.transforms.log
        return pm.TruncatedNormal(
            name, first * factor, second * factor, lower=0, default_transform=log
        )

    def frozen(self) -> FrozenLaw:
        """Return the same distribution from SciPy."""
        if self.law in ("normal", "signed"):
            ends = self.limits or (0 if self.law == "normal" else -math.inf, math.inf)
            return _FROM_PYMC["truncated_normal"](self.first, self.second, *ends)
        second = 1 / self.second if self.law == "gamma" else self.second
        return _FROM_PYMC[self.law](self.first, second)

    def __str__(self) -> str:
        a, b = f"{self.first:.3g}", f"{self.second:.3g}"
        text = {
            "lognormal": f"log ~ Normal({a}, {b})",
            "gamma": f"Gamma(shape {a}, rate {b})",
            "normal": f"Normal({a}, {b}), positive",
            "signed": f"Normal({a}, {b})",
            "uniform": f"Uniform({a}, {b})",
            "beta": f"Beta({a}, {b})",
        }[self.law]
        if self.limits:
            text = "Normal({}, {}), from {:.3g} to {:.3g}".format(a, b, *self.limits)
        return f"{text}, relative to the data's typical value" if self.relative else text


type Priors = Mapping[str, Prior]

SHAPE = Prior("lognormal", 1.5, 1.0)
# Nearly flat, and relative, so that MPa, psi and Pa give one answer.
SCALE = Prior("lognormal", 0.0, 5.0, relative=True)
CV = Prior("lognormal", -1.4, 1.0)
# Mean 0.7, sd 0.14: wide around the 0.59 to 0.80 of the mill runs in Verrill's Table 8.
RHO = Prior("beta", 7.0, 3.0)


def as_prior(name: str, statement: Any, share: bool = False, signed: bool = False) -> Prior:
    """Turn a user's statement into a prior. A ``share`` lies between 0 and 1."""
    if hasattr(statement, "owner"):
        statement = from_pymc(name, statement)
    if isinstance(statement, Prior):
        prior = statement
    elif hasattr(statement, "dist"):
        prior = _from_scipy(name, statement, -math.inf if signed else 0)
    else:
        prior = _from_interval(name, statement, share, signed)
    if share and prior.frozen().support()[1] > 1:
        raise InputError(f"the prior of {name} must lie between 0 and 1: use a beta or a uniform")
    return prior


def from_pymc(name: str, variable: Tensor) -> FrozenLaw:
    """Return the SciPy distribution of a PyMC ``.dist()``."""
    op = variable.owner and variable.owner.op
    if getattr(op, "name", None) in _FROM_PYMC and not variable.ndim:
        parameters = op.dist_params(variable.owner)
        if all(isinstance(leaf, Constant) for leaf in graph_inputs(parameters)):
            values = (float(p.eval(mode="FAST_COMPILE")) for p in parameters)
            return _FROM_PYMC[op.name](*values)
    raise InputError(f"the prior of {name} must be {_SUPPORTED} with numbers as its parameters")


def _from_interval(name: str, statement: Any, share: bool, signed: bool) -> Prior:
    try:
        lower, upper = (float(limit) for limit in statement)
    except (TypeError, ValueError):
        raise InputError(f"the prior of {name} must be {_SUPPORTED}") from None
    least, most = -math.inf if signed else 0, 1 if share else math.inf
    if isinstance(statement, str) or not least < lower < upper < most:
        limits = "0 < " * (not signed) + "lower < upper" + " < 1" * share
        raise InputError(f"the prior interval of {name} needs {limits}, not {statement!r}")
    if share:
        return _beta_between(lower, upper)
    if signed:
        return Prior("signed", (lower + upper) / 2, (upper - lower) / (2 * _Z95))
    return Prior("lognormal", math.log(lower * upper) / 2, math.log(upper / lower) / (2 * _Z95))


def _beta_between(lower: float, upper: float) -> Prior:
    def second_shape(first: float) -> float:
        return float(special.btdtrib(first, 0.05, lower))

    def excess(log_first: float) -> float:
        first = math.exp(log_first)
        return float(special.betainc(first, second_shape(first), upper) - 0.95)

    first = math.exp(scipy.optimize.brentq(excess, -3, 25))
    return Prior("beta", first, second_shape(first))


def _from_scipy(name: str, law: FrozenLaw, least: float) -> Prior:
    kind = law.dist.name
    lower, upper = (float(limit) for limit in law.support())
    mean, variance = float(law.mean()), float(law.var())
    if math.isfinite(mean) and variance > 0:
        if kind == "lognorm" and lower == 0:
            log_median = math.log(law.median())
            return Prior("lognormal", log_median, math.log(law.ppf(special.ndtr(1))) - log_median)
        if kind in ("gamma", "expon") and lower == 0:
            return Prior("gamma", mean**2 / variance, mean / variance)
        if kind in ("norm", "halfnorm", "truncnorm") and upper > least:
            names = ("a", "b", "loc", "scale")[0 if kind == "truncnorm" else 2 :]
            given = {"loc": 0, "scale": 1} | dict(zip(names, law.args, strict=False)) | law.kwds
            limits = (max(lower, least), upper)
            centre, spread = float(given["loc"]), float(given["scale"])
            kept = None if np.allclose(limits, (least, math.inf), atol=1e-12 * spread) else limits
            return Prior("signed" if least else "normal", centre, spread, limits=kept)
        if kind == "uniform" and lower >= least:
            return Prior("uniform", lower, upper)
        if kind == "beta" and (lower, upper) == (0, 1):
            size = mean * (1 - mean) / variance - 1
            return Prior("beta", round(mean * size, 10), round((1 - mean) * size, 10))
    raise InputError(f"the prior of {name} must be {_SUPPORTED}, on positive values and unshifted")


def weibull_shape_prior(cv: Prior) -> Prior:
    """Return the prior of the Weibull shape with the same 90 % interval as a prior of the CoV."""
    if cv.law == "uniform" and cv.first > 0:
        # Hard limits stay hard.
        return Prior("uniform", weibull_shape(cv.second), weibull_shape(cv.first))
    lower, upper = cv.frozen().ppf([0.05, 0.95])
    return as_prior("cv", (weibull_shape(upper), weibull_shape(lower)))


def shape_variable(priors: Priors, name: str = "shape") -> Tensor:
    """Add the Weibull shape to the model, with its own prior or one on the CoV."""
    return (weibull_shape_prior(priors["cv"]) if "cv" in priors else priors["shape"]).variable(name)


def scale_variable(
    priors: Priors,
    typical: Tensor,
    unit_p05: Callable[[], Tensor],
    name: str = "scale",
    prior: str = "",
) -> Tensor:
    """Add a law's scale to the model, with its own prior or one on the 5th percentile.

    ``unit_p05`` gives that percentile at a scale of 1.
    """
    if "p05" in priors:
        return pm.Deterministic(name, priors["p05"].variable("p05") / unit_p05())
    return priors[prior or name].variable(name, typical=typical)
