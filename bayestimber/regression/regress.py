"""Fit a regression of strength, and answer what a command or a model file asks of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any

from bayestimber._checks import check_choice, checked_positive
from bayestimber._fronts import option
from bayestimber.data.reading import read
from bayestimber.data.tables.cells import as_list, tidy
from bayestimber.inference.engine import DRAWS, Sampling
from bayestimber.regression.checks import fit_doubts
from bayestimber.regression.families import DEFAULT_FAMILY, FAMILIES
from bayestimber.regression.formula import parse
from bayestimber.regression.outcome import Regression, doubtful_rows
from bayestimber.regression.posterior import fit_pieces
from bayestimber.regression.prediction import predictions
from bayestimber.regression.reading import LASTING, complete_pieces, is_incomplete, read_tests

# The formula names the strength and the covariates, so these options of `read` have no use.
_UNUSED = "source strength grade moe peak_load loading span width depth load_spacing shear_span"
_OPTIONS = [x for x in signature(read).parameters if x not in (*_UNUSED.split(), "density")]


def regress(
    formula: str,
    data: Any,
    *,
    family: str = DEFAULT_FAMILY,
    spread: str | None = None,
    priors: Mapping[str, Any] | None = None,
    seed: int = 1,
    draws: int = DRAWS,
    **options: Any,
) -> Regression:
    """Fit the distribution of a piece's strength, given its stiffness, knots or other covariates.

    Both the location and the spread of the distribution depend on the covariates.

    Parameters
    ----------
    formula
        The column of strengths and its terms, as in ``"MOR ~ log(MOE) + max_knot + (1|mill)"``.
        Terms may use numeric and categorical columns, ``log``, ``log10``, ``sqrt``, ``exp``,
        arithmetic in ``I()``, ``C()``, interactions and the splines ``cr`` and ``bs``. A group
        term such as ``(1|mill)`` is a random intercept.
    data
        A file, several files or a DataFrame, as for `read`.
    family
        The distribution: "exponentiated-weibull", "weibull", "lognormal" or "normal".
    spread
        The terms on which the spread depends. By default they are those of the formula, without
        its group terms. With "1", all pieces have the same spread.
    priors
        Your own priors, under the names in the result's ``summary()`` and in the table's units.
        A coefficient takes a 90 % interval or a normal distribution. A group term's sd takes any
        prior that `fit` accepts.
    seed, draws
        As for `fit`.
    options
        The options of `read` that describe the records and the file, such as ``broken``,
        ``censored``, ``upper``, ``truncated_at``, ``where`` and ``missing``.

    Returns
    -------
    Regression
        It has ``predict``, ``log_score``, ``at``, ``compare`` and ``grade``. Read its
        ``warnings``.

    Examples
    --------
    In these simulated tests, strength in MPa is proportional to stiffness (MOE) in GPa, so the
    true coefficient of ``log(MOE)`` is 1.

    >>> import numpy as np
    >>> import bayestimber as bt
    >>> rng = np.random.default_rng(1)
    >>> moe = rng.uniform(7, 15, 300)
    >>> tests = {"MOE": moe, "MOR": 4.5 * moe * rng.weibull(6, 300)}
    >>> reg = bt.regress("MOR ~ log(MOE)", tests, family="weibull", spread="1")
    >>> print(round(reg.summary().loc["log(MOE)", "median"], 1))
    1.0
    >>> reg.predict({"MOE": [8, 12]})["p05"].round().tolist()
    [22.0, 33.0]
    """
    for name in options:
        check_choice(name, "option", _OPTIONS)
    check_choice(family, "family", FAMILIES)
    sampling = Sampling(seed, draws=draws)
    every = read_tests(data, parse(formula, spread), options, None)
    tests = complete_pieces(every)
    fitted = fit_pieces(formula, spread, family, tests.table, tests.sample, priors or {}, sampling)
    dataset = tests.dataset
    lasting = {name: options[name] for name in LASTING if options.get(name) is not None}
    return Regression(
        fitted=fitted,
        source=dataset.source,
        hashes=dataset.sha256.split(),
        unit=dataset.unit,
        simulated=dataset.simulated,
        notes=dataset.notes,
        left_out=list(map(str, every.table.index[is_incomplete(every.table)])),
        doubts=[*dataset.warnings, *fit_doubts(fitted)],
        options=lasting | {"missing": [tidy(code) for code in as_list(options.get("missing"))]},
    )


def answer(
    arguments: Mapping[str, Any],
    rivals: Sequence[Mapping[str, Any]],
    grading: Mapping[str, Any] | None,
    new: Any,
    stress: float | None,
) -> Regression:
    """Call `regress`, and add the comparison, grading and predictions that are asked for.

    Each rival is the arguments in which it differs. It has the default priors.
    """
    stress = None if stress is None else checked_positive(stress, option("stress"))
    found = regress(**arguments)
    doubts, hashes = list(found.doubts), list(found.hashes)
    asked: dict[str, Any] = {}
    if grading is not None:
        limit = found.grade(**grading)
        own = tuple(text for text in limit.warnings if text not in found.warnings)
        asked["grading"] = replace(limit, warnings=own)
    if new is not None:
        table, sha256 = found.new_pieces(new)
        predicted = predictions(found.fitted, table, stress)
        doubts += doubtful_rows(predicted["warning"])
        hashes.append(sha256)
        predicted.insert(0, "row", predicted.index.astype(str))
        asked |= {"predictions": predicted.reset_index(drop=True), "stress": stress}
    if rivals:
        others = [regress(**{**arguments, "priors": None, **rival}) for rival in rivals]
        asked["comparison"] = found.compare(*others)
        doubts += [
            f"The draws of {other.fitted.name} failed their checks, so its score is unreliable."
            for other in others
            if not other.diagnostics.converged
        ]
    return replace(found, doubts=doubts, hashes=hashes, **asked)
