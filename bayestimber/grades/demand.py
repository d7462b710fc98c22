"""What the pieces must carry: a stress, or a random load."""

from dataclasses import dataclass

from bayestimber._checks import checked_positive
from bayestimber._conventions import DEFAULT_DIVISOR
from bayestimber._fronts import option
from bayestimber._types import FrozenLaw
from bayestimber.data.dataset import Dataset
from bayestimber.data.empirical import empirical_quantile
from bayestimber.errors import InputError
from bayestimber.laws.loads import RandomLoad


@dataclass(frozen=True)
class Demand:
    """The stress or load that Pf is for.

    Attributes
    ----------
    stress, divisor
        One stress for every grade, or else each grade's empirical 5th percentile over
        ``divisor``.
    load
        A random load, which then replaces the stress in Pf.
    strength_factor
        Multiplies strength in Pf. The predictive checks are of the strengths as tested.
    baseline
        The group whose stress serves for every group, and with which each is compared.
    claim
        A value that each group's 5th percentile should reach.
    """

    stress: float | None = None
    divisor: float | None = None
    load: RandomLoad | FrozenLaw | None = None
    strength_factor: float = 1.0
    baseline: str | None = None
    claim: float | None = None

    def __post_init__(self) -> None:
        if self.stress is not None and self.divisor is not None:
            raise InputError(f"give {option('stress')} or {option('divisor')}, not both")
        for name in ("stress", "divisor", "strength_factor", "claim"):
            value = getattr(self, name)
            if value is not None:
                checked_positive(value, option(name))
        if isinstance(self.load, str):
            object.__setattr__(self, "load", RandomLoad.parse(self.load))
        if not (
            self.load is None or isinstance(self.load, RandomLoad) or hasattr(self.load, "pdf")
        ):
            raise InputError(
                "load is text such as 'lognormal:cv=0.3,exceed=0.02', or a frozen continuous "
                "SciPy distribution; for a fixed value use stress"
            )
        if self.stress is None and self.divisor is None:
            object.__setattr__(self, "divisor", DEFAULT_DIVISOR)

    @property
    def needs_stress(self) -> bool:
        """Whether Pf depends on the grade's stress."""
        return self.load is None or (isinstance(self.load, RandomLoad) and self.load.mean is None)

    @property
    def is_common(self) -> bool:
        """Whether every grade's Pf is for the same stress or load."""
        return self.stress is not None or self.baseline is not None or not self.needs_stress

    def stress_for(self, dataset: Dataset, grade: str) -> float | None:
        """Return a grade's stress, or None if the 5th percentile that sets it is out of reach."""
        if self.divisor is None:
            return self.stress
        p05 = empirical_quantile(dataset.groups[self.baseline or grade], 0.05)
        return None if p05 is None else p05 / self.divisor

    def load_for(self, stress: float | None) -> float | FrozenLaw | None:
        """Return the number or distribution that a grade's Pf is for."""
        if self.load is None or (stress is None and self.needs_stress):
            return stress
        return self.load.frozen(stress) if isinstance(self.load, RandomLoad) else self.load

    def check_reach(self, dataset: Dataset) -> None:
        """Ask for a stress if no group's data give one."""
        if self.stress is not None or not self.needs_stress:
            return
        if all(self.stress_for(dataset, grade) is None for grade in dataset.groups):
            whose = "the" if self.baseline is None else "the baseline's"
            raise InputError(
                f"{dataset.source}: {whose} empirical 5th percentile is out of reach (too few "
                "pieces failed, or the weakest were not measured), so give the stress with "
                f"{option('stress')}"
            )
