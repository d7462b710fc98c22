"""The record of the public interface, ``pinned.txt``. It may grow, but nothing may leave it.

To add new names to it, run the failing test with ``BAYESTIMBER_PIN=1``.
"""

import os
from pathlib import Path

RECORD = Path(__file__).with_suffix(".txt")


def recorded():
    lines = (line.split(": ") for line in RECORD.read_text("utf-8").splitlines())
    return {owner: names.split() for owner, names in lines}


def assert_pinned(found):
    """Check that each owner has exactly the names that are recorded for it."""
    record = recorded()
    lost = {key: set(record.get(key, ())) - set(names) for key, names in found.items()}
    assert not any(lost.values()), f"these must stay: { ({k: v for k, v in lost.items() if v}) }"
    new = {
        key: list(names) for key, names in found.items() if set(names) - set(record.get(key, ()))
    }
    if new and os.environ.get("BAYESTIMBER_PIN"):
        lines = (f"{key}: {' '.join(names)}\n" for key, names in sorted((record | new).items()))
        RECORD.write_text("".join(lines), "utf-8")
    else:
        assert not new, f"if these are to stay for good, pin them with BAYESTIMBER_PIN=1: {new}"
