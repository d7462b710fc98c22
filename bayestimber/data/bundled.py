"""Where the bundled tables and model files are, in a checkout or an installed wheel."""

from pathlib import Path


def bundled_root() -> Path:
    """Return the folder that holds ``data/`` and ``models/``."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parent
    # An editable install has both, and the checkout's copy is the current one.
    if (checkout / "pyproject.toml").is_file() and (checkout / "data").is_dir():
        return checkout
    return package / "_bundled"
