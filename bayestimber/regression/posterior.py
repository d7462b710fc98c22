"""A fitted regression, and the law that it gives any piece at every draw."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayestimber._checks import check_choice
from bayestimber._types import Booleans, Floats, Integers
from bayestimber.data.sample import Sample
from bayestimber.data.tables.cells import counted
from bayestimber.errors import InputError
from bayestimber.inference.engine import Diagnostics, Sampling
from bayestimber.laws.base import StrengthLaw
from bayestimber.regression.design import Design, is_category, labels
from bayestimber.regression.families import FAMILIES, stresses
from bayestimber.regression.formula import parse
from bayestimber.regression.likelihood import BLOCK, Likelihood
from bayestimber.regression.priors import RegressionPriors, regression_priors
from bayestimber.regression.sampling import sample

_SPARE_BREAKS = 5
_STRIDE = 4


@dataclass(frozen=True, eq=False)
class Fitted:
    """The tested pieces and the draws, which are the first axis of every array and law.

    ``table`` has the covariates, ``rows`` the user's name for each row, and ``effects`` and ``sds``
    the draws of each group term.
    """

    formula: str
    spread: str | None
    family: str
    seed: int
    table: pd.DataFrame
    rows: list[str]
    sample: Sample
    priors: RegressionPriors
    coefficients: Floats
    effects: Mapping[str, Floats]
    sds: Mapping[str, Floats]
    diagnostics: Diagnostics
    diverging: Booleans | None

    @cached_property
    def design(self) -> Design:
        """The design, which follows from the formula and the tested pieces."""
        return Design.of(parse(self.formula, self.spread), self.table)

    @property
    def name(self) -> str:
        """The model in a line."""
        spread = "" if self.spread is None else f", spread {self.spread}"
        return f"{self.formula} ({self.family}{spread})"

    @property
    def labelled(self) -> list[str]:
        """The columns that hold categories or groups."""
        return [name for name in self.table if is_category(self.table[name])]

    @property
    def thinned(self) -> slice:
        """Enough of the draws for a percentile or a score."""
        return slice(None, None, _STRIDE if len(self.coefficients) >= 2000 else 1)

    def typical(self, size: int = 1) -> pd.DataFrame:
        """Return pieces with the median of each number and the commonest of each category."""
        values = {
            name: column.mode()[0] if is_category(column) else column.median()
            for name, column in self.table.items()
        }
        return pd.DataFrame(values, index=range(size))

    def law(
        self, table: pd.DataFrame, draws: Any = slice(None), groups: bool = True
    ) -> StrengthLaw:
        """Return the law of a few pieces. Without ``groups``, they are from an average group."""
        ((_, law),) = self.laws(table, draws, groups, len(table))
        return law

    def laws(
        self, table: pd.DataFrame, draws: Any, groups: bool = True, step: int | None = None
    ) -> Iterator[tuple[Integers, StrengthLaw]]:
        """Yield the places of some pieces, and their law with a column for each."""
        matrices = self.design.matrices(table)
        parts = [self.coefficients[draws][:, part] for part in self.priors.parts]
        terms = self.design.formula.groups if groups else {}
        members = {term: self.members(term, table).tolist() for term in terms}
        step = step or max(4 * BLOCK // len(parts[0]), 1)
        for first in range(0, len(table), step):
            rows = np.arange(first, min(first + step, len(table)))
            predictors = [part @ x[rows].T for part, x in zip(parts, matrices, strict=False)]
            for term, own in members.items():
                names, codes = np.unique(own[first : first + step], return_inverse=True)
                effects = np.column_stack([self._effect(term, name)[draws] for name in names])
                predictors[0] += effects[:, codes]
            yield rows, FAMILIES[self.family].law(*predictors)

    def normal_scores(self, strengths: Floats) -> Floats:
        """Return where a stress for each tested piece lies in its law, at the posterior mean."""
        centre = replace(
            self,
            coefficients=self.coefficients.mean(axis=0, keepdims=True),
            effects={term: x.mean(axis=0, keepdims=True) for term, x in self.effects.items()},
        )
        with np.errstate(all="ignore"):
            return np.clip(centre.law(self.table).normal_score(strengths), -8, 8)

    def members(self, term: str, table: pd.DataFrame) -> pd.Series:
        """Return each piece's group in a term, which is "" where it is not given."""
        columns = self.design.formula.groups[term]
        return labels(table[list(columns)].fillna("").astype(str), columns)

    @cached_property
    def _places(self) -> dict[str, dict[str, int]]:
        groups = self.design.groups
        return {term: {name: i for i, name in enumerate(groups[term])} for term in groups}

    def _effect(self, term: str, group: str) -> Floats:
        if (place := self._places[term].get(group)) is not None:
            return self.effects[term][:, place]
        # A new group always gets the same draws, which are stratified, also when thinned.
        rng = np.random.default_rng([self.seed, zlib.crc32(f"{term}|{group}".encode())])
        size = len(self.coefficients) // _STRIDE
        strata = np.column_stack([rng.permutation(size) for _ in range(_STRIDE)])
        shares = (strata + (np.arange(_STRIDE) + 0.5) / _STRIDE) / size
        return self.sds[term] * special.ndtri(shares.ravel())


def group_codes(design: Design, table: pd.DataFrame) -> list[Integers]:
    """Return the place of each tested piece's group, for each term."""
    return [
        pd.Index(design.groups[term]).get_indexer(labels(table, columns))
        for term, columns in design.formula.groups.items()
    ]


def fit_pieces(
    formula: str,
    spread: str | None,
    family: str,
    table: pd.DataFrame,
    tested: Sample,
    stated: Any,
    sampling: Sampling,
) -> Fitted:
    """Sample the posterior of single pieces that have every covariate."""
    check_choice(family, "family", FAMILIES)
    _check_breaks(tested, 1)
    design = Design.of(parse(formula, spread), table)
    _check_breaks(tested, len(design.location.names))
    form, typical = FAMILIES[family], float(np.median(stresses(tested)))
    matrices = design.matrices(table)[: len(form.meanings)]
    priors = regression_priors(design, matrices, form, typical, stated)
    likelihood = Likelihood.of(form, tested, matrices, group_codes(design, table), priors)
    sd_priors = [prior.frozen() for prior in priors.group_sds.values()]
    draws = sample(likelihood, sd_priors, sampling.draws, sampling.generator())
    *effects, weights = np.split(draws.points, np.cumsum(likelihood.levels, dtype=int), axis=1)
    return Fitted(
        formula=formula,
        spread=spread,
        family=family,
        seed=sampling.seed,
        table=table.reset_index(drop=True),
        rows=list(map(str, table.index)),
        sample=tested,
        priors=priors,
        coefficients=priors.mean + weights @ priors.root.T,
        effects=dict(zip(design.groups, effects, strict=True)),
        sds=dict(zip(design.groups, draws.sds.T, strict=True)),
        diagnostics=draws.diagnostics,
        diverging=draws.diverging,
    )


def _check_breaks(tested: Sample, coefficients: int) -> None:
    if tested.n_broken < coefficients + _SPARE_BREAKS:
        raise InputError(
            f"Only {counted(tested.n_broken, 'piece')} with every covariate failed in the test, "
            f"and this formula needs at least {coefficients + _SPARE_BREAKS}."
        )
