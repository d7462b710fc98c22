"""The command's copies of itself must change nothing but the time."""

import json
import logging
import multiprocessing
import os
import subprocess
import sys
import warnings

import loky
import numpy as np
import pandas as pd
import pytest

import bayestimber as bt
from bayestimber._fronts import Front, speaking_to
from bayestimber.workers.forked import shared_map

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or loky.cpu_count() < 2, reason="nothing is forked here"
)


def as_command(function, count=12):
    with speaking_to(Front.COMMAND):
        return list(shared_map(function, range(count)))


def test_copies_do_the_work_in_order():
    found = as_command(lambda k: (k, os.getpid()))
    assert [k for k, _ in found] == list(range(12))
    assert os.getpid() not in {pid for _, pid in found}
    assert not [child for child in multiprocessing.active_children() if "Fork" in child.name]


def test_a_users_program_is_never_forked():
    assert set(shared_map(lambda k: os.getpid(), range(12))) == {os.getpid()}


def test_the_work_of_a_copy_that_dies_is_done_again():
    parent = os.getpid()
    assert as_command(lambda k: os._exit(1) if k > 3 and os.getpid() != parent else k) == [
        *range(12)
    ]


def test_warnings_and_notes_reach_the_user(caplog):
    def work(k):
        if k == 5:
            warnings.warn("five is odd", stacklevel=1)
        if k == 7:
            logging.getLogger("bayestimber").warning("so is seven")
        return k

    with pytest.warns(UserWarning, match="five is odd"):
        assert as_command(work) == [*range(12)]
    assert caplog.messages == ["so is seven"]


def test_an_error_is_raised_as_it_would_be_without_copies():
    with pytest.raises(ZeroDivisionError):
        as_command(lambda k: 1 / (k - 8))


def test_a_result_that_cannot_travel_is_found_here():
    assert [made() for made in as_command(lambda k: lambda: k)] == [*range(12)]


def test_the_command_gives_pythons_numbers_without_the_slow_libraries(tmp_path):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"MOR": 50 * rng.weibull(4, 900), "Grade": list("ABCDEF") * 150})
    table.to_csv(path := tmp_path / "simulated.csv", index=False)
    command = [sys.executable, "-X", "importtime", "-m", "bayestimber", "analyze", path, "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    found, expected = json.loads(run.stdout), json.loads(json.dumps(bt.analyze(path).to_dict()))
    for key in ("groups", "checks"):
        assert found[key] == expected[key]
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "pytensor.tensor" in imported
    slow = ("arviz", "matplotlib", "scipy.stats.", "scipy.optimize.", "scipy.interpolate.")
    assert not [name for name in imported if name.startswith(slow)]
