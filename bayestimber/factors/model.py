"""One factor of a product, whose mean and scatter have priors and may have evidence.

The factors of a product share no parameter, so each is a model of its own.
"""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayestimber._types import Floats
from bayestimber.errors import InputError
from bayestimber.factors.evidence import Evidence, as_evidence
from bayestimber.factors.law import FACTOR_LAWS
from bayestimber.factors.likelihood import observe_evidence
from bayestimber.laws.named import law_from_moments, weibull_shape
from bayestimber.models.family import Draws, Inputs
from bayestimber.models.priors import CV, SCALE, Priors, Tensor, as_prior, weibull_shape_prior
from bayestimber.models.tuning import Centres, sampled_about


@dataclass(frozen=True, eq=False)
class Factor:
    """A factor whose parameters are uncertain, for `fit_factors`.

    Parameters
    ----------
    law
        The factor's distribution: ``"normal"``, ``"lognormal"``, ``"weibull"`` or ``"uniform"``.
    mean, cv, sd
        The mean, and either the coefficient of variation or the standard deviation. A Weibull
        takes only ``cv``. Give a number for a known parameter. For an uncertain one give its
        prior, as a 90 % interval or a frozen SciPy distribution. A parameter that is left out
        gets a weak prior, and the factor then needs evidence.
    evidence
        Measurements of the factor, or their summary as ``{"mean": ..., "sd": ..., "n": ...}``
        with n − 1 as the divisor of the variance.
    """

    law: str = "normal"
    _: KW_ONLY
    mean: Any = None
    cv: Any = None
    sd: Any = None
    evidence: Any = None


@dataclass(frozen=True, eq=False)
class FactorModel:
    """A checked `Factor`. Each of its two parameters is among the ``priors`` or the ``known``."""

    law: str
    priors: Priors
    known: Mapping[str, float]
    evidence: Evidence | None

    @classmethod
    def of(cls, factor: Factor) -> "FactorModel":
        """Check a user's statement."""
        if factor.law not in FACTOR_LAWS:
            raise InputError(
                f"a factor with priors or evidence must follow one of {', '.join(FACTOR_LAWS)}, "
                f"not {factor.law!r}"
            )
        if factor.sd is not None and factor.cv is not None:
            raise InputError("give the cv or the sd, not both")
        if factor.sd is not None and factor.law == "weibull":
            raise InputError("state the scatter of a Weibull factor by its cv, not its sd")
        evidence = None if factor.evidence is None else as_evidence(factor.evidence)
        priors, known = {}, {}
        for name in ("mean", "cv" if factor.sd is None else "sd"):
            stated = getattr(factor, name)
            if stated is None:
                if evidence is None:
                    raise InputError(f"without evidence, its {name} needs a value or a prior")
                priors[name] = SCALE if name == "mean" else CV
            elif isinstance(stated, Real):
                if not 0 < float(stated) < math.inf:
                    raise InputError(f"its {name} must be positive, not {float(stated):g}")
                known[name] = float(stated)
            else:
                priors[name] = as_prior(name, stated)
        if not priors and evidence is not None:
            raise InputError("its parameters are known numbers, so evidence could change nothing")
        return cls(factor.law, priors, known, evidence)

    @property
    def sampled(self) -> tuple[str, ...]:
        """The variables that differ from draw to draw and fix the law."""
        has_shape = self.law == "weibull" and "cv" in self.priors
        return (*self.priors, *["shape"] * has_shape)

    def complete(self, draws: Mapping[str, Floats]) -> dict[str, Floats]:
        """Return the mean, sd, cv and any shape at each draw of the `sampled` variables."""
        size = len(draws[self.sampled[0]])
        known = dict(self.known)
        if self.law == "weibull" and "cv" in known:
            known["shape"] = weibull_shape(known["cv"])
        values = {**draws, **{name: np.full(size, value) for name, value in known.items()}}
        if "sd" in values:
            return values | {"cv": values["sd"] / values["mean"]}
        return values | {"sd": values["cv"] * values["mean"]}

    def inputs(self) -> Inputs:
        """Return the data of the model, and the values that centre or fix its parameters."""
        centre = {name: prior.frozen().median() for name, prior in self.priors.items()}
        numbers: dict[str, Any] = {}
        if seen := self.evidence:
            mean, sd = seen.mean, seen.sd
            numbers = {"count": seen.n, "sample_mean": mean, "sample_sd": sd}
            if seen.values is not None:
                numbers["measurements"] = seen.values
            else:
                # Below this cv SciPy's higher moments cancel, and they are near their limits.
                like = law_from_moments(self.law, 1, max(self.known.get("cv", sd / mean), 0.01))
                numbers["skewness"], numbers["excess_kurtosis"] = like.stats("sk")
            if seen.values is not None and self.law == "uniform":
                least, most = seen.values.min(), seen.values.max()
                mean, sd = (least + most) / 2, (most - least) * (1 + 2 / seen.n) / math.sqrt(12)
                numbers |= {"least": least, "most": most}
            centre = {"mean": mean, "sd": sd, "cv": sd / mean}
        centre |= self.known
        if self.law == "weibull":
            centre["shape"] = weibull_shape(centre["cv"])
        numbers |= {f"centre_{name}": value for name, value in centre.items()}
        data = {name: np.asarray(value, dtype=float) for name, value in numbers.items()}
        stated = self.priors.keys() | self.known.keys()
        return data | {"law": self.law, "scatter": "sd" if "sd" in stated else "cv"}


def _centres(data: Inputs, at: Draws) -> Centres:
    return {
        name: data[f"centre_{name}"]
        for name in ("mean", "cv", "sd", "shape")
        if f"centre_{name}" in data and name in at
    }


@sampled_about(_centres)
def define(data: Inputs, priors: Priors) -> None:
    """State that a factor follows its law, with the given mean and scatter, and observe it.

    References
    ----------
    Wood (1958), US Forest Products Laboratory Report No. 2068.
    """

    def parameter(name: str, chosen: Priors = priors) -> Tensor:
        centre = pt.as_tensor(data[f"centre_{name}"])
        if name in chosen:
            return chosen[name].variable(name, typical=centre)
        return pm.Deterministic(name, centre)

    law, mean, shape = data["law"], parameter("mean"), None
    if law == "weibull":
        shape = parameter(
            "shape", {"shape": weibull_shape_prior(priors["cv"])} if "cv" in priors else {}
        )
        cv = pt.sqrt(pt.expm1(pt.gammaln(1 + 2 / shape) - 2 * pt.gammaln(1 + 1 / shape)))
        sd = pm.Deterministic("sd", mean * pm.Deterministic("cv", cv))
    elif data["scatter"] == "cv":
        sd = pm.Deterministic("sd", mean * parameter("cv"))
    else:
        sd = parameter("sd")
        pm.Deterministic("cv", sd / mean)
    observe_evidence(data, mean, sd, shape)
