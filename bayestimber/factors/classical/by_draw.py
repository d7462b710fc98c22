"""P(product ≤ stress) for thousands of sets of factors at once, by the quickest sound method."""

from collections.abc import Sequence

import numpy as np

from bayestimber._types import Floats, Integers
from bayestimber.factors.classical.lattice import pf_by_convolution
from bayestimber.factors.classical.mellin import pf_by_inversion
from bayestimber.factors.classical.transforms import is_quick
from bayestimber.factors.law import FactorLaw

# Convolution is as quick with fewer draws, or with fewer factors if one's transform is slow.
_FEWEST_DRAWS, _FEWEST_WITH_SLOW = 50, 5
_CHECKED_DRAWS = 5


def pf_by_draw(laws: Sequence[FactorLaw], stress: float | Floats, draws: int) -> Floats:
    """Return each draw's Pf, with a relative error below 1e-3 wherever it exceeds 1e-12.

    There is one stress, or one for each draw. Signs multiply, as in `product`: two negative
    factors give a positive product.
    """
    fewest = 2 if all(map(is_quick, laws)) else _FEWEST_WITH_SLOW
    if len(laws) < fewest or draws < _FEWEST_DRAWS:
        return pf_by_convolution(laws, stress, draws)
    stresses = np.broadcast_to(stress, draws)

    def convolved(at: Integers) -> Floats:
        return pf_by_convolution([law.take(at) for law in laws], stresses[at], at.size)

    pf = pf_by_inversion(laws, stresses)
    # Inversion cannot see a transform that dies away and then revives, as that of a comb does.
    if (ranked := np.argsort(pf)[: np.isfinite(pf).sum()]).size:
        checked = ranked[np.linspace(0, ranked.size - 1, _CHECKED_DRAWS).astype(int)]
        if not np.allclose(pf[checked], convolved(checked), rtol=1e-3, atol=1e-15):
            pf[:] = np.nan
    if (left := np.flatnonzero(np.isnan(pf))).size:
        pf[left] = convolved(left)
    return pf
