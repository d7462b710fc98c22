"""The bundled example: a simulated mill run of three grades."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import optimize, special

from bayestimber._checks import checked_list
from bayestimber.data.bundled import bundled_root
from bayestimber.data.dataset import Dataset
from bayestimber.data.reading import read
from bayestimber.errors import InputError

EXAMPLE_FILE = "example_simulated_mill_run.csv"
GRADES = ("1-low", "2-middle", "3-high")


def example() -> Dataset:
    """Return the bundled example: 1,500 simulated bending tests in three grades.

    The pieces form a mill run, which is all that a sawmill produces before it is sorted into
    grades. Each has a strength in MPa and a stiffness (MOE) in GPa.

    Returns
    -------
    Dataset
        The tests by grade, as `read` returns them.

    Examples
    --------
    >>> import bayestimber as bt
    >>> data = bt.example()
    >>> {grade: sample.n for grade, sample in data.groups.items()}
    {'1-low': 599, '2-middle': 595, '3-high': 306}
    >>> data.unit, data.simulated
    ('MPa', True)
    """
    return read(bundled_root() / "data" / EXAMPLE_FILE, moe="MOE_GPa")


def simulate_mill_run(
    n: int = 1500,
    *,
    mor_mean: float = 50.0,
    mor_cv: float = 0.39,
    moe_mean: float = 11.0,
    moe_cv: float = 0.27,
    rho_grade_mor: float = 0.69,
    rho_grade_moe: float = 0.69,
    rho_moe_mor: float = 0.77,
    cuts: Sequence[float] = (40, 80),
    seed: int = 1,
) -> pd.DataFrame:
    """Simulate a mill's whole production, graded on a variable that is not recorded.

    A Gaussian copula ties the grading variable, a Weibull MOR and a normal MOE (truncated at
    zero). The default CVs and correlations are the means over the eight mill runs in Tables 8
    and 9 of Verrill et al. (2019), with their dynamic stiffness ("Dir-E") in the place of the
    grading variable. They give no means and no correlation of grading variable and MOE: those
    defaults are ours.

    Parameters
    ----------
    n
        The number of pieces.
    mor_mean, mor_cv, moe_mean, moe_cv
        Strength (MPa) and stiffness (GPa) of the whole run.
    rho_grade_mor, rho_grade_moe, rho_moe_mor
        The correlations of the copula.
    cuts
        The two percentiles of the grading variable that separate the three grades.
    seed
        The same seed gives the same table.

    Returns
    -------
    pandas.DataFrame
        Columns ``piece``, ``grade``, ``MOR_MPa``, ``MOE_GPa``, and ``origin`` ("simulated").
    """
    if not (n >= 1 and mor_mean > 0 and moe_mean > 0 and moe_cv > 0 and 0.01 <= mor_cv <= 2):
        raise InputError("n, the means and moe_cv must be positive, and mor_cv from 0.01 to 2.")
    cuts = checked_list(cuts, "cuts")
    if len(cuts) != 2 or not 0 < cuts[0] < cuts[1] < 100:
        raise InputError(f"cuts must be two rising percentiles between 0 and 100, not {cuts}.")
    correlation = np.array(
        [
            [1, rho_grade_mor, rho_grade_moe],
            [rho_grade_mor, 1, rho_moe_mor],
            [rho_grade_moe, rho_moe_mor, 1],
        ]
    )
    if not (np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation)[0] > 1e-12):
        raise InputError("No three variables can have these three correlations.")
    normals = np.random.default_rng(seed).standard_normal((n, 3))
    z_grade, z_mor, z_moe = np.linalg.cholesky(correlation) @ normals.T

    shape = optimize.brentq(
        lambda k: special.gamma(1 + 2 / k) / special.gamma(1 + 1 / k) ** 2 - 1 - mor_cv**2, 0.3, 500
    )
    mor = mor_mean / special.gamma(1 + 1 / shape) * (-special.log_ndtr(-z_mor)) ** (1 / shape)
    moe = moe_mean * (1 - moe_cv * special.ndtri(special.ndtr(-z_moe) * special.ndtr(1 / moe_cv)))
    grade = np.searchsorted(special.ndtri(np.divide(cuts, 100)), z_grade)
    return pd.DataFrame(
        {
            "piece": np.arange(1, n + 1),
            "grade": np.array(GRADES)[grade],
            "MOR_MPa": mor,
            "MOE_GPa": moe,
            "origin": "simulated",
        }
    )


def example_csv() -> str:
    """Return the text of the bundled file."""
    return simulate_mill_run().to_csv(index=False, float_format="%.2f", lineterminator="\n")
