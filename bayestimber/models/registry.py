"""The strength families, and the model names that select them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from bayestimber._checks import check_choice, nearest
from bayestimber._conventions import LUMBER, MATERIALS
from bayestimber.data.empirical import kaplan_meier
from bayestimber.data.sample import Sample
from bayestimber.data.tail import FEWEST_BREAKS, Cut, tail_cut
from bayestimber.errors import InputError
from bayestimber.models import (
    bent_weibull,
    lognormal,
    mill_run,
    mill_run_mixture,
    normal,
    pooled_weibull,
    pseudo_truncated,
    weibull,
    weibull3,
    weibull_mixture,
)
from bayestimber.models.family import Family
from bayestimber.models.priors import Priors, as_prior

FAMILIES: dict[str, Family] = {
    module.FAMILY.name: module.FAMILY
    for module in (
        weibull,
        bent_weibull,
        lognormal,
        normal,
        pseudo_truncated,
        weibull3,
        weibull_mixture,
        mill_run,
        mill_run_mixture,
        pooled_weibull,
    )
}


@dataclass(frozen=True)
class ModelName:
    """A family, and the lowest percentage of the pieces that it is fitted to."""

    family: Family
    percent: float = 100.0

    @property
    def is_tail_fit(self) -> bool:
        """Whether the strongest pieces are censored."""
        return self.percent < 100

    def cut(self, sample: Sample) -> Cut | None:
        """Return where a tail fit censors a sample."""
        if not self.is_tail_fit:
            return None
        fraction = self.percent / 100
        if self.family.raises_cut:
            fraction = max(fraction, FEWEST_BREAKS / sample.n)
            # Every test stopped within the tail, and a cut would discard what the survivors proved.
            if kaplan_meier(sample).cdf.max(initial=0) < fraction:
                return None
        return tail_cut(sample, fraction)

    def __str__(self) -> str:
        return f"{self.family.name}@{self.percent:.10g}" if self.is_tail_fit else self.family.name


def _suggest(word: str, known: Iterable[str]) -> str:
    close = nearest(word, known)
    return f" (did you mean {close!r}?)" if close else ""


def parse_model(text: str) -> ModelName:
    """Read a name such as ``weibull`` or ``weibull@20``."""
    name, at, percent = (part.strip() for part in str(text).lower().partition("@"))
    if name not in FAMILIES:
        raise InputError(
            f"unknown model {text!r}{_suggest(name, FAMILIES)}; choose from {', '.join(FAMILIES)}, "
            "each with an optional @PERCENT for a censored fit"
        )
    try:
        value = float(percent.removesuffix("%")) if at else 100.0
    except ValueError:
        value = 0.0
    if not 0 < value <= 100:
        raise InputError(f"model {text!r}: after @ comes a percentage above 0 and at most 100")
    return ModelName(FAMILIES[name], value)


def _quantities(family: Family) -> list[str]:
    return [*family.priors, *family.alternatives]


def check_priors(stated: Mapping[str, Any], models: Iterable[ModelName]) -> None:
    """Raise `InputError` for a prior that is invalid, or that none of the models would use."""
    models = list(models)
    known = {quantity for model in models for quantity in _quantities(model.family)}
    for key, statement in stated.items():
        if isinstance(statement, Mapping):
            target = parse_model(key)
            chosen = [m for m in models if target in (m, ModelName(m.family))]
            if not chosen:
                raise InputError(f"there are priors for {key!r}, which is not among the models")
            check_priors(statement, chosen)
        elif key not in known:
            raise InputError(
                f"no chosen model takes a prior on {key!r}{_suggest(key, known)}; "
                f"they take {', '.join(sorted(known))}"
            )
    for model in models:
        priors_for(model, stated)


def priors_for(model: ModelName, stated: Mapping[str, Any], material: str = LUMBER) -> Priors:
    """Return a model's priors: its defaults, with those that the user stated in their place.

    ``stated`` maps quantities to priors, for every model that has the quantity. It may also map
    a family or a model name to priors of its own, which win.
    """
    family = model.family
    own = {parse_model(key): value for key, value in stated.items() if isinstance(value, Mapping)}
    priors = dict(family.priors)
    check_choice(material, "material", MATERIALS)
    if material != LUMBER and family is bent_weibull.FAMILY:
        priors |= bent_weibull.OTHER_MATERIALS
    for layer in (stated, own.get(ModelName(family), {}), own.get(model, {})):
        for quantity in _quantities(family):
            if quantity not in layer:
                continue
            if (replaced := family.alternatives.get(quantity)) in layer:
                raise InputError(f"give {model} a prior on {quantity} or on {replaced}, not both")
            rivals = [replaced, *(a for a, b in family.alternatives.items() if b == quantity)]
            priors = {name: prior for name, prior in priors.items() if name not in rivals}
            kinds = quantity in family.shares, quantity in family.signed
            priors[quantity] = as_prior(quantity, layer[quantity], *kinds)
    return priors
