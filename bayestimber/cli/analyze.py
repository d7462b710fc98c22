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
from bayestimber.errors import InputError
from bayestimber.specs import flags
from bayestimber.specs.flags import Text, Texts, bending, columns

if TYPE_CHECKING:
    from bayestimber.data.dataset import Dataset

_load, _time = flags.under("Stress and load"), flags.under("Monitoring over time")
_models, _mill = flags.under("Models and priors"), flags.under("Grades of a mill run")


@flags.with_flags(
    flags.BENDING, flags.CENSORING, flags.READING, flags.SEED, flags.DRAWS, flags.OUTPUT
)
def analyze(
    context: typer.Context,
    file: Texts = typer.Argument(
        None,
        metavar="FILE",
        help="Text tables or workbooks, or - for standard input. Without a file, a simulated "
        "example is used.",
    ),
    strength: Texts = columns(
        "COL",
        "The stress at which each piece failed, or which it survived. Repeat this option if each "
        "grade has its own column.",
    ),
    grade: Texts = columns("COL", "The column that divides the pieces into grades. Repeatable."),
    moe: Text = columns("COL", "The stiffness (MOE), which the mill-run models use."),
    unit: Text = columns(
        "LABEL", "The unit of strength. Only mixed units and loads are converted to it."
    ),
    divisor: float | None = _load(
        "D",
        "Find Pf at each grade's empirical 5th percentile / D. The default, 2.1, is the US factor "
        "for load duration and safety.",
    ),
    stress: float | None = _load("X", "Find Pf at this stress in every grade."),
    load: Text = _load(
        "NAME:...",
        "Find Pf under a random load, such as lognormal:cv=0.3,exceed=0.02 or "
        "gumbel:mean=10,cv=0.3,periods=50.",
    ),
    strength_factor: float = _load(
        "K", "Multiply strength by K when finding Pf, as for load duration.", 1.0
    ),
    models: Text = _models(
        "NAME,NAME",
        "The models to fit, such as weibull,weibull@20,lognormal. With @20, all but the weakest "
        "20 % are censored.",
    ),
    prior: Texts = _models(
        "QUANTITY=LO:HI", "Set a prior by its 90 % interval, such as cv=0.15:0.35. Repeatable."
    ),
    material: str = _models(
        "lumber|other", "The material, which chooses the prior of the lower tail.", "lumber"
    ),
    date: Text = _time("COL", "Group the pieces by this column of dates."),
    period: Text = _time("KIND", "Group the dates by month, quarter or year.  [default: month]"),
    date_order: Text = _time("ORDER", "How to read a date such as 03/04/2025: dmy, mdy or ymd."),
    baseline: Text = _time(
        "GROUP", "Compare every period or grade with this one, and use its stress for all."
    ),
    claim: float | None = _time("X", "Test whether each group's 5th percentile reaches X."),
    mill_run: bool = _mill(
        None,
        "The file is a mill run: all that a sawmill produced, with no grade left out. This adds "
        "the mill-run models.",
        False,
        "--mill-run",
    ),
    window: Texts = _mill(
        "GRADE=LO:HI", "A grade's limits, as percentiles of its mill run. Repeatable."
    ),
    grade_order: Text = _mill("A,B,C", "The grades from weakest to strongest."),
    moe_limits: Texts = _mill(
        "GRADE=LO:HI", "The MOE limits of a machine grade. Either may be left out. Repeatable."
    ),
    geometry: Text = bending(
        "KEY=MM,...",
        "Adjust the characteristic values for size by EN 384, as in "
        "depth=100,span=1800,load_spacing=600. A value may be a column.",
    ),
    density: Text = bending("X|COL", "The density in kg/m3, for the size adjustment."),
    sampler: str = flags.fitting(
        "auto|nuts", "auto uses importance sampling, and NUTS where that fails.", "auto"
    ),
    scheduler: Text = flags.fitting("ADDRESS", "Fit the grades on this Dask scheduler."),
    **shared: Any,
) -> None:
    """Fit each grade's strengths, and give its failure probability (Pf).

    Examples
    --------
    Analyze the simulated example, and write a report:
      bayestimber analyze --out results

    Compare the grades in your own file at one stress:
      bayestimber analyze tests.csv --strength MOR --grade Quality --stress 15
    """
    seed, draws, out, details = (shared[name] for name in ("seed", "draws", "out", "details"))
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
    given = flags.given(context.params)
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
        test = None if layout is None else BendingGeometry(**layout)

        progress("Loading PyMC", 0, 1)
        from bayestimber.grades.analyze import analyze as analyze_dataset
        from bayestimber.grades.report.words import incomparable

        if scheduler is not None:
            from bayestimber.workers.executors import open_executor

            fitting["executor"] = stack.enter_context(open_executor(scheduler=scheduler))
        result = analyze_dataset(dataset, **fitting, **demand, progress=progress)
        if details or shared["as_json"]:
            for done, group in enumerate(in_full := result.groups_in_full):
                progress("Checking the fits", done, len(in_full))
                result.evidence(group.name)
    if moe is not None and not any(name.startswith("mill-run") for name in result.settings.models):
        note("Warning: --moe changed nothing, since only the mill-run models use it (--mill-run).")
    provenance = replace(result.provenance, command=_command(context))
    result = replace(result, geometry=test, provenance=provenance)

    try:
        if shared["as_json"]:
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
