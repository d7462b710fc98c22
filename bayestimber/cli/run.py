"""``bayestimber run``."""

# ruff: noqa: B008 (Typer takes each option's description as its default)

from pathlib import Path
from typing import Any

import typer

from bayestimber.specs import flags


@flags.with_flags(flags.OUTPUT)
def run(
    model: Path = typer.Argument(metavar="MODEL.toml", help="The model file."),
    scheduler: flags.Text = flags.fitting("ADDRESS", "Run a study on this Dask scheduler."),
    **output: Any,
) -> None:
    """Run the analysis that a model file describes.

    Examples
    --------
    Run a model file that `bayestimber examples demo` has copied:
      bayestimber run demo/models/timber_beam.toml

    Also write a report and the results to a folder:
      bayestimber run demo/models/analysis_example.toml --out results
    """
    from bayestimber.cli import runner
    from bayestimber.cli.printing import print_outcome, working

    with working() as progress:
        outcome = runner.run(model, output["out"], scheduler=scheduler, progress=progress)
    print_outcome(outcome, **output)
