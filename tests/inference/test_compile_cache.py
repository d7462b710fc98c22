"""Only NUTS compiles, and no state of the compiler's cache spoils its draws."""

import os
import subprocess
import sys

import pytest

import bayestimber as bt

A = [22, 31, 35, 38, 42, 45, 49, 53, 58, 66]
SCRIPT = f"""
import logging, sys, bayestimber as bt
logging.getLogger("bayestimber").addHandler(logging.StreamHandler())
logging.getLogger("bayestimber").setLevel("INFO")
print(bt.fit({A}, sampler=sys.argv[1], draws=1200).law.shape.mean())
"""


def start(cache, sampler="nuts"):
    environment = os.environ | {"PYTENSOR_FLAGS": f"base_compiledir={cache}"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", SCRIPT, sampler], env=environment, **pipes)


def notes_of_a_right_run(process):
    out, notes = process.communicate()
    assert process.returncode == 0, notes
    assert float(out) == pytest.approx(bt.fit(A).law.shape.mean(), rel=0.05)
    return notes


def test_a_shared_and_then_damaged_cache(tmp_path):
    for process in [start(tmp_path), start(tmp_path)]:
        assert notes_of_a_right_run(process).startswith("Compiling")
    files = [path for path in tmp_path.rglob("*") if path.suffix in (".nbc", ".nbi")]
    assert files
    for path in files:
        path.write_bytes(path.read_bytes()[:200])
    notes = notes_of_a_right_run(start(tmp_path))
    assert "damaged" in notes
    assert "could not be compiled" not in notes


def test_a_cache_that_cannot_be_written(tmp_path):
    # Permissions do not stop root, but nobody can make a folder inside a file.
    (tmp_path / "file").touch()
    assert notes_of_a_right_run(start(tmp_path / "file" / "cache", "auto")) == ""
    assert "could not be compiled" in notes_of_a_right_run(start(tmp_path / "file" / "cache"))
