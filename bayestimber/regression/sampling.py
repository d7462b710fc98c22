"""Draws of a regression's posterior: by importance sampling if that passes, or else by chains."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import stats

from bayestimber._types import Booleans, Floats, FrozenLaw
from bayestimber.inference.engine import Diagnostics
from bayestimber.inference.importance import importance_sample
from bayestimber.inference.laplace import LogDensity, Mode
from bayestimber.inference.nuts import CHAINS, R_HAT_LIMIT, chain_diagnostics
from bayestimber.inference.pareto import PARETO_K_LIMIT, smooth
from bayestimber.regression.approximation import Normal, Quadratic, find_mode
from bayestimber.regression.likelihood import Likelihood

_PILOT, _WARM_UP = 400, 60
_LEAST_EFFICIENCY = 0.15
_MOST_LEARNED_DIMENSIONS = 16
_DIVERGENCE = 1000.0


@dataclass(frozen=True, eq=False)
class Draws:
    """The likelihood's points and the group terms' sds, a row for each draw."""

    points: Floats
    sds: Floats
    diagnostics: Diagnostics
    diverging: Booleans | None = None


def sample(
    likelihood: Likelihood, sd_priors: Sequence[FrozenLaw], draws: int, rng: np.random.Generator
) -> Draws:
    """Sample the posterior. The result's diagnostics say whether it passed its checks."""
    with np.errstate(all="ignore"):
        log_sds, mode = np.log([prior.median() for prior in sd_priors]), likelihood.start
        for _ in range(2 if sd_priors else 1):
            mode = find_mode(likelihood, log_sds, mode)
            quadratic = Quadratic.around(likelihood, mode[None])
            log_sds, widths = quadratic.log_sd_moments(sd_priors, log_sds)
        if not sd_priors:
            normal, density = quadratic.posterior(log_sds), partial(_log_posterior, likelihood)
            found = _weighted(density, normal, draws, rng) or _learned(density, normal, draws, rng)
            if found:
                return found
        return _chains(_Sampler(likelihood, quadratic, sd_priors, log_sds, widths, rng), draws)


def _log_posterior(likelihood: Likelihood, points: Floats) -> Floats:
    return likelihood.values(points) - (points**2).sum(axis=1) / 2


def _learned(
    density: LogDensity, normal: Normal, draws: int, rng: np.random.Generator
) -> Draws | None:
    """Learn a mixture as the proposal, which suits the skewed posterior of a few pieces."""
    if normal.mean.size > _MOST_LEARNED_DIMENSIONS:
        return None
    root = np.linalg.cholesky(normal.root @ normal.root.T)
    if not (found := importance_sample(density, [Mode(normal.mean, root, 0.0)], draws, rng)):
        return None
    diagnostics = Diagnostics("importance", found.ess, found.pareto_k)
    return Draws(found.points, np.empty((draws, 0)), diagnostics)


def _weighted(
    density: LogDensity, normal: Normal, draws: int, rng: np.random.Generator
) -> Draws | None:
    """Resample draws of a Student t law, or return None if the weights fail their checks."""
    dimension = normal.mean.size
    proposal = stats.multivariate_t(np.zeros(dimension), df=10 + 2 * dimension, seed=rng)

    def weigh(centre: Floats, size: int) -> tuple[Floats, Floats, float]:
        offsets = proposal.rvs(size)
        points = centre + offsets @ normal.root.T
        log_weights, k = smooth(np.maximum(density(points) - proposal.logpdf(offsets), -1e300))
        return points, np.exp(log_weights), k

    points, weights, _ = weigh(normal.mean, _PILOT)
    if not (efficiency := 1 / (weights @ weights) / _PILOT) > _LEAST_EFFICIENCY:
        return None
    points, weights, k = weigh(weights @ points, int(1.1 * draws / efficiency))
    cumulative = np.cumsum(weights)
    # Repeats stay side by side, so that ArviZ's ESS sees them too.
    chosen = np.searchsorted(cumulative / cumulative[-1], (np.arange(draws) + rng.random()) / draws)
    ess = draws**2 / float(np.sum(np.bincount(chosen) ** 2))
    if k >= PARETO_K_LIMIT or ess < 0.4 * draws:
        return None
    return Draws(points[chosen], np.empty((draws, 0)), Diagnostics("importance", ess, k))


@dataclass(frozen=True, eq=False)
class _State:
    """The point ``normal.mean + normal.root @ z``, and what the quadratic misses there."""

    log_sds: Floats
    normal: Normal
    z: Floats
    point: Floats
    rest: float
    force: Floats
    acceptance: float = 1.0
    diverged: bool = False


@dataclass(frozen=True, eq=False)
class _Sampler:
    """Split Hamiltonian Monte Carlo (Shahbaba et al. 2014), with Metropolis steps for the sds.

    Whatever the sds are, ``z`` is nearly standard normal, so there is no funnel. Its log density
    is exactly ``log_evidence - z @ z / 2 + rest``: a poor quadratic costs time, but no accuracy.
    The log sds are proposed from Student t laws with these ``centres`` and ``widths``.
    """

    likelihood: Likelihood
    quadratic: Quadratic
    sd_priors: Sequence[FrozenLaw]
    centres: Floats
    widths: Floats
    rng: np.random.Generator

    def state(self, log_sds: Floats, normal: Normal, z: Floats) -> _State:
        point = normal.mean + normal.root @ z
        value, gradient = self.likelihood.with_gradient(point)
        rough, rough_gradient = self.quadratic.with_gradient(point)
        force = (gradient - rough_gradient) @ normal.root
        return _State(log_sds, normal, z, point, value - rough, force)

    def start(self, log_sds: Floats, point: Floats | None = None) -> _State:
        normal = self.quadratic.posterior(log_sds)
        offset = 0 * normal.mean if point is None else point - normal.mean
        return self.state(log_sds, normal, np.linalg.solve(normal.root, offset))

    def run(self, state: _State, length: int, steps: int, thin: int = 1) -> list[tuple]:
        """Return each draw's log sds, point, mean acceptance, and whether a move diverged."""
        size = (length * thin, self.centres.size)
        proposed = self.centres + self.widths * self.rng.standard_t(4, size)
        favours, favour = self._favour(proposed), self._favour(state.log_sds[None])[0]
        found, moves = [], []
        for candidates, own in zip(proposed, favours, strict=True):
            for term in np.flatnonzero(np.isfinite(own)):
                log_sds = state.log_sds.copy()
                log_sds[term] = candidates[term]
                moved = self.state(log_sds, self.quadratic.posterior(log_sds), state.z)
                gain = moved.normal.log_evidence - state.normal.log_evidence
                gain += moved.rest - state.rest + own[term] - favour[term]
                if gain > -self.rng.exponential():
                    state, favour[term] = moved, own[term]
            state = self._glide(state, steps)
            moves.append((state.acceptance, state.diverged))
            if len(moves) == thin:
                acceptances, diverged = zip(*moves, strict=True)
                found.append((state.log_sds, state.point, sum(acceptances) / thin, any(diverged)))
                moves = []
        return found

    def _favour(self, log_sds: Floats) -> Floats:
        """Return the log of the prior's density over the proposal's."""
        favour = log_sds - stats.t.logpdf(log_sds, 4, self.centres, self.widths)
        for term, prior in enumerate(self.sd_priors):
            favour[:, term] += prior.logpdf(np.exp(log_sds[:, term]))
        return favour

    def _glide(self, state: _State, steps: int) -> _State:
        """Turn about a quarter of the normal law's orbit, with kicks for what it misses."""
        # Finer steps now and then free a chain from a steep place.
        steps *= 3 if self.rng.random() < 0.1 else 1
        angle = self.rng.uniform(1.3, 1.9) / steps
        cos, sin = math.cos(angle), math.sin(angle)
        moved, momentum = state, self.rng.standard_normal(state.z.size)
        before = (state.z @ state.z + momentum @ momentum) / 2 - state.rest
        for _ in range(steps):
            z, momentum = moved.z, momentum + angle / 2 * moved.force
            moved = self.state(state.log_sds, state.normal, cos * z + sin * momentum)
            momentum = cos * momentum - sin * z + angle / 2 * moved.force
        error = float((moved.z @ moved.z + momentum @ momentum) / 2 - moved.rest - before)
        error = error if np.isfinite(error) else np.inf
        acceptance = math.exp(-max(error, 0.0))
        kept = moved if self.rng.random() < acceptance else state
        return replace(kept, acceptance=acceptance, diverged=error > _DIVERGENCE)


def _chains(sampler: _Sampler, draws: int) -> Draws:
    """Tune and sample, with finer steps and thinned longer chains if an attempt falls short."""
    pilot = sampler.run(sampler.start(sampler.centres), 2 * _WARM_UP, 6)[_WARM_UP // 2 :]
    quadratic = Quadratic.around(sampler.likelihood, np.array([each[1] for each in pilot[::5]]))
    centres, widths = quadratic.log_sd_moments(sampler.sd_priors, sampler.centres)
    sampler = replace(sampler, quadratic=quadratic, centres=centres, widths=widths)
    starts = [sampler.start(*each[:2]) for each in pilot[:: len(pilot) // CHAINS][:CHAINS]]
    for steps in (1, 2, 3, 5, 8, 12):
        trial = [each for start in starts for each in sampler.run(start, _WARM_UP // 2, steps)]
        if np.mean([each[2] for each in trial]) > 0.8 and not any(each[3] for each in trial):
            break
    for finer, thin in ((1, 1), (3, 2)):
        length = draws // CHAINS
        runs = [sampler.run(s, length + _WARM_UP, finer * steps, thin)[-length:] for s in starts]
        rows = [row for run in runs for row in run]
        log_sds, points, _, diverging = map(np.array, zip(*rows, strict=True))
        ess, r_hat = chain_diagnostics(np.hstack([points, log_sds]))
        if converged := bool(ess >= 0.1 * draws and r_hat <= R_HAT_LIMIT and not diverging.any()):
            break
    diagnostics = Diagnostics("hmc", ess, None, r_hat, int(diverging.sum()), converged)
    return Draws(points, np.exp(log_sds), diagnostics, diverging)
