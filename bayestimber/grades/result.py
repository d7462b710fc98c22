"""The result of an analysis, as users hold it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import pandas as pd

from bayestimber._types import FrozenLaw
from bayestimber.estimators.characteristic import BendingGeometry
from bayestimber.grades.assess import assess
from bayestimber.grades.demand import Demand
from bayestimber.grades.findings import Findings
from bayestimber.grades.report.brief import brief_document
from bayestimber.grades.report.summary import summary_dict, summary_table
from bayestimber.laws.load_text import parse_load
from bayestimber.report.document import Document
from bayestimber.report.json_text import json_text
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer, text_writer, write_csv
from bayestimber.report.ownership import REPORT, SUMMARY, write_sealed
from bayestimber.workers.forked import meanwhile


@dataclass(frozen=True, eq=False, repr=False)
class Result(Findings, Outcome):
    """The fits and failure probabilities of every grade. Make one with `bayestimber.analyze`."""

    kind = "analysis"

    def summary(self) -> pd.DataFrame:
        """Return a row for each grade and model, with ``"recommended"`` among the models.

        A column such as ``pf`` is the posterior mean; ``pf_median``, ``pf_lower`` and
        ``pf_upper`` follow it. A skipped model's row has its reason under ``warnings``.
        """
        return summary_table(self)

    def with_load(
        self,
        *,
        stress: float | None = None,
        divisor: float | None = None,
        load: str | FrozenLaw | None = None,
        strength_factor: float = 1.0,
    ) -> Self:
        """Return the result for another stress or load, from the same fits.

        The arguments and their defaults are those of `bayestimber.analyze`, and so is the
        answer: nothing is kept of the earlier stress, load or strength factor, nor of the
        `questions` that were answered under them. A baseline and a claim stay, so every group is
        still judged at one stress and compared with the baseline.
        """
        kept = self.demand.baseline, self.demand.claim
        demand = Demand(stress, divisor, parse_load(load), strength_factor, *kept)
        demand.check_reach(self.dataset)
        assessment = assess(self.dataset, self.comparisons, demand, self.settings.seed)
        provenance = replace(self.provenance, load_changed=True)
        return replace(
            self,
            demand=demand,
            assessment=assessment,
            provenance=provenance,
            questions=(),
            _evidence={},
        )

    def with_geometry(
        self, depth: float, span: float, load_spacing: float, density: float | None = None
    ) -> Self:
        """Return the result with EN 384's size adjustment among its characteristic values.

        Lengths are in mm, and the density in kg/m³. Pf and the fits do not change. For sizes that
        differ between pieces, give their columns to `bayestimber.read` instead.
        """
        return replace(self, geometry=BendingGeometry(depth, span, load_spacing, density))

    def numbers(self) -> Mapping[str, Any]:
        return summary_dict(self)

    def to_brief(self, details: bool = False) -> Document:
        return brief_document(self, details)

    def to_document(self) -> Document:
        # Imported here, since it loads Matplotlib.
        from bayestimber.grades.report.full import full_document

        return full_document(self)

    def input_hashes(self) -> Collection[str]:
        return self.dataset.sha256.split()

    def writers(self, folder: Path, report: bool) -> Mapping[str, Writer]:
        from bayestimber.grades.saved.folder import result_files

        files: dict[str, Writer] = {SUMMARY: text_writer(json_text(self.to_dict()))}
        files["summary.csv"] = partial(write_csv, self.summary())
        if report:
            # Drawing takes as long as writing everything else.
            page = meanwhile(lambda: self._page)
            files[REPORT] = lambda path: write_sealed(page(), path, {})
        return result_files(self, folder, files)

    @classmethod
    def read(cls, folder: Path) -> Self:
        from bayestimber.grades.saved.folder import read_findings

        return cls(**vars(read_findings(folder)))
