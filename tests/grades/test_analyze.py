import json
import subprocess
import sys

import pytest

import bayestimber as bt

A = [22, 31, 35, 38, 42, 45, 49, 53, 58, 66]
UNGUARDED = f"""
import multiprocessing
multiprocessing.set_start_method("spawn", force=True)
import bayestimber as bt
print(bt.analyze({A}, models="weibull", sampler="nuts").summary()["shape_median"][0])
"""


def test_a_script_without_a_main_guard_finishes_under_spawn(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    usual = float(bt.fit(A).idata.posterior["shape"].median())
    assert json.loads(done.stdout) == pytest.approx(usual, rel=0.04)


def test_the_summary_has_a_row_for_every_grade_and_model():
    table = {"grade": ["a"] * 10 + ["b"], "MOR": [*A, 40]}
    steps = []
    result = bt.analyze(table, models="weibull,weibull@20", progress=lambda *s: steps.append(s[1:]))
    summary = result.summary().set_index(["grade", "model"])
    assert len(summary) == 6
    assert summary.mle_shape["a", "weibull"] == pytest.approx(3.938067, rel=1e-6)
    pf = result.fit("a").failure_probability(summary.stress["a", "recommended"]).mean()
    assert summary.pf["a", "recommended"] == pytest.approx(float(pf))
    assert "a censored fit needs 10" in summary.warnings["a", "weibull@20"]
    assert "too small" in summary.warnings["b", "recommended"]
    assert steps == [(done, 4) for done in range(5)]
