"""The accuracy of the recommended Pf, on samples that played no part in choosing the method.

Run with ``python benchmarks/accuracy.py [--trials N] [--checkpoint FOLDER]``. It takes about 20
minutes on two cores. Exits with 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from truths import OTHER_TRUTHS, PIECES, REPORTING_SEED, TARGET_TRUTHS

from bayestimber.studies import Truth, run_study

SHOWN = ["recommended", "weibull", "weibull@20", "pseudo-truncated"]
COLUMNS = ["bias", "rmse", "coverage", "coverage_se", "upper_above", "upper_above_se", "score"]
RESAMPLES = 2000


def show(study, models):
    table = study.summary().set_index(["truth", "n", "grade", "model"])
    table = table[table.index.get_level_values("model").isin(models)]
    print(table[["fitted", *COLUMNS]].to_string(float_format="{:.3f}".format), end="\n\n")


def rmse_ratio(study, other):
    """Return the ratio of the RMSEs averaged over the truths, and its bootstrap error."""
    trials = study.trials.assign(square=(study.trials.log10_pf - study.trials.true_log10_pf) ** 2)
    squares = trials.pivot(index="trial", columns=["model", "truth"], values="square")
    top, bottom = squares["recommended"].to_numpy(), squares[other].to_numpy()
    picks = np.random.default_rng(1).integers(len(top), size=(RESAMPLES, len(top)))

    def ratio(rows):
        return np.sqrt(top[rows].mean(axis=-2)).sum(-1) / np.sqrt(bottom[rows].mean(-2)).sum(-1)

    return ratio(np.arange(len(top))), ratio(picks).std()


def verdicts(study, mill_run):
    """Yield each target's name, the figure, its Monte Carlo error, and whether it is met."""
    table = study.summary()
    ours = table[table.model == "recommended"]
    for column, least in (("coverage", 0.85), ("upper_above", 0.9)):
        worst = ours.loc[ours[column].idxmin()]
        met = (ours[column] + 2 * ours[f"{column}_se"] >= least).all()
        name = f"least {column} ≥ {least}, within two errors ({worst.truth})"
        yield name, worst[column], worst[f"{column}_se"], met
    scores = table.groupby("model").score.mean()
    for other, most in (("weibull@20", 0.9), ("weibull", 0.6)):
        ratio, error = rmse_ratio(study, other)
        yield f"mean RMSE / that of {other} ≤ {most}", ratio, error, ratio <= most
        ratio = scores["recommended"] / scores[other]
        yield f"mean interval score / that of {other} < 1", ratio, np.nan, ratio < 1
    middle = mill_run.versus("weibull@20", "mill-run").set_index("grade").loc["2"]
    name = "middle grade: RMSE of mill-run / that of weibull@20 ≤ 0.5"
    yield name, middle.rmse_ratio, middle.rmse_ratio_se, middle.rmse_ratio <= 0.5


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="for each of the six truths")
    parser.add_argument("--checkpoint", type=Path, help="a folder, to resume from")
    options = parser.parse_args()

    def study(name, truths, n, **more):
        trials = options.trials if truths is TARGET_TRUTHS else options.trials // 2
        path = options.checkpoint and options.checkpoint / f"{name}.jsonl"
        return run_study(
            truths, n, trials, seed=REPORTING_SEED, classical=[], checkpoint=path, **more
        )

    print("Simulated samples: errors in log10 Pf at the true 5th percentile / 2.1\n")
    show(targets := study("targets", TARGET_TRUTHS, PIECES), SHOWN)
    show(study("others", OTHER_TRUTHS, PIECES), SHOWN)
    show(study("small", Truth.pseudo_truncated(3.1, 0.7), 100), SHOWN)
    models = ["mill-run", "weibull@20"]
    mill_run = study("mill-run", Truth.mill_run(3.1, 0.7), 1000, models=models, mill_run=True)
    show(mill_run, models)
    table = pd.DataFrame(verdicts(targets, mill_run), columns=["target", "figure", "error", "met"])
    print(table.to_string(index=False, float_format="{:.4f}".format))
    return 0 if table.met.all() else 1


if __name__ == "__main__":
    sys.exit(main())
