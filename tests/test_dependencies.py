"""What we declare of other libraries, and what we assume of them without their promise.

An assumption that fails here after an upgrade names the file to change.
"""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from multiprocessing import resource_tracker
from pathlib import Path

import loky
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import bayestimber as bt
from bayestimber.data.arrays import sample_from_arrays
from bayestimber.inference import gradient
from bayestimber.inference.laplace import Mode
from bayestimber.inference.nuts import run_nuts
from bayestimber.inference.program import Target
from bayestimber.models.evaluator import Evaluator
from bayestimber.models.graphs import substituted

ROOT = Path(__file__).resolve().parents[1]
VALUES = np.array([22, 31, 35, 38, 42.0])


def normalized(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [entry for extra in project["optional-dependencies"].values() for entry in extra]
    declared = {normalized(entry) for entry in project["dependencies"] + extras}
    modules = set()
    for path in Path(bt.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    outside = modules - sys.stdlib_module_names - {"bayestimber"}
    assert "numpy" in outside
    owners = packages_distributions()
    assert not {m for m in outside if not declared & set(map(normalized, owners.get(m, [m])))}


def test_scipy_keeps_censored_values_where_we_read_them():
    """data/scipy_censored.py."""
    data = stats.CensoredData([31], left=[20], right=[50], interval=[[35, 40]])
    sample = sample_from_arrays(data)
    np.testing.assert_array_equal(
        [sample.lower, sample.upper], [[31, 0, 50, 35], [31, 20, np.inf, 40]]
    )


def test_scipys_frozen_laws_show_their_family_and_arguments():
    """analysis/saved_loads.py, models/priors.py, studies/truths.py and classical/."""
    law = stats.weibull_min(4, scale=45)
    assert (law.dist.name, law.dist.shapes) == ("weibull_min", "c")
    assert (law.args, law.kwds) == ((4,), {"scale": 45})
    assert type(law.dist) is type(stats.weibull_min)
    table = stats.rv_discrete(values=([1.5, 2.5], [0.25, 0.75]))
    assert (list(table.xk), list(table.pk)) == ([1.5, 2.5], [0.25, 0.75])


def test_workers_can_be_started_as_the_local_pool_starts_them():
    """studies/local_pool.py."""
    assert loky.backend.get_context("loky").get_start_method() == "loky"
    assert callable(resource_tracker.ensure_running)


def test_pytensor_names_the_array_function_of_each_operation():
    """models/evaluator.py."""
    x = pt.vector("x")
    outputs = [
        pt.erfc(x) + pt.gammaln(x) + x,
        pt.softplus(x) * pt.log1mexp(-x) * x,
        pt.clip(x, 1, 2),
        pt.logaddexp(x, 1),
    ]
    point = np.array([0.5, 1.5, 3.0])
    expected = [
        special.erfc(point) + special.gammaln(point) + point,
        np.log1p(np.exp(point)) * np.log1p(-np.exp(-point)) * point,
        [1, 1.5, 2],
        np.logaddexp(point, 1),
    ]
    np.testing.assert_allclose(Evaluator(x, [], substituted(outputs, {})).bind([])(point), expected)


def define(data, priors):
    mean = pm.Normal("mean", 30, 10)
    pm.Potential("likelihood", pm.logp(pm.Normal.dist(mean, 5 * data["one"]), data["values"]).sum())


@pytest.fixture(scope="module")
def normal_mean():
    """A conjugate model, with its exact posterior as the mode."""
    variance = 1 / (1 / 100 + VALUES.size / 25)
    mean = variance * (30 / 100 + VALUES.sum() / 25)
    target = Target(define, {}, {"values": VALUES, "one": np.array(1.0)})
    return target, Mode(np.array([mean]), np.array([[np.sqrt(variance)]]), 0.0)


def test_pymcs_rewrites_remove_checks_and_keep_the_density(normal_mean, monkeypatch):
    """inference/program.py and inference/gradient.py."""
    target, mode = normal_mean
    assert not [op for op in target.program.evaluators[0].operations if "Check" in str(op)]
    monkeypatch.setattr(gradient, "_say_once", (notes := []).append)
    density = gradient.standardized_density(target, mode)
    (top, _), (value, slope) = density(np.zeros(1)), density(np.array([2.0]))
    assert (value - top, slope[0]) == pytest.approx((-2, -2))
    assert not [note for note in notes if "could not" in note]


def test_nutpie_samples_a_python_function(normal_mean):
    """inference/nuts.py."""
    target, mode = normal_mean
    points = run_nuts(target, [mode], 2000, np.random.default_rng(1)).points
    standard = (points - mode.point) / mode.root
    assert (standard.mean(), standard.std()) == pytest.approx((0, 1), abs=0.12)


def test_a_fault_of_the_compiler_is_not_blamed_on_the_cache(normal_mean, monkeypatch):
    def fail(*arguments):
        raise NotImplementedError("no such operation")

    monkeypatch.setattr(gradient, "_compile", fail)
    monkeypatch.setattr(gradient, "_say_once", (notes := []).append)
    _, slope = gradient.standardized_density(*normal_mean)(np.array([2.0]))
    assert slope[0] == pytest.approx(-2)
    (note,) = notes
    assert "NotImplementedError: no such operation" in note
    assert "cache" not in note
