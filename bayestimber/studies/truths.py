"""The populations that a study draws its samples from."""

import hashlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from bayestimber._checks import (
    check_choice,
    checked_list,
    checked_positive,
    checked_seed,
    checked_whole,
    checked_window,
)
from bayestimber._types import Floats, FrozenLaw
from bayestimber.data.dataset import UNGROUPED, Dataset
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.graded import Graded, limit_score
from bayestimber.laws.logspace import log_of
from bayestimber.laws.mill_run import Component, MillRunGrade
from bayestimber.laws.mixture import Mixture
from bayestimber.laws.normal import Lognormal
from bayestimber.laws.weibull import Weibull
from bayestimber.studies.twins import twin_cells

_TELLTALE_SHARES = np.array([1e-4, 0.001, 0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 0.99])
_FEWEST_IN_A_CELL = 20


@dataclass(frozen=True, eq=False, repr=False)
class Truth:
    """A known population, from which a study draws its samples.

    Make one with a class method, such as `Truth.weibull`.

    Attributes
    ----------
    name
        Its label in the results.
    laws
        The strength distribution of each grade, weakest first. A single grade is called ``"all"``.
    windows
        The limits of each grade as percentiles of its mill run, if it has one.
    cell_sizes
        For a simulated twin of the In-Grade data, the published size of each of its cells. A
        sample is divided among the cells in proportion to these.

    Examples
    --------
    >>> from bayestimber.studies import Truth
    >>> truth = Truth.weibull(shape=4, scale=50)
    >>> round(truth.p05["all"], 1)
    23.8
    >>> truth.sample(400).groups["all"].n
    400
    """

    name: str
    laws: Mapping[str, Any]
    windows: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    cell_sizes: tuple[int, ...] = ()

    @classmethod
    def from_name(cls, name: str, seed: int = 1) -> "Truth":
        """Return one of the populations on which the recommendation is judged.

        Parameters
        ----------
        name
            Such as ``"twin-bent"``, ``"plain-weibull"``, ``"strays-2"`` or ``"thin-gamma"``.
        seed
            For a twin, the seed that draws the bend and the share of stray weak pieces in each
            of its 26 cells.
        """
        check_choice(name, "a named truth", NAMES)
        if name in _SINGLE:
            return _SINGLE[name]().named(name)
        cells, sizes = twin_cells(name.removeprefix("twin-"), checked_seed(seed))
        return cls(name if seed == 1 else f"{name}, seed {seed}", cells, cell_sizes=sizes)

    @classmethod
    def weibull(cls, shape: float, scale: float = 1.0) -> "Truth":
        """Return a two-parameter Weibull population."""
        law = _weibull(shape, scale)
        return cls(f"Weibull, shape {shape:.4g}{_scale_text(scale)}", {UNGROUPED: law})

    @classmethod
    def lognormal(cls, cv: float, mean: float = 1.0) -> "Truth":
        """Return a lognormal population with this coefficient of variation."""
        cv, mean = checked_positive(cv, "cv"), checked_positive(mean, "mean")
        variance = math.log1p(cv**2)
        law = Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
        return cls(f"lognormal, CoV {cv:.4g}{_scale_text(mean, 'mean')}", {UNGROUPED: law})

    @classmethod
    def weibull_mixture(
        cls, shares: Sequence[float], shapes: Sequence[float], scales: Sequence[float]
    ) -> "Truth":
        """Return a mixture of Weibull populations. The shares add up to 1."""
        shares, shapes = checked_list(shares, "shares"), checked_list(shapes, "shapes")
        scales = checked_list(scales, "scales")
        if not len(shares) == len(shapes) == len(scales) > 1:
            raise InputError("a mixture needs two or more shares, and as many shapes and scales")
        for share in shares:
            checked_positive(share, "share")
        if not math.isclose(sum(shares), 1):
            raise InputError(f"the shares of a mixture must add up to 1, not {sum(shares):g}")
        laws = tuple(map(_weibull, shapes, scales))
        parts = zip(shares, shapes, scales, strict=True)
        name = " + ".join(f"{p:g} Weibull({shape:g}, {scale:g})" for p, shape, scale in parts)
        return cls(name, {UNGROUPED: Mixture(tuple(map(float, shares)), laws)})

    @classmethod
    def pseudo_truncated(
        cls, shape: float, rho: float, window: Sequence[float] = (40, 80), scale: float = 1.0
    ) -> "Truth":
        """Return one grade of a Weibull mill run.

        Parameters
        ----------
        shape, scale
            The Weibull parameters of the whole mill run, before it is sorted into grades.
        rho
            The copula correlation of strength and the grading variable.
        window
            The grade's limits, as percentiles of the grading variable.

        References
        ----------
        Verrill et al. (2019), a report of the USDA Forest Products Laboratory, which calls this
        distribution the pseudo-truncated Weibull.
        """
        low, high = checked_window(window)
        law = _graded(shape, scale, rho, low, high)
        name = f"grade {low:g}-{high:g}, shape {shape:g}, rho {rho:g}{_scale_text(scale)}"
        return cls(name, {UNGROUPED: law}, {UNGROUPED: (low, high)})

    @classmethod
    def mill_run(
        cls, shape: float, rho: float, cuts: Sequence[float] = (40, 80), scale: float = 1.0
    ) -> "Truth":
        """Return a whole Weibull mill run, with grades ``"1"``, ``"2"``, ... from the weakest.

        ``cuts`` are the percentiles of the grading variable that separate the grades. A sample's
        size counts all its grades, and their shares vary by chance.
        """
        cuts = list(cuts) if isinstance(cuts, Iterator) else cuts
        edges = [0.0, *map(float, np.ravel(cuts)), 100.0]
        if len(edges) < 3 or not np.all(np.diff(edges) > 0) or edges[1] <= 1:
            raise InputError(
                f"cuts needs increasing percentiles above 1 and below 100, such as [40, 80], "
                f"not {cuts!r}"
            )
        windows = {str(k): pair for k, pair in enumerate(itertools.pairwise(edges), start=1)}
        laws = {grade: _graded(shape, scale, rho, *pair) for grade, pair in windows.items()}
        at = "/".join(f"{cut:g}" for cut in edges[1:-1])
        name = f"mill run {at}, shape {shape:g}, rho {rho:g}{_scale_text(scale)}"
        return cls(name, laws, windows)

    @classmethod
    def of(cls, law: FrozenLaw) -> "Truth":
        """Return the population of a frozen continuous SciPy distribution, truncated at zero."""
        if not all(hasattr(law, name) for name in ("dist", "pdf", "ppf", "args", "kwds")):
            raise InputError(
                f"a truth is a Truth or a frozen continuous SciPy distribution, not {law!r:.60}"
            )
        names = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
        stated = dict(zip(names, law.args, strict=False)) | law.kwds
        if np.ndim(median := law.ppf(0.5)) or not median > 0:
            raise InputError(
                "a truth's distribution needs one valid number for each parameter, and a positive "
                "median"
            )
        if law.dist.name == "weibull_min" and not stated.get("loc"):
            return cls.weibull(stated["c"], stated.get("scale", 1.0))
        name = f"{law.dist.name}({', '.join(f'{k}={v:.4g}' for k, v in stated.items())})"
        return cls(name + (", above 0" if law.cdf(0) else ""), {UNGROUPED: _AboveZero(law)})

    def named(self, name: str) -> "Truth":
        """Return the same population under another label. Its samples are the same."""
        return replace(self, name=str(name))

    @cached_property
    def p05(self) -> Mapping[str, float]:
        """The true 5th percentile of each grade."""
        return {grade: float(law.ppf(0.05)) for grade, law in self.laws.items()}

    def log10_pf(self, grade: str, divisor: float) -> float:
        """Return log10 of a grade's true Pf at its 5th percentile over ``divisor``."""
        return float(self.laws[grade].logcdf(self.p05[grade] / divisor)) / math.log(10)

    @cached_property
    def _fingerprint(self) -> str:
        """Tell populations apart by their quantiles, however they were stated."""
        words = [f"{x:.7e}" for law in self.laws.values() for x in law.ppf(_TELLTALE_SHARES)]
        words += [f"{limit:.7e}" for window in self.windows.values() for limit in window]
        return hashlib.sha256(" ".join(words).encode()).hexdigest()[:16]

    def sample(self, n: int, seed: int = 1, trial: int = 0) -> Dataset:
        """Return the simulated pieces that a study with this seed fits in this trial."""
        n, seed = checked_whole(n, "n", 1), checked_seed(seed)
        trial = checked_whole(trial, "trial", 0)
        strengths, _ = self._draw(n, seed, trial)
        groups = {grade: Sample.of(values) for grade, values in strengths.items() if values.size}
        return Dataset(groups, f"simulated: {self.name}", simulated=True)

    def _draw(self, n: int, seed: int, trial: int) -> tuple[dict[str, Floats], int]:
        """Return a trial's strengths by grade, and the seed of its fits."""
        key = (int(self._fingerprint, 16), n, trial)
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
        fit_seed, counts = int(rng.integers(2**32)), [n]
        if self.cell_sizes:
            counts = self._cell_counts(n)
        elif len(self.laws) > 1:
            yields = [(high - low) / 100 for low, high in self.windows.values()]
            counts = rng.multinomial(n, yields).tolist()
        pairs = zip(self.laws.items(), counts, strict=True)
        return {grade: _simulate(law, count, rng) for (grade, law), count in pairs}, fit_seed

    def _cell_counts(self, n: int) -> list[int]:
        total = sum(self.cell_sizes)
        if n < _FEWEST_IN_A_CELL * len(self.cell_sizes):
            raise InputError(
                f"{self.name}: n counts all {len(self.cell_sizes)} cells, and {n} is too few; "
                f"the published cells have {total} pieces"
            )
        edges = np.round(np.cumsum([0, *self.cell_sizes]) * n / total)
        return np.diff(edges).astype(int).tolist()

    def __repr__(self) -> str:
        return f"Truth({self.name})"


@dataclass(frozen=True)
class _AboveZero:
    law: FrozenLaw

    def ppf(self, p: ArrayLike) -> Floats:
        return self.law.ppf(self.law.cdf(0) + np.multiply(p, self.law.sf(0)))

    def logcdf(self, x: ArrayLike) -> Floats:
        return log_of(self.law.cdf(x) - self.law.cdf(0)) - self.law.logsf(0)


def _simulate(law: Any, n: int, rng: np.random.Generator) -> Floats:
    if isinstance(law, Graded):
        grade = MillRunGrade((Component(1.0, law.mill_run, law.rho),), law.lower, law.upper)
        return grade.simulate((n,), rng)[0]
    if isinstance(law, Mixture):
        shares = np.array(law.shares)
        counts = rng.multinomial(n, shares / shares.sum())
        parts = zip(law.components, counts, strict=True)
        return rng.permutation(np.concatenate([_simulate(*part, rng) for part in parts]))
    return law.ppf(rng.random(n))


def _weibull(shape: float, scale: float) -> Weibull:
    return Weibull(checked_positive(shape, "shape"), checked_positive(scale, "scale"))


def _graded(shape: float, scale: float, rho: float, low: float, high: float) -> Graded:
    if not isinstance(rho, Real) or not 0 <= rho < 1:
        raise InputError(f"rho must be at least 0 and below 1, not {rho!r}")
    limits = limit_score([low / 100, high / 100]).tolist()
    return Graded(_weibull(shape, scale), float(rho), *limits)


def _scale_text(value: float, word: str = "scale") -> str:
    return "" if value == 1 else f", {word} {value:.4g}"


def _grade(rho: float, low: float, high: float) -> Graded:
    return _graded(3.1, 1.0, rho, low, high)


def _with_strays(share: float, strays: StrengthLaw, grade: StrengthLaw) -> Truth:
    return Truth("", {UNGROUPED: Mixture((1 - share, share), (grade, strays))})


_SINGLE: dict[str, Callable[[], Truth]] = {
    "plain-middle-0.6": lambda: Truth.pseudo_truncated(3.1, 0.6),
    "plain-middle-0.7": lambda: Truth.pseudo_truncated(3.1, 0.7),
    "plain-middle-0.8": lambda: Truth.pseudo_truncated(3.1, 0.8),
    "plain-lowest": lambda: Truth.pseudo_truncated(3.1, 0.7, (0, 40)),
    "plain-highest": lambda: Truth.pseudo_truncated(3.1, 0.7, (80, 100)),
    "plain-weibull": lambda: Truth.weibull(4),
    "plain-mixture": lambda: _with_strays(0.08, Weibull(4, 0.55), Weibull(5.5, 1)),
    "strays-2": lambda: _with_strays(0.02, Weibull(4, 0.35), Weibull(5.5, 1)),
    "strays-0.5": lambda: _with_strays(0.005, Weibull(2.5, 0.5), _grade(0.7, 60, 100)),
    "strays-3": lambda: _with_strays(0.03, _grade(0.7, 0, 30), _grade(0.7, 70, 100)),
    "thin-normal": lambda: Truth.of(stats.norm(1, 0.22)),
    "thin-gamma": lambda: Truth.of(stats.gamma(11)),
    "thin-threshold": lambda: Truth.of(stats.weibull_min(2.7, 0.15)),
    "thin-lognormal": lambda: Truth.of(stats.lognorm(0.34)),
}
NAMES = ("twin-bent", "twin-threshold", *_SINGLE)
