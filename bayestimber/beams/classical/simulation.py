"""Capacity by simulation, for correlated strengths and spacings."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from bayestimber._arrays import checked_numbers, checked_probabilities
from bayestimber._types import Floats
from bayestimber.beams.classical.capacity import BeamCapacity
from bayestimber.beams.classical.sampling import Dependence, draw_capacities
from bayestimber.errors import InputError

_FEWEST_BEYOND = 10


@dataclass(frozen=True, eq=False)
class SimulatedCapacity:
    """Simulated capacities in ascending order, infinite for beams that never fail."""

    capacities: Floats

    @property
    def never_fails(self) -> float:
        """The share of the beams that had nothing in them that could fail."""
        return float(np.isinf(self.capacities).mean())

    def cdf(self, stress: ArrayLike) -> Any:
        """Return the share that fails at each stress. If it is 0, `cdf_interval` gives a bound."""
        return self._failures(stress) / self.capacities.size

    def cdf_interval(self, stress: ArrayLike) -> tuple[Any, Any]:
        """Return the Monte Carlo error of `cdf`, as Clopper and Pearson's 90 % interval."""
        failed = self._failures(stress)
        held = self.capacities.size - failed
        lower = np.where(failed > 0, stats.beta.ppf(0.05, failed, held + 1), 0)
        upper = np.where(held > 0, stats.beta.ppf(0.95, failed + 1, held), 1)
        return lower[()], upper[()]

    def ppf(self, p: ArrayLike) -> Any:
        """Return the capacity at each probability, if ten beams or more lie on either side."""
        p = self._resolved(p)
        return self.capacities[np.ceil(p * self.capacities.size).astype(int) - 1]

    def ppf_interval(self, p: ArrayLike) -> tuple[Any, Any]:
        """Return the Monte Carlo error of `ppf`, as a 90 % interval between order statistics."""
        below = stats.binom(self.capacities.size, self._resolved(p))
        lower, upper = below.ppf(0.05).astype(int) - 1, below.ppf(0.95).astype(int)
        return self.capacities[lower], self.capacities[upper]

    def _failures(self, stress: ArrayLike) -> Any:
        finite = np.minimum(checked_numbers(stress), np.finfo(float).max)
        return np.searchsorted(self.capacities, finite, side="right")

    def _resolved(self, p: ArrayLike) -> Floats:
        p, n = checked_probabilities(p), self.capacities.size
        if (beyond := np.minimum(p, 1 - p) * n < _FEWEST_BEYOND).any():
            raise InputError(
                f"{n} simulated beams are too few for the quantile at {p[beyond][0]:g}: "
                f"raise simulations until {_FEWEST_BEYOND} of them lie beyond it"
            )
        return p


def simulate_capacity(
    beam: BeamCapacity,
    *,
    correlation_length: float = 0.0,
    neighbour_correlation: float = 0.0,
    spacing_cv: float = 1.0,
    spacing_correlation: float = 0.0,
    simulations: int = 200_000,
    seed: int = 1,
) -> SimulatedCapacity:
    """Simulate beams zone by zone. With the defaults, they follow the distribution ``beam``.

    Correlations are between normal scores. Those given here apply to the part of a zone's score
    that the beam's own ``correlation`` leaves.

    Parameters
    ----------
    beam
        The result of `beam_capacity`.
    correlation_length
        Strengths a distance ``d`` apart have the correlation ``exp(-d / correlation_length)``.
    neighbour_correlation
        Strengths ``k`` zones apart have this correlation to the power ``k``.
    spacing_cv
        The coefficient of variation of the gaps between zones, which are gamma distributed with
        mean 1 / intensity. The default of 1 gives a Poisson process.
    spacing_correlation
        The correlation between one spacing and the next.
    simulations
        The number of beams.
    seed
        The same seed gives the same beams.

    Returns
    -------
    SimulatedCapacity
        With ``cdf``, ``ppf``, ``cdf_interval`` and ``ppf_interval``.
    """
    if not isinstance(beam, BeamCapacity):
        raise InputError("simulate_capacity takes the result of beam_capacity")
    dependence = Dependence(
        correlation_length, neighbour_correlation, spacing_cv, spacing_correlation
    )
    return SimulatedCapacity(np.sort(draw_capacities(beam, dependence, simulations, seed)))
