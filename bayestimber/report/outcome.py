"""What every subject returns: its numbers, which give its JSON, its report and its saved form."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar, Self

from bayestimber.errors import InputError
from bayestimber.report import ownership, stored
from bayestimber.report.document import Document
from bayestimber.report.json_text import json_text, listed, plain
from bayestimber.report.output import Writer, remove, text_writer
from bayestimber.report.ownership import OUTCOME, REPORT, SUMMARY
from bayestimber.report.terminal import document_text

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The numbers of one run.

    A subject subclasses this with typed fields, a ``kind`` and `to_document`::

        @dataclass(frozen=True, eq=False, repr=False)
        class Regression(Outcome):
            kind = "regression"

            slope: Estimate
            residuals: pd.DataFrame
            title: str = field(metadata=UNLISTED)

            def to_document(self) -> Document: ...

    The fields are the keys of the JSON, but for those marked `json_text.UNLISTED`, which are only
    saved. They may hold numbers, text, tuples, mappings, arrays, data frames and dataclasses of
    these. Each is loaded as its declared type, so declare a subclass if it holds one. The report
    is drawn from the fields alone, so a loaded outcome gives the same one.

    The fields are also the saved format: one may be added with a default, and any other change
    needs a higher ``saved_version``. One line in `bayestimber.subjects` then registers the
    subject's model file, its saved form and its command.

    For other needs, override `numbers` (the JSON's layout), `to_brief` (the terminal),
    `extra_files`, or `writers` with `read` (a saved form of the subject's own).
    """

    kind: ClassVar[str]
    saved_version: ClassVar[int] = 1

    def to_document(self) -> Document:
        """Return the report."""
        raise NotImplementedError

    def to_brief(self) -> Document:
        """Return what the terminal and a notebook show."""
        return self.to_document()

    def numbers(self) -> Mapping[str, Any]:
        """Return the content of the JSON, which may still hold dataclasses, arrays and tables."""
        return listed(self)

    def extra_files(self) -> Mapping[str, Writer]:
        """Return more files for a saved folder, each with the function that writes it."""
        return {}

    def input_hashes(self) -> Collection[str]:
        """Return the SHA-256 of the files that were read, which no output may replace."""
        return ()

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        return plain({"format": FORMAT, "kind": self.kind, **self.numbers()})

    def report(self, path: str | Path) -> Path:
        """Write the report as one HTML file that needs no network, and return its path.

        An earlier report is replaced. Any other file at that path raises `InputError`.
        """
        path = Path(path)
        writers = {path.name: partial(self._write_page, {})}
        ownership.write_result(path.parent, writers, self.input_hashes())
        return path

    def save(self, folder: str | Path, *, report: bool = True) -> Path:
        """Write the summary, the report and all that `bayestimber.load` needs.

        An earlier result in the folder is replaced whole or not at all; other files are left
        alone. Without ``report``, the earlier result's ``report.html`` is removed. If an input,
        or a file that bayestimber did not write, is in the way, `InputError` is raised.
        """
        folder = Path(folder)
        ownership.write_result(folder, self.writers(folder, report), self.input_hashes())
        return folder

    def writers(self, folder: Path, report: bool) -> Mapping[str, Writer]:
        """Return the files of the saved form, in the order in which to write them."""
        files = {SUMMARY: text_writer(json_text(self.to_dict())), **self.extra_files()}
        hashes: dict[str, str] = {}

        def hashed(name: str, path: Path) -> None:
            files[name](path)
            hashes[name] = ownership.file_hash(path)

        def write_fields(path: Path) -> None:
            content = stored.encode(self)
            head = {"saved_outcome": self.saved_version, "kind": self.kind, "files": hashes}
            whole = head | {"sha256": stored.checksum(content), "fields": content}
            text_writer(json.dumps(whole, separators=(",", ":"), allow_nan=False) + "\n")(path)

        writers: dict[str, Writer] = {
            name: remove if write is remove else partial(hashed, name)
            for name, write in files.items()
        }
        writers[OUTCOME] = write_fields
        if report:
            writers[REPORT] = partial(self._write_page, hashes)
        elif ownership.is_replaceable(folder, REPORT):
            writers[REPORT] = remove
        return writers

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Open a folder that `save` wrote. Users call `bayestimber.load`."""
        path = folder / OUTCOME
        try:
            saved = json.loads(path.read_bytes())
            if (version := saved["saved_outcome"]) > cls.saved_version:
                raise InputError(
                    f"it is in format {version}, which needs a newer bayestimber; this one reads "
                    f"format {cls.saved_version}"
                )
            if saved["sha256"] != stored.checksum(saved["fields"]):
                raise InputError("it is damaged: its content does not match its checksum")
            return stored.decode(cls, saved["fields"])
        except InputError as error:
            raise InputError(f"cannot load {path}: {error}") from error
        except (ValueError, LookupError, TypeError, OSError, RecursionError) as error:
            cause = " ".join(str(error).split())[:200]
            raise InputError(f"cannot load {path}: it is damaged ({cause})") from error

    @cached_property
    def _page(self) -> str:
        """The report as HTML. Figures are slow to draw, so `report` and `save` share it."""
        from bayestimber.report.page import page_html

        return page_html(self.to_document())

    def _write_page(self, hashes: Mapping[str, str], path: Path) -> None:
        ownership.write_sealed(self._page, path, hashes)

    def __repr__(self) -> str:
        return document_text(self.to_brief()).rstrip()

    def _repr_html_(self) -> str:
        from bayestimber.report.page import fragment_html

        return fragment_html(self.to_brief())
