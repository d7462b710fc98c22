"""From a model definition and its data to posterior draws that have passed their checks."""

import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from bayestimber._checks import check_choice, checked_seed, checked_whole
from bayestimber._types import Booleans, Floats
from bayestimber.errors import ConvergenceError, InputError
from bayestimber.inference.importance import importance_sample, reweighted
from bayestimber.inference.laplace import LogDensity, Mode, find_mode, find_modes
from bayestimber.inference.nuts import CHAINS, R_HAT_LIMIT, chain_diagnostics, run_nuts
from bayestimber.inference.program import Target
from bayestimber.inference.threads import over_blocks
from bayestimber.models.family import Define, Inputs
from bayestimber.models.priors import Priors

SAMPLERS = ("auto", "nuts")
DRAWS = 4000

_DETAILS = (1, 2, 4, 8, None)
_CONDENSING_TOLERANCE = 0.01
_MOST_IMPORTANCE_DIMENSIONS = 16
_RUGGED_STARTS = 8


@dataclass(frozen=True)
class Diagnostics:
    """How the draws were made, and how far to trust them.

    Attributes
    ----------
    sampler
        ``"importance"`` or ``"nuts"``.
    ess
        The least effective sample size over the parameters.
    pareto_k
        The tail index of the importance weights, which is under 0.7.
    r_hat, divergences
        The largest R-hat, and the number of divergent draws, of NUTS.
    converged
        Whether the draws passed their checks.
    """

    sampler: str
    ess: float
    pareto_k: float | None = None
    r_hat: float | None = None
    divergences: int = 0
    converged: bool = True


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws of the parameters (first axis), and the log prior density of each draw.

    ``free`` has the draws of the free variables, and ``log_priors`` each prior's log density on
    the unconstrained scale. A saved analysis holds neither.
    """

    draws: Mapping[str, Floats]
    log_prior: Floats
    diagnostics: Diagnostics
    diverging: Booleans | None = None
    free: Mapping[str, Floats] = field(default_factory=dict)
    log_priors: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Sampling:
    """The settings of a sampler. ``stream`` tells apart the fits that share a seed."""

    seed: int = 1
    sampler: str = "auto"
    draws: int = DRAWS
    stream: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        check_choice(self.sampler, "sampler", SAMPLERS)
        checked_seed(self.seed)
        if checked_whole(self.draws, "draws", 400, 10**6) % CHAINS:
            raise InputError(f"draws must be a multiple of {CHAINS}, not {self.draws}")

    def generator(self) -> np.random.Generator:
        """Return this fit's own random numbers."""
        return np.random.default_rng([self.seed, *self.stream])


def sample_posterior(
    define: Define,
    priors: Priors,
    inputs: Callable[[int | None], Inputs],
    parameters: Sequence[str],
    sampling: Sampling,
    rugged: bool = False,
    hopeless: str | None = None,
    second_start: Mapping[str, float] | None = None,
) -> Posterior:
    """Sample a model by importance sampling, or by NUTS where that fails its checks.

    Parameters
    ----------
    define, priors
        The model. Its graph is built once for each structure of the inputs.
    inputs
        Gives the data at a level of detail, or exactly for None. Condensed data are used only
        if they give the exact likelihood, within a tolerance, across the posterior.
    parameters
        The variables to keep, where the model has them.
    rugged
        Whether to search for several modes.
    hopeless
        Why NUTS is not worth its minutes if importance sampling fails.
    second_start
        Where else to search for a mode, by free variable and in the unconstrained space.
    """
    rng = sampling.generator()
    exact = Target(define, priors, inputs(None))
    starts = rng.standard_normal((_RUGGED_STARTS if rugged else 1, exact.dimension))
    starts[0] = 0
    if second_start:
        starts = np.vstack([starts, [second_start.get(name, 0.0) for name in exact.program.free]])

    @cache
    def condensed(detail: int | None) -> Target:
        target = exact if detail is None else Target(define, priors, inputs(detail))
        return exact if target.size == exact.size else target

    def guarded(target: Target, mode: Mode) -> LogDensity:
        return _without_spikes(target, exact, mode) if second_start else target

    if rugged:
        starts = _climbed(condensed(_DETAILS[0]), exact, starts)
    resampled = None
    for step, target in enumerate(map(condensed, _DETAILS), 1):
        if not (modes := _faithful_modes(target, exact, starts, rng)):
            continue
        # The density is now close to the exact one, so more detail moves the modes little.
        starts = np.array([mode.point for mode in modes])
        if sampling.sampler == "auto" and target.dimension <= _MOST_IMPORTANCE_DIMENSIONS:
            resampled = importance_sample(
                guarded(target, modes[0]), modes, sampling.draws, rng, resampled, not hopeless
            )
            if hopeless and not resampled:
                raise ConvergenceError(hopeless)
        if resampled:
            points, diverging = resampled.points, None
        else:
            chains = run_nuts(target, modes, sampling.draws, rng)
            points, diverging = chains.points, chains.diverging
        probes = points[:: sampling.draws // 24]
        if _agree(target, exact, probes, 1):
            break
        if resampled and _agree(target, exact, probes, 10):
            finer = next(t for t in map(condensed, _DETAILS[step:]) if _agree(t, exact, probes, 1))
            if corrected := reweighted(resampled, guarded(finer, modes[0]), rng):
                resampled, points = corrected, corrected.points
                break
    log_prior, variables, log_priors = target.variables(points)
    draws = {name: variables[name] for name in parameters if name in variables}
    if not all(np.isfinite(values).all() for values in draws.values()):
        raise ConvergenceError("the posterior is too wide to represent: the data say too little")
    if resampled:
        checks = Diagnostics("importance", resampled.ess, resampled.pareto_k)
    else:
        checks = _judge_chains(draws, diverging)
    free = {name: variables[name] for name in target.program.free}
    return Posterior(draws, log_prior, checks, diverging, free, log_priors)


def _is_genuine(exact: Target, mode: Mode) -> bool:
    # A mixture can put a spike on one condensed point, which stands for many pieces.
    return bool(exact(mode.point[None])[0] > mode.height - 10 - 0.01 * abs(mode.height))


def _climbed(coarse: Target, exact: Target, starts: Floats) -> Floats:
    """Move the starts to the modes of a coarse density, where the long climb is cheap.

    A start that runs into a spike stays where it was.
    """

    def climb(start: Floats) -> Mode | None:
        with suppress(ConvergenceError):
            if _is_genuine(exact, mode := find_mode(coarse, start)):
                return mode
        return None

    reached = over_blocks(climb, list(starts)) if coarse.size > 100 else [*map(climb, starts)]
    modes: list[Mode] = []
    for mode in sorted(filter(None, reached), key=lambda mode: -mode.log_mass):
        is_new = all(known.distance(mode.point) > 1 for known in modes)
        if not modes or (is_new and mode.log_mass > modes[0].log_mass - 25):
            modes.append(mode)
    stuck = [start for start, mode in zip(starts, reached, strict=True) if mode is None]
    return np.array([mode.point for mode in modes] + stuck)


def _faithful_modes(
    target: Target, exact: Target, starts: Floats, rng: np.random.Generator
) -> list[Mode]:
    """Return the modes, or none if the condensed data are too coarse around them."""
    genuine = bool if target is exact else partial(_is_genuine, exact)
    # One start shows most such failures, at a fraction of the cost.
    for count in sorted({1, len(starts)}):
        if not (modes := find_modes(target, starts[:count], genuine)):
            return []
        nearby = [m.point + rng.standard_normal((8, m.point.size)) @ m.root.T for m in modes]
        if not _agree(target, exact, np.vstack(nearby), 10):
            return []
        starts = np.vstack([modes[0].point, starts[1:]])
    return modes


def _without_spikes(target: Target, exact: Target, mode: Mode) -> LogDensity:
    """Return the condensed density, but the exact one where it is still high far from the mode.

    There, very narrow strays can seem to explain a condensed point.
    """
    if target is exact:
        return target
    height = target(mode.point[None])[0]
    offset = height - exact(mode.point[None])[0]

    def density(points: Floats) -> Floats:
        heights = target(points)
        offsets = (points - mode.point) @ np.linalg.inv(mode.root).T
        far = np.einsum("nd,nd->n", offsets, offsets) > 5**2
        if (suspect := far & (heights > height - 20)).any():
            heights[suspect] = exact(points[suspect]) + offset
        return heights

    return density


def _agree(target: Target, exact: Target, points: Floats, slack: float) -> bool:
    if target is exact:
        return True
    heights = target(points)
    likely = heights > heights.max() - 30
    with np.errstate(invalid="ignore"):
        return bool(np.std(heights[likely] - exact(points[likely])) < slack * _CONDENSING_TOLERANCE)


def _judge_chains(draws: Mapping[str, Floats], diverging: Booleans | None) -> Diagnostics:
    sizes, r_hats = zip(*(chain_diagnostics(values) for values in draws.values()), strict=True)
    ess, r_hat = float(np.min(sizes)), float(np.max(r_hats))
    total = len(next(iter(draws.values())))
    divergences = 0 if diverging is None else int(diverging.sum())
    # R-hat is noisier in short chains.
    limit = 1 + (R_HAT_LIMIT - 1) * max(1, DRAWS / total)
    converged = bool(ess >= 0.1 * total and r_hat <= limit and divergences <= 0.002 * total)
    return Diagnostics("nuts", ess, None, r_hat, divergences, converged)


def stream(*names: str) -> tuple[int, ...]:
    """Return seed words for a named piece of work, so that its draws depend on no other work."""
    return tuple(zlib.crc32(name.encode(errors="replace")) for name in names)
