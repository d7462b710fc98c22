"""The speed of a product of 13 uncertain factors, as ratios within this run.

Run with ``python benchmarks/factors.py``. It takes about half a minute, and times are CPU times.
The baseline is convolution draw by draw, which the product falls back on. Its cost is in
proportion to the draws, so it is timed on a tenth of them. The evidence is made up.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import bayestimber as bt
from bayestimber.factors.classical.lattice import pf_by_convolution

LAWS = ("normal", "uniform", "lognormal", "weibull")
CVS = {
    "cvs of 0.1 to 0.2": np.linspace(0.1, 0.2, 13).round(3).tolist(),
    "cvs of 0.03 to 0.16": [cv / 100 for cv in (16, 6, 5, 4, 8, 3, 5, 10, 4, 6, 5, 3, 8)],
}
MEASUREMENTS = 30
EVERY = 10


def timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def process_seconds(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def fitted(cvs):
    evidence = ({"mean": 1, "sd": cv, "n": MEASUREMENTS} for cv in cvs)
    return bt.fit_factors([bt.Factor(LAWS[i % 4], evidence=e) for i, e in enumerate(evidence)])


def model_file(cvs, stress):
    lines = ['kind = "strength-factors"', f"stress = {stress}", "target_pf = [1e-4]", "[factors]"]
    for i, cv in enumerate(cvs):
        evidence = f"{{ mean = 1, sd = {cv}, n = {MEASUREMENTS} }}"
        lines.append(f'f{i} = {{ law = "{LAWS[i % 4]}", evidence = {evidence} }}')
    return "\n".join(lines)


def speed_ups(cases=CVS):
    """Yield a label, the ratio of the baseline's time to ours, and a detail, for each stress.

    Raises AssertionError if the two methods disagree.
    """
    for name, cvs in cases.items():
        fit = fitted(cvs)
        some = [factor.law.take(slice(None, None, EVERY)) for factor in fit.factors.values()]
        for scatters in (3, 6):
            stress = float(np.exp(-scatters * np.linalg.norm(cvs)))
            ours, pf = min(
                (timed(fit.failure_probability, stress) for _ in range(3)), key=lambda t: t[0]
            )
            plain, expected = timed(pf_by_convolution, some, stress, fit.draws // EVERY)
            pf, plain = np.ravel(pf), plain * EVERY
            np.testing.assert_allclose(pf[::EVERY], expected, rtol=1e-3, atol=1e-15)
            label = f"convolution / ours: 13 factors, {name}, Pf {pf.mean():.0e}"
            yield label, plain / ours, f"{plain:.3g} s / {ours:.3g} s"


def whole_command():
    """Return a label, a ratio and a detail for a model file with two stresses."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "factors.toml"
        path.write_text(model_file(CVS["cvs of 0.1 to 0.2"], 0.2))
        ours = process_seconds("-m", "bayestimber", "run", path)
    floor = min(process_seconds("-c", "import pymc") for _ in range(2))
    return (
        "bayestimber run / import pymc: 13 factors",
        ours / floor,
        f"{ours:.3g} s / {floor:.3g} s",
    )


if __name__ == "__main__":
    for label, ratio, detail in (*speed_ups(), whole_command()):
        print(f"{label:66}{ratio:6.1f}   {detail}")
