"""Array functions for NumPy arrays and PyTensor variables alike, so that a law is written once.

In a graph neither branch of a `where` may be infinite, or the gradient is NaN. So there the log
of zero is `IMPOSSIBLE`, and probabilities stop just short of 0 and 1.
"""

import math
import sys
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any

import numpy as np
from scipy import special

IMPOSSIBLE = -1e30

# While it is set, this makes one node of a graph from an array function and its arguments.
node_maker: ContextVar[Callable[..., Any] | None] = ContextVar("node_maker", default=None)


def is_symbolic(*values: Any) -> bool:
    """Tell whether any value is a PyTensor variable."""
    for value in values:  # noqa: SIM110 (a generator would double the time, in every call)
        if hasattr(value, "owner"):
            return True
    return False


def _pt() -> Any:
    # Whoever holds a tensor has loaded PyTensor, and nobody else should have to.
    return sys.modules["pytensor.tensor"]


def _either(numeric: Callable[..., Any], symbolic: Callable[..., Any] | None = None) -> Any:
    def function(*values: Any) -> Any:
        if not is_symbolic(*values):
            return numeric(*values)
        return (symbolic or getattr(_pt(), numeric.__name__))(*values)

    return function


def kernel(function: Callable[..., Any]) -> Any:
    """Let an elementwise function be one node in a graph that only NumPy will run.

    Its safeguards for the gradient would cost such a graph as much as the function does.
    """

    @wraps(function)
    def call(*values: Any) -> Any:
        if is_symbolic(*values) and (make := node_maker.get()):
            return make(function, *values)
        return function(*values)

    return call


def _where(condition: Any, *branches: Any) -> Any:
    finite = (IMPOSSIBLE if isinstance(b, float) and b == -math.inf else b for b in branches)
    return _pt().where(condition, *finite)


def _logaddexp(first: Any, second: Any) -> Any:
    larger = where(first > second, first, second)
    return larger + log1p(exp(where(first > second, second, first) - larger))


def _log_ndtr(z: Any) -> Any:
    distance = where(z < 0, -z, z) * math.sqrt(0.5)
    log_tail = log(0.5 * _pt().erfcx(distance)) - square(distance)
    return where(z < 0, log_tail, log1p(-exp(log_tail)))


exp, expm1, log, log1p = map(_either, (np.exp, np.expm1, np.log, np.log1p))
sqrt, square, maximum, minimum = map(_either, (np.sqrt, np.square, np.maximum, np.minimum))
greater = _either(np.greater)
absolute = _either(np.abs, abs)
subtract = _either(np.subtract, lambda first, second: first - second)
where = _either(np.where, _where)
logaddexp = kernel(_either(np.logaddexp, _logaddexp))
log_ndtr = kernel(_either(special.log_ndtr, _log_ndtr))
ndtri_exp = _either(special.ndtri_exp, lambda log_p: _pt().ndtri_exp(clip(log_p, -1e5, -1e-300)))


def like(other: Any, values: Any) -> Any:
    """Return values as a tensor if ``other`` is one, so that they get a graph's safeguards."""
    return _pt().as_tensor(values, dtype="float64") if is_symbolic(other) else values


def clip(x: Any, lower: Any, upper: Any) -> Any:
    """Keep values between two limits."""
    return minimum(maximum(x, lower), upper)


def is_needed(condition: Any) -> bool:
    """Tell whether a refinement for extreme values is needed. A graph does without."""
    return not is_symbolic(condition) and bool(np.any(condition))
