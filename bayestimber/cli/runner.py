"""Read a model file, run it, and write its results."""

import codecs
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bayestimber._checks import suggestion
from bayestimber._fronts import Front, speaking_to
from bayestimber.errors import InputError
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import remove
from bayestimber.report.ownership import (
    REPORT,
    SUMMARY,
    check_replaceable,
    write_result,
)
from bayestimber.specs.base import Context, ModelFile
from bayestimber.specs.problems import describe
from bayestimber.subjects import KINDS

FORMAT = 1
_LARGEST_FILE = 20_000_000


@speaking_to(Front.MODEL_FILE)
def run(
    path: str | Path,
    out: str | Path | None = None,
    *,
    scheduler: str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> Outcome:
    """Run a model file.

    Parameters
    ----------
    path
        A TOML file. The paths in it are relative to its folder.
    out
        A folder for ``report.html``, ``summary.json`` and the other files of its kind.
    scheduler
        The address of a Dask scheduler, for a study.
    progress
        Called with what is being done, the steps finished and the steps in all.

    Returns
    -------
    Outcome
        Of the file's kind.

    Raises
    ------
    InputError
        If the file, its data or the output folder cannot be used.
    """
    path = Path(path)
    folder = None if out is None else Path(out)
    check_out(folder)
    spec = read_spec(path)
    context = Context(path.parent, folder, scheduler)
    if progress is not None:
        context = replace(context, progress=progress)
    try:
        outcome = KINDS[spec.kind].part("modelfile:run")(spec, context)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    write_outcome(outcome, context)
    return outcome


def check_out(folder: Path | None) -> None:
    """Refuse, before any work, an output folder whose files could not be replaced."""
    if folder is not None:
        check_replaceable(folder, [REPORT, SUMMARY])


def write_outcome(outcome: Outcome, context: Context) -> None:
    """Save to the run's output folder, if it has one. Its working files go in the same swap."""
    if context.out is not None:
        context.progress("Writing the report", 0, 1)
        writers = {**outcome.writers(context.out, True), **dict.fromkeys(context.scratch, remove)}
        write_result(context.out, writers, outcome.input_hashes())


def read_spec(path: Path) -> ModelFile:
    """Read and check a model file, without running it."""
    content = {"kind": "analysis", **_parse(path)}
    version, kind = content.get("format", FORMAT), content["kind"]
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: format: should be {FORMAT}, not {version!r}")
    if version > FORMAT:
        raise InputError(
            f"{path}: format {version} needs a newer bayestimber; this one reads format {FORMAT}"
        )
    if kind not in KINDS:
        raise InputError(f"{path}: kind: unknown kind {kind!r}; {suggestion(str(kind), KINDS)}")
    spec = KINDS[kind].part("modelfile:Spec")
    try:
        return spec.model_validate(content)
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error, spec, content)}") from error


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > _LARGEST_FILE:
        raise InputError(f"{path}: a model file may have at most {_LARGEST_FILE // 10**6} MB")
    # Windows editors and shells write byte-order marks, and some write UTF-16.
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    hint = ""
    if path.suffix.lower() in {".csv", ".tsv", ".xlsx", ".xls", ".ods"}:
        hint = "; for a table of test results, use `bayestimber analyze`"
    try:
        return tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} is not UTF-8 text{hint or '; save the file as UTF-8'}"
        ) from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from error
    except RecursionError as error:
        raise InputError(f"{path}: lists or tables are nested too deeply") from error
