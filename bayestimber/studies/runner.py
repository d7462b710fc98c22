"""Draw samples from known truths, fit them, and keep every trial's result."""

import itertools
import logging
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import pandas as pd

from bayestimber._checks import checked_whole
from bayestimber._conventions import DEFAULT_DIVISOR
from bayestimber._fronts import for_workers
from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.studies.checkpoint import Checkpoint, TrialKey
from bayestimber.studies.plan import Plan, Row, make_plan
from bayestimber.studies.study import COLUMNS, Study
from bayestimber.studies.trials import run_trials
from bayestimber.studies.truths import Truth
from bayestimber.workers.executors import open_executor

CLASSICAL = ("mle", "mle@20", "least-squares", "least-squares@20")

_LOG = logging.getLogger(__name__)
_MOST_PIECES = 1_000_000
_MOST_TRIALS = 1_000_000
_MOST_IN_FLIGHT = 2048
_PIECES_IN_A_CLASSICAL_BATCH = 100_000

type _Batch = tuple[Truth, int, Sequence[int]]


def run_study(
    truths: Truth | FrozenLaw | Sequence[Truth | FrozenLaw] | Mapping[str, Truth | FrozenLaw],
    n: int | Sequence[int] = 400,
    trials: int = 200,
    *,
    models: str | Sequence[str] | None = None,
    classical: str | Sequence[str] = CLASSICAL,
    divisor: float = DEFAULT_DIVISOR,
    mill_run: bool = False,
    tell_window: bool = False,
    priors: Mapping[str, Any] | None = None,
    seed: int = 1,
    sampler: str = "auto",
    draws: int | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Study:
    """Measure how well the models recover the Pf and 5th percentile of known populations.

    Parameters
    ----------
    truths
        The populations to draw samples from. Each is a `Truth`, the name of one, or a frozen SciPy
        distribution. Give one, a list of them, or a dict whose keys label them.
    n
        The number of pieces in a sample, or several numbers.
    trials
        The number of samples for each truth and size.
    models
        The Bayesian models, as in `bayestimber.analyze`. The fit that it would recommend is also
        reported, as ``"recommended"``. An empty list leaves only the classical estimators.
    classical
        The classical Weibull estimators, ``"mle"`` and ``"least-squares"``. A name such as
        ``"mle@20"`` censors all but the weakest 20 % of the pieces.
    divisor
        Pf is the probability of a strength below the true 5th percentile divided by this.
    mill_run
        Tell the fits that a sample is a whole production run.
    tell_window
        Tell the fits the true percentile limits of each grade.
    priors, sampler, draws
        As in `bayestimber.analyze`.
    seed
        The random numbers of a trial depend only on this seed, and on the trial's truth, sample
        size and number.
    executor, workers
        Where the trials run: on any executor, or else in this many local processes (by default
        one for each core; 1 is this process). The result is the same.
    checkpoint
        A file that keeps each finished trial. A study with the same seed and fitting options
        reuses those that it needs, even if it has more truths, sizes or trials. The file of any
        other study is refused.
    progress
        A function that is called with the name of the task, the number of trials done and the
        number of trials in all.

    Returns
    -------
    Study
        Print it, or see its ``summary()`` and ``trials``.

    Examples
    --------
    If strength really is Weibull, censoring makes the estimate of Pf less accurate. This study
    has only classical estimators, so it takes a fraction of a second.

    >>> from bayestimber.studies import Truth, run_study
    >>> study = run_study(Truth.weibull(4), n=400, trials=2000, models=[], classical="mle,mle@20")
    >>> study.summary().set_index("model").rmse.round(1).to_dict()
    {'mle': 0.1, 'mle@20': 0.2}
    """
    populations, sizes = _populations(truths), _sizes(n)
    checked_whole(trials, "trials", 2)
    total = len(populations) * len(sizes) * int(trials)
    if total > _MOST_TRIALS:
        raise InputError(f"a study has at most {_MOST_TRIALS:,} trials in all, not {total:,}")
    if executor is not None and (workers is not None or not isinstance(executor, Executor)):
        raise InputError("give either workers or a concurrent.futures executor; see open_executor")
    if workers is not None:
        checked_whole(workers, "workers", 1)
    plan = make_plan(
        populations,
        models=models,
        classical=classical,
        divisor=divisor,
        mill_run=mill_run,
        tell_window=tell_window,
        priors=priors or {},
        seed=seed,
        sampler=sampler,
        draws=draws,
    )
    store = None if checkpoint is None else Checkpoint(checkpoint, plan)
    cases = list(itertools.product(populations, sizes))
    for truth in populations:
        if truth.cell_sizes:
            truth._cell_counts(sizes[0])
    wanted = {(truth._fingerprint, size, k) for truth, size in cases for k in range(trials)}
    done = {key: rows for key, rows in (store.read() if store else {}).items() if key in wanted}
    if resumed := len(done):
        _LOG.info("Resuming: %d of %d trials are in %s", resumed, total, checkpoint)
    batches = list(_batches(plan, cases, trials, done))

    report = progress or (lambda task, steps, of: None)
    report("Simulating", len(done), total)
    with ExitStack() as stack:
        # Classical estimates take less time than starting a process does.
        if executor is None and workers != 1 and (plan.priors or workers is not None):
            executor = stack.enter_context(open_executor(workers=workers))
        results = stack.enter_context(closing(_as_they_finish(plan, batches, executor)))
        for (truth, size, numbers), rows in results:
            new = {(truth._fingerprint, size, k): r for k, r in zip(numbers, rows, strict=True)}
            if store:
                store.add(new)
            done |= new
            report("Simulating", len(done), total)
    table = _table(plan, cases, trials, done)
    return Study(table, tuple(populations), plan.divisor, plan.seed, resumed)


def _populations(truths: Any) -> list[Truth]:
    def checked(truth: Any) -> Truth:
        if isinstance(truth, str):
            return Truth.from_name(truth)
        return truth if isinstance(truth, Truth) else Truth.of(truth)

    if isinstance(truths, Mapping):
        found = [checked(truth).named(name) for name, truth in truths.items()]
    else:
        found = [checked(t) for t in (truths if isinstance(truths, list | tuple) else [truths])]
    if not found:
        raise InputError("a study needs a truth, which is a population to draw samples from")
    for first, second in itertools.combinations(found, 2):
        if first._fingerprint == second._fingerprint:
            raise InputError(
                f"the truths {first.name!r} and {second.name!r} are one population; leave one out"
            )
        if first.name == second.name:
            raise InputError(f"two truths are called {first.name!r}; give each its own name")
    return found


def _sizes(n: Any) -> list[int]:
    sizes = list(n) if isinstance(n, Iterable) and not isinstance(n, str) else [n]
    for size in sizes:
        checked_whole(size, "n", 2)
    if not sizes or max(sizes) > _MOST_PIECES:
        raise InputError(f"n needs one or more sample sizes, each at most {_MOST_PIECES:,}")
    return sorted(set(map(int, sizes)))


def _batches(
    plan: Plan, cases: Sequence[tuple[Truth, int]], trials: int, done: Mapping[TrialKey, object]
) -> Iterator[_Batch]:
    for truth, size in cases:
        left = (k for k in range(trials) if (truth._fingerprint, size, k) not in done)
        length = 1 if plan.priors else max(1, _PIECES_IN_A_CLASSICAL_BATCH // size)
        for numbers in itertools.batched(left, length):
            yield truth, size, numbers


def _as_they_finish(
    plan: Plan, batches: Sequence[_Batch], executor: Executor | None
) -> Generator[tuple[_Batch, list[list[Row]]]]:
    if executor is None:
        yield from ((batch, run_trials(plan, *batch)) for batch in batches)
        return
    waiting = iter(batches)
    flying: dict[Future, _Batch] = {}
    try:
        while True:
            for batch in itertools.islice(waiting, _MOST_IN_FLIGHT - len(flying)):
                flying[executor.submit(for_workers(run_trials), plan, *batch)] = batch
            if not flying:
                return
            # Without a time-out, Ctrl-C cannot end the wait on Windows.
            for future in wait(flying, 0.5, FIRST_COMPLETED).done:
                truth, size, numbers = batch = flying.pop(future)
                if error := future.exception():
                    error.add_note(f"In trial {numbers[0]} of {truth.name}, n = {size}.")
                    raise error
                yield batch, future.result()
    finally:
        for future in flying:
            future.cancel()


def _table(
    plan: Plan, cases: Sequence[tuple[Truth, int]], trials: int, done: Mapping[TrialKey, list[Row]]
) -> pd.DataFrame:
    parts = []
    for truth, size in cases:
        rows = [{"trial": k, **r} for k in range(trials) for r in done[truth._fingerprint, size, k]]
        part = pd.DataFrame(rows).assign(truth=truth.name, n=size)
        true_pf = {grade: truth.log10_pf(grade, plan.divisor) for grade in truth.laws}
        part["true_log10_pf"], part["true_p05"] = part.grade.map(true_pf), part.grade.map(truth.p05)
        parts.append(part)
    table = pd.concat(parts, ignore_index=True).reindex(columns=list(COLUMNS))
    return table.assign(reason=table.reason.astype(object).fillna("")).astype({"fit_seed": "Int64"})
