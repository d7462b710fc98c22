"""Make a subject's function a command, with the options and the printing that all share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bayestimber.specs.flags import OUTPUT, with_flags


def as_command(function: Callable[..., Any]) -> Callable[..., None]:
    """Wrap a function that returns an outcome, as `bayestimber.subjects.Subject` describes it."""
    own = inspect.signature(function).parameters

    def command(out: Path | None, as_json: bool, details: bool, **arguments: Any) -> None:
        from bayestimber.cli.printing import print_outcome, working
        from bayestimber.cli.runner import check_out, write_outcome
        from bayestimber.specs.base import Context

        check_out(out)
        with working() as progress:
            context = Context(Path(), out, progress=progress)
            outcome = function(**arguments, **({"context": context} if "context" in own else {}))
            write_outcome(outcome, context)
        print_outcome(outcome, as_json, out, details)

    shown = [parameter for name, parameter in own.items() if name != "context"]
    command.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    command.__annotations__ = {}
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    return with_flags(OUTPUT)(command)
