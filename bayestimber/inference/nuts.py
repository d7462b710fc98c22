"""NUTS by nutpie, on a program's compiled log density."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayestimber._types import Booleans, Floats
from bayestimber.errors import ConvergenceError
from bayestimber.inference.gradient import DensityAndGradient, standardized_density
from bayestimber.inference.laplace import Mode
from bayestimber.inference.program import Target

CHAINS = 4
R_HAT_LIMIT = 1.01


@dataclass(frozen=True)
class Chains:
    """The draws of all chains, one chain after another."""

    points: Floats
    diverging: Booleans


def chain_diagnostics(values: Floats) -> tuple[float, float]:
    """Return the least bulk ESS and the largest R-hat of a variable's draws."""
    from arviz_stats.base import array_stats

    chains = np.moveaxis(values.reshape(CHAINS, len(values) // CHAINS, -1), -1, 0)
    with np.errstate(all="ignore"):
        return float(np.min(array_stats.ess(chains))), float(np.max(array_stats.rhat(chains)))


def _usable_starts(
    density: DensityAndGradient, centres: Sequence[Floats], rng: np.random.Generator
) -> list[Floats]:
    """Scatter points about the centres. nutpie can crash the process if it finds no finite one."""
    for spread in (1, 0.1):
        points = [c + rng.uniform(-spread, spread, c.size) for c in centres for _ in range(32)]
        if usable := [point for point in points if np.isfinite(density(point)[0])]:
            return usable
    raise ConvergenceError("NUTS cannot start: the posterior has no gradient near its mode")


def run_nuts(target: Target, modes: Sequence[Mode], draws: int, rng: np.random.Generator) -> Chains:
    """Sample, with smaller steps and thinned longer chains if the first attempt falls short."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    centre, root = modes[0].point, modes[0].root
    function = standardized_density(target, modes[0])
    # Chains start at different modes, so that R-hat shows whether they mix.
    starts = [
        np.linalg.solve(root, m.point - centre) for m in modes if m.log_mass > modes[0].log_mass - 5
    ]

    def standardized(offset: Floats) -> tuple[float, Floats]:
        density, gradient = function(offset)
        if not (np.isfinite(density) and np.isfinite(gradient).all()):
            return -np.inf, np.zeros(target.dimension)
        return density, gradient

    usable = _usable_starts(standardized, starts, rng)

    model = from_pyfunc(
        target.dimension,
        lambda: standardized,
        lambda *seeds: lambda offset: {"offset": np.array(offset)},
        [np.dtype(float)],
        [(target.dimension,)],
        ["offset"],
        make_initial_point_fn=lambda seed: usable[seed % len(usable)],
    )
    for thin, acceptance in ((1, 0.9), (3, 0.98)):
        with np.errstate(all="ignore"):
            trace = nutpie.sample(
                model,
                draws=thin * draws // CHAINS,
                tune=500,
                chains=CHAINS,
                cores=1,
                seed=int(rng.integers(2**32)),
                target_accept=acceptance,
                progress_bar=False,
                save_warmup=False,
            )
        offsets = trace["posterior"]["offset"].values[:, ::thin].reshape(draws, -1)
        diverging = trace["sample_stats"]["diverging"].values.reshape(draws, thin).any(axis=1)
        chains = Chains(centre + offsets @ root.T, diverging)
        ess, r_hat = chain_diagnostics(chains.points)
        if ess >= 0.3 * draws and r_hat <= R_HAT_LIMIT and not diverging.any():
            break
    return chains
