"""The speed-up of a study on two worker processes against one.

Run with ``python benchmarks/study_workers.py [--trials N] [--rounds N]`` on an idle machine.
Times are wall-clock seconds. The two pools take turns, so a drift of the machine hits both.
Exits with 1 if their results differ.
"""

import argparse
import os
import statistics
import sys
import time
from contextlib import ExitStack

from bayestimber.studies import Truth, open_executor, run_study

TRUTH = Truth.pseudo_truncated(3.1, 0.7)
PIECES = 400
WORKERS = (1, 2)


def timed(executor, trials, seed):
    start = time.perf_counter()
    study = run_study(TRUTH, PIECES, trials, seed=seed, executor=executor)
    return time.perf_counter() - start, study.trials


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40, help="samples in each round")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    # Loads PyMC here and fills its cache on disk, so that neither pool pays for that.
    run_study(TRUTH, PIECES, 2, workers=1)
    start_up, seconds, same = {}, {count: [] for count in WORKERS}, True
    with ExitStack() as stack:
        pools = {count: stack.enter_context(open_executor(workers=count)) for count in WORKERS}
        for count, pool in pools.items():
            start_up[count], _ = timed(pool, 2, seed=0)
        for seed in range(1, options.rounds + 1):
            tables = []
            for count in WORKERS[:: 1 if seed % 2 else -1]:
                elapsed, table = timed(pools[count], options.trials, seed)
                seconds[count].append(elapsed)
                tables.append(table)
            same &= tables[0].equals(tables[1])

    print(f"{options.rounds} rounds of {options.trials} simulated samples of {PIECES} pieces")
    print(f"default models, {os.cpu_count()} cores")
    print(f"{'workers':>8}{'start-up and 2 trials':>24}{'median round':>15}")
    for count in WORKERS:
        print(f"{count:8}{start_up[count]:24.1f}{statistics.median(seconds[count]):15.1f}")
    ratios = [one / two for one, two in zip(*seconds.values(), strict=True)]
    one, two = (start_up[count] + sum(seconds[count]) for count in WORKERS)
    print(f"speed-up {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
    print(f"speed-up of all rounds with start-up {one / two:.2f}")
    print(f"results identical: {'yes' if same else 'NO'}")
    return 0 if same else 1


if __name__ == "__main__":
    sys.exit(main())
