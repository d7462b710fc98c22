"""Fit the weak-zone model to beam tests, and carry the fit over to other spans and loadings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from scipy import stats

from bayestimber.beams import model as weak_zone
from bayestimber.beams.law import WeakZoneLaw
from bayestimber.beams.moment_diagram import Loading, MomentDiagram, checked_span, moment_diagram
from bayestimber.beams.tested import BeamTests
from bayestimber.data.tables.cells import counted
from bayestimber.errors import InputError
from bayestimber.inference.doubts import FEWEST_BREAKS, prior_dominates, sampling_doubts
from bayestimber.inference.engine import DRAWS, Posterior, Sampling, sample_posterior
from bayestimber.inference.fit import ModelFit
from bayestimber.inference.program import build_model
from bayestimber.inference.trace import ExactModel
from bayestimber.laws.base import thinning
from bayestimber.models.family import Draws
from bayestimber.models.priors import Priors

_ALIKE = 1.2
_FAR_FROM_TESTS = 2.0
_NOTABLE_CLEAR_SHARE = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BeamFit(ModelFit):
    """A `Fit` of the weak-zone model, for beams of one span and loading.

    Its quantiles and failure probabilities are in terms of peak stress. `fit_beams` gives it for
    the span and loading that were tested most, and `at` for any other.

    Attributes
    ----------
    tests
        The beams that were fitted.
    """

    law: WeakZoneLaw
    tests: BeamTests
    # The warnings that hold at every span and loading.
    _doubts: tuple[str, ...]

    @property
    def span(self) -> float:
        """The span that the quantiles and failure probabilities are for."""
        return self.law.span

    @property
    def load(self) -> str:
        """The name of the loading that the quantiles and failure probabilities are for."""
        return self.law.diagram.name

    def at(self, span: float, load: Loading) -> Self:
        """Return the fit for other beams of the same timber and cross-section.

        Parameters
        ----------
        span
            The span, in the length unit of the tests.
        load
            A named loading, or the moment as a function of position, as for `beam_capacity`.
        """
        span = checked_span(span)
        return self._under(span, moment_diagram(load, span))

    def _under(self, span: float, diagram: MomentDiagram) -> Self:
        law = replace(self.law, span=span, diagram=diagram)
        return replace(self, law=law, warnings=(*self._doubts, *_transfer_doubts(law, self.tests)))

    def _heading(self) -> str:
        return f"{super()._heading()}; p05 at {self.tests.describe(self.span, self.law.diagram)}"


def fit_beams(
    tests: BeamTests,
    *,
    priors: Mapping[str, Any] | None = None,
    seed: int = 1,
    sampler: str = "auto",
    draws: int = DRAWS,
    location: bool = False,
) -> BeamFit:
    """Fit the strength and spacing of weak zones to beams of any spans and loadings.

    Parameters
    ----------
    tests
        The result of `read_beams`.
    priors
        Replaces the default priors of ``shape``, ``scale``, ``spacing`` (in the length unit of
        the tests), ``clear_scale_ratio`` and ``clear_shape_ratio``. Each is a 90 % interval or a
        frozen SciPy distribution.
    seed, sampler, draws
        As for `fit`.
    location
        Whether to estimate the Weibull location, below which no weak zone fails. This needs
        tests at several spans or loadings, since it shows as a capacity that falls ever more
        slowly with the span. The location is ``location_share`` times the lowest failure stress,
        and that share has a uniform prior from 0 to 1.

    Returns
    -------
    BeamFit
        The posterior, for the span and loading that were tested most. Read its ``warnings``.

    Examples
    --------
    >>> import bayestimber as bt
    >>> table = {  # made up
    ...     "strength": [44, 52, 31, 47, 58, 39, 60, 35, 27, 41, 33, 46, 38, 24],
    ...     "span": [1.8] * 7 + [3.6] * 7,
    ... }
    >>> tests = bt.read_beams(table, length_unit="m", load="third-point")
    >>> fit = bt.fit_beams(tests)
    >>> short, long = (fit.at(span, "uniform").quantile(0.05).median() for span in (2, 5))
    >>> print(f"{float(long / short):.1f}")
    0.8
    """
    if not isinstance(tests, BeamTests):
        raise InputError("fit_beams takes the result of read_beams(table, length_unit=...)")
    if tests.survived.all():
        raise InputError("no beam failed; check that the status is not read the wrong way round")
    if location and len(tests.setups) < 2:
        raise InputError(
            "the location can be estimated only from tests at several spans or loadings"
        )
    chosen = weak_zone.beam_priors(tests.length_unit, priors or {}, location)
    inputs = weak_zone.inputs(tests, chosen)
    posterior = sample_posterior(
        weak_zone.define,
        chosen,
        lambda detail: inputs,
        weak_zone.PARAMETERS,
        Sampling(seed, sampler, draws),
    )
    return assemble_beams(tests, chosen, posterior)


def assemble_beams(tests: BeamTests, chosen: Priors, posterior: Posterior) -> BeamFit:
    """Return the fit that has these priors and draws, whether they are new or saved."""
    span, diagram = next(iter(tests.setups))
    values = {name: draws for name, draws in posterior.draws.items() if name != "spacing"}
    law = WeakZoneLaw(**values, span=span, diagram=diagram)
    doubts = (
        *tests.warnings,
        *sampling_doubts(posterior),
        *_strength_doubts(tests, law, posterior),
        *_spacing_doubts(tests, chosen, posterior),
        *_location_doubts(tests, posterior),
    )
    return BeamFit(
        name="weak-zone",
        family="weak-zone",
        law=law,
        posterior=posterior,
        sample=tests.sample,
        fitted_sample=tests.sample,
        priors=chosen,
        exact_model=partial(_exact_model, tests, chosen, posterior.draws),
        warnings=doubts,
        pointwise=partial(weak_zone.pointwise, tests, posterior.draws),
        tests=tests,
        _doubts=doubts,
    )


def _exact_model(tests: BeamTests, priors: Priors, draws: Draws) -> ExactModel:
    data = {**weak_zone.inputs(tests, priors), "tests": tests}
    free = {f"clear_{n}_ratio": draws[f"clear_{n}"] / draws[n] for n in ("shape", "scale")}
    if "location" in draws:
        free["location_share"] = draws["location"] / data["weakest"]
    status = {"strength": ("piece", 1 - tests.survived)}
    return ExactModel(build_model(weak_zone.define, priors, data), {**draws, **free}, status)


def _location_doubts(tests: BeamTests, posterior: Posterior) -> list[str]:
    if "location" not in posterior.draws:
        return []
    lower, upper = np.quantile(posterior.draws["location"], [0.05, 0.95])
    doubts = [
        f"no weak zone is taken to fail below the location ({lower:.3g} to {upper:.3g}), so near "
        "that stress Pf may be far too low; compare with a fit that has no location"
    ]
    if upper - lower > 0.9 * tests.sample.upper.min() / np.sqrt(2):
        doubts.append("the prior decides the location: test more beams, or spans further apart")
    return doubts


def _strength_doubts(tests: BeamTests, law: WeakZoneLaw, posterior: Posterior) -> list[str]:
    breaks = tests.stress[~tests.survived]
    if breaks.size < FEWEST_BREAKS:
        return [
            f"only {counted(breaks.size, 'beam')} failed, so the shape depends much on the prior"
        ]
    if breaks.min() == tests.stress.max():
        return [
            "the prior decides the shape, because every failure is at the highest stress reached"
        ]
    if prior_dominates(posterior, lambda some: np.log(law.take(some).ppf(0.05))):
        return ["prior-dominated: the prior, more than the data, decides the 5th percentile"]
    return []


def _spacing_doubts(tests: BeamTests, priors: Priors, posterior: Posterior) -> list[str]:
    lower, upper = priors["spacing"].frozen().ppf([0.05, 0.95])
    prior = f"{lower:.3g} to {upper:.3g} {tests.length_unit}"
    low, high = np.quantile(posterior.draws["spacing"], [0.05, 0.95])
    # An interval this much narrower means that the data gave half of the precision.
    if np.log(high / low) > np.log(upper / lower) / np.sqrt(2):
        return [
            f"the prior ({prior}) decides the spacing of the weak zones, and with it their scale; "
            "knot counts would settle both. Predictions for beams like the tested ones depend "
            "little on this prior"
        ]
    surveyed = [beam for beam in tests.beams if beam.knot_count is not None]
    length, knots = sum(b.span for b in surveyed), sum(b.knot_count or 0 for b in surveyed)
    too_few = stats.poisson.cdf(knots, length / upper)
    too_many = stats.poisson.sf(knots - 1, length / lower)
    if surveyed and min(too_few, too_many) < 0.01:
        return [
            f"{knots:,} knots in {length:,.6g} {tests.length_unit} disagree with the prior on "
            f"their spacing ({prior}), which pulls the estimate towards it; consider a wider prior"
        ]
    return []


def _transfer_doubts(law: WeakZoneLaw, tests: BeamTests) -> list[str]:
    """Compare lengths under nearly peak stress, which is what span and loading both change."""
    shape = float(np.median(law.shape))

    def stressed_length(span: float, diagram: MomentDiagram) -> float:
        ratios, weights = diagram.rule
        return float(span * weights @ ratios**shape)

    own = stressed_length(law.span, law.diagram)
    tested = [stressed_length(*setup) for setup in tests.setups]
    setup = tests.describe(law.span, law.diagram)
    doubts = []
    if max(tested) < _ALIKE * min(tested) and not min(tested) / _ALIKE < own < max(tested) * _ALIKE:
        doubts.append(
            "the tests hardly differ in span and loading, so the effect of either is inferred "
            "from the scatter of the strengths, and no test checks it"
        )
    if own < min(tested) / _FAR_FROM_TESTS:
        doubts.append(
            f"at {setup}, the highly stressed length is {min(tested) / own:.3g} times less than in "
            "any test. Clear wood matters more here, and the tests may say little about it. If "
            "the zones of a beam are correlated, the gain in capacity is overstated"
        )
    if own > max(tested) * _FAR_FROM_TESTS:
        doubts.append(
            f"at {setup}, the highly stressed length is {own / max(tested):.3g} times the greatest "
            "in the tests, so the capacity rests on the Weibull tail of the zones"
        )
    if own > _ALIKE * max(tested):
        some = law.take(thinning(np.size(law.shape), 400))
        if (share := np.median(some.clear_wood_share(some.ppf(0.05)))) > _NOTABLE_CLEAR_SHARE:
            doubts.append(
                f"at {setup}, clear wood causes {100 * share:.0f} % of the failures at the 5th "
                "percentile. In the model, clear wood does not weaken with length, so the capacity "
                "may be overstated"
            )
    return doubts
