"""Beta for 4,000 posterior draws under a random load, against a loop over OpenTURNS' FORM.

Run with ``python benchmarks/reliability.py``. Times are process CPU seconds, and the fit itself
is outside both. Exits with 1 if the ratio misses its target.
"""

import sys
import time

import numpy as np
import openturns as ot
from scipy import integrate, special, stats

from bayestimber.inference.fitting import fit
from bayestimber.laws.named import law_from_moments

TARGET_RATIO = 50
LOAD_MEAN, LOAD_SD = 10.0, 3.0
REPEATS = 9


def form_loop(shapes: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """Use OpenTURNS as quickly as it goes: a symbolic margin and a gradient-based solver."""
    margin = ot.SymbolicFunction(["r", "s"], ["r - s"])
    load = ot.GumbelMuSigma(LOAD_MEAN, LOAD_SD).getDistribution()
    betas = []
    for shape, scale in zip(shapes.tolist(), scales.tolist(), strict=True):
        joint = ot.JointDistribution([ot.WeibullMin(scale, shape), load])
        output = ot.CompositeRandomVector(margin, ot.RandomVector(joint))
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(joint.getMean())
        algorithm = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
        algorithm.run()
        betas.append(algorithm.getResult().getHasoferReliabilityIndex())
    return np.array(betas)


def main() -> int:
    load = law_from_moments("gumbel", LOAD_MEAN, LOAD_SD)
    result = fit(50 * np.random.default_rng(1).weibull(5, 400), "weibull@20", seed=1)
    shapes, scales = (result.idata.posterior[key].to_numpy().ravel() for key in ("shape", "scale"))

    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        ours = result.reliability_index(load).to_numpy().ravel()
        times.append(time.process_time() - start)
    start = time.process_time()
    theirs = form_loop(shapes, scales)
    their_time = time.process_time() - start

    some = slice(None, None, 100)
    pfs, _ = integrate.quad_vec(
        lambda x: stats.weibull_min.cdf(x, shapes[some], scale=scales[some]) * load.pdf(x),
        0,
        150,
        epsrel=1e-12,
    )
    exact = -special.ndtri(pfs)
    ratio = their_time / np.median(times)
    print(f"{ours.size} draws of a Weibull tail fit to simulated strengths, under a Gumbel load")
    print(f"{'':24}{'CPU seconds':>12}{'largest error of beta':>24}")
    for name, seconds, betas in (
        (f"bayestimber, median of {REPEATS}", np.median(times), ours),
        (f"OpenTURNS {ot.__version__} FORM", their_time, theirs),
    ):
        print(f"{name:24}{seconds:12.4f}{np.abs(betas[some] - exact).max():24.1e}")
    print(f"ratio {ratio:.0f} (target: at least {TARGET_RATIO})")
    return 0 if ratio >= TARGET_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
