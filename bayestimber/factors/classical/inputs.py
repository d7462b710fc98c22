"""The factors of a product, checked and named."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real

import numpy as np
from scipy import stats

from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.laws.derived import DerivedLaw, check_frozen

type Factors = Mapping[str, FrozenLaw] | Iterable[FrozenLaw]


def named_laws(factors: Factors) -> dict[str, FrozenLaw]:
    """Return each factor's law by name. A number becomes a law with that one value."""
    if not isinstance(factors, Iterable):
        raise InputError("give the factors as a list, or as a mapping of names to distributions")
    if not isinstance(factors, Mapping):
        factors = {f"factor {i}": law for i, law in enumerate(factors, start=1)}
    laws = {name: _checked(name, law) for name, law in factors.items()}
    if all(is_discrete(law) for law in laws.values()):
        raise InputError("a product needs at least one factor with a continuous distribution")
    return laws


def is_discrete(law: FrozenLaw) -> bool:
    return hasattr(law, "pmf")


def is_constant(law: FrozenLaw) -> bool:
    lower, upper = law.support()
    return bool(lower == upper)


def family_name(law: FrozenLaw) -> str:
    family: FrozenLaw = getattr(law, "dist", law)
    return str(getattr(family, "name", "derived"))


def listed_values(law: FrozenLaw) -> tuple[Floats, Floats] | None:
    """Return the values and probabilities of a discrete law that was defined by listing them."""
    family: FrozenLaw = getattr(law, "dist", law)
    if not hasattr(family, "xk"):
        return None
    return family.xk + float(law.support()[0] - family.xk[0]), family.pk


def _checked(name: str, law: FrozenLaw) -> FrozenLaw:
    if isinstance(law, Real):
        if not math.isfinite(law) or law == 0:
            raise InputError(f"{name}: a constant factor must be finite and not 0, but is {law}")
        return stats.rv_discrete(values=([float(law)], [1.0]))
    if isinstance(law, DerivedLaw):
        return law
    check_frozen(law, name)
    if not all(hasattr(law, m) for m in ("ppf", "sf", "stats")):
        raise InputError(
            f"{name}: a factor must be a number or a frozen SciPy distribution such as "
            f"scipy.stats.norm(1, 0.16), not {type(law).__name__}"
        )
    with np.errstate(all="ignore"):
        median = law.ppf(0.5)
    if np.ndim(median):
        raise InputError(
            f"{name}: a factor must be one distribution, but its parameters are arrays"
        )
    if not np.isfinite(median):
        raise InputError(f"{name}: its parameters are impossible; an sd or scale must be positive")
    return law
