"""Save a result to a folder, and load it again with no refit."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path

from bayestimber.data.dataset import Dataset
from bayestimber.errors import InputError
from bayestimber.grades.demand import Demand
from bayestimber.grades.findings import Findings
from bayestimber.grades.numbers import Assessment
from bayestimber.grades.questions.asked import Asked
from bayestimber.grades.saved import netcdf
from bayestimber.grades.saved.answers import asked_in, typed_answers
from bayestimber.grades.saved.manifest import (
    Manifest,
    StoredDataset,
    StoredDemand,
    StoredFit,
    StoredGroup,
    manifest_text,
    read_content,
)
from bayestimber.inference.comparison import Comparison
from bayestimber.inference.fit import ModelFit
from bayestimber.laws.stored import decode_load, encode_load
from bayestimber.report.json_text import json_text
from bayestimber.report.output import Writer, recover, remove, text_writer
from bayestimber.report.ownership import (
    MANIFEST,
    SUMMARY,
    file_hash,
    read_json,
)
from bayestimber.report.stored import decode

_DATA = "data.nc"
_MAY_GO_STALE = re.compile(r"report\.html|posteriors/[\w@.+-]+\.nc")


def result_files(result: Findings, folder: Path, others: Mapping[str, Writer]) -> dict[str, Writer]:
    """Return the writers of a saved result, then ``others``. They clear an earlier one's files."""
    manifest = _manifest(result)
    writers: dict[str, Writer] = {}
    writers[_DATA] = partial(netcdf.write_data, result.dataset)
    for model in result.settings.models:
        if fits := {g: c.fits[model] for g, c in result.comparisons.items() if model in c.fits}:
            writers[_posterior_file(model)] = partial(
                netcdf.write_model, model, fits, result.dataset
            )
    writers |= others
    hashes: dict[str, str] = {}

    def hashed(name: str, path: Path) -> None:
        writers[name](path)
        hashes[name] = file_hash(path)

    return {
        **{name: partial(hashed, name) for name in writers},
        **{name: remove for name in _earlier_files(folder) if name not in writers},
        MANIFEST: lambda path: text_writer(manifest_text(manifest, hashes))(path),
    }


def _posterior_file(model: str) -> str:
    return f"posteriors/{model}.nc"


def _earlier_files(folder: Path) -> list[str]:
    """Return the files that an earlier result wrote, and that nobody has changed since."""
    recover(folder)
    names = []
    with suppress(InputError):
        for name, expected in read_content(folder)["files"].items():
            with suppress(OSError):
                if _MAY_GO_STALE.fullmatch(name) and file_hash(folder / name) == expected:
                    names.append(name)
    return names


def _manifest(result: Findings) -> Manifest:
    def stored_fit(fit: ModelFit) -> StoredFit:
        return StoredFit(
            parameters=tuple(fit.posterior.draws),
            diagnostics=fit.diagnostics,
            has_divergence_flags=fit.posterior.diverging is not None,
            priors=dict(fit.priors),
            grading=fit.grading,
            warnings=fit.warnings,
        )

    dataset, demand = result.dataset, result.demand
    groups = tuple(
        StoredGroup(
            name=name,
            records=dataset.groups[name].count.size,
            fits={model: stored_fit(fit) for model, fit in comparison.fits.items()},
            scores=dict(comparison.scores),
            weights=dict(comparison.weights),
            excluded=dict(comparison.excluded),
            skipped=dict(comparison.skipped),
            reserve=dict(comparison.reserve),
        )
        for name, comparison in result.comparisons.items()
    )
    load = None if demand.load is None else encode_load(demand.load)
    return Manifest(
        dataset=StoredDataset(**{f.name: getattr(dataset, f.name) for f in fields(StoredDataset)}),
        settings=result.settings,
        demand=StoredDemand(
            demand.stress,
            demand.divisor,
            load,
            demand.strength_factor,
            demand.baseline,
            demand.claim,
        ),
        groups=groups,
        assessment=result.assessment,
        geometry=result.geometry,
        title=result.title,
        provenance=result.provenance,
        evidence={group.name: result.evidence(group.name) for group in result.groups_in_full},
        questions=result.questions,
    )


def read_findings(folder: Path) -> Findings:
    """Return what a folder holds, or raise `InputError` saying what is wrong with it."""
    recover(folder)
    content = read_content(folder)
    try:
        return _restore(folder, decode(Manifest, content["result"]), content["files"])
    except InputError as error:
        raise InputError(f"cannot load {folder}: {error}") from error
    except (ValueError, LookupError, TypeError, OSError) as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"cannot load {folder}: the result is damaged ({cause})") from error


def _restore(folder: Path, manifest: Manifest, hashes: Mapping[str, str]) -> Findings:
    def checked(name: str) -> Path:
        if not (folder / name).is_file():
            raise InputError(f"{name} is missing")
        if file_hash(folder / name) != hashes[name]:
            raise InputError(f"{name} is damaged, or belongs to another result")
        return folder / name

    groups = manifest.groups
    samples = netcdf.read_data(checked(_DATA), groups)
    fits = {
        model: netcdf.read_model(model, checked(_posterior_file(model)), groups, samples)
        for model in dict.fromkeys(model for group in groups for model in group.fits)
    }
    comparisons = {
        group.name: Comparison(
            fits={model: fits[model][group.name] for model in group.fits},
            scores=group.scores,
            weights=group.weights,
            excluded=group.excluded,
            skipped=group.skipped,
            reserve=group.reserve,
        )
        for group in groups
    }
    stored = manifest.demand
    load = None if stored.load is None else decode_load(stored.load)
    demand = Demand(
        stored.stress, stored.divisor, load, stored.strength_factor, stored.baseline, stored.claim
    )
    asked: Iterable[Asked] = manifest.questions or ()
    if manifest.questions is None and "questions" in (summary := read_json(folder / SUMMARY)):
        # A summary that was edited, or is another run's, does not hold this result's answers.
        is_own = hashlib.sha256(json_text(summary).encode()).hexdigest() == hashes.get(SUMMARY)
        asked = asked_in(summary) if is_own else ()
    return Findings(
        dataset=Dataset(samples, **vars(manifest.dataset)),
        settings=manifest.settings,
        demand=demand,
        comparisons=comparisons,
        assessment=_with_families(manifest.assessment, comparisons),
        geometry=manifest.geometry,
        title=manifest.title,
        provenance=manifest.provenance,
        questions=typed_answers(asked),
        _evidence=manifest.evidence,
    )


def _with_families(assessment: Assessment, comparisons: Mapping[str, Comparison]) -> Assessment:
    """Name each model's family, which the first release did not store."""
    groups = []
    for group in assessment.groups:
        fits = comparisons[group.name].fits
        named = {m: replace(found, family=fits[m].family) for m, found in group.fits.items()}
        groups.append(replace(group, fits=named))
    return replace(assessment, groups=tuple(groups))
