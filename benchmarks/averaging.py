"""Ways to average the fits, compared on the samples set aside for choosing one.

Run with ``python benchmarks/averaging.py [--trials N] [--keep FILE]``. The way that is shipped
has the least RMSE among those that meet the coverage targets here.
"""

import argparse
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize
from truths import CHOOSING_SEED, PIECES, TARGET_TRUTHS

import bayestimber as bt
from bayestimber.assessment.averaging import pseudo_bma
from bayestimber.assessment.score import pointwise_score, scored_outcome
from bayestimber.inference.estimate import Estimate
from bayestimber.studies import open_executor
from bayestimber.studies.metrics import interval_score

DIVISOR = 2.1
CUTS = (10, 20, 40, 60)
CORE = ("weibull@40", "weibull@20", "pseudo-truncated")
CANDIDATES = {
    "@40, @20, pseudo-truncated": CORE,
    "+ @10": (*CORE, "weibull@10"),
    "+ @10, @5": (*CORE, "weibull@10", "weibull@5"),
    "+ weibull": (*CORE, "weibull"),
    "+ weibull-mixture": (*CORE, "weibull-mixture"),
    "+ weibull3": (*CORE, "weibull3"),
}
MODELS = sorted(set().union(*CANDIDATES.values()))


def stacking(scores):
    """Maximize the score of the mixed prediction."""
    values = np.array([score.values for score in scores])
    density = np.exp(values - values.max(axis=0))
    found = optimize.minimize(
        lambda w: (-np.log(w @ density).sum(), -density @ (1 / (w @ density))),
        equal(scores),
        jac=True,
        method="SLSQP",
        bounds=[(1e-9, 1)] * len(scores),
        constraints=optimize.LinearConstraint(np.ones(len(scores)), 1, 1),
        tol=1e-9,
    )
    return found.x / found.x.sum()


def equal(scores):
    return np.full(len(scores), 1 / len(scores))


def halved(scores):
    return pseudo_bma([replace(score, values=score.values / 2) for score in scores])


WEIGHTS = {
    "pseudo-BMA+": pseudo_bma,
    "pseudo-BMA+, scores halved": halved,
    "equal": equal,
    "stacking": stacking,
}


def trial_errors(case):
    """Return the errors in log10 Pf of every way's median and interval, on one sample."""
    name, trial = case
    truth = TARGET_TRUTHS[name]
    sample = truth.sample(PIECES, CHOOSING_SEED, trial).groups["all"]
    fits = {model: bt.fit(sample, model, draws=1000) for model in MODELS}
    stress, true = truth.p05["all"] / DIVISOR, truth.log10_pf("all", DIVISOR)
    errors = {model: fit.law.logcdf(stress) / np.log(10) - true for model, fit in fits.items()}
    ways = {(model, "alone", 0): Estimate.of(values) for model, values in errors.items()}
    for cut in CUTS:
        scores = {m: pointwise_score(fit, scored_outcome(sample, cut)) for m, fit in fits.items()}
        for (label, models), method in itertools.product(CANDIDATES.items(), WEIGHTS):
            weights = WEIGHTS[method]([scores[model] for model in models])
            ways[label, method, cut] = Estimate.pooled([errors[m] for m in models], weights)
    return [(name, *way, e.median, e.lower, e.upper) for way, e in ways.items()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=300, help="samples of each truth")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path, help="a CSV file for every sample's errors")
    options = parser.parse_args()
    cases = list(itertools.product(TARGET_TRUTHS, range(options.trials)))
    with open_executor(workers=options.workers) as executor:
        rows = list(itertools.chain.from_iterable(executor.map(trial_errors, cases)))

    way = ["candidates", "weights", "cut"]
    table = pd.DataFrame(rows, columns=["truth", *way, "median", "lower", "upper"])
    if options.keep:
        table.to_csv(options.keep, index=False)
    by_truth = (
        table.assign(
            square=table["median"] ** 2,
            covered=(table.lower <= 0) & (table.upper >= 0),
            above=table.upper >= 0,
            score=interval_score(table.lower, table.upper),
        )
        .groupby([*way, "truth"])[["square", "covered", "above", "score"]]
        .mean()
    )
    summary = (
        by_truth.assign(rmse=by_truth.square**0.5)
        .groupby(way)
        .agg(
            rmse=("rmse", "mean"),
            score=("score", "mean"),
            least_coverage=("covered", "min"),
            least_upper_above=("above", "min"),
        )
        .sort_values("rmse")
    )
    summary["eligible"] = (summary.least_coverage >= 0.85) & (summary.least_upper_above >= 0.9)
    print(f"{options.trials} simulated samples of {PIECES} pieces from each of six truths")
    print(summary.reset_index().to_string(index=False, float_format="{:.4f}".format))


if __name__ == "__main__":
    main()
