"""A load in a model file: one law, its maximum over periods, or a sum of such loads."""

from functools import cached_property

from bayestimber._types import FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws.combined_loads import maximum_load, sum_of_loads
from bayestimber.specs.base import LawSpec

_MOST_PARTS = 12


class LoadSpec(LawSpec):
    """A `LawSpec` that also takes ``law = "sum"`` with ``parts``, and ``periods``.

    The parts are independent loads or numbers. With ``periods``, the table states the load of
    one period and stands for the greatest of that many.
    """

    parts: "tuple[LoadSpec | float, ...] | None" = None
    periods: float | None = None

    def frozen(self) -> FrozenLaw:
        """Return the distribution, which behaves like a frozen SciPy one."""
        return self._law

    @cached_property
    def _law(self) -> FrozenLaw:
        if self.law == "sum":
            law = self._sum()
        elif self.parts is not None:
            raise InputError('parts can be given only with law = "sum"')
        else:
            law = super().frozen()
        return law if self.periods is None else maximum_load(law, self.periods)

    def _sum(self) -> FrozenLaw:
        if not self.parts or len(self.parts) > _MOST_PARTS:
            raise InputError(f"a sum needs a list of parts, at most {_MOST_PARTS}")
        for key in LawSpec.model_fields:
            if key != "law" and getattr(self, key) is not None:
                raise InputError(f"a sum takes no {key}; state it in the parts")
        return sum_of_loads(*(law_or_number(part) for part in self.parts))


def law_or_number(spec: LawSpec | float) -> FrozenLaw | float:
    """Return the distribution of a table, or a number as it is."""
    return spec.frozen() if isinstance(spec, LawSpec) else spec
