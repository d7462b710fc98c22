"""A whole production run: strength, a grading variable and, optionally, stiffness."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from bayestimber._types import Floats
from bayestimber.laws.base import OverDraws, StrengthLaw
from bayestimber.laws.graded import OPEN_LIMIT, Graded, log_below_in_window, log_window_given
from bayestimber.laws.logspace import (
    log_difference,
    log_normal_between,
    log_normal_density,
    log_of,
)
from bayestimber.laws.mixture import Mixture

type Parameter = Floats | float


@dataclass(frozen=True, eq=False)
class Stiffness(OverDraws):
    """Normal MOE, and its copula correlations with strength and with the grading variable."""

    mean: Parameter
    sd: Parameter
    rho_strength: Parameter
    rho_grading: Parameter


@dataclass(frozen=True, eq=False)
class Component(OverDraws):
    """One population of a mill run. Its grading variable is normal, and tied to strength."""

    share: Parameter
    strength: StrengthLaw
    rho: Parameter
    grading_mean: Parameter = 0.0
    grading_sd: Parameter = 1.0
    stiffness: Stiffness | None = None

    def graded(self, lower: Parameter, upper: Parameter) -> Graded:
        """Return the law of its pieces between two limits of the grading variable."""
        low, high = (
            np.clip((limit - self.grading_mean) / self.grading_sd, -OPEN_LIMIT, OPEN_LIMIT)
            for limit in (lower, upper)
        )
        # A window wholly beyond the clip must keep some width.
        return Graded(
            self.strength,
            self.rho,
            np.minimum(low, OPEN_LIMIT - 1),
            np.maximum(high, 1 - OPEN_LIMIT),
        )


@dataclass(frozen=True, eq=False)
class MillRunGrade(OverDraws):
    """The pieces of a mill run whose grading variable lies between ``lower`` and ``upper``.

    In a ``machine`` grade the grading variable is MOE itself. With ``yield_observed``, which
    grade a piece made is part of its likelihood.
    """

    components: tuple[Component, ...]
    lower: Parameter
    upper: Parameter
    machine: bool = False
    yield_observed: bool = False

    @property
    def has_stiffness(self) -> bool:
        """Whether MOE is part of the model."""
        return self.components[0].stiffness is not None

    def _log_yields(self) -> list[Floats]:
        return [
            log_of(part.share) + part.graded(self.lower, self.upper).log_yield
            for part in self.components
        ]

    @property
    def log_yield(self) -> Floats:
        """The log share of the mill run that makes the grade."""
        return reduce(np.logaddexp, self._log_yields())

    @property
    def strength(self) -> StrengthLaw:
        """The law of strength in the grade, with MOE integrated out."""
        laws = tuple(part.graded(self.lower, self.upper) for part in self.components)
        if len(laws) == 1:
            return laws[0]
        return Mixture(tuple(np.exp(part - self.log_yield) for part in self._log_yields()), laws)

    def limit_at(self, share: float) -> Floats:
        """Return the value of the grading variable with this share of the mill run below it."""
        if share in (0, 1):
            return np.asarray(np.inf if share else -np.inf)
        ends = [p.grading_mean + p.grading_sd * special.ndtri(share) for p in self.components]
        low, high = reduce(np.minimum, ends), reduce(np.maximum, ends)
        for _ in range(50):
            middle = (low + high) / 2
            short = self.share_below(middle) < share
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return (low + high) / 2

    def share_below(self, limit: Parameter) -> Floats:
        """Return the share of the mill run whose grading variable is below ``limit``."""
        return np.asarray(
            sum(
                p.share * special.ndtr((limit - p.grading_mean) / p.grading_sd)
                for p in self.components
            )
        )

    def log_joint(self, lower: Floats, upper: Floats, moe: Floats) -> Floats:
        """Return the log likelihood, given the grade, of strength limits and a measured MOE.

        The arguments are columns, and the records are all breaks, all survivors or all intervals.
        """
        terms = [
            log_of(part.share) + self._log_joint_in(part, lower, upper, moe)
            for part in self.components
        ]
        return reduce(np.logaddexp, terms) - self.log_yield

    def _log_joint_in(self, part: Component, lower: Floats, upper: Floats, moe: Floats) -> Floats:
        stiffness = part.stiffness
        if stiffness is None:
            raise ValueError("this mill run has no stiffness")
        moe_score = (moe - stiffness.mean) / stiffness.sd
        log_moe = log_normal_density(moe_score) - np.log(stiffness.sd)
        spread = np.sqrt(1 - stiffness.rho_strength**2)
        window: tuple[Parameter, Parameter, Parameter] = (0.0, -OPEN_LIMIT, OPEN_LIMIT)
        if not self.machine:
            graded = part.graded(self.lower, self.upper)
            rest = np.sqrt(1 - stiffness.rho_grading**2)
            window = (
                (part.rho - stiffness.rho_grading * stiffness.rho_strength) / (rest * spread),
                (graded.lower - stiffness.rho_grading * moe_score) / rest,
                (graded.upper - stiffness.rho_grading * moe_score) / rest,
            )

        def scores(x: Floats) -> tuple[Floats, Floats]:
            alone = np.clip(part.strength.normal_score(x), -1e3, 1e3)
            return alone, (alone - stiffness.rho_strength * moe_score) / spread

        alone, given = scores(lower)
        if np.array_equal(lower, upper):
            copula = log_normal_density(given) - log_normal_density(alone) - np.log(spread)
            return log_moe + part.strength.logpdf(lower) + copula + log_window_given(given, *window)
        if not lower.any() and np.isfinite(upper).all():
            return log_moe + log_below_in_window(scores(upper)[1], *window)
        rho, low, high = window
        above = log_below_in_window(-given, rho, -high, -low)
        if np.isinf(upper).all():
            return log_moe + above
        top = scores(upper)[1]
        below = log_below_in_window(top, *window)
        return log_moe + np.where(
            below < above,
            log_difference(below, log_below_in_window(given, *window)),
            log_difference(above, log_below_in_window(-top, rho, -high, -low)),
        )

    def simulate(self, shape: tuple[int, ...], rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw the strength and MOE (NaN if not modelled) of pieces. Draws are the last axis."""
        strength, moe = np.full(shape, np.nan), np.full(shape, np.nan)
        pick = rng.random(shape)
        for part, log_yield in zip(self.components, self._log_yields(), strict=True):
            graded = part.graded(self.lower, self.upper)
            grading = _normal_between(graded.lower, graded.upper, 1 - rng.random(shape))
            residual = np.sqrt(1 - part.rho**2)
            own = rng.standard_normal(shape)
            chosen = pick >= 0
            pick = pick - np.exp(log_yield - self.log_yield)
            drawn = part.strength.from_normal_score(part.rho * grading + residual * own)
            strength = np.where(chosen, drawn, strength)
            if (stiffness := part.stiffness) is not None:
                with_own = (stiffness.rho_strength - stiffness.rho_grading * part.rho) / residual
                rest = np.sqrt(np.maximum(1 - stiffness.rho_grading**2 - with_own**2, 0))
                score = stiffness.rho_grading * grading + with_own * own
                score = score + rest * rng.standard_normal(shape)
                moe = np.where(chosen, stiffness.mean + stiffness.sd * score, moe)
        return strength, moe


def _normal_between(lower: Parameter, upper: Parameter, uniform: Floats) -> Floats:
    sign = np.where(np.add(lower, upper) > 0, -1.0, 1.0)
    far = np.minimum(sign * lower, sign * upper)
    log_cdf = np.logaddexp(
        special.log_ndtr(far), np.log(uniform) + log_normal_between(lower, upper)
    )
    return sign * special.ndtri_exp(np.minimum(log_cdf, -1e-300))
