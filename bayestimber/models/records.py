"""Samples as the inputs of a model, and their likelihood in its graph."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayestimber._types import Booleans, Floats, Integers
from bayestimber.data.condense import condense, condense_pairs, merge_ties
from bayestimber.data.sample import Sample
from bayestimber.models.family import Inputs, Problem
from bayestimber.models.graph import GraphLaw, log_complement
from bayestimber.models.priors import Tensor

_KINDS = ("break", "survivor", "below", "interval", "selected")
# Past this, dividing by the survival of the proof stress leaves rounding errors, and false modes.
_LARGEST_PROOF_HAZARD = 1e6


@dataclass(frozen=True)
class Records:
    """The group of each record of one kind, and its MOE if that kind has it."""

    group: Tensor
    moe: Tensor | None


def landmarks(sample: Sample) -> dict[str, Floats]:
    """Return rough values that centre a model's variables. They do not change its priors.

    ``typical`` is a strength among the breaks, ``level`` the share of the pieces below the
    strength that the data fix best, and ``rough_shape`` a Weibull shape.
    """
    broken = sample.select(~sample.survived) if sample.n_broken else sample
    top = np.where(broken.survived, broken.lower, broken.upper)
    logs = np.log(np.where(broken.lower > 0, (broken.lower + top) / 2, top))
    mean = np.average(logs, weights=broken.count)
    sd = np.sqrt(np.average((logs - mean) ** 2, weights=broken.count))
    return {
        "typical": np.exp(mean + sd),
        "level": np.float64(min(max(sample.n_broken, 0.5) / (sample.n + 1), 0.78)),
        "rough_shape": np.float64(np.clip(1.1 / sd, 0.3, 500) if sd > 1e-6 else 4.0),
    }


def single_inputs(problem: Problem, detail: int | None) -> dict[str, Floats]:
    """Return the records and landmarks of a problem's one sample."""
    return record_inputs(problem.samples, detail) | landmarks(problem.samples[0])


def record_inputs(
    samples: Sequence[Sample], detail: int | None, with_moe: bool = False
) -> dict[str, Floats]:
    """Return arrays named ``<kind>_<column>``. Equal records are one term with a count."""
    columns = defaultdict(list)
    for group, sample in enumerate(samples):
        for kind, arrays in _terms(sample, detail, with_moe):
            arrays["group"] = np.full(arrays["count"].size, group)
            for column, values in arrays.items():
                columns[f"{kind}_{column}"].append(values)
    return {name: np.concatenate(parts) for name, parts in columns.items()}


def _terms(
    sample: Sample, detail: int | None, with_moe: bool
) -> Iterator[tuple[str, dict[str, Floats]]]:
    lower = np.maximum(sample.lower, sample.truncation)
    measured = np.isfinite(sample.moe) & with_moe
    for kind, rows, columns in (
        ("break", sample.broke, {"stress": lower}),
        ("survivor", sample.survived & (lower > 0), {"stress": lower}),
        ("below", sample.bracketed & (lower == 0), {"stress": sample.upper}),
        ("interval", sample.bracketed & (lower > 0), {"stress": lower, "upper": sample.upper}),
    ):
        if (chosen := rows & ~measured).any():
            yield kind, _reduce(columns, sample.count, chosen, detail)
        if (chosen := rows & measured).any():
            yield (
                f"stiff_{kind}",
                _reduce(columns | {"moe": sample.moe}, sample.count, chosen, detail),
            )
    if (chosen := sample.truncation > 0).any():
        yield "selected", _reduce({"stress": sample.truncation}, sample.count, chosen, detail)


def _reduce(
    columns: dict[str, Floats], pieces: Integers, rows: Booleans, detail: int | None
) -> dict[str, Floats]:
    values, count = merge_ties([v[rows] for v in columns.values()], pieces[rows].astype(float))
    if detail is not None and "upper" not in columns:
        if "moe" in columns:
            values[0], values[1], count = condense_pairs(values[0], values[1], count, detail)
        else:
            values[0], count = condense(values[0], count, detail)
    return dict(zip(columns, values, strict=True)) | {"count": count}


def observe(
    data: Inputs,
    law: GraphLaw | Callable[[Records], GraphLaw],
    largest_proof_hazard: float = _LARGEST_PROOF_HAZARD,
) -> None:
    """Add the log likelihood of every record to the model, each by its explicit status."""
    for kind in _KINDS:
        for name in (kind, f"stiff_{kind}"):
            if f"{name}_count" not in data:
                continue
            records = Records(data[f"{name}_group"], data.get(f"{name}_moe"))
            here = law if isinstance(law, GraphLaw) else law(records)
            stress, upper = data[f"{name}_stress"], data.get(f"{name}_upper")
            terms = _log_terms(kind, here, stress, upper, largest_proof_hazard)
            pm.Potential(f"{name}_likelihood", pt.sum(data[f"{name}_count"] * terms))


def _log_terms(
    kind: str, law: GraphLaw, stress: Tensor, upper: Tensor, largest_proof_hazard: float
) -> Tensor:
    match kind:
        case "break":
            return law.logpdf(stress)
        case "survivor":
            return law.logsf(stress)
        case "below":
            return law.logcdf(stress)
        case "selected":
            return pt.minimum(-law.logsf(stress), largest_proof_hazard)
    below, above = law.logcdf(upper), law.logsf(stress)
    larger = pt.where(below < above, below, above)
    smaller = pt.where(below < above, law.logcdf(stress), law.logsf(upper))
    return larger + log_complement(smaller - larger)
