"""P(product ≤ stress) from the Mellin transform, E[X^s], which multiplies over the factors.

The transform is inverted by the trapezoidal rule along the line Re s = tilt. That is a Fourier
series in the log of the product, and a few dozen terms are enough when the product is smooth.
A positive tilt gives 1 − Pf, for any factors. A negative tilt gives Pf itself, and so keeps the
relative accuracy of a very small one. Each draw's error is estimated, and a draw whose error is
too large gets no answer.
"""

import math
from collections.abc import Sequence

import numpy as np

from bayestimber._types import Floats
from bayestimber.factors.classical.transforms import Scaled, transform
from bayestimber.factors.law import FactorLaw

_TOLERANCE, _NEGLIGIBLE = 1e-4, 1e-16
_ROUNDING = 4e-15
_TERMS = (48, 96, 192, 384)
# Beyond this, convolution is quicker.
_TERMS_A_FACTOR = 48
# Tilt times period. The first damps the wrapped lower tail to e^-10 of Pf, within the tolerance.
_UPWARD, _DOWNWARD = 10.0, -30.0
_SMALL_PF = 1e-9
# Where Chernoff's bounds on the wrapped tails are tried: s times the period.
_PROBES = np.array([-150.0, -100, -75, -60, -45, 20, 40, 80, 160])
_VALUES_AT_ONCE = 100_000


def pf_by_inversion(laws: Sequence[FactorLaw], stresses: Floats) -> Floats:
    """Return each draw's Pf to within 1e-4 of itself plus 1e-16, or else NaN."""
    pf = np.full(stresses.size, np.nan)
    # Whatever overflows or has no transform ends as NaN.
    with np.errstate(all="ignore"):
        factors = [Scaled.of(law) for law in laws]
        level = np.log(stresses) - sum(np.log(factor.median) for factor in factors)
        highs = np.array([np.broadcast_to(factor.high, pf.size) for factor in factors])
        # This reaches from the stress to where the product's upper tail has died away.
        reach = np.maximum(highs.sum(axis=0), 2.2 * np.linalg.norm(highs, axis=0))
        reach += np.maximum(-level, 0)
        pf[highs.sum(axis=0) <= level] = 1
        pf[sum(factor.low for factor in factors) >= level] = 0
        # Draws of a similar reach share their values of s.
        bands = np.where(np.isnan(pf), np.round(2 * np.log2(reach / np.median(reach))), np.nan)
        for band in np.unique(bands[np.isfinite(bands)]):
            at = np.flatnonzero(bands == band)
            pf[at] = _settled([factor.take(at) for factor in factors], level[at], reach[at].max())
    return np.clip(pf, 0, 1)


def _settled(factors: Sequence[Scaled], level: Floats, reach: float) -> Floats:
    """Double the terms until each draw's error is small enough at one of the two tilts."""
    pf = np.full(level.size, np.nan)
    least, most = np.zeros(level.size), np.ones(level.size)
    for terms in (terms for terms in _TERMS if terms <= _TERMS_A_FACTOR * len(factors)):
        unsettled = np.isnan(pf).sum()
        for tilt, stretch in ((_UPWARD, 1), (_DOWNWARD, 2)):
            suited = most > _SMALL_PF if tilt > 0 else least < 10 * _SMALL_PF
            if not (left := np.flatnonzero(np.isnan(pf) & suited)).size:
                continue
            for at in np.array_split(left, math.ceil(left.size * terms / _VALUES_AT_ONCE)):
                some = [factor.take(at) for factor in factors]
                found, error = _inverted(some, level[at], tilt, stretch * reach, stretch * terms)
                pf[at] = np.where(error < _TOLERANCE * found + _NEGLIGIBLE, found, np.nan)
                least[at] = np.fmax(least[at], found - error)
                most[at] = np.fmin(most[at], found + error)
        # So few were settled that the product has corners, and more terms would be wasted.
        if terms > _TERMS[0] and np.isnan(pf).sum() > 0.9 * unsettled:
            break
    return pf


def _inverted(
    factors: Sequence[Scaled], level: Floats, tilt: float, period: float, terms: int
) -> tuple[Floats, Floats]:
    """Return Pf and its error. The level is the log of the stress over the medians."""
    line = tilt + 2j * np.pi * np.arange(terms)
    s = np.concatenate([line, _PROBES])[:, None] / period
    margin = sum(factor.high for factor in factors) - level
    product = np.exp(-s.T * level[:, None]).T[None, None]
    failed, negative = np.zeros((2, level.size))
    for factor in factors:
        own = transform(factor, s, terms, np.min(factor.high - margin))
        product = product * own.values
        kept = 1 - failed - negative
        negative = negative * (1 - own.failed - own.negative) + kept * own.negative
        failed = failed + (1 - failed) * own.failed
    # The mean of the plain and the signed transform is that of the positive products.
    positive = product.mean(axis=0)

    weights = np.append(1, np.full(terms - 1, 2)) / line
    versions = (weights @ positive[:, :terms]).real
    # The series also counts the whole of the product at every period to one side.
    wrapped = (1 - failed - negative) / math.expm1(abs(tilt))
    pf = 1 - versions[0] + wrapped if tilt > 0 else failed + negative - versions[0] - wrapped

    term_sizes = np.abs(positive[0, :terms]) * np.abs(weights)[:, None]
    bounds = np.abs(positive[0, terms:]) / np.expm1(np.abs(_PROBES - tilt))[:, None]
    # In turn: the cells' width, the terms left out, rounding, and the two wrapped tails.
    error = (
        np.abs(versions[0] - versions[-1])
        + term_sizes[2 * terms // 3 :].sum(axis=0)
        + _ROUNDING * term_sizes.sum(axis=0)
        + np.fmin.reduce(bounds[_PROBES > 0])
        + (np.abs(pf) * math.exp(-tilt) if tilt > 0 else np.fmin.reduce(bounds[_PROBES < 0]))
    )
    return pf, error
