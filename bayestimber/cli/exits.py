"""How the command ends: a status and one message, and no traceback."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bayestimber.errors import ConvergenceError, InputError

_INTERRUPTED = 130
_SECONDS_TO_TIDY_UP = 3.0


@contextmanager
def clean_exit() -> Iterator[None]:
    """Turn whatever goes wrong into an exit status. BAYESTIMBER_DEBUG=1 keeps the traceback."""
    with _exit_on_interrupt() as interrupted:
        try:
            try:
                yield
            finally:
                # A closed pipe or a full disk may show only now.
                sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()
            raise SystemExit(1) from None
        except Exception as error:
            # Compiled code may turn the interrupt into an error of its own.
            if interrupted.is_set():
                raise SystemExit(_INTERRUPTED) from None
            if os.environ.get("BAYESTIMBER_DEBUG") == "1":
                raise
            from bayestimber.cli.printing import note

            note(f"Error: {_message(error)}")
            try:
                sys.stdout.flush()
            except OSError:
                _discard_output()
            raise SystemExit(2 if isinstance(error, InputError) else 1) from None


def _message(error: Exception) -> str:
    if isinstance(error, InputError | ConvergenceError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    return (
        f"unexpected {type(error).__name__}: {error}\n"
        "Run again with BAYESTIMBER_DEBUG=1 to see where it happened."
    )


def _discard_output() -> None:
    """Keep Python from complaining when it flushes standard output at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _exit_on_interrupt() -> Iterator[threading.Event]:
    interrupted = threading.Event()

    def stop(number: int, frame: object) -> None:
        if interrupted.is_set():
            return
        interrupted.set()
        # In case a callback swallows the exception, or a busy thread holds up the exit.
        deadline = threading.Timer(_SECONDS_TO_TIDY_UP, os._exit, [_INTERRUPTED])
        deadline.daemon = True
        deadline.start()
        # Not KeyboardInterrupt: samplers catch that, and carry on with the draws made so far.
        raise SystemExit(_INTERRUPTED)

    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours:
        signal.signal(signal.SIGINT, stop)
    try:
        yield interrupted
    finally:
        if interrupted.is_set():
            print("Interrupted.", file=sys.stderr)
            raise SystemExit(_INTERRUPTED)
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
