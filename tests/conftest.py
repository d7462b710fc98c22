import json
import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def validation_data():
    """The folder of real data sets, which belong to other people and are not in the repository."""
    folder = Path(os.environ.get("BAYESTIMBER_VALIDATION_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no validation data in {folder}; set BAYESTIMBER_VALIDATION_DATA")
    return folder


@pytest.fixture(scope="session")
def reference():
    """Published and independently recomputed values, by id."""
    entries = json.loads((ROOT / "tests" / "reference_values.json").read_text())
    return {entry["id"]: entry for entry in entries}
