"""How large an input may be. Each limit is far above real use."""

from bayestimber.errors import InputError

MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 30_000_000
MAX_GROUPS = 5_000
MAX_PIECES = 100_000_000
MAX_FILE_BYTES = 300_000_000
MAX_UNPACKED_BYTES = 500_000_000


def check_limit(source: str, size: float, limit: int, what: str, advice: str = "") -> None:
    """Refuse an input that has more than ``limit`` of something."""
    if size > limit:
        advice = advice or "Split it, or keep only the rows and columns you need."
        raise InputError(f"{source} has more than {limit:,} {what}, which is the limit. {advice}")
