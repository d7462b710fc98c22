import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from tests.browser import Browser

ROOT = Path(__file__).resolve().parents[1]
VALIDATION_DATA = Path(os.environ.get("BAYESTIMBER_VALIDATION_DATA", ROOT.parent / "shared/data"))

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def validation_data():
    """The folder of real data sets, which belong to other people and are not in the repository."""
    if not VALIDATION_DATA.is_dir():
        pytest.skip(f"no validation data in {VALIDATION_DATA}; set BAYESTIMBER_VALIDATION_DATA")
    return VALIDATION_DATA


@pytest.fixture(scope="session")
def reference():
    """Published and independently recomputed values, by id."""
    entries = json.loads((ROOT / "tests" / "reference_values.json").read_text())
    return {entry["id"]: entry for entry in entries}


@pytest.fixture(scope="session")
def open_page(tmp_path_factory):
    """A function that opens an HTML file in headless Chromium, and returns the `Browser`."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    browser = Browser(program, tmp_path_factory.mktemp("chromium"))
    yield browser.open
    browser.close()


@pytest.fixture
def command(capsys):
    """A function that runs the command line in this process: (status, stdout, stderr)."""
    from bayestimber.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))


def _forbid_skip(report):
    """A CI machine with the validation data has everything, so a skip there hides a fault."""
    is_complete = os.environ.get("CI") == "true" and VALIDATION_DATA.is_dir()
    if is_complete and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped in CI: {report.longrepr}"
    return report
