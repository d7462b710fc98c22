"""The manual's examples run, and print what the manual shows.

A ``text`` block is the output of the ``python`` or ``sh`` block just above it. Each page runs in
order, in one namespace and one empty folder. With ``BAYESTIMBER_REFRESH_DOCS=1`` the pages are
rewritten to show what is printed now; read the diff, and the prose around it.
"""

import doctest
import importlib
import io
import os
import re
import shlex
import sys
import textwrap
import types
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest
import typer

from bayestimber.cli import main
from bayestimber.cli.app import app
from tests.shown_output import agrees, refreshed

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
MODULES_WITH_EXAMPLES = [
    path for path in sorted((ROOT / "bayestimber").rglob("*.py")) if b">>> " in path.read_bytes()
]
PRINTED_BY_COMMAND = {}


@dataclass
class Example:
    language: str
    source: str
    line: int
    output: re.Match | None = None


def name(path):
    return path.relative_to(ROOT).as_posix()


def content(fence):
    """A block's text, less the indent of a list that it stands in."""
    return re.sub(rf"(?m)^{fence[1]}", "", fence[3])


def blocks(text):
    """Each block of code, with the output that is shown for it."""
    found, end = [], 0
    for fence in FENCE.finditer(text):
        line = text.count("\n", 0, fence.start(3))
        if fence[2] in ("", "text", "console", "pycon"):
            follows = found and not text[end : fence.start()].strip() and not found[-1].output
            is_checked = follows and found[-1].language in ("python", "sh") and fence[2] == "text"
            assert is_checked, (
                f"line {line}: nothing checks this block. Output goes in a text block directly "
                "under its python or sh block. Other blocks name their language, such as csv."
            )
            found[-1].output = fence
        else:
            found.append(Example(fence[2], textwrap.dedent(fence[3]), line))
        end = fence.end()
    return found


def examples(text):
    """Each Python block, padded so that a traceback gives its line in the page."""
    fences = [fence for fence in FENCE.finditer(text) if fence[2] == "python"]
    return ["\n" * text.count("\n", 0, f.start(3)) + textwrap.dedent(f[3]) for f in fences]


def run_python(example, page, namespace):
    with redirect_stdout(io.StringIO()) as printed:
        exec(compile("\n" * example.line + example.source, str(page), "exec"), namespace)
    return printed.getvalue()


def run_shell(example):
    """Run the commands if their output is shown. Otherwise only check their options."""
    printed = ""
    for line in example.source.replace("\\\n", " ").splitlines():
        line = line.removeprefix("pip install uv && ").removeprefix("uv run ")
        match shlex.split(line, comments=True):
            case ["bayestimber", *arguments] if example.output or arguments[0] == "examples":
                said, status = run_command(arguments)
                # A page may show how bad input is refused.
                shows_error = example.output and "Error" in example.output[3]
                assert status == 0 or (status == 2 and shows_error), said
                printed += said
            case ["bayestimber", command, *arguments] if not command.startswith("-"):
                parameters = typer.main.get_command(app).commands[command].params
                known = {flag for p in parameters for flag in p.opts + p.secondary_opts}
                unknown = {a.split("=")[0] for a in arguments if a[:2] == "--"} - known - {"--help"}
                assert not unknown, f"line {example.line}: {command} has no {unknown}"
            case [program, *_]:
                assert not example.output, f"line {example.line}: cannot check what {program} says"
    return printed


def run_command(arguments):
    """What a terminal shows, and the status. A command that writes no file runs only once."""
    key = tuple(Path(a).read_bytes() if Path(a).is_file() else a for a in arguments), *arguments
    if key not in PRINTED_BY_COMMAND or {"examples", "--out"} & set(arguments):
        printed = io.StringIO()
        with redirect_stdout(printed), redirect_stderr(printed), pytest.raises(SystemExit) as end:
            main(arguments)
        PRINTED_BY_COMMAND[key] = printed.getvalue(), end.value.code
    return PRINTED_BY_COMMAND[key]


def check_page(page, refresh=False):
    text = page.read_text("utf-8")
    module = sys.modules["example"]
    stale = []
    for example in blocks(text):
        if example.language == "python":
            printed = run_python(example, page, vars(module))
        elif example.language == "sh":
            printed = run_shell(example)
        if example.output and not agrees(content(example.output), printed):
            stale.append((example, printed))
    if not refresh:
        assert not stale, "\n".join(
            f"The block at line {example.line} shows\n{example.output[3]}\nbut prints\n{printed}"
            for example, printed in stale
        )
    for example, printed in reversed(stale):
        fence = example.output
        shown = textwrap.indent(refreshed(content(fence), printed), fence[1])
        text = text[: fence.start(3)] + shown + text[fence.end(3) :]
    if stale:
        page.write_text(text, "utf-8")


@pytest.fixture
def _new_reader(tmp_path, monkeypatch):
    """An empty folder and namespace, with nothing left of the example afterwards."""
    from bayestimber.models.registry import FAMILIES

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setitem(sys.modules, "example", types.ModuleType("example"))
    # An example may register a family of its own.
    with mock.patch.dict(FAMILIES):
        yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.mark.usefixtures("_new_reader")
@pytest.mark.parametrize("page", [p for p in PAGES if b"```" in p.read_bytes()], ids=name)
def test_page(page):
    text = page.read_text("utf-8")
    assert 2 * len(FENCE.findall(text)) == text.count("```"), "a block is not closed"
    check_page(page, refresh=os.environ.get("BAYESTIMBER_REFRESH_DOCS") == "1")


@pytest.mark.usefixtures("_new_reader")
@pytest.mark.parametrize("path", MODULES_WITH_EXAMPLES, ids=name)
def test_docstring_examples(path):
    module = importlib.import_module(name(path).removesuffix(".py").replace("/", "."))
    failed, tried = doctest.testmod(module, verbose=False, optionflags=doctest.ELLIPSIS)
    assert (failed, tried) == (0, path.read_text("utf-8").count(">>> "))


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_examples_are_found_with_their_line_numbers():
    text = "```python\na = 1\n```\n```sh\nls\n```\n- item\n  ```python\n  b = 2\n  ```\n"
    assert examples(text) == ["\na = 1\n", "\n" * 8 + "b = 2\n"]


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("a 1\nb 2\nc 3", True),
        ("...\nb 2\n...", True),
        ("a 1\n...\nc 3\n...", True),
        ("a 1\nb 2", False),
        ("...\nb 2.1\n...", False),
        ("...\nb\n...", False),
        ("...\nc 3\n...\na 1\n...", False),
    ],
)
def test_every_line_is_compared_unless_it_is_skipped(shown, is_right):
    assert agrees(shown, "a 1\nb 2\nc 3\n") == is_right


@pytest.mark.usefixtures("_new_reader")
@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("```python\nprint(1)\n```\n\n```text\n2\n```", "but prints"),
        ("```sh\nbayestimber --version\n```\n\n```text\nbayestimber 0\n```", "but prints"),
        ("```python\nprint(1)\n```\nIt prints:\n```text\n1\n```", "nothing checks"),
        ("```python\nprint(1)\n```\n\n```\n1\n```", "nothing checks"),
        ("```sh\npython speed.py\n```\n\n```text\n1\n```", "cannot check"),
        ("```sh\nbayestimber analyze --no-such-flag\n```", "no-such-flag"),
        ("```sh\nbayestimber run absent.toml\n```\n\n```text\n...\n```", "absent.toml"),
    ],
)
def test_a_wrong_page_is_refused(text, reason):
    Path("page.md").write_text(text)
    with pytest.raises(AssertionError, match=reason):
        check_page(Path("page.md"))


@pytest.mark.usefixtures("_new_reader")
def test_output_keeps_its_own_indent():
    Path("page.md").write_text("```python\nprint('  1')\n```\n\n```text\n  1\n```")
    check_page(Path("page.md"))


@pytest.mark.usefixtures("_new_reader")
def test_a_refresh_keeps_the_excerpts():
    code = "print('Title\\nlow 1.25 a\\nhigh 1.25 a\\nmore\\nThe end is\\nat 10')"
    text = f"- item\n  ```python\n  {code}\n  ```\n\n  ```text\n{{}}  ```\nProse.\n"
    Path("page.md").write_text(text.format("  ...\n  high 1.24 a\n  ...\n  The end is at 11\n"))
    check_page(Path("page.md"), refresh=True)
    expected = text.format("  ...\n  high 1.25 a\n  ...\n  The end is\n  at 10\n")
    assert Path("page.md").read_text() == expected
    with pytest.raises(LookupError, match="nothing printed is like"):
        refreshed("...\nGone for good\n...", "a 1\nb 2\n")


def test_every_option_of_analyze_is_on_its_page():
    page = (ROOT / "docs" / "worked-analysis.md").read_text("utf-8")
    parameters = typer.main.get_command(app).commands["analyze"].params
    flags = {flag for parameter in parameters for flag in parameter.opts if flag[:2] == "--"}
    assert set(re.findall(r"`(--[a-z-]+)", page)) == flags
