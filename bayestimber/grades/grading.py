"""Where each grade sits in its mill run: as the user states it, or as the data show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayestimber._checks import checked_window
from bayestimber._fronts import option
from bayestimber._types import Floats
from bayestimber.data.empirical import kaplan_meier
from bayestimber.data.sample import Sample
from bayestimber.errors import InputError
from bayestimber.models.family import DEFAULT_WINDOW, Grading
from bayestimber.models.registry import ModelName

type Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class Gradings:
    """Each grade's place for a fit of that grade alone, and for a fit of all together."""

    alone: Mapping[str, Grading]
    together: Mapping[str, Grading]
    notes: tuple[str, ...]


def known_grade(name: object, samples: Mapping[str, Sample], label: str) -> str:
    """Return the data's spelling of a grade name, or raise `InputError` listing the grades."""
    if str(name) in samples:
        return str(name)
    for grade in samples:
        if "".join(grade.casefold().split()) == "".join(str(name).casefold().split()):
            return grade
    listed = ", ".join(map(repr, list(samples)[:30])) + (", ..." if len(samples) > 30 else "")
    raise InputError(f"{label}: there is no grade {str(name)!r}; the grades are {listed}")


def place_grades(
    samples: Mapping[str, Sample],
    models: Sequence[ModelName],
    mill_run: bool,
    windows: Mapping[str, tuple[float, float]],
    order: Sequence[str] | None,
    moe_limits: Mapping[str, Limits],
) -> Gradings:
    """Check the user's statements, fill in the rest, and say what was assumed."""
    stated = {
        known_grade(name, samples, option("window")): checked_window(
            window, f"{option('window')} {name}"
        )
        for name, window in windows.items()
    }
    alone = any(m.family.grade and not m.family.joint for m in models)
    together = any(m.family.grade and m.family.joint for m in models)
    if order and not (mill_run or together):
        raise InputError(
            f"{option('grade_order')} needs {option('mill_run', True)}, or a mill-run model"
        )
    if moe_limits and not together:
        raise InputError(
            f"{option('moe_limits')} needs {option('mill_run', True)}, or a mill-run model"
        )
    if stated and not (alone or together):
        raise InputError(f"{option('window')} needs a pseudo-truncated or a mill-run model")
    limits = _machine_limits(samples, moe_limits)

    notes, by_yield = [], {}
    if (mill_run or together) and stated.keys() != samples.keys():
        if stated:
            missing = ", ".join(repr(name) for name in samples if name not in stated)
            raise InputError(
                f"for a mill run give {option('window')} for every grade or none; not {missing}"
            )
        ranked, basis = _rank(samples, order, limits)
        edges = 100 * np.cumsum([0, *(samples[name].n for name in ranked)])
        edges = (edges / sum(sample.n for sample in samples.values())).tolist()
        by_yield = {name: (edges[k], edges[k + 1]) for k, name in enumerate(ranked)}
        places = ", ".join(
            f"{name} ({low:.0f}-{high:.0f})" for name, (low, high) in by_yield.items()
        )
        notes.append(
            f"The data are taken as one whole mill run. From weakest to strongest ({basis}), the "
            f"grades span these percentiles of it: {places}."
        )
    own = stated or (by_yield if mill_run else {})
    if alone and own.keys() != samples.keys():
        which = f"without {option('window')} " if stated else ""
        notes.append(
            f"pseudo-truncated assumes that a grade {which}lies between percentiles "
            f"{DEFAULT_WINDOW[0]:g} and {DEFAULT_WINDOW[1]:g} of its mill run. For a lowest grade "
            f"that understates its Pf by about 30 %: give {option('window')} or "
            f"{option('mill_run', True)}."
        )
    joint = {name: Grading((stated or by_yield).get(name), limits.get(name)) for name in samples}
    return Gradings(
        {name: Grading(own.get(name)) for name in samples},
        {name: replace(grading, whole_run=mill_run) for name, grading in joint.items()},
        tuple(notes),
    )


def _rank(
    samples: Mapping[str, Sample], order: Sequence[str] | None, limits: Mapping[str, Limits]
) -> tuple[list[str], str]:
    if order:
        ranked = [known_grade(name, samples, option("grade_order")) for name in order]
        if sorted(ranked) != sorted(samples):
            raise InputError(
                f"{option('grade_order')} must name each grade once: {', '.join(samples)}"
            )
        return ranked, "as given"
    if limits:
        return sorted(samples, key=lambda name: limits[name][0] or 0.0), "by their MOE limits"
    stresses = {name: _recorded_stresses(sample) for name, sample in samples.items()}
    if all(sample.is_complete for sample in samples.values()):
        return sorted(samples, key=lambda name: np.median(stresses[name])), "by median strength"
    # A censored median is an extrapolation, so compare the grades where all were tested.
    reach = [stresses[name].max() for name, sample in samples.items() if sample.n_censored]
    level = min([np.median(np.concatenate(list(stresses.values()))), *reach])
    keys = {
        name: (
            -_share_broken(sample, level),
            stresses[name].mean() if sample.n_broken else math.inf,
        )
        for name, sample in samples.items()
    }
    if len(set(keys.values())) < len(keys):
        raise InputError(f"too few pieces failed to rank the grades: give {option('grade_order')}")
    return sorted(samples, key=keys.__getitem__), f"by the share that failed at {level:.4g}"


def _recorded_stresses(sample: Sample) -> Floats:
    return np.repeat(np.where(sample.survived, sample.lower, sample.upper), sample.count)


def _share_broken(sample: Sample, stress: float) -> float:
    curve = kaplan_meier(sample)
    return float(curve.cdf[curve.stress <= stress].max(initial=0))


def _machine_limits(
    samples: Mapping[str, Sample], stated: Mapping[str, Limits]
) -> dict[str, Limits]:
    limits = {
        known_grade(name, samples, option("moe_limits")): pair for name, pair in stated.items()
    }
    if not limits:
        return {}
    if missing := [name for name in samples if name not in limits]:
        raise InputError(f"{option('moe_limits')} needs every grade; missing: {', '.join(missing)}")
    if not any(np.isfinite(sample.moe).any() for sample in samples.values()):
        raise InputError(f"{option('moe_limits')} needs the MOE column: give {option('moe')}")
    for name, (lower, upper) in limits.items():
        low, high = lower or 0.0, math.inf if upper is None else upper
        if not 0 <= low < high:
            raise InputError(f"{option('moe_limits')} {name}: the limits need 0 <= lower < upper")
        moe = samples[name].moe
        if outside := int(samples[name].count[(moe < low) | (moe > high)].sum()):
            raise InputError(
                f"{option('moe_limits')} {name}: {outside} pieces have an MOE outside {low:g} to "
                f"{high:g}. If they were graded on another measurement, leave out "
                f"{option('moe_limits')}"
            )
        limits[name] = (low or None, high if high < math.inf else None)
    return limits
