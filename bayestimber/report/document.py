"""What a result shows, apart from how: the terminal and the HTML page render the same blocks.

Every string is plain text. The renderers escape it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIMULATED = "The data are simulated. They show how the analysis works, and describe no real timber."


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Caveat:
    """A reason to doubt a result, set off from the text."""

    text: str


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first ``text_columns`` are aligned left, and the rest right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: int = 1
    emphasized_rows: Sequence[int] = ()


@dataclass(frozen=True)
class Figure:
    """A plot, drawn only when a page is rendered. ``size`` is in inches.

    ``margins`` (left, right, bottom and top, in inches) replace the automatic layout, which
    takes half of the drawing time.
    """

    draw: "Callable[[Axes], object]"
    caption: str
    size: tuple[float, float] = (6.4, 4.0)
    margins: tuple[float, float, float, float] | None = None


@dataclass(frozen=True)
class Section:
    """A titled part. A ``folded`` one starts closed on screen, and open in print."""

    title: str
    blocks: "Sequence[Block]"
    folded: bool = False


type Block = Paragraph | Caveat | Table | Figure | Section


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
