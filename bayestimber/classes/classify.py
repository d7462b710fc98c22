"""From a table of bending tests to each grade's strength class."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayestimber._checks import checked_seed
from bayestimber._fronts import option
from bayestimber.classes import astm as north_america
from bayestimber.classes import chances, rule
from bayestimber.classes.outcome import Classification, GroupClass
from bayestimber.classes.reading import adjusted, moisture_doubts, read_pieces
from bayestimber.data.reading import Names, Values, Where
from bayestimber.data.request import Size
from bayestimber.data.tables.cells import counted, quote
from bayestimber.data.tables.table import ColumnName
from bayestimber.errors import InputError
from bayestimber.inference.estimate import Estimate

_FEWEST_IN_GROUP, _FEWEST_IN_SUBSAMPLE, _USUAL_IN_SUBSAMPLE = 10, 3, 40
_ADJUSTED = [f"adjusted_{name}" for name in rule.PROPERTIES]


def classify(
    source: Any,
    *,
    strength: ColumnName | None = None,
    moe: ColumnName,
    density: ColumnName,
    subsample: ColumnName | None = None,
    moisture: str | float | None = None,
    moe_unit: str | None = None,
    density_unit: str | None = None,
    global_moe: bool = False,
    whole_density: bool = False,
    astm: dict[str, float] | None = None,
    seed: int = 1,
    grade: Names = None,
    unit: str | None = None,
    depth: Size | None = None,
    span: Size | None = None,
    loading: str | None = None,
    load_spacing: Size | None = None,
    shear_span: Size | None = None,
    peak_load: ColumnName | None = None,
    width: Size | None = None,
    where: Where = None,
    ignore: Names = None,
    missing: Values = None,
    drop_row: Values = None,
    keep_row: Values = None,
    sheet: str | int | Sequence[str | int] | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Classification:
    """Give each grade's EN 338 class, the probability that it is met, and the ASTM bending value.

    A strength class, such as C24, sets least values for bending strength, stiffness and density.
    The formulas follow secondary accounts of the European standards, for visually graded
    softwood. Those of ASTM D1990 were written from memory, and are unconfirmed. Neither result is
    proof of compliance with a standard.

    Parameters
    ----------
    source
        A table with a row for each piece, as for `read`.
    strength, moe, density
        The columns of bending strength, stiffness and density. Each needs a unit.
    subsample
        The column that names each piece's source, such as a region or a mill. Without it each
        grade is one subsample, and EN 384 then reduces its strength by 30 %.
    moisture
        The moisture content at the test in percent: a column's name, or one number.
    moe_unit, density_unit
        The units of stiffness and density, such as ``"GPa"`` and ``"kg/m3"``, if the headers
        have none. The unit of strength is given as ``unit``.
    global_moe
        True if stiffness was measured from the deflection of the whole span, with no correction
        for shear.
    whole_density
        True if density was measured on whole pieces, and not on knot-free slices cut from them.
    astm
        Your own values for constants of ASTM D1990, as in ``{"depth_in": 3.5, "divisor": 2.1}``.
    seed
        The same seed gives the same probabilities.
    grade, unit, depth, span, loading, load_spacing, shear_span, peak_load, width
        As for `read`. The size adjustment needs ``depth``, ``span`` and ``loading``.
    where, ignore, missing, drop_row, keep_row, sheet, header, delimiter, decimal, encoding
        As for `read`.

    Returns
    -------
    Classification
        Each of its ``groups`` has the ``strength_class``, the property that ``governs`` it, and
        every step of the rule. ``pieces`` has the adjusted values. Read the ``warnings`` of the
        result and of each group.

    Raises
    ------
    InputError
        If a unit is missing or implausible, a value is missing, or a piece was not tested to
        failure.

    Examples
    --------
    These are simulated tests of 150 pieces from three mills.

    >>> import numpy as np
    >>> import bayestimber as bt
    >>> rng = np.random.default_rng(1)
    >>> tests = {
    ...     "MOR (MPa)": 50 * rng.weibull(4.5, 150),
    ...     "MOE (GPa)": rng.normal(11.5, 1.9, 150),
    ...     "density_kg_m3": rng.normal(440, 40, 150),
    ...     "mill": ["A", "B", "C"] * 50,
    ... }
    >>> layout = {"depth": "150 mm", "span": "18h", "loading": "third-point"}
    >>> found = bt.classify(
    ...     tests, moe="MOE", density="density_kg_m3", subsample="mill", moisture=12, **layout
    ... )
    >>> found.groups[0].strength_class, found.groups[0].governs
    ('C24', 'strength')
    """
    options = dict(locals())
    for name in ("moe", "density"):
        if options[name] is None:
            raise InputError(f"{option(name)} must name a column.")
    constants, seed = north_america.checked_constants(astm), checked_seed(seed)
    pieces, dataset = read_pieces(source, options)
    pieces = pieces.assign(
        **adjusted(pieces, global_moe, whole_density), **north_america.adjusted(pieces, constants)
    )
    groups = {name: pieces[pieces["group"] == name] for name in dataset.groups}
    for name, own in groups.items():
        _check_group(own, f"{dataset.source}: group {quote(name)}", dataset.columns)
    moistures = pieces["moisture"].to_numpy()
    return Classification(
        source=dataset.source,
        sha256=dataset.sha256,
        simulated=dataset.simulated,
        seed=seed,
        size_adjusted="span" in pieces,
        global_moe=bool(global_moe),
        whole_density=bool(whole_density),
        astm_constants=constants,
        groups=[_classified(name, own, constants, seed) for name, own in groups.items()],
        notes=dataset.notes,
        warnings=[
            *dataset.warnings,
            *moisture_doubts(moistures),
            *moisture_doubts(moistures, "ASTM D1990", north_america.DRIEST, constants.wettest),
        ],
        pieces=pieces,
    )


def _check_group(pieces: pd.DataFrame, where: str, columns: Mapping[str, list[str]]) -> None:
    if len(pieces) < _FEWEST_IN_GROUP:
        raise InputError(
            f"{where} has {counted(len(pieces), 'piece')}, and a class needs at least "
            f"{_FEWEST_IN_GROUP}. Leave it out with {option('where')}."
        )
    for name, n in pieces["subsample"].value_counts().items():
        if n < _FEWEST_IN_SUBSAMPLE:
            raise InputError(
                f"{where} has {counted(n, 'piece')} in subsample {quote(name)} of column "
                f"{quote(columns['subsample'][0])}, and the rule needs at least "
                f"{_FEWEST_IN_SUBSAMPLE}. Join it to another subsample, or leave it out."
            )
    for role in rule.PROPERTIES:
        if pieces[role].nunique() == 1:
            raise InputError(
                f"{where} has one value throughout column {quote(columns[role][0])}. A class "
                "needs each piece's own measurement."
            )


def _classified(
    name: str, pieces: pd.DataFrame, constants: north_america.Constants, seed: int
) -> GroupClass:
    # PyMC loads slowly, so bad input is refused first.
    from bayestimber.inference.fitting import fit

    values, rng = pieces[_ADJUSTED].to_numpy(), np.random.default_rng(seed)
    parts = {str(label): own[_ADJUSTED].to_numpy() for label, own in pieces.groupby("subsample")}
    subsamples = [rule.describe(label, own) for label, own in parts.items()]
    met, governs, characteristic = rule.assign(subsamples)
    tail = fit(values[:, 0], chances.STRENGTH_MODEL, seed=seed)
    draws = chances.population_draws(values, tail.p05_draws, rng)
    nearby = chances.class_chances(draws, met)

    warnings = [f"in the fit of strength: {text}" for text in tail.warnings]
    if (fewest := min(each.n for each in subsamples)) < _USUAL_IN_SUBSAMPLE:
        warnings.append(
            f"a subsample has only {fewest} pieces, so the probabilities are rough. EN 384 asks "
            f"for {_USUAL_IN_SUBSAMPLE} (a figure from memory, and unconfirmed)"
        )
    warnings += [
        f"the rule gives {each.strength_class}, but the population probably does not meet it"
        for each in nearby
        if each.strength_class == rule.class_name(met) and each.probability < 0.5
    ]
    return GroupClass(
        name=name,
        n=len(pieces),
        strength_class=rule.class_name(met),
        governs=governs,
        subsamples=subsamples,
        characteristic=characteristic,
        population=dict(zip(rule.PROPERTIES, map(Estimate.of, draws.T), strict=True)),
        classes=nearby,
        next_class=rule.CLASSES[met] if met < len(rule.CLASSES) else None,
        larger_samples=chances.larger_samples(list(parts.values()), met, rng),
        astm=north_america.bending_value(pieces, constants),
        warnings=warnings,
    )
