"""The seven data sets of Weibull's 1951 paper."""

import csv
from dataclasses import dataclass

import numpy as np

from bayestimber._checks import check_choice
from bayestimber.data.bundled import bundled_root
from bayestimber.data.sample import Sample
from bayestimber.estimators.class_counts import ClassCounts

# The column of class limits, what it measures, and a note on the counts.
_DATA_SETS = {
    "bofors_steel": ("upper_kgf_per_mm2", "Yield strength (kgf/mm²)", None),
    "fly_ash": ("upper_micron", "Particle diameter (µm)", None),
    "indian_cotton": (
        "upper_gram",
        "Fibre strength (g)",
        "The paper prints the first count as 177. It is 117 here, since only that gives the "
        "paper's chi-square.",
    ),
    "cyrtoideae": ("upper_micron", "Length (µm)", None),
    "st37_fatigue": (
        "upper_kilocycles",
        "Fatigue life (log10 cycles)",
        "These counts were read from a smoothed curve. They are not raw observations.",
    ),
    "statures": ("upper_inch", "Stature (in)", None),
    "beans": ("upper_mm", "Breadth (mm)", None),
}
WEIBULL_DATA_SETS = tuple(_DATA_SETS)


@dataclass(frozen=True)
class WeibullData:
    """One of Weibull's tables. ``note`` says where the counts are not plain observations."""

    name: str
    quantity: str
    classes: ClassCounts
    note: str | None

    @property
    def sample(self) -> Sample:
        """The classes as intervals with whole counts, for the Bayesian models."""
        return self.classes.sample()


def weibull_data(name: str) -> WeibullData:
    """Return one of the seven tables of class counts in Weibull's paper of 1951.

    Parameters
    ----------
    name
        ``"bofors_steel"``, ``"fly_ash"``, ``"indian_cotton"``, ``"cyrtoideae"``,
        ``"st37_fatigue"`` (smoothed, fractional counts), ``"statures"`` or ``"beans"``.

    Returns
    -------
    WeibullData
        With ``classes``, ``sample``, ``quantity`` and ``note``.

    References
    ----------
    Weibull, W. (1951). A statistical distribution function of wide applicability. *Journal of
    Applied Mechanics*, September 1951, 293–297.

    Examples
    --------
    >>> import bayestimber as bt
    >>> steel = bt.classical.weibull_data("bofors_steel")
    >>> steel.quantity, steel.classes.n
    ('Yield strength (kgf/mm²)', 389.0)
    """
    check_choice(name, "data set", _DATA_SETS)
    column, quantity, note = _DATA_SETS[name]
    with (bundled_root() / "data" / "weibull" / f"{name}.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    upper, counts = (np.array([float(row[key]) for row in rows]) for key in (column, "count"))
    if column == "upper_kilocycles":
        upper = np.log10(1000 * upper)
    return WeibullData(name, quantity, ClassCounts(upper, counts), note)
