"""Figures that a paper printed, recomputed: failures that its fits predict, and their RMSE."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayestimber._types import Floats
from bayestimber.data.dataset import UNGROUPED
from bayestimber.errors import InputError
from bayestimber.laws.failure import log_failure_probability
from bayestimber.laws.loads import RandomLoad
from bayestimber.laws.named import weibull_shape
from bayestimber.laws.weibull import Weibull
from bayestimber.studies.metrics import root_mean_square
from bayestimber.studies.point_estimates import Estimator
from bayestimber.studies.study import Study
from bayestimber.studies.truths import Truth

_METHODS = {"mle": "mle", "regression": "least-squares", "least-squares": "least-squares"}
_SHARES = {"q05": 0.05, "q01": 0.01, "q001": 0.001}
_QUANTITIES = ("shape", "scale", "inv_scale", *_SHARES, "pfallow")


def predicted_failures(fits: pd.DataFrame, divisors: Sequence[float]) -> pd.DataFrame:
    """Return how many of each cell's pieces each fit puts below ``p05 / divisor``."""
    law = Weibull(fits["shape"].to_numpy(), fits["scale"].to_numpy())
    parts = [
        fits.assign(divisor=d, predicted=fits.n * law.cdf(fits.p05.to_numpy() / d))
        for d in divisors
    ]
    return pd.concat(parts, ignore_index=True)[["divisor", "cell", "n", "fraction", "predicted"]]


def failures_under_loads(
    fits: pd.DataFrame, divisor: float, loads: Sequence[RandomLoad]
) -> pd.DataFrame:
    """Return the expected failures over all cells, each loaded in proportion to its ``p05``."""
    # In units of each cell's own stress, one load serves them all.
    law = Weibull(fits["shape"].to_numpy(), (fits["scale"] / fits.p05 * divisor).to_numpy())
    parts = [
        fits.assign(
            exceed=load.exceed,
            predicted=fits.n * np.exp(log_failure_probability(law, load.frozen(1.0))),
        )
        for load in loads
    ]
    groups = pd.concat(parts).groupby(["fraction", "exceed"], as_index=False)
    totals = groups[["predicted"]].sum()
    return totals.sort_values(["fraction", "exceed"], ascending=[False, True], ignore_index=True)


def match_rmse(
    published: pd.DataFrame, truths: Sequence[Truth], estimators: Sequence[str]
) -> pd.DataFrame:
    """Give each published RMSE its ``truth`` and ``model``, or say which the study lacks."""
    laws = {truth.name: truth.laws.get(UNGROUPED) for truth in truths}
    shapes = {name: law.shape for name, law in laws.items() if isinstance(law, Weibull)}
    have = {str(Estimator.parse(name)) for name in estimators}
    wanted, labels = published[["cv", "method", "quantity", "fraction"]], []
    for cv, method, quantity, fraction in wanted.itertuples(index=False):
        for word, known in ((method, _METHODS), (quantity, _QUANTITIES)):
            if word.lower() not in known:
                raise InputError(f"published_rmse: {word!r} is not one of {', '.join(known)}")
        shape = weibull_shape(cv)
        names = [name for name in shapes if math.isclose(shapes[name], shape, rel_tol=1e-3)]
        if len(names) != 1:
            raise InputError(
                f"published_rmse needs one Weibull truth with cv = {cv:g}, not {len(names)}"
            )
        model = str(Estimator(_METHODS[method.lower()], 100 * fraction))
        if model not in have:
            raise InputError(f"published_rmse needs {model!r} among the classical estimators")
        labels.append((names[0], model, quantity.lower()))
    return published.assign(**pd.DataFrame(labels, columns=["truth", "model", "quantity"]))


def recompute_rmse(study: Study, matched: pd.DataFrame) -> pd.DataFrame:
    """Add the study's ``rmse`` and ``rmse_se`` to the rows of `match_rmse`."""
    truths = {truth.name: truth for truth in study.truths}
    fitted = study.trials.loc[study.trials.status == "ok", ["truth", "model", "shape", "scale"]]
    estimated = {
        key: Weibull(rows["shape"].to_numpy(), rows["scale"].to_numpy())
        for key, rows in fitted.groupby(["truth", "model"])
    }
    found = []
    for name, model, quantity in zip(matched.truth, matched.model, matched.quantity, strict=True):
        if (name, model) not in estimated:
            raise InputError(f"published_rmse: {model} could fit no sample; use a larger n")
        laws = estimated[name, model], truths[name].laws[UNGROUPED]
        stress = truths[name].p05[UNGROUPED] / study.divisor
        estimates, true = (_quantity(law, quantity, stress) for law in laws)
        found.append(root_mean_square(estimates - true))
    return matched.assign(**pd.DataFrame(found, columns=["rmse", "rmse_se"]))


def _quantity(law: Weibull, name: str, stress: float) -> Floats:
    if name in _SHARES:
        return law.ppf(_SHARES[name])
    if name == "pfallow":
        return law.cdf(stress)
    return np.asarray({"shape": law.shape, "scale": law.scale, "inv_scale": 1 / law.scale}[name])
