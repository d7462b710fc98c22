"""A table of tests, split into its groups."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bayestimber.data.sample import Sample

UNGROUPED = "all"


@dataclass(frozen=True, eq=False)
class Dataset:
    """Checked test results by group, and how they were read.

    Attributes
    ----------
    groups
        The sample of each grade, or of each combination of the grade columns.
    source
        The file's name, or a description of where else the table came from.
    sha256
        The hash of the input. For several files, it holds their hashes separated by spaces.
    columns
        The column used for each role, such as ``{"strength": ["MOR"], "grade": ["Quality"]}``.
    unit
        The label of the strength unit. It changes no number.
    simulated
        Whether the strengths are simulated. Every output then says so.
    notes
        What the reader decided or left out.
    warnings
        Possible faults in the data, which you should check.
    sizes
        For each group, the ``depth``, ``span``, ``load_spacing`` (in mm) and ``density``, if
        they were read. Each is one value, or one value for each record.
    places
        For each group, where its 100 weakest failures are in the input. The key is the index in
        the sample, and the value is a text such as "row 12", which also names the file, sheet
        or column if there are several.
    periods
        The month, quarter or year of each group, if the groups were formed from dates.
    """

    groups: Mapping[str, Sample]
    source: str = "arrays"
    sha256: str = ""
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    unit: str | None = None
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sizes: Mapping[str, Mapping[str, tuple[float, ...]]] = field(default_factory=dict)
    places: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    periods: Mapping[str, str] = field(default_factory=dict)
