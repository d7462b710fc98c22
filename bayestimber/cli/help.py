"""Plain ``--help``, with its options in groups and its examples at the end."""

import inspect
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand, TyperGroup


def help_texts(function: Callable[..., Any]) -> dict[str, Any]:
    """Split a command's docstring into its description and its Examples section."""
    text, _, examples = (inspect.getdoc(function) or "").partition("\n\nExamples\n--------\n")
    return {"help": text, "epilog": examples}


class _WithExamples:
    epilog: str | None

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        # Not wrapped, so that a command can be copied.
        if self.epilog:
            with formatter.section("Examples"):
                for line in self.epilog.splitlines():
                    formatter.write(f"  {line}".rstrip() + "\n")


class Commands(_WithExamples, TyperGroup):
    """The list of the commands."""


class Command(_WithExamples, TyperCommand):
    """One command. Typer itself groups options only in its slower help, which reads markup."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List each option under its heading, in the order in which the headings first occur."""
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or "Help"
                if parameter.param_type_name == "argument":
                    # Without the Python type, which Typer adds to an argument's name.
                    heading, record = "Arguments", (str(parameter.metavar), record[1])
                groups.setdefault(heading, []).append(record)
        width = max(len(name) for records in groups.values() for name, _ in records)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), text) for name, text in records], width)
