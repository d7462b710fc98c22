"""Posteriors on a grid, which share no code with the package."""

import numpy as np
from scipy import special, stats


def weibull(values, percent, rng, draws=4000):
    """The limit of speed: the scale is integrated out, and the shape lies on a grid."""
    breaks = np.sort(values)[: round(percent / 100 * len(values))]
    logs = np.log(breaks / breaks[-1])

    def powers(shape):
        return np.exp(np.outer(shape, logs)).sum(axis=1) + len(values) - breaks.size

    grid = np.linspace(0, 3, 300)
    shape, sums = np.exp(grid), powers(np.exp(grid))
    height = (breaks.size - 1) * grid + shape * logs.sum() - breaks.size * np.log(sums)
    mass = special.softmax(height - (grid - 1.5) ** 2 / 2)
    drawn = np.interp(rng.random(draws), np.cumsum(mass) - mass / 2, grid)
    hazard = rng.gamma(breaks.size, size=draws) / np.interp(drawn, grid, sums)
    return {"shape": np.exp(drawn), "scale": breaks[-1] * hazard ** (-np.exp(-drawn))}


def pseudo_truncated(values, rng, draws=4000):
    """Draw from a three-dimensional grid, for a grade between percentiles 40 and 80."""
    shape, scale, rho = np.meshgrid(
        np.geomspace(0.7, 6.5, 70),
        np.median(values) * np.geomspace(0.9, 1.2, 60),
        np.linspace(0.02, 0.99, 60),
        indexing="ij",
        sparse=True,
    )
    height = stats.norm.logpdf(np.log(shape), 1.5) + stats.beta(7, 3).logpdf(rho) + 0 * scale
    for x in values:
        score = -special.ndtri(np.exp(-((x / scale) ** shape)))
        low, high = ((z - rho * score) / np.sqrt(1 - rho**2) for z in special.ndtri([0.4, 0.8]))
        with np.errstate(divide="ignore"):
            height += np.log(special.ndtr(high) - special.ndtr(low))
        height += stats.weibull_min.logpdf(x, shape, scale=scale)
    chosen = rng.choice(height.size, draws, p=special.softmax(height).ravel())
    axes = {"shape": shape, "scale": scale, "rho": rho}
    return {
        name: np.broadcast_to(axis, height.shape).ravel()[chosen] for name, axis in axes.items()
    }
