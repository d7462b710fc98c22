import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from bayestimber.errors import InputError
from bayestimber.report.output import check_writable, recover, text_writer, write_csv, write_files

EARLIER = {"a": "old", "fits/c": "old", "notes": "mine"}
NEW = {name: text_writer("new") for name in ("a", "b", "fits/c")}
KILLED = """
import os, sys
from bayestimber.report.output import text_writer, write_files
replace, left = os.replace, int(sys.argv[2])
def dying(source, target):
    global left
    replace(source, target)
    if not (left := left - 1):
        os._exit(9)
os.replace = dying
write_files(sys.argv[1], {name: text_writer("new") for name in ("a", "b", "fits/c")})
"""


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "out", {name: text_writer(text) for name, text in EARLIER.items()})
    return tmp_path / "out"


def test_only_the_named_files_change(folder):
    write_files(folder, NEW)
    assert content(folder) == {"a": "new", "b": "new", "fits/c": "new", "notes": "mine"}
    assert sorted(os.listdir(folder)) == ["a", "b", "fits", "notes"]


def test_a_failed_writer_changes_nothing(folder):
    with pytest.raises(ZeroDivisionError):
        write_files(folder, {**NEW, "d": lambda path: 1 / 0})
    assert content(folder) == EARLIER


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("step", [1, 2, 3])
def test_an_interrupted_swap_is_undone(folder, monkeypatch, step, has_links):
    replace, calls = os.replace, []

    def interrupted(source, target):
        calls.append(replace(source, target))
        if len(calls) == step:
            raise KeyboardInterrupt

    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "replace", interrupted)
    if not has_links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(KeyboardInterrupt):
        write_files(folder, NEW)
    assert content(folder) == EARLIER


@pytest.mark.parametrize("step", [1, 2, 3])
@pytest.mark.parametrize("mend", [recover, lambda folder: write_files(folder, {})])
def test_a_killed_swap_is_undone_by_the_next_reader_or_writer(folder, step, mend):
    assert subprocess.run([sys.executable, "-c", KILLED, folder, str(step)]).returncode == 9
    assert content(folder)["a"] == "new"
    mend(folder)
    assert content(folder) == EARLIER


def test_simultaneous_writers_do_not_mix(tmp_path):
    def write(run):
        write_files(tmp_path, dict.fromkeys("abcdef", text_writer(str(run))))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(8)))
    assert len(content(tmp_path)) == 6
    assert len(set(content(tmp_path).values())) == 1


@pytest.mark.parametrize("name", ["../a", "", "fits", "notes/a", "..\\a"])
def test_names_that_cannot_be_written_are_refused(folder, name):
    with pytest.raises(InputError):
        write_files(folder, {**NEW, name: text_writer("new")})
    assert content(folder.parent) == {f"out/{name}": text for name, text in EARLIER.items()}


def test_checking_a_folder_leaves_nothing(folder):
    check_writable(folder / "new" / "deeper")
    assert sorted(os.listdir(folder)) == ["a", "fits", "notes"]
    with pytest.raises(InputError, match="notes is not a folder"):
        check_writable(folder / "notes" / "out")
    with pytest.raises(InputError, match="cannot write"):
        check_writable(folder / "new" / ("x" * 300))


def test_csv_keeps_text_inert_and_numbers_exact(tmp_path):
    names = ["=1+1", "\t@a", "-2", "a;=1", "木"]
    values = [-1.5, 1e-300, np.nan, 1 / 3, 0.0]
    table = pd.DataFrame({"grade": names, "+pf": values, "n": range(5)}).set_index("grade")
    write_csv(table, tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv")
    assert list(back) == ["grade", "'+pf", "n"]
    assert list(back["grade"]) == ["'=1+1", "'\t@a", "'-2", "a;=1", "木"]
    np.testing.assert_allclose(back["'+pf"], values, rtol=1e-15)
    assert '"a;=1"' in (tmp_path / "t.csv").read_text("utf-8")
