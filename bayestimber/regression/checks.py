"""Leave-one-out scores and calibration, and the warnings of a fit."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from bayestimber._fronts import option
from bayestimber._types import Booleans, Floats
from bayestimber.data.tables.cells import counted, listing, quote
from bayestimber.errors import InputError
from bayestimber.inference.pareto import PARETO_K_LIMIT, smooth
from bayestimber.laws.logspace import log_sum
from bayestimber.regression.design import is_category
from bayestimber.regression.families import log_likelihood, stresses
from bayestimber.regression.posterior import Fitted

TAIL = 0.1
LEVELS = {"p05": 0.05, "p01": 0.01}

_MOST_INFLATION = 10.0
_LEAKING_CORRELATION = 0.97
_FEW_GROUPS = 5
_FALSE_ALARMS = 0.02


def _left_out(terms: Floats) -> tuple[Floats, Floats]:
    """Return the log weights that take each piece out of the posterior, and their Pareto k."""
    log_weights, k = -terms - log_sum(-terms), np.zeros(terms.shape[1])
    # Weights within a factor of 20 of one another have no tail to smooth.
    for piece in np.flatnonzero(np.ptp(terms, axis=0) > 3):
        log_weights[:, piece], k[piece] = smooth(-terms[:, piece])
    return log_weights, k


def comparison(models: Sequence[Fitted]) -> pd.DataFrame:
    """Rank models of the same pieces by their leave-one-out log scores."""
    sample = models[0].sample
    for other in models[1:]:
        limits = ("lower", "upper", "truncation")
        if not all(np.array_equal(getattr(sample, x), getattr(other.sample, x)) for x in limits):
            raise InputError(
                f"Models can be compared only on the same pieces in the same order, and "
                f"{other.name} has others ({other.sample.n:,}, against {sample.n:,}). If a "
                "covariate is missing in some rows, leave these out of every fit."
            )
    # Every model is scored at the same cuts, and none of them sets these alone.
    cuts = np.mean([_mean_quantile(model, TAIL) for model in models], axis=0)
    scores, unreliable = np.empty((2, len(models), sample.n)), np.zeros(len(models), int)
    for place, model in enumerate(models):
        for rows, law in model.laws(model.table, model.thinned):
            own = sample.select(rows)
            log_weights, k = _left_out(terms := log_likelihood(law, own))
            scores[0, place, rows] = log_sum(log_weights + terms)
            scores[1, place, rows] = log_sum(log_weights + log_likelihood(law, own, cuts[rows]))
            unreliable[place] += np.sum(k > PARETO_K_LIMIT)
    table = pd.DataFrame({"model": [model.name for model in models]})
    for prefix, each in zip(("", "tail_"), scores, strict=True):
        differences = each - each[each.sum(axis=1).argmax()]
        table[f"{prefix}elpd"] = each.sum(axis=1)
        table[f"{prefix}difference"] = differences.sum(axis=1)
        table[f"{prefix}se"] = differences.std(axis=1, ddof=1) * sample.n**0.5
    table["unreliable"] = unreliable
    return table.sort_values("elpd", ascending=False, ignore_index=True)


def _mean_quantile(fitted: Fitted, p: float) -> Floats:
    laws = fitted.laws(fitted.table, slice(None, None, len(fitted.coefficients) // 100))
    return np.concatenate([law.ppf(p).mean(axis=0) for _, law in laws])


def predictive_ranks(fitted: Fitted) -> Floats:
    """Return the leave-one-out CDF at each record's two limits, given any proof load."""
    ranks = np.empty((2, fitted.sample.n))
    for rows, law in fitted.laws(fitted.table, fitted.thinned):
        own = fitted.sample.select(rows)
        weights = np.exp(_left_out(log_likelihood(law, own))[0])
        with np.errstate(all="ignore"):
            passed = law.logsf(own.truncation) if own.truncation.any() else 0.0
            limits = [own.lower] if own.broke.all() else [own.lower, own.upper]
            shares = [(weights * -np.expm1(law.logsf(x) - passed)).sum(axis=0) for x in limits]
        ranks[0, rows], ranks[1, rows] = shares[0], np.where(own.survived, 1.0, shares[-1])
    return ranks


def calibration(fitted: Fitted) -> pd.DataFrame:
    """Return the share of pieces below their own 5th and 1st percentiles, along each covariate."""
    low, high = predictive_ranks(fitted)
    # A survivor or an interval counts by its probability of being below.
    below = {
        name: np.where(
            high > low, np.clip((p - low) / np.maximum(high - low, 1e-300), 0, 1), low < p
        )
        for name, p in LEVELS.items()
    }
    rows = [
        {"covariate": name, "range": label, "pieces": int(own.sum())}
        | {f"below_{level}": float(shares[own].mean()) for level, shares in below.items()}
        for name, label, own in _bins(fitted)
    ]
    return pd.DataFrame(rows)


def _bins(fitted: Fitted) -> Iterator[tuple[str, str, Booleans]]:
    yield "all", "", np.ones(fitted.sample.n, bool)
    for name in fitted.design.formula.covariates:
        column = fitted.table[name]
        if is_category(column):
            yield from ((name, x, (column == x).to_numpy()) for x in fitted.design.categories[name])
            continue
        thirds = np.ceil(3 * column.rank() / len(column)).to_numpy()
        for third in np.unique(thirds):
            values = column[own := thirds == third]
            yield name, f"{values.min():.4g} to {values.max():.4g}", own


def calibration_doubts(table: pd.DataFrame) -> list[str]:
    """Warn of the shares that chance cannot explain, allowing for how many were looked at."""
    doubts, least = [], _FALSE_ALARMS / (2 * len(table) * len(LEVELS))
    for level, p in LEVELS.items():
        shares = table[f"below_{level}"]
        law, counts = stats.binom(table["pieces"], p), np.round(shares * table["pieces"])
        for chance, word in ((law.sf(counts - 1), "high"), (law.cdf(counts), "low")):
            places = [
                f"{100 * share:.1f} % "
                + (f"where {row.covariate} is {row.range}" if row.range else "of all pieces")
                for row, share, own in zip(table.itertuples(), shares, chance, strict=True)
                if own < least
            ]
            if places:
                doubts.append(
                    f"The predicted {100 * p:g} % quantile of strength is too {word}: the share of "
                    f"pieces below it is {listing(places, 4)}. Try another family, a spline, or "
                    "other terms for the spread."
                )
    return doubts


def fit_doubts(fitted: Fitted) -> list[str]:
    """Warn of poor draws, collinear terms, a predictor that is the strength, and few groups."""
    doubts, checks = [], fitted.diagnostics
    if not checks.converged:
        doubts.append(
            f"The draws failed their checks (R-hat {checks.r_hat:.3f}, ESS {checks.ess:.0f}, "
            f"{counted(checks.divergences, 'divergence')}), so do not rely on them. Try more "
            f"draws, fewer terms, {option('spread', '1')} or {option('family', 'weibull')}."
        )
    doubts += [*_collinear(fitted), *_leaking(fitted)]
    doubts += [
        f"(1|{term}) has only {len(groups)} groups, so their sd, and any prediction for a new "
        "group, depend much on the prior."
        for term, groups in fitted.design.groups.items()
        if len(groups) < _FEW_GROUPS
    ]
    return list(dict.fromkeys(doubts))


def _collinear(fitted: Fitted) -> Iterator[str]:
    design, formula = fitted.design, fitted.design.formula
    pairs = zip((design.location, design.spread), design.matrices(fitted.table), strict=False)
    for terms, matrix in dict(pairs).items():
        if terms.repeated:
            yield (
                "These terms are exactly collinear with earlier ones, and are left out: "
                f"{listing([formula.label(name) for name in terms.repeated])}. Predictions hold "
                "only for pieces whose covariates are related in the same way."
            )
        # A power, spline or interaction is bound to resemble the other terms of its columns.
        columns = [set(formula.columns_in(name)) for name in terms.names]
        centred, inflated = matrix - matrix.mean(axis=0), []
        for name, own, values in list(zip(terms.names, columns, centred.T, strict=True))[1:]:
            others = centred[:, [bool(other) and not own & other for other in columns]]
            others = others / np.linalg.norm(others, axis=0)
            rest = values - others @ np.linalg.lstsq(others, values)[0]
            if (inflation := (values @ values) / (rest @ rest)) > _MOST_INFLATION:
                inflated.append(f"{formula.label(name)} ({inflation:,.0f})")
        if inflated:
            yield (
                "These terms are nearly collinear, with the variance inflation in brackets: "
                f"{listing(inflated)}. Their separate effects are poorly known, and so is the "
                "strength of a piece that combines them in a new way."
            )


def _leaking(fitted: Fitted) -> Iterator[str]:
    broke = ~fitted.sample.survived
    strength = pd.Series(stresses(fitted.sample)[broke]).rank()
    matrix = fitted.design.matrices(fitted.table)[0]
    together = matrix @ fitted.coefficients[:, fitted.priors.parts[0]].mean(axis=0)
    candidates = {
        f"Column {quote(name)}": fitted.table[name].to_numpy()
        for name in fitted.design.formula.covariates
        if name not in fitted.design.categories
    }
    for name, values in (candidates | {"The linear predictor": together}).items():
        ranks = pd.Series(values[broke]).rank()
        if min(ranks.std(), strength.std()) > 0 and (
            abs(correlation := ranks.corr(strength)) > _LEAKING_CORRELATION
        ):
            yield (
                f"{name} follows the strength almost exactly (rank correlation {correlation:.3f}). "
                "If it comes from the test itself, as a peak load does, it cannot predict a new "
                "piece."
            )
            return
