"""Fit a distribution to class counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from bayestimber._checks import check_choice, checked_seed
from bayestimber._types import Floats, FrozenLaw
from bayestimber.errors import InputError
from bayestimber.estimators.class_counts import ClassCounts
from bayestimber.estimators.grouped.chi_square import ChiSquare, Pool, chi_square
from bayestimber.estimators.grouped.forms import BoundedWeibull, TwoComponents, weibull_from_moments
from bayestimber.estimators.grouped.likelihood import (
    Search,
    class_probabilities,
    grouped_moments,
    log_likelihood,
)

_N_PARAMETERS = {
    "likelihood": 3,
    "moments": 3,
    "probability-plot": 3,
    "mixture": 7,
    "bounded": 4,
    "normal": 2,
}
GROUPED_METHODS = tuple(_N_PARAMETERS)
# A maximum within this many log-likelihood units of the best explains the counts about as well.
_RIVAL_MAXIMUM = 3.0
_AT_ZERO = "the best location is 0, its lower bound, so the counts show no least possible value"


@dataclass(frozen=True, eq=False)
class GroupedFit:
    """A fitted distribution, and the counts that it was fitted to.

    Attributes
    ----------
    law
        The fitted distribution. It has the methods ``cdf``, ``sf`` and ``ppf``.
    components
        The parameters by name, in one dict. A mixture has two dicts, each with its ``weight``.
    """

    method: str
    classes: ClassCounts
    law: FrozenLaw
    components: tuple[dict[str, float], ...]
    n_parameters: int
    warnings: tuple[str, ...] = ()

    @property
    def log_likelihood(self) -> float:
        """The sum over classes of count × log probability."""
        return log_likelihood(self.classes, self.law)

    @property
    def expected(self) -> Floats:
        """The expected count in each class."""
        return self.classes.n * class_probabilities(self.classes, self.law)

    def chi_square(self, pool: Pool | None = None) -> ChiSquare:
        """Test the fit by Pearson's chi-square.

        By default, neighbouring classes are joined until each has an expected count of at least
        5. ``pool`` lists the classes to join instead: ``[(14, 16)]`` joins the 14th to the 16th,
        and ``[]`` joins none.
        """
        return chi_square(self.classes.counts, self.expected, self.n_parameters, pool)


def fit_classes(classes: ClassCounts, method: str = "likelihood", *, seed: int = 1) -> GroupedFit:
    """Fit a distribution to values that are known only by the class they fall in.

    Parameters
    ----------
    classes
        The class limits and counts.
    method
        ``"likelihood"``
            A three-parameter Weibull by maximum likelihood, with a location of 0 or more.
        ``"moments"``
            A three-parameter Weibull with the mean, sd and skewness of the class midpoints.
        ``"probability-plot"``
            A three-parameter Weibull whose location makes the Weibull plot straightest.
        ``"mixture"``
            A mixture of two three-parameter Weibulls, by the best of 15 likelihood searches.
        ``"bounded"``
            Mugele's form of the Weibull, which also has a largest value, by maximum likelihood.
        ``"normal"``
            A normal distribution by maximum likelihood, for comparison.
    seed
        Fixes the mixture's random starts.

    Returns
    -------
    GroupedFit
        With ``law``, ``components``, ``expected``, ``chi_square()`` and ``warnings``.

    Raises
    ------
    InputError
        If too few classes have a count above 0, or if no Weibull has the skewness of the counts.
    ConvergenceError
        If the search finds no maximum.

    References
    ----------
    Weibull, W. (1951). A statistical distribution function of wide applicability. *Journal of
    Applied Mechanics*, September 1951, 293–297. The fit by moments and the bounded form are from
    the discussion of that paper (1952), by F. A. McClintock and R. A. Mugele.

    Examples
    --------
    >>> import bayestimber as bt
    >>> classes = bt.classical.weibull_data("bofors_steel").classes
    >>> fit = bt.classical.fit_classes(classes)
    >>> {name: round(value, 1) for name, value in fit.components[0].items()}
    {'shape': 2.9, 'scale': 7.6, 'location': 38.7}
    >>> round(fit.chi_square().p_value, 2)
    0.48
    """
    if not isinstance(classes, ClassCounts):
        raise InputError(
            "fit_classes takes ClassCounts(upper, counts), or weibull_data(name).classes"
        )
    check_choice(method, "method", GROUPED_METHODS)
    seed = checked_seed(seed)
    size, filled = _N_PARAMETERS[method], np.count_nonzero(classes.counts)
    if filled <= size:
        raise InputError(
            f"a fit of {size} parameters needs at least {size + 1} classes that are not empty, "
            f"but there are {filled}"
        )
    law, warnings = _estimate(classes, method, seed)
    return described(method, classes, law, warnings)


def described(
    method: str, classes: ClassCounts, law: FrozenLaw, warnings: Sequence[str] = ()
) -> GroupedFit:
    """Set a law beside the counts, whether it was fitted here or published."""
    components: tuple[dict[str, float], ...]
    if isinstance(law, TwoComponents):
        components = (
            _parameters(law.first) | {"weight": law.weight},
            _parameters(law.second) | {"weight": 1 - law.weight},
        )
    elif isinstance(law, BoundedWeibull):
        components = (_parameters(law),)
    else:
        components = ({"mean": float(law.mean()), "sd": float(law.std())},)
    size = _N_PARAMETERS.get(method, 4 * len(components) - 1)
    if math.isinf(log_likelihood(classes, law)):
        warnings = [
            *warnings,
            "the distribution gives a probability of 0 to a class that is not empty",
        ]
    return GroupedFit(method, classes, law, components, size, tuple(warnings))


def _parameters(law: BoundedWeibull) -> dict[str, float]:
    location = 0.0 if _at_zero(law) else law.location
    bound = {"maximum": law.maximum} if math.isfinite(law.maximum) else {}
    return {"shape": law.shape, "scale": law.scale, "location": location, **bound}


def _at_zero(law: BoundedWeibull) -> bool:
    return abs(law.location) < 1e-4 * law.scale


def _estimate(classes: ClassCounts, method: str, seed: int) -> tuple[FrozenLaw, list[str]]:
    search, warnings = Search(classes), []
    match method:
        case "normal":
            return search.normal().law, []
        case "mixture":
            return _mixture(search, seed)
        case "moments":
            shape, location, scale = map(
                float, weibull_from_moments(*grouped_moments(classes)).args
            )
            negative = ["the location is negative, so the distribution allows values below 0"]
            return BoundedWeibull(shape, scale, location), negative if location < 0 else []
        case "probability-plot":
            law = _straightest_plot(classes)
        case "likelihood":
            law = search.single().law
        case _:
            single, bounded = search.single(), search.bounded()
            law = bounded.law
            if bounded.log_likelihood < single.log_likelihood + 1e-4:
                law = single.law
                warnings.append("the counts show no largest value, so this is the ordinary Weibull")
    return law, warnings + [_AT_ZERO] * _at_zero(law)


def _mixture(search: Search, seed: int) -> tuple[FrozenLaw, list[str]]:
    best, *others = search.mixtures(seed)
    warnings = []
    if others and (gap := best.log_likelihood - others[0].log_likelihood) < _RIVAL_MAXIMUM:
        warnings.append(
            "the counts do not settle the two components: the likelihood has another maximum, "
            f"where the first component has a weight of {others[0].law.weight:.2f}, and its log "
            f"likelihood is only {gap:.2g} lower"
        )
    # Akaike's criterion charges one unit for each of the four further parameters.
    if (gain := best.log_likelihood - search.single().log_likelihood) < 4:
        warnings.append(
            f"the second component gains only {max(gain, 0):.2g} in log likelihood, "
            "which is too little to justify its four parameters"
        )
    if _at_zero(best.law.first) or _at_zero(best.law.second):
        warnings.append("the best location of one component is 0, its lower bound")
    return best.law, warnings


def plot_points(classes: ClassCounts) -> tuple[Floats, Floats]:
    """Return the class limits that Weibull's plot can show, and ln(−ln(1 − F)) at each."""
    share = classes.cumulative
    inside = (share > 0) & (share < 1)
    return classes.upper[:-1][inside], np.log(-np.log1p(-share[inside]))


def _straightest_plot(classes: ClassCounts) -> BoundedWeibull:
    x, y = plot_points(classes)

    def location(log_gap: float) -> float:
        return float(-x[0] * math.expm1(log_gap))

    def crookedness(log_gap: float) -> float:
        return float(1 - np.corrcoef(np.log(x - location(log_gap)), y)[0, 1])

    grid = np.linspace(math.log(1e-6 * (1 - x[0] / x[1])), 0, 200)
    best = int(np.argmin([crookedness(log_gap) for log_gap in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    found = optimize.minimize_scalar(crookedness, bounds=bounds, options={"xatol": 1e-9}).x
    line = stats.linregress(np.log(x - location(found)), y)
    return BoundedWeibull(
        float(line.slope), math.exp(-line.intercept / line.slope), location(found)
    )
