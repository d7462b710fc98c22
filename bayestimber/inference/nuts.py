"""NUTS by nutpie, on a program's compiled log density."""

import logging
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from arviz_stats.base import array_stats
from pymc.pytensorf import rewrite_pregrad

from bayestimber._types import Booleans, Floats
from bayestimber.inference.laplace import Mode
from bayestimber.inference.program import Program, Target

CHAINS = 4
R_HAT_LIMIT = 1.01

_logger = logging.getLogger("bayestimber")


@dataclass(frozen=True)
class Chains:
    """The draws of all chains, one chain after another."""

    points: Floats
    diverging: Booleans


def chain_diagnostics(values: Floats) -> tuple[float, float]:
    """Return the least bulk ESS and the largest R-hat of a variable's draws."""
    chains = np.moveaxis(values.reshape(CHAINS, len(values) // CHAINS, -1), -1, 0)
    with np.errstate(all="ignore"):
        return float(np.min(array_stats.ess(chains))), float(np.max(array_stats.rhat(chains)))


@lru_cache(maxsize=32)
def _compile(program: Program, cached: bool) -> Callable[..., Any]:
    _logger.info("Compiling the model for NUTS. Later runs reuse the compiled code.")
    point = pt.vector("point", shape=(program.dimension,))
    prior, likelihood, *_ = program.graph(point)
    density = rewrite_pregrad(prior + likelihood)
    return pytensor.function(
        [point, *program.data.values()],
        [density, pytensor.grad(density, point)],
        mode="NUMBA",
        on_unused_input="ignore",
        trust_input=True,
    )


def _density_and_gradient(target: Target, point: Floats) -> Callable[..., Any]:
    """Compile the density, without the cache if that is damaged or gives another answer."""
    expected = target(point[None])[0]
    for cached in (True, False):
        try:
            with warnings.catch_warnings(), pytensor.config.change_flags(numba__cache=cached):
                warnings.simplefilter("ignore")
                function = _compile(target.program, cached)
                if np.isclose(function(point, *target.data)[0], expected, rtol=1e-6):
                    return function
        except Exception:
            if not cached:
                raise
    raise RuntimeError("the compiled log density disagrees with the model")


def run_nuts(target: Target, modes: Sequence[Mode], draws: int, rng: np.random.Generator) -> Chains:
    """Sample, with smaller steps and thinned longer chains if the first attempt falls short."""
    import nutpie
    from nutpie.compiled_pyfunc import from_pyfunc

    centre, root = modes[0].point, modes[0].root
    function = _density_and_gradient(target, centre)
    # Chains start at different modes, so that R-hat shows whether they mix.
    starts = [
        np.linalg.solve(root, m.point - centre) for m in modes if m.log_mass > modes[0].log_mass - 5
    ]

    def standardized(offset: Floats) -> tuple[float, Floats]:
        density, gradient = function(centre + root @ offset, *target.data)
        if not np.isfinite(density + gradient.sum()):
            return -np.inf, np.zeros(target.dimension)
        return float(density), gradient @ root

    def start(seed: int) -> Floats:
        return starts[seed % len(starts)] + np.random.default_rng(seed).uniform(-1, 1, centre.size)

    model = from_pyfunc(
        target.dimension,
        lambda: standardized,
        lambda *seeds: lambda offset: {"offset": np.array(offset)},
        [np.dtype(float)],
        [(target.dimension,)],
        ["offset"],
        make_initial_point_fn=start,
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
