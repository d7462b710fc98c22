"""Finished trials on disk, so that an interrupted study resumes.

Each line is one trial, and names its format and its study. A line that is torn, damaged or of
another study is passed over, and that trial is run again.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from bayestimber.errors import InputError
from bayestimber.studies.plan import Plan
from bayestimber.studies.trials import Row

FORMAT = 1

# The truth's fingerprint, the sample size and the trial's number.
type TrialKey = tuple[str, int, int]


class Checkpoint:
    """The file of one plan, in a folder that other studies may share."""

    def __init__(self, folder: str | Path, plan: Plan) -> None:
        identity = f"{metadata.version('bayestimber')} {plan!r}"
        self.study = hashlib.sha256(identity.encode()).hexdigest()[:16]
        self.path = Path(folder) / f"study-{self.study}.jsonl"

    def read(self) -> dict[TrialKey, list[Row]]:
        """Return the finished trials. A folder that cannot be written to fails here, early."""
        finished = {}
        with self._explained():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as file:
                file.seek(0)
                line = b"\n"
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

    def _record(self, key: list[object], rows: list[Row]) -> dict[str, object]:
        check = zlib.crc32(json.dumps([key, rows]).encode())
        return {"format": FORMAT, "study": self.study, "key": key, "rows": rows, "check": check}

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            folder = self.path.parent
            reason = "it is a file, not a folder" if folder.is_file() else error.strerror
            raise InputError(f"cannot keep a checkpoint in {folder}: {reason}") from error
