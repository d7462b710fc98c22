"""Options that mean the same in every command."""

from pathlib import Path
from typing import Annotated

import typer

Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write report.html and the results to this folder."),
]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print only JSON on standard output, in place of tables.")
]
