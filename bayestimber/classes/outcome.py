"""Each grade's strength class with every step towards it, and their report."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from bayestimber.classes.astm import BendingValue, Constants
from bayestimber.classes.chances import STRENGTH_MODEL, ClassChance, LargerSample
from bayestimber.classes.rule import PROPERTIES, Characteristic, Subsample
from bayestimber.inference.estimate import Estimate
from bayestimber.report.document import (
    SIMULATED,
    Block,
    Caveat,
    Document,
    Figure,
    Paragraph,
    Section,
    Table,
)
from bayestimber.report.formatting import DASH, interval, number, sentence
from bayestimber.report.json_text import UNLISTED
from bayestimber.report.outcome import Outcome
from bayestimber.report.output import Writer, write_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORDS = dict(zip(PROPERTIES, ("strength", "stiffness", "density"), strict=True))
_UNITS = dict(zip(PROPERTIES, ("MPa", "MPa", "kg/m³"), strict=True))
_BASIS = (
    "The class follows secondary accounts of EN 384, EN 14358 and EN 338 (2016), for visually "
    "graded softwood. The ASTM D1990 formulas were written from memory, and are unconfirmed. "
    "Neither result is proof of compliance."
)


@dataclass(frozen=True)
class GroupClass:
    """The class of one grade, with every step towards it.

    Attributes
    ----------
    strength_class, next_class
        The class that the rule gives, which is None below C14, and the one above it, which is
        None for C50.
    governs
        The property that falls furthest short of the next class: "strength", "moe" or "density".
    subsamples, characteristic
        The rule's values for each subsample, and for the subsamples combined.
    population
        The posterior of the 5th percentiles of strength and density, and of the mean stiffness.
    classes
        The posterior probability that the population meets each nearby class.
    larger_samples
        The probability that the rule gives a higher class after more tests.
    astm
        The North American bending value.
    """

    name: str
    n: int
    strength_class: str | None
    governs: str
    subsamples: Sequence[Subsample]
    characteristic: Mapping[str, Characteristic]
    population: Mapping[str, Estimate]
    classes: Sequence[ClassChance]
    next_class: str | None
    larger_samples: Sequence[LargerSample]
    astm: BendingValue
    warnings: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class Classification(Outcome):
    """The class of each of the ``groups``, and the ``pieces`` as tested and as adjusted."""

    kind = "strength-class"

    source: str
    sha256: str
    simulated: bool
    seed: int
    size_adjusted: bool
    global_moe: bool
    whole_density: bool
    astm_constants: Constants
    groups: Sequence[GroupClass]
    notes: Sequence[str]
    warnings: Sequence[str]
    pieces: pd.DataFrame = field(metadata=UNLISTED)
    units: Mapping[str, str] = field(default_factory=_UNITS.copy)
    basis: str = _BASIS
    title: str = field(default="Strength classes", metadata=UNLISTED)

    def extra_files(self) -> Mapping[str, Writer]:
        """Return each piece's adjustment, for an auditor."""
        return {"pieces.csv": partial(write_csv, self.pieces)}

    def input_hashes(self) -> list[str]:
        """Return the SHA-256 of the tables."""
        return self.sha256.split()

    def to_brief(self) -> Document:
        """Return the classes, with the last step of the rule and the probabilities."""
        groups = [
            Section(_heading(group), [_combination(group), *_chance_tables(group)])
            for group in self.groups
        ]
        return Document(self.title, [*_summary(self), *groups, _astm_table(self)])

    def to_document(self) -> Document:
        """Return the report."""
        groups = [Section(_heading(group), _steps(self, group)) for group in self.groups]
        constants = [
            [name, f"{value:g}", "from memory, unconfirmed" if value == usual else "given by you"]
            for (name, value), usual in zip(
                asdict(self.astm_constants).items(), asdict(Constants()).values(), strict=True
            )
        ]
        astm: list[Block] = [
            _astm_table(self),
            Paragraph(_ASTM_METHOD),
            Table(["constant", "value", "origin"], constants, "The constants of ASTM D1990", 3),
        ]
        return Document(
            self.title,
            [
                *_summary(self),
                *groups,
                Section("The North American bending value", astm),
                Section("Method", [*map(Paragraph, _method(self))]),
                Section("How the data were read", [*map(Paragraph, self.notes)], folded=True),
            ],
        )


def _chance(p: float) -> str:
    """Format a simulated probability, which is good to about 0.01."""
    return "<0.01" if p < 0.01 else ">0.99" if p > 0.99 else f"{p:.2f}"


def _label(name: str) -> str:
    return f"{_WORDS[name]}, {_UNITS[name]}"


def _heading(group: GroupClass) -> str:
    return f"Group {group.name}: {group.strength_class or 'below C14'}"


def _summary(found: Classification) -> list[Block]:
    rows = [
        [
            group.name,
            group.strength_class or "below C14",
            _WORDS[group.governs],
            f"{group.n:,}",
            str(len(group.subsamples)),
            {each.strength_class: _chance(each.probability) for each in group.classes}.get(
                group.strength_class or "", DASH
            ),
        ]
        for group in found.groups
    ]
    header = ["group", "class", "governed by", "pieces", "subsamples", "P(population meets it)"]
    doubts = [f"group {group.name}: {text}" for group in found.groups for text in group.warnings]
    return [
        *[Caveat(SIMULATED)] * found.simulated,
        Table(header, rows, f"EN 338 classes of {found.source}", 3),
        Paragraph(found.basis),
        *map(Caveat, [*found.warnings, *map(sentence, doubts)]),
    ]


def _steps(found: Classification, group: GroupClass) -> list[Block]:
    means = found.pieces[found.pieces["group"] == group.name].groupby("subsample")
    columns = [
        "moisture",
        "k_h",
        "k_l",
        *(f"{x}{p}" for p in PROPERTIES for x in ("", "adjusted_")),
    ]
    adjustments = [
        [str(name), *(number(x, 4) for x in row)] for name, row in means[columns].mean().iterrows()
    ]
    pairs = [text for name in PROPERTIES for text in (_label(name), "adjusted")]
    subsamples = [
        [each.name, *(number(x, 4) for x in list(asdict(each).values())[1:])]
        for each in group.subsamples
    ]
    statistics = ["n", "k_s", "mean ln f", "sd ln f", "mean ρ", "sd ρ", "f₀₅", "mean E", "ρ₀₅"]
    kinds = ("5th percentile of", "mean", "5th percentile of")
    population = [
        [f"{kind} {_label(name)}", number(each.median), interval(each.lower, each.upper)]
        for kind, (name, each) in zip(kinds, group.population.items(), strict=True)
    ]
    return [
        Table(
            ["subsample", "moisture, %", "k_h", "k_l", *pairs],
            adjustments,
            "The means of each subsample, as tested and as adjusted for size and moisture. "
            "Strength is divided by the depth factor k_h and the length factor k_l",
        ),
        Table(
            ["subsample", *statistics],
            subsamples,
            "Each subsample's strength f, stiffness E and density ρ (EN 14358). f₀₅ and ρ₀₅ are "
            "lower 75 % confidence limits of the 5th percentiles, k_s standard deviations below "
            "the means of ln f and ρ",
        ),
        _combination(group),
        Table(["property", "median", "90 % interval"], population, "The population's properties"),
        Figure(
            partial(_draw, group),
            "The posterior probability that the population meets each class"
            + (" (simulated data)." if found.simulated else "."),
        ),
        *_chance_tables(group),
    ]


def _combination(group: GroupClass) -> Table:
    rows = [
        [
            _label(name),
            *(number(x, 4) for x in (each.weighted_mean, each.cap)),
            *(f"{x:.2f}" for x in (each.k_n, each.allowance)),
            number(each.value, 4),
            each.strength_class or "below C14",
        ]
        for name, each in group.characteristic.items()
    ]
    return Table(
        ["property", "weighted mean", "cap", "k_n", "allowance", "value", "class"],
        rows,
        "The subsamples combined (EN 384): value = min(weighted mean, cap) × k_n / allowance. The "
        "weakest subsample sets the cap, and k_n is the penalty for fewer than five subsamples",
        emphasized_rows=[PROPERTIES.index(group.governs)],
    )


def _chance_tables(group: GroupClass) -> list[Block]:
    rows = [
        [
            each.strength_class,
            *(f"{x:g}" for x in each.required.values()),
            *map(_chance, [*each.by_property.values(), each.probability]),
        ]
        for each in group.classes
    ]
    own = [i for i, row in enumerate(rows) if row[0] == group.strength_class]
    caption = (
        "The strength f and stiffness E (MPa) and density ρ (kg/m³) that each class requires, and "
        "the probability P that the sampled population meets them, without the penalty k_n"
    )
    header = ["class", "f", "E", "ρ", *(f"P({word})" for word in _WORDS.values()), "P(all three)"]
    blocks: list[Block] = [Table(header, rows, caption, 1, own)]
    if plans := [
        [str(each.subsamples), f"{each.n:,}", _chance(each.probability)]
        for each in group.larger_samples
    ]:
        caption = (
            f"Probability that a larger sample earns {group.next_class} or better, if the new "
            "pieces and subsamples resemble the tested ones"
        )
        blocks.append(Table(["subsamples", "pieces in all", "probability"], plans, caption, 0))
    return blocks


def _astm_table(found: Classification) -> Table:
    to = found.astm_constants
    size = (
        f"a depth of {to.depth_in:g} in on a span of {to.span_in:g} in"
        if found.size_adjusted
        else "the tested size"
    )
    rows = [
        [
            group.name,
            str(value.rank or "needs 28 pieces"),
            *map(number, (value.tolerance_limit_psi, value.fb_psi, value.fb_mpa)),
            f"{value.mean_moe_psi:,.0f}",
        ]
        for group in found.groups
        for value in [group.astm]
    ]
    return Table(
        ["group", "rank", "tolerance limit, psi", "F_b, psi", "F_b, MPa", "mean E, psi"],
        rows,
        f"The allowable bending stress F_b at {to.moisture:g} % moisture and {size} (ASTM D1990, "
        "from memory and unconfirmed). The tolerance limit is the adjusted strength of the given "
        f"rank, counted from the weakest piece, and F_b is that limit divided by {to.divisor:g}",
    )


def _draw(group: GroupClass, ax: "Axes") -> None:
    names = [each.strength_class for each in group.classes]
    joint = [each.probability for each in group.classes]
    ax.bar(names, joint, color="0.85", label="all three")
    for (name, word), marker in zip(_WORDS.items(), "os^", strict=True):
        own = [each.by_property[name] for each in group.classes]
        ax.plot(names, own, marker=marker, fillstyle="none", label=word)
    marked = [f"{name}\n(by the rule)" if name == group.strength_class else name for name in names]
    ax.set_xticks(range(len(names)), marked)
    ax.set(xlabel="Strength class", ylabel="Probability of meeting it", ylim=(-0.03, 1.03))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)


_ASTM_METHOD = (
    "The names in these formulas are the constants in the table below. Let u be the piece's "
    "moisture content, or the constant wettest if that is lower. A strength S above "
    "mor_threshold_psi gains (S − mor_threshold_psi)(u − moisture)/(mor_moisture − u). If sizes "
    "are given, the strength is then multiplied by (depth/depth_in)^depth_exponent and "
    "(span/span_in)^span_exponent. The rank is chosen so that the tolerance limit lies below the "
    "5th percentile with 75 % confidence. Stiffness is taken to be proportional to "
    "moe_intercept − moe_slope·u."
)


def _method(found: Classification) -> list[str]:
    return [
        "With depth h in mm, strength is divided by k_h = min((150/h)^0.2, 1.3), if h < 150 and "
        "density is at most 700 kg/m³, and by k_l = (48h/(span + 5 × load spacing))^0.2. With "
        "moisture content u, at most 18 %, stiffness is multiplied by 1 + 0.01(u − 12) and density "
        "by 1 − 0.005(u − 12). "
        + (
            "Stiffness E is the global modulus, and is then corrected to 1.3E − 2690 MPa. "
            if found.global_moe
            else "Stiffness is taken to be free of shear. "
        )
        + (
            "Density is that of whole pieces, and is divided by 1.05. "
            if found.whole_density
            else "Density is taken to be that of knot-free slices. "
        )
        + "A saved result has every piece's values in pieces.csv.",
        "In a subsample, f₀₅ = exp(mean − k_s·sd) of ln f and ρ₀₅ = mean − k_s·sd. The sd is at "
        "least 0.05 for ln f, and 5 % of the mean for density. k_s is the exact noncentral-t "
        "factor for 75 % confidence. The cap is 1.2 times the lowest subsample's strength, and 1.1 "
        "times its stiffness or density. k_n penalizes fewer than five subsamples. The property "
        "that falls furthest short of the next class governs.",
        "The population is the one that the tested pieces represent, with the subsamples pooled; "
        "sources that were not sampled may differ. It meets a class if its 5th percentiles of "
        "strength and density reach the class's values, and its mean stiffness reaches 95 % of "
        f"the class's, as the rule allows. Strength follows {STRENGTH_MODEL}, and stiffness and "
        "density are normal.",
        "A larger sample keeps the tested pieces, and adds pieces predicted from them by the "
        "Bayesian bootstrap. A new subsample has the average size and resembles one of the tested "
        "ones, so the probability is too high if new sources vary more.",
    ]
