"""Run a PyTensor graph with NumPy's array functions.

Over thousands of draws at once these are as fast as compiled loops, and there is nothing to
compile or cache.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from operator import itemgetter
from typing import Any

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.traversal import toposort
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum
from scipy import special

from bayestimber.laws import xp
from bayestimber.laws.logspace import log_complement
from bayestimber.models.priors import Tensor

type Step = tuple[Callable[..., Any], list[int], int]

# Scalar operations for which PyTensor names no array function.
_ARRAY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Cast": lambda x: x,
    "Clip": np.clip,
    "Identity": lambda x: x,
    "Log1mexp": log_complement,
    "Second": lambda like, x: np.broadcast_arrays(like, x)[1],
    "Softplus": lambda x: np.logaddexp(0.0, x),
}


class _Kernel(ps.ScalarOp):
    """An elementwise array function, which has no gradient and cannot be compiled."""

    __props__ = ("function",)

    def __init__(self, function: Callable[..., Any], nin: int) -> None:
        self.function, self.nin = function, nin

    def resolve_dtypes(self, input_dtypes: Sequence[Any]) -> tuple[tuple[str, ...], ...]:
        return ("float64",) * self.nin, ("float64",)

    def impl(self, *values: Any) -> Any:
        return self.function(*values)


@contextmanager
def for_numpy_only() -> Iterator[None]:
    """Make each `xp.kernel` one node, in the graphs that are built meanwhile."""

    def node(function: Callable[..., Any], *values: Any) -> Tensor:
        return Elemwise(_Kernel(function, len(values)))(*map(pt.as_tensor, values))

    token = xp.node_maker.set(node)
    try:
        yield
    finally:
        xp.node_maker.reset(token)


def _array_function(node: Apply) -> Callable[..., Any] | None:
    scalar_op = node.op.scalar_op
    if isinstance(scalar_op, _Kernel):
        return scalar_op.function
    function = _ARRAY_FUNCTIONS.get(type(scalar_op).__name__)
    if function is None and (spec := getattr(scalar_op, "nfunc_spec", None)):
        module, _, name = spec[0].rpartition(".")
        function = getattr(special if module else np, name)
    if not isinstance(function, np.ufunc):
        return function
    if len(node.inputs) != function.nin:
        return lambda *arrays: reduce(function, arrays)
    # Draws are the first axis and the long one, and NumPy is quickest along memory.
    is_matrix = node.outputs[0].type.broadcastable.count(False) > 1
    return partial(function, order="F") if is_matrix and function.nin > 1 else function


def _function(node: Apply) -> Callable[..., Any]:
    op, dtype = node.op, getattr(node.outputs[0], "dtype", None)
    if isinstance(op, Elemwise) and (function := _array_function(node)):
        if all(variable.dtype in (dtype, "bool") for variable in node.inputs) or dtype == "bool":
            return function
        # NumPy would take the log of a small integer in half precision.
        return lambda *arrays: function(*[np.asarray(array, dtype) for array in arrays])
    if isinstance(op, Sum):
        return partial(np.add.reduce, axis=op.axis, dtype=dtype)
    if (
        isinstance(op, DimShuffle)
        and op.input_ndim > 0
        and list(op.shuffle) == [*range(op.input_ndim)]
    ):
        return itemgetter(tuple(None if axis == "x" else slice(None) for axis in op.new_order))

    def perform(*arrays: Any) -> Any:
        storage = [[None]]
        op.perform(node, [np.asarray(array) for array in arrays], storage)
        return storage[0][0]

    return perform


class Evaluator:
    """A graph as a list of array operations: on constants, on data alone, and the rest.

    The graph must have been through `graphs.substituted`.
    """

    def __init__(self, points: Tensor, data: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        slots = {variable: slot for slot, variable in enumerate([points, *data])}
        nodes = list(toposort(outputs, blockers=slots))
        constants: dict[int, Any] = {}
        self._fixed: list[Step] = []
        steps: list[Step] = []
        varying = {0}

        def slot_of(variable: Tensor) -> int:
            slot = slots.setdefault(variable, len(slots))
            if isinstance(variable, Constant):
                constants[slot] = variable.data
            return slot

        def add(function: Callable[..., Any], arguments: list[int], output: int) -> int:
            if varying.intersection(arguments):
                varying.add(output)
                steps.append((function, arguments, output))
            elif all(slot in constants for slot in arguments):
                with np.errstate(all="ignore"):
                    constants[output] = function(*[constants[slot] for slot in arguments])
            else:
                self._fixed.append((function, arguments, output))
            return output

        for node in nodes:
            (variable,) = node.outputs
            arguments = [slot_of(v) for v in node.inputs]
            if isinstance(node.op, Elemwise) and varying.intersection(arguments):
                # NumPy takes a scalar far more quickly than it broadcasts an array of one value.
                arguments = [
                    add(np.squeeze, [slot], slot_of(object()))
                    if slot not in varying and v.ndim and all(v.type.broadcastable)
                    else slot
                    for v, slot in zip(node.inputs, arguments, strict=True)
                ]
            add(_function(node), arguments, slot_of(variable))
        self._outputs = [slot_of(output) for output in outputs]
        self._known = [constants.get(slot) for slot in range(len(data) + 1, len(slots))]
        self.operations = [node.op for node in nodes]

        # An array that is freed at once leaves its memory to the next, still in the cache.
        last_use = {slot: k for k, step in enumerate(steps) for slot in step[1]}
        released: list[list[int]] = [[] for _ in steps]
        for slot in (last_use.keys() & varying) - set(self._outputs):
            released[last_use[slot]].append(slot)
        self._varying = [
            (function, itemgetter(*arguments), len(arguments) > 1, output, freed)
            for (function, arguments, output), freed in zip(steps, released, strict=True)
        ]

    def bind(self, data: Sequence[Any]) -> Callable[[Any], list[Any]]:
        """Do the work that depends on the data alone, and return a function of the points."""
        prepared = [None, *data, *self._known]
        with np.errstate(all="ignore"):
            for function, arguments, output in self._fixed:
                prepared[output] = function(*[prepared[slot] for slot in arguments])

        def evaluate(points: Any) -> list[Any]:
            values = [points, *prepared[1:]]
            with np.errstate(all="ignore"):
                for function, pick, several, output, released in self._varying:
                    values[output] = function(*pick(values)) if several else function(pick(values))
                    for slot in released:
                        values[slot] = None
            return [values[slot] for slot in self._outputs]

        return evaluate
