"""Finished trials on disk, so that an interrupted study resumes.

The first line of the file holds its format and the study's settings. Each further line is one
trial. A line that is torn or damaged is passed over, and that trial is run again.
"""

import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from bayestimber.errors import InputError
from bayestimber.studies.plan import Plan, Row

FORMAT = 1

_LONGEST_HEADER = 1_000_000

# The truth's fingerprint, the sample size and the trial's number.
type TrialKey = tuple[str, int, int]


class Checkpoint:
    """The file of one plan. That of another plan is refused, and left as it is."""

    def __init__(self, path: str | Path, plan: Plan) -> None:
        self.path = Path(path)
        self._settings = {"version": metadata.version("bayestimber"), **plan.settings()}
        header = {"format": FORMAT, "kind": "study-checkpoint", "settings": self._settings}
        self._header = json.dumps(header).encode() + b"\n"

    def read(self) -> dict[TrialKey, list[Row]]:
        """Return the finished trials. A file that cannot be written fails here, early."""
        finished = {}
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as file:
                file.seek(0)
                line = file.readline(_LONGEST_HEADER)
                # A new file, or one that was cut off within its first line.
                if line != self._header and self._header.startswith(line):
                    file.write(self._header[len(line) :])
                    return {}
                self._check_header(line)
                for line in file:
                    with suppress(ValueError, KeyError, TypeError):
                        record = json.loads(line)
                        if record == self._record(record["key"], record["rows"]):
                            finished[tuple(record["key"])] = record["rows"]
                if not line.endswith(b"\n"):
                    file.write(b"\n")
        return finished

    def add(self, trials: Mapping[TrialKey, list[Row]]) -> None:
        """Append finished trials."""
        lines = (json.dumps(self._record(list(key), rows)) + "\n" for key, rows in trials.items())
        with self._explained(), self.path.open("ab") as file:
            file.write("".join(lines).encode())
            file.flush()
            os.fsync(file.fileno())

    def _check_header(self, line: bytes) -> None:
        advice = "delete it, or keep this study's checkpoint somewhere else"
        try:
            header = json.loads(line)
            version, kind, theirs = header["format"], header["kind"], dict(header["settings"])
        except (ValueError, KeyError, TypeError):
            kind = None
        if kind != "study-checkpoint":
            raise InputError(f"{self.path} is not a study's checkpoint; name another file")
        if version != FORMAT:
            raise InputError(f"{self.path} has format {version!r}, not {FORMAT}; {advice}")
        if changed := [key for key, value in self._settings.items() if theirs.get(key) != value]:
            raise InputError(
                f"{self.path} is the checkpoint of a different study (it differs in "
                f"{', '.join(changed)}); {advice}"
            )

    def _record(self, key: list[object], rows: list[Row]) -> dict[str, object]:
        # With the header in the sum, a line that comes from another study counts as damaged.
        check = zlib.crc32(self._header + json.dumps([key, rows]).encode())
        return {"key": key, "rows": rows, "check": check}

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = "it is a folder, not a file" if self.path.is_dir() else error.strerror
            raise InputError(f"cannot keep a checkpoint in {self.path}: {reason}") from error
