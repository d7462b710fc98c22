import json
import os
import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer

from bayestimber.cli.app import app
from bayestimber.data.bundled import bundled_root
from tests import toy_kind
from tests.terminal import interrupt

TOY = [sys.executable, "-m", "tests.toy_kind"]


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "bayestimber.grades.modelfile", toy_kind)
    monkeypatch.delenv("BAYESTIMBER_DEBUG", raising=False)
    (tmp_path / "model.toml").write_text("")
    return tmp_path / "model.toml"


@pytest.mark.parametrize("words", [[], ["analyze"]])
def test_help_loads_no_heavy_library(words):
    arguments = [sys.executable, "-X", "importtime", "-m", "bayestimber", *words, "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "example" in done.stdout
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "pandas", "pymc", "matplotlib"}
    # Typer itself loads pydantic for a command's typed options.
    assert words or "pydantic" not in loaded


@pytest.mark.parametrize("name", ["", *typer.main.get_command(app).commands])
def test_help_groups_every_option_and_ends_with_two_examples(command, name):
    commands = typer.main.get_command(app).commands
    options, _, examples = command(*name.split(), "--help")[1].partition("\nExamples:\n")
    if name:
        assert "\nOptions:" not in options
        assert options.partition("\nHelp:\n")[2].count("--") == 1
        assert all(f"  {p.opts[0]} " in options for p in commands[name].params[1:])
    lines = re.findall(r"^ +bayestimber (.*)", examples.replace("\\\n", ""), re.MULTILINE)
    assert len(lines) == 2
    for first, *words in map(shlex.split, lines):
        commands[first].make_context(first, list(words))
        for path in (word.removeprefix("demo/") for word in words if word.startswith("demo/")):
            assert (bundled_root() / path).is_file()


def test_details_of_a_model_file_print_its_whole_report(command):
    model = bundled_root() / "models" / "analysis_proof_load.toml"
    assert "Tail score" in command("run", model, "--details")[1]


def test_version_and_usage(command):
    assert command("--version") == (0, f"bayestimber {version('bayestimber')}\n", "")
    assert command("run")[:2] == (2, "")
    assert command("run", "a.toml", "--nonsense")[:2] == (2, "")


def test_threads_default_to_one_unless_the_user_chose(command, monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    command("--version")
    assert os.environ["OMP_NUM_THREADS"] == os.environ["OPENBLAS_NUM_THREADS"] == "1"
    monkeypatch.setattr(os, "environ", {"OMP_NUM_THREADS": "4"})
    command("--version")
    assert os.environ == {"OMP_NUM_THREADS": "4"}


def test_json_is_alone_on_standard_output(command, model):
    status, printed, notes = command("run", model, "--json", "--out", model.parent)
    assert status == 0
    assert json.loads(printed, parse_constant=pytest.fail)["n"] == 3
    assert printed == (model.parent / "summary.json").read_text()
    report = model.parent / "report.html"
    assert notes.splitlines() == ["chatter", "Compiling", "Warning: take care", f"Wrote {report}"]


@pytest.mark.parametrize(("error", "expected"), [("input", 2), ("convergence", 1), ("bug", 1)])
def test_errors_give_a_status_and_a_message(command, model, error, expected):
    model.write_text(f'error = "{error}"')
    status, printed, notes = command("run", model, "--json")
    assert (status, printed) == (expected, "")
    assert notes.startswith("Error: ")
    assert "it went wrong" in notes


def test_debugging_keeps_the_traceback(command, model, monkeypatch):
    model.write_text('error = "bug"')
    monkeypatch.setenv("BAYESTIMBER_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        command("run", model)


def test_the_output_folder_is_checked_before_the_work(command, model):
    model.write_text('error = "bug"')
    status, _, notes = command("run", model, "--out", model / "out")
    assert status == 2
    assert "is not a folder" in notes


def test_a_terminal_shows_progress_and_ctrl_c_stops_the_run(model):
    model.write_text("waits = true")
    arguments = [*TOY, "run", model, "--out", model.parent / "out"]
    status, printed, shown = interrupt(arguments, b"Sampling [/]", bundled_root())
    assert (status, printed) == (130, b"")
    assert b"Traceback" not in shown
    assert not (model.parent / "out").exists()


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_closed_pipe_is_quiet(model, options):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*TOY, "run", model, *options], cwd=bundled_root(), stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert done.returncode == 1
    assert done.stderr.decode().splitlines() == ["chatter", "Compiling", "Warning: take care"]


def test_examples_are_copied_and_nothing_is_overwritten(command, tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "README.md").write_text("mine")
    status, _, notes = command("examples", tmp_path)
    assert status == 0
    assert "already there" in notes
    assert (tmp_path / "models" / "README.md").read_text() == "mine"
    model = next((bundled_root() / "models").glob("*.toml"))
    assert (tmp_path / "models" / model.name).read_bytes() == model.read_bytes()
    assert (tmp_path / "data" / "README.md").is_file()
    assert command("examples", tmp_path / "models" / "README.md")[0] == 2
