"""Name an option in a message as its reader would write it: a flag, an argument or a key."""

import json
import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto
from functools import partial
from typing import Any


class Front(Enum):
    """A way to use the package."""

    PYTHON = auto()
    COMMAND = auto()
    MODEL_FILE = auto()


# Outermost first: a model file is run from Python, or from the command line.
_FRONTS = ContextVar[tuple[Front, ...]]("fronts", default=(Front.PYTHON,))
# No model file has a key for these, so they belong to whoever runs it.
_OF_THE_CALLER = {"scheduler"}


@contextmanager
def speaking_to(front: Front) -> Iterator[None]:
    """Make the messages of this block name options as ``front`` does."""
    token = _FRONTS.set((*_FRONTS.get(), front))
    try:
        yield
    finally:
        _FRONTS.reset(token)


def on_command_line() -> bool:
    """Tell whether options are flags."""
    return _FRONTS.get()[-1] is Front.COMMAND


def run_by_command() -> bool:
    """Tell whether the process is our command, and not a user's program."""
    return Front.COMMAND in _FRONTS.get()


def option(name: str, value: str | int | None = None) -> str:
    """Spell an option, which is given by its name in Python, and a value if there is one.

    ``option("decimal", "comma")`` is ``--decimal comma``, ``decimal="comma"`` or
    ``decimal = "comma"``. Call it when the message is made, and not at import.
    """
    *outer, front = _FRONTS.get()
    if front is Front.MODEL_FILE and name in _OF_THE_CALLER:
        front = outer[-1]
    if front is Front.COMMAND:
        flag = "--" + name.replace("_", "-")
        return flag if value is None or value is True else f"{flag} {shlex.quote(str(value))}"
    if value is None:
        return f"`{name}`"
    written = json.dumps(value, ensure_ascii=False)
    if front is Front.MODEL_FILE:
        return f"{name} = {written}"
    return f"{name}={written if isinstance(value, str) else value}"


def several(name: str) -> str:
    """Say how to give an option several values, as in "repeat --grade"."""
    return f"repeat {option(name)}" if on_command_line() else f"give {option(name)} a list"


def for_workers[T](function: Callable[..., T]) -> Callable[..., T]:
    """Return a function that spells options as is done here, in any thread or process."""
    return partial(_call_for, _FRONTS.get(), function)


def _call_for[T](fronts: tuple[Front, ...], function: Callable[..., T], *args: Any) -> T:
    token = _FRONTS.set(fronts)
    try:
        return function(*args)
    finally:
        _FRONTS.reset(token)
