"""The accuracy of the recommended Pf, on simulated samples that played no part in choosing it.

Run with ``python benchmarks/accuracy.py [--trials N] [--keep FOLDER]``. It takes about 15 minutes
on two cores, and exits with 1 if a target is missed. "Released" is the recommendation of version
0.1: the average of weibull@40, weibull@20 and pseudo-truncated, on the same samples.
"""

import argparse
import itertools
import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special
from truths import SEED, UNSEEN, population

import bayestimber as bt
from bayestimber.inference.averaging import average
from bayestimber.inference.estimate import Estimate
from bayestimber.inference.lower_tail import lower_tail
from bayestimber.studies import Truth, open_executor
from bayestimber.studies.metrics import interval_score
from bayestimber.studies.truths import NAMES

DIVISOR, BETA = 2.1, 3.8
# The other default models have no weight in either recommendation, and change neither.
METHODS = {"new": ["bent-weibull@25"], "released": ["weibull@40", "weibull@20", "pseudo-truncated"]}
TWINS = [name for name in NAMES if name.startswith("twin")]
OTHERS = [name for name in NAMES if name not in TWINS]
RESIZED = ["twin-threshold", "plain-middle-0.7", "strays-0.5", "thin-gamma"]
CELLS = 26


def trial(case):
    """Analyze one sample. A twin's trials go through its cells, with new cells each round."""
    name, n, number, methods = case
    if name in TWINS:
        twin = population(name, number // CELLS)
        truth = Truth(name, {"all": list(twin.laws.values())[number % CELLS]})
        size = n or twin.cell_sizes[number % CELLS]
    else:
        truth, size = population(name, 0), n or 400
    sample, stress = truth.sample(size, SEED, number).groups["all"], truth.p05["all"] / DIVISOR
    true_pf = 10 ** truth.log10_pf("all", DIVISOR)
    true_stress = float(truth.laws["all"].ppf(special.ndtr(-BETA)))
    rows = []
    for method in methods:
        fits = [bt.fit(sample, model, seed=number) for model in METHODS[method]]
        weights = bt.compare(fits).weight if len(fits) > 1 else {fits[0].name: 1.0}
        pf = Estimate.of(average({f: weights[f.name] for f in fits}).failure_probability(stress))
        errors = {end: math.log10(vars(pf)[end] / true_pf) for end in ("median", "lower", "upper")}
        row = {"truth": name, "n": n, "method": method, **errors}
        row |= {"predicted": size * pf.mean, "true": size * true_pf}
        if tail := lower_tail(fits[0], fits[0].log_pf(stress), {}):
            row |= {"named": bool(tail.strays), "prior": tail.pieces_to_settle is not None}
            if not n:
                design = bt.questions.design_stress(fits[0], target_beta=BETA)
                row["design"] = design.stress / true_stress
        rows.append(row)
    return rows


def summarize(trials):
    trials = trials.assign(
        rmse=trials["median"] ** 2,
        coverage=(trials.lower <= 0) & (trials.upper >= 0),
        above=trials.upper >= 0,
        width=trials.upper - trials.lower,
        score=interval_score(trials.lower, trials.upper),
    ).astype({"named": float, "prior": float})
    groups = trials.groupby(["method", "n", "truth"], sort=False)
    table = groups[["median", "rmse", "coverage", "above", "width", "score"]].mean()
    return table.rename(columns={"median": "bias"}).assign(
        rmse=np.sqrt(table.rmse),
        failures=groups.predicted.sum() / groups.true.sum(),
        design=groups.design.median(),
        named=groups.named.mean(),
        prior=groups.prior.mean(),
        samples=groups.size(),
    )


def verdicts(table):
    """Yield each target, its figure, and whether it is met."""

    def at_least(name, figure, least):
        return f"{name} ≥ {least}", figure, figure >= least

    def at_most(name, figure, most):
        return f"{name} ≤ {most}", figure, figure <= most

    new, released = table.loc["new", 0], table.loc["released", 0]
    twins, others = new.loc[TWINS], new.loc[OTHERS]
    yield at_least("twins: mean coverage", twins.coverage.mean(), 0.85)
    yield at_least("twins: least coverage", twins.coverage.min(), 0.8)
    yield at_most("twins: RMSE / released", twins.rmse.sum() / released.rmse[TWINS].sum(), 0.6)
    yield at_most("twins: predicted / true failures", twins.failures.mean(), 1.8)
    for column, least in (("coverage", 0.85), ("above", 0.88)):
        share = others[column]
        met = (share + 2 * np.sqrt(share * (1 - share) / others.samples) >= least).all()
        yield f"others: least {column} ≥ {least}, within two errors", share.min(), met
    ratio = others.score.sum() / released.score[OTHERS].sum()
    yield at_most("others: interval score / released", ratio, 0.6)
    for n in (100, 2000):
        yield at_least(f"n = {n}: least coverage", table.loc["new", n].coverage.min(), 0.8)
    design = others.design
    yield at_least("plain: least design stress", design.filter(like="plain").min(), 0.7)
    yield at_most("strays: greatest design stress", design.filter(like="strays").max(), 1.25)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20 * CELLS, help="samples of each truth")
    parser.add_argument("--keep", type=Path, help="a folder for each truth's trials, to resume")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    studies = [(name, 0, ("new", "released")) for name in NAMES]
    studies += [(name, n, ("new",)) for n in (100, 2000) for name in RESIZED]
    studies += [(name, 0, ("new", "released")) for name in UNSEEN]
    parts = []
    with open_executor(workers=options.workers) as executor:
        for name, n, methods in studies:
            kept = options.keep and options.keep / f"{name} {n} {options.trials}.csv"
            if kept and kept.exists():
                parts.append(pd.read_csv(kept))
                continue
            trials = options.trials // 2 if name in UNSEEN else options.trials
            cases = [(name, n, number, methods) for number in range(trials)]
            parts.append(pd.DataFrame(itertools.chain.from_iterable(executor.map(trial, cases))))
            if kept:
                kept.parent.mkdir(parents=True, exist_ok=True)
                parts[-1].to_csv(kept, index=False)
    table = summarize(pd.concat(parts)).sort_index(level=[0, 1], sort_remaining=False)
    print("Simulated samples: errors in log10 Pf at the true 5th percentile / 2.1.")
    print("n = 0 stands for 400 pieces, or a twin's published sizes.\n")
    print(table.to_string(float_format="{:.3f}".format), end="\n\n")
    targets = pd.DataFrame(verdicts(table), columns=["target", "figure", "met"])
    print(targets.to_string(index=False, float_format="{:.3f}".format))
    return 0 if targets.met.all() else 1


if __name__ == "__main__":
    sys.exit(main())
