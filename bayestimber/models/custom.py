"""A user's own strength family."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from bayestimber.errors import InputError
from bayestimber.models.family import Draws, Family, Inputs, Problem
from bayestimber.models.formula import FormulaLaw, formula_of
from bayestimber.models.priors import SCALE, Priors, as_prior, from_pymc
from bayestimber.models.records import landmarks, observe, single_inputs
from bayestimber.models.registry import FAMILIES
from bayestimber.models.tuning import Centres, sampled_about

_BUILT_IN = frozenset(FAMILIES)


def register_family(name: str, logcdf: Callable[..., Any], priors: Mapping[str, Any]) -> None:
    """Add a strength family, which `fit`, `analyze` and `compare` then take by its name.

    Censored fits, every kind of record, the report and saved results work with it. It is known only
    in this process, so register it again before loading a result that holds it.

    Parameters
    ----------
    name
        Lower-case letters, digits and hyphens.
    logcdf
        The log CDF at one positive stress, as a function of that stress and of the parameters by
        name, written with ``pm.math`` or ``pytensor.tensor``. The density is its derivative.
    priors
        The default prior of each parameter, as for `fit`. A parameter called ``scale`` is taken
        to be a strength, and may be left out for a weak prior that is free of units.

    Returns
    -------
    None

    Examples
    --------
    >>> import pymc as pm
    >>> import bayestimber as bt
    >>> def logcdf(x, shape, scale):
    ...     return -pm.math.log1pexp(-shape * pm.math.log(x / scale))
    >>> bt.register_family("log-logistic", logcdf, {"shape": (2, 30)})
    >>> grade = bt.example().groups["2-middle"]  # simulated
    >>> fit = bt.fit(grade, "log-logistic@20", draws=1000)
    >>> round(float(fit.quantile(0.05).mean()))
    29
    """
    if not re.fullmatch(r"[a-z][a-z0-9-]*", str(name)) or name in {*_BUILT_IN, "recommended"}:
        raise InputError(
            f"the name {name!r} is taken, or is not made of lower-case letters, digits and hyphens"
        )
    names = tuple(inspect.signature(logcdf).parameters)[1:]
    if not names or {*priors, "scale"} != {*names, "scale"} or set(priors) - set(names):
        raise InputError(f"priors must have the parameters of logcdf: {', '.join(names) or 'none'}")
    defaults = {
        key: as_prior(key, priors.get(key, SCALE), signed=_is_signed(priors.get(key)))
        for key in names
    }
    formula = formula_of(logcdf, len(names))

    def centres(data: Inputs, at: Draws) -> Centres:
        medians = {key: prior.frozen().median() for key, prior in defaults.items()}
        return medians | ({"scale": data["typical"]} if "scale" in names else {})

    @sampled_about(centres)
    def define(data: Inputs, chosen: Priors) -> None:
        variables = tuple(chosen[key].variable(key, typical=data["typical"]) for key in names)
        observe(data, FormulaLaw(formula, variables, data["typical"]))

    def law(draws: Draws, problem: Problem, group: int) -> FormulaLaw:
        typical = float(landmarks(problem.samples[group])["typical"])
        found = FormulaLaw(formula, tuple(draws[key] for key in names), typical)
        below = found.take(slice(20)).cdf(typical * np.array([[1e-6], [1], [1e6]]))
        if not (
            np.all(np.diff(below, axis=0) >= 0)
            and below[0].max() < 0.01 < 0.99 < below[2].min() <= 1
        ):
            raise InputError(
                f"the logcdf of {name} is not that of a distribution on positive values"
            )
        return found

    signed = tuple(key for key in names if _is_signed(priors.get(key)))
    FAMILIES[name] = Family(name, define, single_inputs, law, names, defaults, signed=signed)


def _is_signed(statement: Any) -> bool:
    """Tell whether a prior's own statement allows negative values."""
    if hasattr(statement, "owner"):
        statement = from_pymc("a parameter", statement)
    if hasattr(statement, "support"):
        return bool(statement.support()[0] < 0)
    return isinstance(statement, tuple | list) and bool(statement) and statement[0] < 0
