"""The commands, and the options that come before them."""

from collections.abc import Callable
from typing import Annotated

import typer

from bayestimber.cli.analyze import analyze
from bayestimber.cli.examples import examples
from bayestimber.cli.help import Command, Commands, help_texts
from bayestimber.cli.run import run
from bayestimber.cli.subject_command import as_command
from bayestimber.subjects import KINDS

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help starts quickly, and never takes a user's brackets for markup.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_SUBJECTS = [as_command(kind.part(kind.command)) for kind in KINDS.values() if kind.command]
_COMMANDS: list[Callable[..., None]] = [analyze, *_SUBJECTS, run, examples]
for command in _COMMANDS:
    app.command(cls=Command, **help_texts(command))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"bayestimber {version('bayestimber')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Estimate how likely a piece of timber is to fail under a load, and how sure we can be.

    Examples
    --------
    Try the simulated example:
      bayestimber analyze

    Analyze your own file, and write a report:
      bayestimber analyze tests.csv --strength MOR --grade Quality --out results
    """


app.callback(**help_texts(_options))(_options)
