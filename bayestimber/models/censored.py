"""Censoring and truncation of any strength distribution, by each piece's explicit status."""

from typing import Any

import numpy as np
import pymc as pm
from numpy.typing import ArrayLike

from bayestimber.errors import InputError
from bayestimber.laws import xp
from bayestimber.laws.base import StrengthLaw
from bayestimber.laws.normal import Lognormal
from bayestimber.laws.recorded import Recorded
from bayestimber.laws.weibull import Weibull
from bayestimber.models.distributions import tensors
from bayestimber.models.formula import FormulaLaw, formula_of
from bayestimber.models.variables import Tensor, law_dist, law_of


class Censored(pm.Continuous):
    """Strengths that may be censored, or selected by a proof load, far into the tail.

    ``pm.Censored`` and ``pm.Truncated`` lose the Weibull's far tail, and tell a censored value by
    its equality with a bound. Here each piece has its own status, and every term is in log space.
    Random draws are strengths, uncensored, of pieces that passed the same proof loads.

    Parameters
    ----------
    dist
        The ``.dist()`` of one of ours, of ``pm.Weibull``, or of another PyMC distribution on
        positive values that has a ``logcdf``. Of those others, only ``pm.LogNormal`` keeps
        survival probabilities under about 1e-12. Give any ``shape`` here, not to ``dist``.
    censored
        True where the piece survived its observed stress.
    upper
        For a piece that failed between its observed stress and this; otherwise NaN. An observed
        stress of 0 is then left censoring, and infinity marks a survivor.
    truncated_at
        The proof stress that the piece had survived before it entered the sample.
    cut
        For a censored fit: a piece above this stress counts only as stronger than it. It does not
        go with ``upper``.

    Examples
    --------
    One piece failed at 25, and another survived 50. The second adds log S(50), which is -1.

    >>> import pymc as pm
    >>> import bayestimber as bt
    >>> tested = bt.distributions.Censored.dist(pm.Weibull.dist(4, 50), censored=[False, True])
    >>> pm.logp(tested, [25.0, 50.0]).eval(mode="FAST_COMPILE").round(3)
    array([-4.668, -1.   ])
    """

    @classmethod
    def dist(
        cls,
        dist: Tensor,
        censored: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        truncated_at: ArrayLike | None = None,
        cut: ArrayLike | None = None,
        **kwargs: Any,
    ) -> Tensor:
        """Return the distribution as an unnamed variable."""
        if (
            not hasattr(getattr(getattr(dist, "owner", None), "op", None), "dist_params")
            or dist.name
        ):
            raise InputError("dist must be an unnamed distribution, such as pm.Weibull.dist(4, 50)")
        if upper is not None and cut is not None:
            raise InputError(
                "with intervals, leave out cut, and give the classes above it as censored"
            )
        if upper is not None and not xp.is_symbolic(upper):
            upper = np.asarray(upper, dtype=float)
            if np.isposinf(upper).any():
                censored = tensors(0 if censored is None else censored)[0] + np.isposinf(upper)
            upper = np.nan_to_num(upper, nan=0.0, posinf=0.0)
        given = {"survived": censored, "upper": upper, "truncation": truncated_at, "cut": cut}
        present = {name: tensors(values)[0] for name, values in given.items() if values is not None}
        return law_dist(Recorded(_law(dist), **present), cls.__name__, _valid_of(dist), **kwargs)


def _law(dist: Tensor) -> StrengthLaw:
    op = dist.owner.op
    parameters = tensors(*op.dist_params(dist.owner))
    if (own := law_of(dist)) is not None:
        return own
    if op.name in _EXACT:
        return _EXACT[op.name](*parameters)

    def logcdf(x: Tensor, *values: Tensor) -> Tensor:
        if not hasattr(op, "rng_fn"):
            return pm.logcdf(op.rv_op(*values), x)
        return pm.logcdf(op.make_node(op.rng_param(dist.owner), None, *values).outputs[-1], x)

    return FormulaLaw(formula_of(logcdf, len(parameters)), tuple(parameters), 1.0)


def _valid_of(dist: Tensor) -> Any:
    valid = getattr(dist.owner.op, "valid", None)
    if dist.owner.op.name == "weibull":
        return lambda record: [record.law.shape > 0, record.law.scale > 0]
    if dist.owner.op.name == "lognormal":
        return lambda record: [record.law.sigma > 0]
    return valid and (lambda record: valid(record.law))


_EXACT = {"weibull": Weibull, "lognormal": Lognormal}
