"""Kind ``strength-class``: the EN 338 class of each grade in a table of bending tests."""

from dataclasses import replace
from inspect import signature

from bayestimber.classes.classify import classify
from bayestimber.classes.outcome import Classification
from bayestimber.errors import InputError
from bayestimber.specs.base import Context, ModelFile, Seed
from bayestimber.specs.data import Column, DataSpec


class Data(DataSpec):
    """The table, with the arguments of `classify` that describe it."""

    moe: Column
    density: Column
    subsample: Column | None = None
    moisture: str | float | None = None
    moe_unit: str | None = None
    density_unit: str | None = None
    global_moe: bool = False
    whole_density: bool = False


class Spec(ModelFile):
    data: Data
    astm: dict[str, float] | None = None
    seed: Seed = 1


def run(spec: Spec, context: Context) -> Classification:
    """Classify each grade."""
    files = [spec.data.file] if isinstance(spec.data.file, str) else spec.data.file
    options = spec.data.model_dump(exclude_none=True, exclude={"file"})
    for key in sorted(options.keys() - signature(classify).parameters.keys()):
        raise InputError(
            f"data.{key} cannot be used here: a class needs the exact strength of each single piece"
        )
    context.progress("Classifying", 0, 1)
    paths = [context.folder / file for file in files]
    found = classify(paths, astm=spec.astm, seed=spec.seed, **options)
    return replace(found, source=", ".join(files), title=spec.title or found.title)
