"""A model's graph, built once for each structure and reused with new data."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import local_remove_check_parameter
from pytensor.compile.ops import ViewOp
from pytensor.graph import vectorize_graph
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.graph.rewriting.utils import rewrite_graph

from bayestimber._types import Floats
from bayestimber.inference.evaluator import Evaluator
from bayestimber.models.family import Inputs
from bayestimber.models.priors import OFFSET, Priors, Tensor

type Define = Callable[[Inputs, Priors], None]

# Draws times data points in one evaluation: small enough to stay in the processor's cache.
_BLOCK = 40_000


def _is_data(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.generic)


@node_rewriter([ViewOp])
def _remove_view(graph: Any, node: Any) -> list[Tensor]:
    return node.inputs


def build_model(define: Define, priors: Priors, inputs: Inputs) -> pm.Model:
    """Return a new PyMC model that holds ``inputs`` as data."""
    with pm.Model() as model:
        data = {
            name: pm.Data(name, np.asarray(value)) if _is_data(value) else value
            for name, value in inputs.items()
        }
        define(data, priors)
    return model


class Program:
    """The log prior, log likelihood and named variables as functions of one flat vector."""

    def __init__(self, model: pm.Model) -> None:
        self.data = {shared.name: shared.type(name=shared.name) for shared in model.data_vars}
        named = [*model.free_RVs, *model.deterministics]
        self.names = [variable.name for variable in named]
        top_level = [rv for rv in model.free_RVs if not rv.name.endswith(OFFSET)]
        outputs = [
            model.logp(model.free_RVs, jacobian=True),
            pt.add(pt.zeros(()), *model.replace_rvs_by_values(model.potentials)),
            model.logp(top_level, jacobian=True),
            *model.replace_rvs_by_values(named),
        ]
        # Checks and views would be vectorized by a loop. Transforms keep every parameter valid.
        rewrite = in2out(local_remove_check_parameter, _remove_view)
        self._outputs = rewrite_graph(outputs, include=(), custom_rewrite=rewrite, clone=True)
        self._values = model.value_vars
        self._shared = list(model.data_vars)
        self.dimension = sum(value.type.shape[0] if value.ndim else 1 for value in self._values)

    def graph(self, point: Tensor) -> list[Tensor]:
        """Return the outputs for a vector, or for a matrix with a vector in each row."""
        replacements = {shared: self.data[shared.name] for shared in self._shared}
        start = 0
        for value in self._values:
            size = value.type.shape[0] if value.ndim else 1
            part = point[..., start : start + size] if value.ndim else point[..., start]
            replacements[value] = part
            start += size
        return vectorize_graph(self._outputs, replacements)

    @cached_property
    def evaluators(self) -> tuple[Evaluator, Evaluator]:
        """Evaluate the two log densities, and the top-level log prior with the named variables."""
        points = pt.matrix("points", shape=(None, self.dimension))
        prior, likelihood, *named = self.graph(points)
        data = list(self.data.values())
        return Evaluator(points, data, [prior, likelihood]), Evaluator(points, data, named)


@dataclass(frozen=True)
class _Structure:
    """What decides a graph."""

    define: Define
    priors: frozenset[Hashable]
    signature: frozenset[Hashable]


_programs: dict[_Structure, Program] = {}
_MOST_PROGRAMS = 64


class Target:
    """A program with its data: the posterior density, for many points at once."""

    def __init__(self, define: Define, priors: Priors, inputs: Inputs) -> None:
        signature = frozenset(
            (name, (value.ndim, value.dtype.kind) if _is_data(value) else value)
            for name, value in inputs.items()
        )
        key = _Structure(define, frozenset(priors.items()), signature)
        if (program := _programs.get(key)) is None:
            if len(_programs) >= _MOST_PROGRAMS:
                _programs.clear()
            program = _programs[key] = Program(build_model(define, priors, inputs))
        self.program = program
        self.dimension = program.dimension
        self.data = [np.asarray(inputs[name], data.dtype) for name, data in program.data.items()]
        self.size = max((values.size for values in self.data), default=1)
        self._densities = program.evaluators[0].bind(self.data)

    def log_densities(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log prior and the log likelihood at each row of ``points``."""
        step = max(1, _BLOCK // self.size)
        prior, likelihood = np.empty(len(points)), np.empty(len(points))
        for first in range(0, len(points), step):
            rows = slice(first, first + step)
            prior[rows], likelihood[rows] = self._densities(points[rows])
        return prior, likelihood

    def __call__(self, points: Floats) -> Floats:
        """Return the log posterior density, up to a constant, and -inf where it is undefined."""
        with np.errstate(invalid="ignore", over="ignore"):
            total = np.add(*self.log_densities(points))
        return np.where(np.isfinite(total), total, -np.inf)

    def variables(self, points: Floats) -> tuple[Floats, dict[str, Floats]]:
        """Return the top-level log prior and every named variable at each row of ``points``."""
        prior, *values = self.program.evaluators[1].bind(self.data)(points)
        return prior, dict(zip(self.program.names, values, strict=True))
