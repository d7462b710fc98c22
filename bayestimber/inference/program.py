"""A model's graph, built once for each structure and reused with new data."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import ancestors, vectorize_graph

from bayestimber._types import Floats
from bayestimber.inference.threads import over_blocks
from bayestimber.models.evaluator import Evaluator, for_numpy_only
from bayestimber.models.family import Define, Inputs
from bayestimber.models.graphs import substituted
from bayestimber.models.priors import Priors, Tensor

# Draws times data points in one evaluation: small enough to stay in the processor's cache.
_BLOCK = 40_000


def _is_data(value: Any) -> bool:
    return isinstance(value, np.ndarray | np.generic)


def build_model(define: Define, priors: Priors, inputs: Inputs) -> pm.Model:
    """Return a new PyMC model of these data, apart from any model that the caller is within."""
    with pm.Model(model=None) as model:
        define(inputs, priors)
    return model


def top_level(model: pm.Model) -> list[Tensor]:
    """Return the free variables that have priors, and not a distribution within the model."""
    free = set(model.free_RVs)
    return [rv for rv in model.free_RVs if free.isdisjoint(ancestors(rv.owner.inputs))]


def _natural(model: pm.Model, values: dict[Tensor, Tensor]) -> dict[Tensor, Tensor]:
    """Return each free variable on its own scale, from an expression for its value variable."""
    found = {}
    for rv in model.free_RVs:
        value, transform = values[model.rvs_to_values[rv]], model.rvs_to_transforms[rv]
        found[rv] = transform.backward(value, *rv.owner.inputs) if transform else value
    return found


def _centred(model: pm.Model, centres: Mapping[str, Any]) -> tuple[list, dict, Tensor]:
    """Return the engine's variables, the model's value variables in them, and the log Jacobian."""
    offsets = {value: value.type() for value in model.value_vars}
    values, log_jacobian = dict(offsets), pt.zeros(())
    for name, centre in centres.items():
        rv = model[name]
        if not isinstance(model.rvs_to_transforms.get(rv), type(pm.distributions.transforms.log)):
            continue
        parts = [
            pt.as_tensor(np.float64(1) * p) for p in (centre if type(centre) is tuple else [centre])
        ]
        middle, *spread = substituted(parts, _natural(model, values))
        offset = offsets[value := model.rvs_to_values[rv]]
        values[value] = value.type.filter_variable(
            pt.log(middle) + (offset * spread[0] if spread else offset)
        )
        log_jacobian += pt.log(spread[0]).sum() if spread else 0
    return list(offsets.values()), values, log_jacobian


class Program:
    """The log prior, log likelihood and named variables as functions of one flat vector."""

    def __init__(self, define: Define, priors: Priors, inputs: Inputs) -> None:
        self._source = define, priors, inputs
        self.data = {
            name: pt.tensor(name, dtype=np.asarray(value).dtype.name, shape=(None,) * value.ndim)
            for name, value in inputs.items()
            if _is_data(value)
        }
        data = {**inputs, **self.data}
        model = build_model(define, priors, data)
        named = [*model.free_RVs, *model.deterministics]
        self.names = [variable.name for variable in named]
        centres = define.centres(data, model.named_vars) if hasattr(define, "centres") else {}
        self._values, values, log_jacobian = _centred(model, centres)
        self.free, self.with_priors = self.names[: len(values)], [v.name for v in top_level(model)]
        natural, plain, unconstrained = _natural(model, values), {}, {}
        for rv in model.free_RVs:
            plain[rv.name] = unconstrained[rv.name] = pm.logp(rv, natural[rv], warn_rvs=False).sum()
            if transform := model.rvs_to_transforms[rv]:
                value = values[model.rvs_to_values[rv]]
                unconstrained[rv.name] += transform.log_jac_det(value, *rv.owner.inputs).sum()
        outputs = [
            pt.add(log_jacobian, *unconstrained.values()),
            pt.add(pt.zeros(()), *model.potentials),
            pt.add(pt.zeros(()), *(plain[name] for name in self.with_priors)),
            *(unconstrained[name] for name in self.with_priors),
            *named,
        ]
        # Transforms keep every parameter valid, so no check is lost.
        self._outputs = substituted(outputs, natural)
        self.dimension = sum(value.type.shape[0] if value.ndim else 1 for value in self._values)

    def differentiable(self) -> "Program":
        """Return the same program in PyTensor's own operations, which NUTS can compile."""
        return Program(*self._source)

    def graph(self, point: Tensor) -> list[Tensor]:
        """Return the outputs for a vector, or for a matrix with a vector in each row."""
        replacements = {}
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
            with for_numpy_only():
                program = _programs[key] = Program(define, priors, inputs)
        self.program = program
        self.dimension = program.dimension
        self.data = [np.asarray(inputs[name], data.dtype) for name, data in program.data.items()]
        self.size = max((values.size for values in self.data), default=1)
        self._densities = program.evaluators[0].bind(self.data)

    def log_densities(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log prior and the log likelihood at each row of ``points``."""
        step = max(1, _BLOCK // self.size)
        prior, likelihood = np.empty(len(points)), np.empty(len(points))

        def evaluate(first: int) -> None:
            rows = slice(first, first + step)
            prior[rows], likelihood[rows] = self._densities(points[rows])

        over_blocks(evaluate, range(0, len(points), step))
        return prior, likelihood

    def __call__(self, points: Floats) -> Floats:
        """Return the log posterior density, up to a constant, and -inf where it is undefined."""
        with np.errstate(invalid="ignore", over="ignore"):
            total = np.add(*self.log_densities(points))
        return np.where(np.isfinite(total), total, -np.inf)

    def variables(self, points: Floats) -> tuple[Floats, dict[str, Floats], dict[str, Floats]]:
        """Return, at each row of ``points``, the log prior and every named variable.

        Last comes each prior's log density on the unconstrained scale.
        """
        prior, *values = self.program.evaluators[1].bind(self.data)(points)
        names, count = self.program.with_priors, len(self.program.with_priors)
        each = dict(zip(names, values[:count], strict=True))
        return prior, dict(zip(self.program.names, values[count:], strict=True)), each
