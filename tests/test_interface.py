"""What is public stays, and is documented."""

import dataclasses
import inspect
import re
import typing
from importlib.metadata import version
from pathlib import Path

import pydantic
import pytest
import typer

import bayestimber as bt
from bayestimber.classical import DesignCase
from bayestimber.cli.app import app
from bayestimber.subjects import KINDS
from tests import pinned

ROOT = Path(__file__).resolve().parents[1]
API = (ROOT / "docs" / "api.md").read_text("utf-8")
MODULES = {"bt": bt} | {
    f"bt.{name}": getattr(bt, name)
    for name in ("classical", "distributions", "plots", "questions", "studies")
}
PUBLIC = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in MODULES.items()
    for name in module.__all__
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
# The classes that users call. The others are only returned to them.
CONSTRUCTED = {"Factor", "BendingGeometry", "BoundedWeibull", "ClassCounts", "DesignCase"}
CONSTRUCTED |= {"WeakestLink"}
# These serve the package's other layers.
INTERNAL = {
    "Outcome": "extra_files input_hashes kind read numbers saved_version to_brief to_document "
    "writers",
    "Fit": "law log_pf models p05_draws pf_doubts pool reserve sample",
    "ModelFit": "exact_model family fitted_sample grade grading joint percent pointwise posterior "
    "priors",
    "Result": "assessment comparisons demand geometry provenance settings title groups_in_full "
    "p05_lower_limit pf_comparable",
    "BeamFit": "tests",
    "BeamTests": "beams describe sample setups stress survived",
    "BeamCapacity": "diagram",
    "FactorFit": "draws factors",
    "Truth": "laws",
    "Regression": "doubts fitted hashes new_pieces options title",
}


def arguments(function):
    """The names in order. One that may be given by position has its place, from 0."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return [
        p.name if p.kind is p.KEYWORD_ONLY else f"{place}={p.name}"
        for place, p in enumerate(parameters)
    ]


def attributes(cls):
    hidden = " ".join(INTERNAL.get(base.__name__, "") for base in cls.__mro__).split()
    names = {*dir(cls), *getattr(cls, "__dataclass_fields__", ())}
    return sorted(name for name in names if not name.startswith("_") and name not in hidden)


def section(heading):
    return re.search(rf"^#+ `?{re.escape(heading)}`?\n(.*?)(?=^#|\Z)", API, re.M | re.S)[1]


def test_python_names_and_arguments_stay():
    found = {prefix: sorted(module.__all__) for prefix, module in MODULES.items()}
    found |= {f"{name}()": arguments(function) for name, function in FUNCTIONS.items()}
    returned = [function.__annotations__["return"] for function in FUNCTIONS.values()]
    for cls in [*filter(dataclasses.is_dataclass, [*PUBLIC.values(), *returned]), DesignCase]:
        found[cls.__name__] = attributes(cls)
        if cls.__name__ in CONSTRUCTED:
            found[f"{cls.__name__}()"] = arguments(cls)
        for name in attributes(cls):
            if callable(method := getattr(cls, name, None)):
                found[f"{cls.__name__}.{name}()"] = arguments(method)
    for name in bt.distributions.__all__:
        found[f"{name}.dist()"] = arguments(getattr(bt.distributions, name).dist)
    pinned.assert_pinned(found)
    assert {owner for owner in pinned.recorded() if " " not in owner} <= found.keys()


def test_flags_stay():
    group = typer.main.get_command(app)
    commands = {f"command {name}": command for name, command in group.commands.items()}
    flags = {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))
        for name, command in (commands | {"command bayestimber": group}).items()
    }
    flags["command bayestimber"] += sorted(group.commands)
    pinned.assert_pinned(flags)


def keys(annotation, within=()):
    """Every key that a type allows, as a dotted path."""
    if isinstance(annotation, typing.TypeAliasType):
        yield from keys(annotation.__value__, within)
    elif isinstance(annotation, type) and issubclass(annotation, pydantic.BaseModel):
        # A load's parts are loads.
        for name, field in () if annotation in within else annotation.model_fields.items():
            yield name
            yield from (f"{name}.{key}" for key in keys(field.annotation, (*within, annotation)))
    else:
        for argument in typing.get_args(annotation):
            yield from keys(argument, within)


def test_model_file_keys_stay():
    found = {"model files": KINDS}
    for kind in KINDS:
        module = KINDS[kind].part("modelfile")
        found[f"kind {kind}"] = sorted(set(keys(module.Spec)))
    pinned.assert_pinned(found)


def test_a_lost_name_cannot_be_pinned_away(monkeypatch, tmp_path):
    monkeypatch.setattr(pinned, "RECORD", tmp_path / "pinned.txt")
    pinned.RECORD.write_text("f(): 0=a b\n")
    monkeypatch.delenv("BAYESTIMBER_PIN", raising=False)
    with pytest.raises(AssertionError, match="pin them"):
        pinned.assert_pinned({"f()": ["0=a", "b", "c"]})
    monkeypatch.setenv("BAYESTIMBER_PIN", "1")
    with pytest.raises(AssertionError, match="must stay"):
        pinned.assert_pinned({"f()": ["0=b", "1=a"]})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_gives_every_argument_and_the_result(name):
    text = inspect.getdoc(FUNCTIONS[name])
    lines = re.findall(r"^\*?(\w+(?:, \w+)*)$", text, re.M)
    described = {word for line in lines for word in line.split(", ")}
    assert inspect.signature(FUNCTIONS[name]).parameters.keys() <= described
    assert {"Returns", "Yields"} & described


@pytest.mark.parametrize("prefix", MODULES)
def test_the_manual_lists_the_public_names_and_no_others(prefix):
    # The built manual shows the docstring of each name in the page's table.
    page = (ROOT / "docs" / "api" / f"{prefix.removeprefix('bt.')}.md").read_text("utf-8")
    assert f"<!-- docstrings: {MODULES[prefix].__name__} -->" in page
    first_cells = "".join(re.findall(r"^\|([^|]*)", page, re.M))
    names = {name for name in MODULES[prefix].__all__ if f"{prefix}.{name}" not in MODULES}
    assert set(re.findall(r"`(\w+)`", first_cells)) - {"__version__"} == names


@pytest.mark.parametrize("cls", [bt.Fit, bt.Result])
def test_the_manual_lists_the_public_attributes(cls):
    first_cells = "".join(re.findall(r"^\|([^|]*)", section(cls.__name__), re.M))
    assert sorted(re.findall(r"`(\w+)", first_cells)) == attributes(cls)


def test_the_list_of_model_files_is_complete():
    listed = re.findall(r"`(\w+)`", (ROOT / "models" / "README.md").read_text("utf-8"))
    assert {path.stem for path in (ROOT / "models").glob("*.toml")} <= set(listed)


def test_the_version():
    assert bt.__version__ == version("bayestimber")
