"""A mixture of Student t laws that learns the shape of a posterior from weighted points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayestimber._types import Floats
from bayestimber.inference.laplace import Mode
from bayestimber.laws.logspace import log_sum

# A wide, heavy-tailed component keeps the importance weights bounded.
_GUARD_SHARE, _GUARD_WIDTH, _GUARD_FREEDOM = 0.08, 1.4, 3.0


@dataclass(frozen=True)
class Proposal:
    """Shares, centres, scale roots and degrees of freedom of the components."""

    shares: Floats
    centres: Floats
    roots: Floats
    freedom: Floats

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Return independent points, in random order."""
        parts = []
        for k, count in enumerate(rng.multinomial(size, self.shares)):
            normal = rng.standard_normal((count, self.centres.shape[1]))
            widths = np.sqrt(self.freedom[k] / rng.chisquare(self.freedom[k], (count, 1)))
            parts.append(self.centres[k] + (normal * widths) @ self.roots[k].T)
        return np.concatenate(parts).take(rng.permutation(size), axis=0)

    def log_density(self, points: Floats) -> Floats:
        """Return the log density at each row of ``points``."""
        half = self.centres.shape[1] / 2
        freedom = self.freedom[:, None]
        constant = special.gammaln(freedom / 2 + half) - special.gammaln(freedom / 2)
        constant -= half * np.log(np.pi * freedom) + np.linalg.slogdet(self.roots)[1][:, None]
        distances = _squared_distances(points, self.centres, self.roots)
        terms = constant - (freedom / 2 + half) * np.log1p(distances / freedom)
        return log_sum(np.log(self.shares)[:, None] + terms)


def _squared_distances(points: Floats, centres: Floats, roots: Floats) -> Floats:
    standard = np.linalg.inv(roots) @ (np.ascontiguousarray(points.T) - centres[:, :, None])
    return np.einsum("kdn,kdn->kn", standard, standard)


def _guarded(shares: Floats, centres: Floats, roots: Floats) -> Proposal:
    mean = shares @ centres
    offsets = centres - mean
    covariance = np.einsum("k,kij,klj->il", shares, roots, roots) + (offsets.T * shares) @ offsets
    return Proposal(
        np.append(shares * (1 - _GUARD_SHARE), _GUARD_SHARE),
        np.vstack([centres, mean]),
        np.concatenate([roots, [_GUARD_WIDTH * np.linalg.cholesky(covariance)]]),
        np.append(np.full(shares.size, 6.0 + mean.size), _GUARD_FREEDOM),
    )


def around_modes(modes: Sequence[Mode]) -> Proposal:
    """Return a proposal with a component at each mode. Minor modes get more than their share."""
    shares = special.softmax([mode.log_mass / 4 for mode in modes])
    return _guarded(shares, np.array([m.point for m in modes]), np.array([m.root for m in modes]))


def learn(points: Floats, weights: Floats, components: int, rng: np.random.Generator) -> Proposal:
    """Fit a proposal to weighted points by expectation-maximization."""
    dimension, effective = points.shape[1], 1 / (weights @ weights)
    overall = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))
    overall += 1e-10 * np.diag(np.diag(overall)) + 1e-20 * np.eye(dimension)
    shares = np.full(components, 1 / components)
    centres = points[rng.choice(len(points), components, replace=False, p=weights)]
    roots = np.array([np.linalg.cholesky(overall)] * components)
    for _ in range(1 if components == 1 else 20):
        log_fit = np.log(shares) - np.linalg.slogdet(roots)[1]
        log_fit = log_fit[:, None] - _squared_distances(points, centres, roots) / 2
        membership = np.exp(log_fit - log_sum(log_fit)) * weights
        membership = membership[membership.sum(axis=1) > 1e-3]
        shares = membership.sum(axis=1)
        centres = membership @ points / shares[:, None]
        offsets = points - centres[:, None]
        scatter = (offsets * membership[..., None]).transpose(0, 2, 1) @ offsets
        # A few imagined points at the overall spread keep a small component from collapsing.
        imagined = (dimension + 2) / effective
        roots = np.linalg.cholesky(
            (scatter + imagined * overall / 2) / (shares + imagined)[:, None, None]
        )
    # Small components hold the tails, which must not be starved.
    shares = shares**0.8
    return _guarded(shares / shares.sum(), centres, roots)
