"""``bayestimber examples``."""

import os
from pathlib import Path
from typing import Annotated

import typer


def examples(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copies.")],
) -> None:
    """Copy the example model files and their data to a folder.

    Files that are already there are left as they are.

    Examples
    --------
    Copy them to a new folder named demo:
      bayestimber examples demo

    Copy them to the current folder:
      bayestimber examples .
    """
    from bayestimber.cli.printing import note
    from bayestimber.data.bundled import bundled_root
    from bayestimber.errors import InputError
    from bayestimber.report.output import check_writable

    root = bundled_root()
    names = [
        path.relative_to(root)
        for part in ("models", "data")
        for path in sorted((root / part).rglob("*"))
        if path.is_file() and "__pycache__" not in path.relative_to(root).parts
    ]
    missing = [name for name in names if not os.path.lexists(folder / name)]
    for parent in sorted({(folder / name).parent for name in missing}):
        check_writable(parent)
    for name in missing:
        target = folder / name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("xb") as copy:
                copy.write((root / name).read_bytes())
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}") from error
    note(f"Copied {len(missing)} of {len(names)} files to {folder}.")
    if len(missing) < len(names):
        note("The others were already there, and are left as they are.")
    note(f"Run one with: bayestimber run {folder / 'models' / 'NAME.toml'}")
