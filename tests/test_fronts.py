import ast
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import bayestimber as bt
from bayestimber._fronts import Front, for_workers, option, several, speaking_to
from bayestimber.workers.executors import open_executor

PACKAGE = Path(bt.__file__).parent


def test_no_message_outside_the_command_line_spells_a_flag():
    found = []
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name == "cli" or path == PACKAGE / "specs" / "flags.py":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_text = isinstance(node, ast.Constant | ast.JoinedStr) and node not in docstrings
            if is_text and re.search(r"(?<![\w-])(?<!var\()--[a-z{]", ast.unparse(node)):
                found.append(f"{path}:{node.lineno}")
    assert not found


@pytest.mark.parametrize(
    ("front", "expected"),
    [
        (Front.COMMAND, ["--drop-row", "--grade 'Mill A'", "--mill-run", "repeat --grade"]),
        (Front.PYTHON, ["`drop_row`", 'grade="Mill A"', "mill_run=True", "give `grade` a list"]),
        (
            Front.MODEL_FILE,
            ["`drop_row`", 'grade = "Mill A"', "mill_run = true", "give `grade` a list"],
        ),
    ],
)
def test_each_front_has_its_spelling(front, expected):
    with speaking_to(front):
        valued = [option("grade", "Mill A"), option("mill_run", True)]
        assert [option("drop_row"), *valued, several("grade")] == expected
    assert option("drop_row", 3) == "drop_row=3"


def test_the_scheduler_of_a_model_file_is_the_callers_option():
    with speaking_to(Front.COMMAND), speaking_to(Front.MODEL_FILE):
        assert (option("scheduler"), option("stress")) == ("--scheduler", "`stress`")


def test_workers_speak_to_the_same_front():
    for pool in (ThreadPoolExecutor(1), open_executor(workers=1)):
        with pool as executor, speaking_to(Front.COMMAND):
            assert executor.submit(for_workers(option), "moe").result() == "--moe"
            assert executor.submit(option, "moe").result() == "`moe`"


def test_one_fault_on_three_fronts(tmp_path, command):
    (table := tmp_path / "t.csv").write_text("MOR,status\n40,1\n50,0\n")
    (model := tmp_path / "m.toml").write_text('[data]\nfile = "t.csv"')
    assert "Give --broken status if" in command("analyze", table)[2]
    assert 'Give broken = "status" if' in command("run", model)[2]
    with pytest.raises(bt.InputError, match='Give broken="status" if'):
        bt.read(table)
