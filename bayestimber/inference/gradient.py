"""A posterior's log density with its gradient, whatever the state of the compiler's cache."""

import logging
import warnings
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import rewrite_pregrad

from bayestimber._types import Floats
from bayestimber.inference.laplace import Mode
from bayestimber.inference.program import Program, Target

type DensityAndGradient = Callable[[Floats], tuple[float, Floats]]

_STEP = 1e-4
_OTHER_FOLDER = " Name another cache folder with PYTENSOR_FLAGS=base_compiledir=FOLDER."

_logger = logging.getLogger("bayestimber")


@cache
def _say_once(text: str) -> None:
    _logger.info(text)


@lru_cache(maxsize=32)
def _compile(program: Program, cached: bool) -> Callable[..., Any]:
    _say_once("Compiling for NUTS. This is slow once: later runs reuse the compiled code.")
    program = program.differentiable()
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


def _compiled(target: Target, mode: Mode, cached: bool) -> DensityAndGradient:
    function = _compile(target.program, cached)

    def evaluate(offset: Floats) -> tuple[float, Floats]:
        density, gradient = function(mode.point + mode.root @ offset, *target.data)
        return float(density), gradient @ mode.root

    return evaluate


def _by_differences(target: Target, mode: Mode) -> DensityAndGradient:
    """An inexact gradient costs NUTS time, but no accuracy: the density itself is exact."""
    axes = _STEP * np.eye(target.dimension)
    stencil = np.vstack([np.zeros(target.dimension), axes, -axes])

    def evaluate(offset: Floats) -> tuple[float, Floats]:
        values = target(mode.point + (offset + stencil) @ mode.root.T)
        forward, backward = np.split(values[1:], 2)
        with np.errstate(invalid="ignore", over="ignore"):
            return float(values[0]), (forward - backward) / (2 * _STEP)

    return evaluate


def standardized_density(target: Target, mode: Mode) -> DensityAndGradient:
    """Return the log density and its gradient, of an offset from the mode in its own scale.

    Compiled code is used only if it gives the model's own density.
    """
    probe = np.full(target.dimension, 0.1)
    plain = _by_differences(target, mode)
    for cached in (True, False):
        try:
            with (
                warnings.catch_warnings(action="ignore"),
                pytensor.config.change_flags(numba__cache=cached),
            ):
                compiled = _compiled(target, mode, cached)
                agrees = np.isclose(compiled(probe)[0], plain(probe)[0], rtol=1e-9, atol=1e-4)
        except Exception as error:
            # A damaged cache fails in many ways, and no failure here need stop the fit.
            reason = f"{type(error).__name__}: {str(error).strip().partition('\n')[0][:200]}"
            advice = _OTHER_FOLDER if isinstance(error, OSError) else ""
            continue
        if agrees:
            # The cache is to blame only if doing without it helped.
            if not cached:
                _say_once(
                    f"PyTensor's cache is damaged or read-only, which costs time.{_OTHER_FOLDER}"
                )
            return compiled
        reason, advice = "the compiled code gave another density", ""
    _say_once(f"The model could not be compiled ({reason}), so NUTS runs slowly without.{advice}")
    return plain
