"""What a result shows, apart from how: the terminal and the HTML page render the same blocks.

Every string is plain text. The renderers escape it.
"""

from collections.abc import Callable, Iterable, Sequence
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
    """A warning about a result, set off from the text."""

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
    """A titled part. A ``folded`` one starts closed on screen, and open in print.

    On a wide screen the figure ``beside`` stands next to the blocks, and otherwise below them.
    """

    title: str
    blocks: "Sequence[Block]"
    folded: bool = False
    beside: Figure | None = None


type Block = Paragraph | Caveat | Table | Figure | Section


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]


def present(blocks: Iterable[Block | str | None]) -> list[Block]:
    """Drop what is missing or empty, and make paragraphs of plain text."""
    kept = (b for b in blocks if b and (not isinstance(b, Section) or b.blocks))
    return [Paragraph(block) if isinstance(block, str) else block for block in kept]
