"""Results go to standard output; notes and progress go to standard error."""

import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from bayestimber.report.json_text import json_text
from bayestimber.report.terminal import encodable, print_document

if TYPE_CHECKING:
    from bayestimber.report.outcome import Outcome

_SECONDS_BEFORE_BAR = 1.0


def note(text: str) -> None:
    """Tell the user something, on standard error."""
    print(encodable(text, sys.stderr.encoding), file=sys.stderr, flush=True)


def print_outcome(outcome: "Outcome", as_json: bool, out: Path | None, details: bool) -> None:
    """Print a result as tables or as JSON, and say where its report was written."""
    if as_json:
        sys.stdout.write(json_text(outcome.to_dict()))
    else:
        print_document(outcome.to_document() if details else outcome.to_brief())
    sys.stdout.flush()
    if out is not None:
        note(f"Wrote {out / 'report.html'}")


@contextmanager
def working() -> Iterator[Callable[[str, int, int], None]]:
    """Surround a command's work, and yield its ``progress(task, done, total)`` function.

    Meanwhile nothing reaches standard output. Warnings, and what the ``bayestimber`` logger is
    told at level INFO or above, become plain notes.
    """
    logger, handler, bar = logging.getLogger("bayestimber"), _Notes(), _Bar()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
            try:
                yield bar.update
            finally:
                bar.close()
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


class _Bar:
    """A progress bar that appears only on a terminal, and only once the work proves long."""

    def __init__(self) -> None:
        self._wanted = sys.stderr.isatty()
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            console=Console(file=sys.stderr, markup=False, emoji=False, highlight=False),
            transient=True,
        )
        self._task = self._progress.add_task("")
        # On a timer, since the first step may be the longest.
        self._timer = threading.Timer(_SECONDS_BEFORE_BAR, self._progress.start)
        self._timer.daemon = True

    def update(self, task: str, done: int, total: int) -> None:
        if not self._wanted:
            return
        description = encodable(task, self._progress.console.encoding)
        self._progress.update(self._task, description=description, completed=done, total=total)
        # Rich stops the clock when one stage ends, although another may follow.
        self._progress.tasks[0].finished_time = None
        if self._timer.ident is None:
            self._timer.start()

    def close(self) -> None:
        self._timer.cancel()
        if self._timer.is_alive():
            self._timer.join()
        if self._progress.live.is_started:
            self._progress.stop()
