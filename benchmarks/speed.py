"""The speed and memory targets, each as a ratio within this run.

Run with ``python benchmarks/speed.py [--spruce FILE] [PART ...]`` on an idle machine, with the
``benchmarks`` dependency group. All parts take about 15 minutes, most of them in plain PyMC. Times
are wall-clock medians with a warm cache. Exits with 1 if a target is missed.
"""

import argparse
import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import factors
import numpy as np
import pandas as pd
import plain_pymc
import quadrature
import surpyval
from in_grade import simulate_in_grade

import bayestimber as bt
from bayestimber.studies import Truth

COMMAND = str(Path(sys.executable).with_name("bayestimber"))
PERCENTS = (100, 20, 10, 5)
WEIBULL_MODELS = ",".join(f"weibull@{percent}" for percent in PERCENTS)
SPRUCE_COLUMNS = ("--strength", "MOR", "--grade", "Quality")
CELL_COLUMNS = ("--strength", "MOR_ksi", "--grade", "cell")
# A child of this large process would inherit its peak memory, so a small one stands between.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak, file=sys.stderr)
"""

missed = []


def report(label, value, least=None, most=None, detail=""):
    target = "" if least is most is None else f"≥ {least}" if most is None else f"≤ {most}"
    if (least is not None and not value >= least) or (most is not None and not value <= most):
        missed.append(label)
        target += " MISSED"
    print(f"{label:64}{value:9.4g}  {target:9} {detail}", flush=True)


def seconds(work, repeats, warm_up=True):
    times = []
    for _ in range(repeats + warm_up):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[warm_up:])


def process(*arguments, repeats=3, cache=None):
    """Return a whole process's median seconds, its peak memory in GB, and its output."""
    flags = {"PYTENSOR_FLAGS": f"base_compiledir={cache}"} if cache else {}
    command = [sys.executable, "-c", LAUNCHER, *map(str, arguments)]
    runs = [
        subprocess.run(command, env=os.environ | flags, capture_output=True, text=True, check=True)
        for _ in range(repeats)
    ]
    times, peaks = zip(*(map(float, run.stderr.split()) for run in runs), strict=True)
    return statistics.median(times), max(peaks) * 1024 / 1e9, runs[0].stdout


def analyze(*arguments, **options):
    """Return the seconds, the memory and the least ESS of ``bayestimber analyze``."""
    elapsed, memory, output = process(COMMAND, "analyze", *arguments, "--json", **options)
    groups = json.loads(output)["groups"]
    return elapsed, memory, min(fit["ess"] for group in groups for fit in group["fits"].values())


def check_posterior(fit, exact):
    report("  least ESS", fit.diagnostics.ess, least=1000)
    pairs = [(np.log(fit.posterior.draws[name]), np.log(draws)) for name, draws in exact.items()]
    shift = max(abs(ours.mean() - theirs.mean()) / theirs.std() for ours, theirs in pairs)
    report("  largest error of a mean against quadrature, in sd", shift, most=0.1)
    width = max(abs(ours.std() / theirs.std() - 1) for ours, theirs in pairs)
    report("  largest relative error of an sd", width, most=0.1)


def ratio(label, first, second, least=None, most=None):
    report(label, first / second, least, most, f"{first:.3g} s / {second:.3g} s")


def single_fits():
    rng = np.random.default_rng(1)
    values = 50 * rng.weibull(4, 400)
    for percent, least in ((100, 25), (20, 200)):
        model = f"weibull@{percent}"
        ours = seconds(lambda model=model: bt.fit(values, model), 51)
        plain = seconds(lambda percent=percent: plain_pymc.weibull(values, percent), 5)
        ratio(f"plain PyMC / ours: {model}, n = 400", plain, ours, least)
        check_posterior(bt.fit(values, model), quadrature.weibull(values, percent, rng, 100_000))

    cut = np.sort(values)[79]
    censored = np.minimum(values, cut), (values > cut).astype(int)
    theirs = seconds(lambda: surpyval.Weibull.fit_bayes(*censored), 11)
    ratio("surpyval's fit_bayes / ours: censored, n = 400", theirs, ours, 3)
    ratio("ours / the grid limit", ours, seconds(lambda: quadrature.weibull(values, 20, rng), 51))
    ratio("ours / the grid limit of 3 ms", ours, 0.003)

    graded = Truth.pseudo_truncated(3.1, 0.7, scale=50).sample(400).groups["all"].lower
    ours = seconds(lambda: bt.fit(graded, "pseudo-truncated"), 21)
    plain = seconds(lambda: plain_pymc.pseudo_truncated(graded), 3)
    ratio("plain PyMC / ours: pseudo-truncated, n = 400", plain, ours, 10)
    exact = quadrature.pseudo_truncated(graded, rng, 100_000)
    check_posterior(bt.fit(graded, "pseudo-truncated"), exact)


def bent_fits():
    """Time both families on the same samples, since strays make a posterior harder."""
    for name in ("plain-middle-0.7", "strays-2"):
        samples = [Truth.from_name(name).sample(400, trial=k).groups["all"] for k in range(15)]
        bent, graded = (
            statistics.median(seconds(partial(bt.fit, sample, model), 1) for sample in samples)
            for model in ("bent-weibull@25", "pseudo-truncated")
        )
        ratio(f"bent-weibull@25 / pseudo-truncated: {name}", bent, graded, most=2)


def plain_weibull_fits(groups):
    """Time every fit once, after one of each kind has filled the cache."""
    samples = [values.to_numpy() for _, values in groups]
    for percent in (100, 20):
        plain_pymc.weibull(samples[0], percent)
    return seconds(lambda: [plain_pymc.weibull(v, p) for v in samples for p in PERCENTS], 1, False)


def in_grade(folder):
    table = simulate_in_grade()
    table.to_csv(path := folder / "cells.csv", index=False)
    ours, _, ess = analyze(path, *CELL_COLUMNS, "--models", WEIBULL_MODELS, repeats=5)
    plain = plain_weibull_fits(table.groupby("cell").MOR_ksi)
    ratio("plain PyMC's 104 fits / our whole process: 26 cells", plain, ours, 40)
    report("  least ESS", ess, least=1000)


def waiting(folder, spruce):
    """Time whole commands against the import of PyMC. They take turns, since machines drift."""
    table, rng = pd.read_csv(spruce), np.random.default_rng(1)
    for rows in (2500, 100_000):
        # Simulated: the spruce's rows, drawn with replacement and then made distinct.
        drawn = table.sample(rows, replace=True, random_state=1)
        drawn["MOR"] *= rng.lognormal(0, 0.02, rows)
        drawn.assign(sample_name=[f"P{k}" for k in range(rows)]).to_csv(
            folder / f"{rows}.csv", index=False
        )
    simulate_in_grade().to_csv(folder / "cells.csv", index=False)
    out = ("--out", folder / "out")
    arguments = {
        "analyze": (spruce, *SPRUCE_COLUMNS),
        "with --out": (spruce, *SPRUCE_COLUMNS, *out),
        "with --mill-run --moe": (spruce, *SPRUCE_COLUMNS, "--mill-run", "--moe", "MOE"),
        "26 cells": (folder / "cells.csv", *CELL_COLUMNS),
        "2,500 rows": (folder / "2500.csv", *SPRUCE_COLUMNS, *out),
        "100,000 rows": (folder / "100000.csv", *SPRUCE_COLUMNS, *out),
    }
    commands = {name: (COMMAND, "analyze", *given) for name, given in arguments.items()}
    commands["floor"] = (sys.executable, "-c", "import pymc")
    rounds = [{k: process(*c, repeats=1)[0] for k, c in commands.items()} for _ in range(7)]
    took = pd.DataFrame(rounds).median()
    for name, most in (("analyze", 2.5), ("with --out", 4.5), ("with --mill-run --moe", 9)):
        ratio(f"spruce, {name} / import pymc", took[name], took["floor"], most=most)
    ratio("26 cells / spruce", took["26 cells"], took["analyze"], most=2)
    ratio("100,000 rows / 2,500, with --out", took["100,000 rows"], took["2,500 rows"], most=2)
    for name in ("analyze", "with --mill-run --moe", "26 cells", "100,000 rows"):
        report(f"  least ESS: {name}", analyze(*arguments[name], repeats=1)[2], least=1000)


def against_plain(spruce):
    ours = process(COMMAND, "analyze", spruce, *SPRUCE_COLUMNS)[0]
    plain = plain_weibull_fits(pd.read_csv(spruce).groupby("Quality").MOR)
    ratio("plain PyMC's 12 fits / our default analysis: spruce", plain, ours, 2)


def many_factors():
    for label, gain, detail in factors.speed_ups():
        report(label, gain, least=10, detail=detail)
    label, cost, detail = factors.whole_command()
    report(label, cost, detail=detail)


def scaling(folder):
    simulate_in_grade().to_csv(path := folder / "scaled.csv", index=False)
    base = analyze(path, *CELL_COLUMNS)[0]
    for name in ("pieces", "cells"):
        simulate_in_grade(**{name: 10}).to_csv(path, index=False)
        elapsed, memory, ess = analyze(path, *CELL_COLUMNS, repeats=1)
        detail = f"{elapsed:.3g} s / {base:.3g} s"
        report(f"ten times the {name} / 26 cells: default models", elapsed / base, None, 12, detail)
        report("  peak memory, GB", memory, most=2)
        report("  least ESS", ess, least=1000)


def start_up(folder):
    theirs = process(sys.executable, "-c", "import scipy.stats", repeats=9)[0]
    ratio("import scipy.stats / --help", theirs, process(COMMAND, "--help", repeats=9)[0], 1)
    for sampler, options in (("auto", ()), ("nuts", ("--models", "weibull,weibull@20"))):
        arguments = ("--sampler", sampler, *options)
        cold, warm = (analyze(*arguments, repeats=1, cache=folder / sampler)[0] for _ in range(2))
        ratio(f"empty cache / warm cache: example, --sampler {sampler}", cold, warm)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spruce", type=Path, help="the spruce lamellae, which are not bundled")
    parser.add_argument("parts", nargs="*", help="the default is all of them")
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores; all strengths are simulated, except the spruce")
    # An installed package has its bytecode, as PyMC has here; a checkout may not.
    compileall.compile_dir(Path(bt.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        parts = {"fits": single_fits, "bent": bent_fits, "factors": many_factors}
        for part in (start_up, in_grade, scaling):
            parts[part.__name__] = partial(part, folder)
        if options.spruce:
            parts["waiting"] = partial(waiting, folder, options.spruce)
            parts["against_plain"] = partial(against_plain, options.spruce)
        if unknown := set(options.parts) - parts.keys():
            parser.error(f"no part {', '.join(unknown)}; these can run: {', '.join(parts)}")
        for part in options.parts or parts:
            parts[part]()
    print(f"missed: {'; '.join(missed)}" if missed else "every target measured was met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
