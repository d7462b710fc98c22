"""How every sample of a study is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from bayestimber._checks import checked_list, checked_positive, checked_seed
from bayestimber._conventions import RECOMMENDED
from bayestimber.errors import InputError
from bayestimber.studies.point_estimates import Estimator
from bayestimber.studies.truths import Truth

# What one model made of one grade. It holds only what JSON can.
type Row = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """All that decides a trial's result, apart from its truth, size and number.

    ``priors`` holds those of each model, by name. A plan with none loads no PyMC.
    """

    seed: int
    divisor: float
    classical: tuple[Estimator, ...]
    priors: Mapping[str, Any] = field(default_factory=dict)
    mill_run: bool = False
    tell_window: bool = False
    sampler: str = "auto"
    draws: int | None = None

    @property
    def bayesian(self) -> list[str]:
        """The names of the answers that have intervals."""
        return [RECOMMENDED, *self.priors] if self.priors else []

    def settings(self) -> dict[str, Any]:
        """Return the plan as JSON values."""
        return vars(self) | {
            "models": list(self.priors),
            "classical": [str(estimator) for estimator in self.classical],
            "priors": {
                model: {quantity: _stated(prior) for quantity, prior in priors.items()}
                for model, priors in self.priors.items()
            },
        }


def _stated(prior: Any) -> dict[str, Any]:
    return {key: value for key, value in asdict(prior).items() if value is not None}


def make_plan(
    truths: Sequence[Truth],
    *,
    models: str | Sequence[str] | None,
    classical: str | Sequence[str],
    divisor: float,
    mill_run: bool,
    tell_window: bool,
    priors: Mapping[str, Any],
    seed: int,
    sampler: str,
    draws: int | None,
) -> Plan:
    """Check the options of a study before any worker starts."""
    checked_seed(seed)
    checked_positive(divisor, "divisor")
    for truth in truths:
        if not all(truth.log10_pf(grade, divisor) > -300 for grade in truth.laws):
            raise InputError(
                f"{truth.name}: the true Pf at the 5th percentile / {divisor:g} is 0, so errors "
                "in its logarithm mean nothing; use a smaller divisor"
            )
        if mill_run and len(truth.windows) < 2:
            kind = "is not a mill run" if truth.cell_sizes else "has only one grade"
            raise InputError(f"mill_run needs truths of several grades; {truth.name} {kind}")
    if isinstance(classical, str):
        classical = list(filter(str.strip, classical.split(",")))
    estimators = tuple(dict.fromkeys(map(Estimator.parse, classical)))
    plan = Plan(int(seed), float(divisor), estimators)
    if not (models is None or isinstance(models, str)):
        models = checked_list(models, "models")
    if models is not None and not models:
        if not estimators:
            raise InputError("a study needs at least one model or classical estimator")
        if priors or mill_run or tell_window:
            raise InputError(
                "priors, mill_run and tell_window apply to Bayesian models, but models is empty"
            )
        return plan

    from bayestimber.grades.campaign import choose_models
    from bayestimber.inference.engine import DRAWS, Sampling
    from bayestimber.models.registry import check_priors, priors_for

    chosen = choose_models(models, mill_run)
    sampling = Sampling(seed, sampler, DRAWS if draws is None else draws)
    check_priors(priors, chosen)
    if tell_window and not any(truth.windows for truth in truths):
        raise InputError("tell_window needs a pseudo-truncated or a mill-run truth")
    if tell_window and not any(model.family.grade for model in chosen):
        raise InputError("tell_window needs a pseudo-truncated or a mill-run model")
    return replace(
        plan,
        priors={str(model): priors_for(model, priors) for model in chosen},
        mill_run=bool(mill_run),
        tell_window=bool(tell_window),
        sampler=sampler,
        draws=int(sampling.draws),
    )
