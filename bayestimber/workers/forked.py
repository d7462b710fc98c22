"""Copies of the running command, which share out its groups with nothing to import first."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from bayestimber._fronts import run_by_command

_LEAST_ITEMS_EACH = 3
_MOST_PROCESSES = 8


def shared_map[A, T](function: Callable[[A], T], items: Iterable[A]) -> Iterator[T]:
    """Return what ``map`` does, from several processes if that is safe and worth while.

    Whatever a copy does not finish in silence is done again here, so that errors, warnings and
    notes reach the user as they would with no copies.
    """
    work = list(items)
    count = min(len(work) // _LEAST_ITEMS_EACH, _MOST_PROCESSES)
    if count > 1 and (cores := _usable_cores()) > 1:
        return _started(function, work, min(count, cores))
    return map(function, work)


def meanwhile[T](function: Callable[[], T]) -> Callable[[], T]:
    """Start some work as `shared_map` would, and return a function that gives its result once."""
    if _usable_cores() < 2:
        return function
    return _started(lambda _: function(), [None], 1).__next__


def _usable_cores() -> int:
    # Forking is safe only where we know every thread, and only Linux's libraries allow it.
    if not run_by_command() or sys.platform != "linux" or multiprocessing.parent_process():
        return 1
    from loky import cpu_count

    return cpu_count()


def _started[A, T](function: Callable[[A], T], work: list[A], count: int) -> Iterator[T]:
    results = _from_copies(function, work, count)
    next(results)
    return results


def _from_copies(function: Callable[[Any], Any], work: list[Any], count: int) -> Iterator[Any]:
    """Yield None once the copies are at work, and then each result in order."""
    context = multiprocessing.get_context("fork")
    copies: dict[Any, Any] = {}
    waiting = iter(range(len(work)))
    running: dict[Any, int] = {}
    done: dict[int, list[Any]] = {}

    def assign(pipe: Any) -> None:
        if (index := next(waiting, None)) is not None:
            pipe.send(index)
            running[pipe] = index

    try:
        # Python warns of forking with threads. Ours only draws progress, and a copy never prints.
        quiet = warnings.catch_warnings(action="ignore", category=DeprecationWarning)
        with suppress(OSError), quiet:
            for _ in range(count):
                ours, theirs = context.Pipe()
                arguments = function, work, theirs, [ours, *copies]
                copy = context.Process(target=_serve, args=arguments, daemon=True)
                copy.start()
                copies[ours] = copy
                theirs.close()
                assign(ours)
        yield None
        for index, item in enumerate(work):
            while index in running.values():
                ready: list[Any] = wait(list(running))
                for pipe in ready:
                    finished = running.pop(pipe)
                    with suppress(EOFError, OSError):
                        done[finished] = pipe.recv()
                        assign(pipe)
            yield found[0] if (found := done.pop(index, None)) else function(item)
    finally:
        for pipe, copy in copies.items():
            copy.kill()
            copy.join()
            pipe.close()


class _Interrupted(BaseException):
    """The work has something to tell the user, which only the command itself can."""


def _interrupt(*arguments: Any, **options: Any) -> Any:
    raise _Interrupted


def _serve(
    function: Callable[[Any], Any], work: list[Any], pipe: Connection, others: list[Connection]
) -> None:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # A collection would write to every inherited object, and so copy all the memory.
        gc.freeze()
        # Then the pipe closes if the command dies, and this copy ends too.
        for other in others:
            other.close()
        warnings.showwarning = _interrupt
        logging.Logger.handle = _interrupt  # type: ignore[method-assign]
        while True:
            item = work[pipe.recv()]
            try:
                pipe.send([function(item)])
            except (Exception, _Interrupted):
                pipe.send([])
    finally:
        os._exit(0)
