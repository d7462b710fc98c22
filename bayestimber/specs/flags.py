"""The flags that several commands share, and the headings under which ``--help`` lists them."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import typer

type Flags = Mapping[str, tuple[Any, Any]]

Text = str | None
Texts = list[str] | None


def under(heading: str) -> Callable[..., Any]:
    """Return a function that declares a flag under this heading. A switch has no metavar."""

    def flag(metavar: str | None, text: str, default: Any = None, *names: str) -> Any:
        return typer.Option(default, *names, metavar=metavar, help=text, rich_help_panel=heading)

    return flag


def with_flags[F: Callable[..., Any]](*tables: Flags) -> Callable[[F], F]:
    """Add flags to a command, which receives them in its ``**`` argument."""

    def add(command: F) -> F:
        own = inspect.signature(command).parameters.values()
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=flag, annotation=kind)
            for table in tables
            for name, (kind, flag) in table.items()
        ]
        named = [parameter for parameter in own if parameter.kind != parameter.VAR_KEYWORD]
        command.__signature__ = inspect.Signature([*named, *added])  # type: ignore[attr-defined]
        return command

    return add


def given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the flags that were not given. One that can be repeated is then empty."""
    return {name: value for name, value in arguments.items() if value not in (None, [], ())}


columns, fitting, output = under("Columns"), under("Fitting"), under("Output")
bending = under("Bending test")
_censoring, _rows, _format = under("Censored data"), under("Rows"), under("File format")

# fmt: off
CENSORING: Flags = {
    "censored": (Text, _censoring("COL", "A column that is true where the piece survived.")),
    "broken": (Text, _censoring("COL", "A column that is true where the piece failed.")),
    "upper": (Text, _censoring("COL", "The piece failed between its strength and this column.")),
    "count": (Text, _censoring("COL", "The number of pieces that each row stands for.")),
    "truncated_at": (Text, _censoring(
        "X|COL", "A proof stress that the pieces had survived before they entered the sample.")),
    "rounded_to": (float | None, _censoring(
        "STEP", "Treat each strength as an interval of this width.")),
}
BENDING: Flags = {
    "peak_load": (Text, bending("COL", "Compute the strength from this total load at failure.")),
    "loading": (Text, bending("KIND", "The test layout: third-point, four-point or centre.")),
    "span": (Text, bending(
        "SIZE", "The span, as a column, a number with its unit (1710mm), or in depths (18h).")),
    "width": (Text, bending("SIZE", "The side of the piece across the direction of the load.")),
    "depth": (Text, bending("SIZE", "The side of the piece in the direction of the load.")),
    "load_spacing": (Text, bending("SIZE", "The distance between the two load points.")),
    "shear_span": (Text, bending("SIZE", "The distance from a support to the nearer load point.")),
}
READING: Flags = {
    "where": (Texts, _rows("COL=VALUE", "Keep only the rows with this value. Repeatable.")),
    "missing": (Texts, _rows("CODE", "Read this code, such as -999, as missing. Repeatable.")),
    "drop_row": (Texts, _rows("ROW", "Leave this row out. Repeatable.")),
    "keep_row": (Texts, _rows("ROW", "Keep this row, though it looks like a total. Repeatable.")),
    "ignore": (Texts, columns(
        "COL", "Do not guess a role for this column from its name. Repeatable.")),
    "sheet": (Texts, _format("NAME", "The sheet to read: its name or number, or all. Repeatable.")),
    "header": (int | None, _format("ROW", "The row of the column names, or 0 if there is none.")),
    "delimiter": (Text, _format(
        "CHAR", "What separates the cells: a character, or comma, semicolon, tab, space or none.")),
    "decimal": (Text, _format("MARK", "The decimal mark: point or comma.")),
    "encoding": (Text, _format("NAME", "The encoding of a text file, such as cp1250.")),
}
SEED: Flags = {"seed": (int, fitting("N", "The same seed gives the same result.", 1))}
DRAWS: Flags = {
    "draws": (int | None, fitting("N", "The posterior draws of each fit.  [default: 4000]")),
}
OUTPUT: Flags = {
    "details": (bool, output(None, "Print every table of the report.", False, "--details")),
    "out": (Path | None, output("DIR", "Write report.html and the results to this folder.")),
    "as_json": (bool, output(None, "Print JSON in place of the tables.", False, "--json")),
}
# fmt: on
