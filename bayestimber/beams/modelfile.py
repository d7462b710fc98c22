"""Kind ``beam-fit``: weak zones fitted to beam tests, and other beams predicted from them."""

from typing import Self

import numpy as np
from pydantic import PositiveFloat, model_validator
from scipy import stats

from bayestimber.beams.assessment import assess_beams
from bayestimber.beams.classical.capacity import BeamCapacity
from bayestimber.beams.classical.figures import SimulatedBeam
from bayestimber.beams.figures import FittedLengths
from bayestimber.beams.fitting import BeamFit, fit_beams
from bayestimber.beams.load_spec import AlongSpan, loading
from bayestimber.beams.moment_diagram import Loading, checked_span, moment_diagram
from bayestimber.beams.outcome import FittedBeams, PredictedBeam
from bayestimber.beams.reading import read_beams
from bayestimber.beams.saved import SavedBeamFit
from bayestimber.errors import InputError
from bayestimber.inference.engine import DRAWS
from bayestimber.inference.estimate import Estimate, risk
from bayestimber.inference.pf_doubts import extrapolation
from bayestimber.laws.logspace import beta_from_log_pf
from bayestimber.specs.base import Context, ModelFile, Sampler, Seed, Strict
from bayestimber.specs.data import FileOptions
from bayestimber.specs.load import LoadSpec, law_or_number

_MOST_DEFAULT_PREDICTIONS = 6


class Data(FileOptions):
    """The arguments of `read_beams`. Those left out keep its defaults."""

    file: str
    length_unit: str
    strength: str | None = None
    span: str | float | None = None
    load: str | None = None
    censored: str | None = None
    broken: str | None = None
    knot_count: str | None = None
    failure_at: str | None = None
    knots: str | None = None
    beam: str | None = None
    knot_at: str | None = None
    span_start: str | float | None = None
    tolerance: float | None = None
    unit: str | None = None
    knots_sheet: str | int | None = None


class Prediction(Strict):
    """A beam to predict. ``stress`` is its peak stress: a number, or a distribution."""

    span: float
    load: str | None = None
    moment: AlongSpan | None = None
    stress: PositiveFloat | LoadSpec | None = None
    strength_factor: PositiveFloat = 1.0

    @model_validator(mode="after")
    def _is_a_beam(self) -> Self:
        moment_diagram(self.loading(), self.span)
        if self.stress is None and self.strength_factor != 1:
            raise InputError(
                "strength_factor affects only the failure probability, so give a stress too"
            )
        return self

    def loading(self) -> Loading:
        """Return the name of the loading, or the moment as a function."""
        return loading(self.load, self.moment, checked_span(self.span))


class Spec(ModelFile):
    data: Data
    predictions: tuple[Prediction, ...] = ()
    priors: dict[str, tuple[float, float]] | None = None
    seed: Seed = 1
    location: bool = False
    sampler: Sampler = "auto"
    draws: int = DRAWS


def run(spec: Spec, context: Context) -> FittedBeams:
    """Fit the beams, check the fit and make the predictions."""
    options = spec.data.model_dump(exclude_none=True, exclude={"file"})
    if spec.data.knots is not None:
        options["knots"] = context.folder / spec.data.knots
    tests = read_beams(context.folder / spec.data.file, **options)
    context.progress("Fitting the weak zones", 0, 1)
    fit = fit_beams(
        tests,
        priors=spec.priors,
        seed=spec.seed,
        sampler=spec.sampler,
        draws=spec.draws,
        location=spec.location,
    )
    context.progress("Checking the fit", 0, 1)
    assessment = assess_beams(fit, seed=spec.seed)
    tested = list(tests.setups)[:_MOST_DEFAULT_PREDICTIONS]
    wanted = spec.predictions or [
        Prediction(span=span, load=diagram.name) for span, diagram in tested
    ]
    predictions = []
    for done, each in enumerate(wanted):
        context.progress("Predicting each beam", done, len(wanted))
        predictions.append(_predict(fit, each))
    context.progress("Finding the effect of span", 0, 1)
    spans, asked = [span for span, _ in tests.setups], [row.span for row in predictions]
    shown = np.geomspace(min(min(spans) / 2, *asked), max(2 * max(spans), *asked), 14)
    doubts = dict.fromkeys(text for row in predictions for text in row.warnings)
    described = ("source", "sha256", "simulated", "unit", "length_unit", "n", "knots_outside")
    return FittedBeams(
        **{key: getattr(tests, key) for key in described},
        n_censored=tests.sample.n_censored,
        seed=spec.seed,
        parameters=fit.parameters(),
        priors={name: str(prior) for name, prior in fit.priors.items()},
        diagnostics=fit.diagnostics,
        predictions=predictions,
        checks=assessment.checks,
        scores=assessment.scores,
        notes=tests.notes,
        warnings=[*fit.warnings, *assessment.warnings, *doubts],
        lengths=FittedLengths.of(fit, shown),
        example=SimulatedBeam.of(_typical_beam(fit)),
        saved_fit=SavedBeamFit.of(fit),
        title=spec.title or "Weak zones fitted to beam tests",
    )


def _typical_beam(fit: BeamFit) -> BeamCapacity:
    median = {name: estimate.median for name, estimate in fit.parameters().items()}
    zones = stats.weibull_min(median["shape"], scale=median["scale"])
    clear = stats.weibull_min(median["clear_shape"], scale=median["clear_scale"])
    return BeamCapacity(zones, median["intensity"], fit.span, fit.law.diagram, clear_wood=clear)


def _predict(fit: BeamFit, wanted: Prediction) -> PredictedBeam:
    there, stress = fit.at(wanted.span, wanted.loading()), wanted.stress
    warnings, factor = [t for t in there.warnings if t not in fit.warnings], wanted.strength_factor
    pf = beta = betas = None
    if stress is not None:
        load = law_or_number(stress)
        log_pf = there.log_pf(load, factor)
        found, betas = risk(log_pf), Estimate.of(beta_from_log_pf(log_pf))
        pf, beta = found.pf, found.beta
        setup = fit.tests.describe(there.span, there.law.diagram)
        doubts = [*extrapolation(fit.sample, load, factor), *there.pf_doubts(log_pf, "the mean Pf")]
        warnings += [f"at {setup}, {text}" for text in doubts]
    stated = stress.model_dump(exclude_none=True) if isinstance(stress, LoadSpec) else stress
    p05 = Estimate.of(there.quantile(0.05))
    return PredictedBeam(there.span, there.load, p05, stated, factor, pf, beta, betas, warnings)
