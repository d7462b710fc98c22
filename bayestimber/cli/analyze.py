"""``bayestimber analyze``."""

# ruff: noqa: B008 (Typer takes each option's description as its default)

import shlex
import sys
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from bayestimber.cli import values
from bayestimber.cli.options import AsJson, Out
from bayestimber.errors import InputError

if TYPE_CHECKING:
    from bayestimber.data.dataset import Dataset


_Text = str | None
_Texts = list[str] | None


def _option(metavar: str, text: str, default: Any = None) -> Any:
    return typer.Option(default, metavar=metavar, help=text)


def analyze(
    context: typer.Context,
    file: _Texts = typer.Argument(
        None,
        metavar="FILE",
        help="Text tables or workbooks, or - for standard input. Without one, a simulated example.",
    ),
    strength: _Texts = _option(
        "COL",
        "The stress at which each piece broke, or which it survived. Repeat it if each column is a "
        "grade.",
    ),
    grade: _Texts = _option("COL", "A column that forms the groups. Repeatable."),
    date: _Text = _option("COL", "A column of dates, which forms groups in order of time."),
    period: _Text = _option("KIND", "month, quarter or year, for --date.  [default: month]"),
    date_order: _Text = _option("ORDER", "dmy, mdy or ymd, for dates such as 03/04/2025."),
    moe: _Text = _option("COL", "Stiffness, for the mill-run models."),
    censored: _Text = _option("COL", "True where the piece survived."),
    broken: _Text = _option("COL", "True where the piece broke."),
    upper: _Text = _option("COL", "The piece broke between its strength and this."),
    count: _Text = _option("COL", "How many pieces each row stands for."),
    truncated_at: _Text = _option(
        "X|COL", "The proof stress that the pieces had already survived."
    ),
    rounded_to: float | None = _option("STEP", "Fit each break as an interval of this width."),
    where: _Texts = _option("COL=VALUE", "Keep only these rows. Repeatable."),
    ignore: _Texts = _option("COL", "Never take this column unaided. Repeatable."),
    missing: _Texts = _option("CODE", "Stands for a missing value, such as -999. Repeatable."),
    drop_row: _Texts = _option("ROW", "Leave this row out. Repeatable."),
    keep_row: _Texts = _option("ROW", "This row is a piece, not a summary. Repeatable."),
    peak_load: _Text = _option("COL", "The total load at failure, from which MOR is computed."),
    loading: _Text = _option("KIND", "third-point, four-point or centre."),
    span: _Text = _option("SIZE", "A column, a number with its unit (1710mm), or depths (18h)."),
    width: _Text = _option("SIZE", "The side across the load."),
    depth: _Text = _option("SIZE", "The side along the load."),
    load_spacing: _Text = _option("SIZE", "Between the two loads."),
    shear_span: _Text = _option("SIZE", "From a support to the nearer load."),
    density: _Text = _option("X|COL", "In kg/m3, for the size adjustment."),
    unit: _Text = _option("LABEL", "The unit of strength. It converts only mixed units and loads."),
    sheet: _Texts = _option("NAME", "A workbook's sheet, its number, or all. Repeatable."),
    header: int | None = _option("ROW", "The header's row, or 0 for none."),
    delimiter: _Text = _option("CHAR", "One character, or comma, semicolon, tab, space or none."),
    decimal: _Text = _option("MARK", "The decimal mark: point or comma."),
    encoding: _Text = _option("NAME", "Of a text file, such as cp1250."),
    models: _Text = _option("NAME,NAME", "Such as weibull,weibull@20,pseudo-truncated."),
    mill_run: bool = typer.Option(
        False, "--mill-run", help="The file is a whole production run, so grade shares are yields."
    ),
    window: _Texts = _option(
        "GRADE=LO:HI", "A grade's limits, as percentiles of its mill run. Repeatable."
    ),
    grade_order: _Text = _option("A,B,C", "The grades from weakest to strongest."),
    moe_limits: _Texts = _option(
        "GRADE=LO:HI", "A machine grade's MOE limits; an empty end is open. Repeatable."
    ),
    prior: _Texts = _option(
        "QUANTITY=LO:HI", "A prior's 90 % interval, such as cv=0.15:0.35. Repeatable."
    ),
    material: str = _option("lumber|other", "What the prior of the lower tail is for.", "lumber"),
    divisor: float | None = _option(
        "D", "Pf is at the empirical 5th percentile / D.  [default: 2.1]"
    ),
    stress: float | None = _option("X", "Pf is at this stress in every grade."),
    baseline: _Text = _option("GROUP", "Judge every group at this one's stress, and give changes."),
    claim: float | None = _option("X", "Test that each group's 5th percentile reaches X."),
    load: _Text = _option(
        "LAW:...",
        "A random load: lognormal:cv=0.3,exceed=0.02 or gumbel:mean=10,cv=0.3,periods=50.",
    ),
    strength_factor: float = _option("K", "Multiplies strength in Pf, as for load duration.", 1.0),
    geometry: _Text = _option(
        "KEY=MM,...",
        "Adds EN 384's size adjustment to the characteristic values, as in "
        "depth=100,span=1800,load_spacing=600. A value may be a column.",
    ),
    seed: int = _option("N", "The same seed gives the same result.", 1),
    sampler: str = _option(
        "auto|nuts", "auto: importance sampling, or NUTS where that fails.", "auto"
    ),
    draws: int | None = _option("N", "Posterior draws of each fit.  [default: 4000]"),
    scheduler: _Text = _option("ADDRESS", "Fit the grades on this Dask scheduler."),
    details: bool = typer.Option(False, "--details", help="Print every table of every grade."),
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Fit each grade's strengths, and give its failure probability."""
    fitting: dict[str, Any] = {
        "window": values.ranges("--window", "GRADE=LO:HI, such as 2=40:80", window or []),
        "moe_limits": values.ranges(
            "--moe-limits", "GRADE=LO:HI, such as C24=9:12 or C30=12:", moe_limits or [], True
        ),
        "priors": values.ranges("--prior", "QUANTITY=LO:HI, such as cv=0.15:0.35", prior or []),
        "grade_order": values.names(grade_order),
        "baseline": baseline,
        "models": models,
        "mill_run": mill_run,
        "material": material,
        "seed": seed,
        "sampler": sampler,
    } | ({} if draws is None else {"draws": draws})
    demand: dict[str, Any] = {
        "stress": stress,
        "divisor": divisor,
        "strength_factor": strength_factor,
        "claim": claim,
    }
    layout = None if geometry is None else values.geometry(geometry)
    # An option that can be repeated is an empty tuple when it is not given.
    given = {name: value for name, value in context.params.items() if value not in (None, ())}
    if layout and isinstance(layout["depth"], str):
        if twice := [name for name in layout if name in given]:
            raise InputError(f"give {twice[0]} in --geometry or as its own option, not both")
        given, layout = given | layout, None

    from bayestimber.cli.printing import note, working
    from bayestimber.report.json_text import json_text
    from bayestimber.report.output import check_writable
    from bayestimber.report.terminal import print_document

    if out is not None:
        check_writable(out)
    with working() as progress, ExitStack() as stack:
        dataset = _read(file, given)
        from bayestimber.estimators.characteristic import BendingGeometry
        from bayestimber.grades.demand import Demand
        from bayestimber.laws.load_text import parse_load
        from bayestimber.report.ownership import ANALYSIS_FILES, check_replaceable

        # Whatever can be refused without PyMC is refused before it is imported.
        if out is not None:
            check_replaceable(out, ANALYSIS_FILES)
        demand["load"] = parse_load(load)
        Demand(**demand).check_reach(dataset)
        bending = None if layout is None else BendingGeometry(**layout)

        from bayestimber.grades.analyze import analyze as analyze_dataset
        from bayestimber.grades.report.words import incomparable

        if scheduler is not None:
            from bayestimber.workers.executors import open_executor

            fitting["executor"] = stack.enter_context(open_executor(scheduler=scheduler))
        result = analyze_dataset(dataset, **fitting, **demand, progress=progress)
    if moe is not None and not any(name.startswith("mill-run") for name in result.settings.models):
        note("Warning: --moe changed nothing, since only the mill-run models use it (--mill-run).")
    provenance = replace(result.provenance, command=_command(context))
    result = replace(result, geometry=bending, provenance=provenance)

    try:
        if as_json:
            notes = (*dataset.notes, *result.settings.notes, incomparable(result))
            for text in filter(None, notes):
                note(text)
            for text in dataset.warnings:
                note(f"Warning: {text}")
            sys.stdout.write(json_text(result.to_dict()))
        else:
            print_document(result.to_brief(details))
            if not details and out is None:
                print("Add --details for every fit and its checks, or --out DIR for a report.")
        sys.stdout.flush()
    finally:
        # The answer shows while the report is drawn, and a closed pipe does not lose the files.
        if out is not None:
            with working() as progress:
                progress("Writing the report", 0, 1)
                result.save(out)
            note(f"Wrote {out / 'report.html'}")


def _read(files: list[str] | None, options: dict[str, Any]) -> "Dataset":
    """Read the files. The reader takes its own options from among those of the command."""
    from bayestimber.data.bundled import bundled_root
    from bayestimber.data.reading import read_records

    for file in files or []:
        if file.lower().endswith(".toml"):
            raise InputError(f"{file} is a model file; use `bayestimber run`")
    if files:
        return read_records([Path(x) if x != "-" else x for x in files], options).dataset

    from bayestimber.data.example import EXAMPLE_FILE

    path = bundled_root() / "data" / EXAMPLE_FILE
    dataset = read_records(path, {"moe": "MOE_GPa"} | options).dataset
    given = "No FILE was given, so this is the bundled example."
    return replace(dataset, source=EXAMPLE_FILE, notes=(given, *dataset.notes))


def _command(context: typer.Context) -> str:
    """Rebuild the command from the options that decide the result."""
    words = ["bayestimber", "analyze"]
    for parameter in context.command.params:
        value = context.params[parameter.name or ""]
        is_default = value is None or value == parameter.default
        if is_default or parameter.name in ("out", "as_json", "details", "scheduler"):
            continue
        for item in value if isinstance(value, list | tuple) else [value]:
            words += [] if parameter.name == "file" else [parameter.opts[0]]
            words += [] if item is True else [str(item)]
    return shlex.join(words)
