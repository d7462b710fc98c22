"""A figure as an image that a page can hold within itself."""

import base64
import io
import re
import threading
import warnings
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from bayestimber.report.document import Figure
from bayestimber.report.style import tidy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above this size a drawing has so many marks that a bitmap is smaller and quicker to show.
_LARGEST_SVG = 250_000
# In inches, between the edge of a figure and the inner side of an axis label.
_LABEL_ROOM = 0.2
_SETTINGS: dict[Any, Any] = {
    # Text stays text, so the browser finds a font for any script.
    "svg.fonttype": "none",
    "svg.hashsalt": "bayestimber",
    "svg.image_inline": True,
    "text.usetex": False,
}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# Matplotlib takes these settings from rcParams only, so they are set and restored under a lock.
_DRAWING = threading.Lock()


def data_uri(figure: Figure) -> str:
    """Draw a figure and return it as a ``data:`` address, the same on every run."""
    import matplotlib.figure

    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently does not support")
        # A very long label can defeat the layout; the figure is still right.
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        canvas = matplotlib.figure.Figure(figsize=figure.size)
        canvas.set_layout_engine("none" if figure.margins else "constrained")
        ax = tidy(canvas.add_subplot())
        if figure.margins:
            _place(ax, figure.size, figure.margins)
        figure.draw(ax)
        drawing = io.StringIO()
        omitted = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        canvas.savefig(drawing, format="svg", dpi=160, metadata=omitted)
        svg = _compact(drawing.getvalue())
        if len(svg) <= _LARGEST_SVG:
            return "data:image/svg+xml," + quote(svg, safe=" /:=;,()'", errors="replace")
        bitmap = io.BytesIO()
        canvas.savefig(bitmap, format="png", dpi=160, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(bitmap.getvalue()).decode()


def _place(ax: "Axes", size: tuple[float, float], margins: tuple[float, ...]) -> None:
    """Put the axes and their labels at fixed places, which spares measuring every tick label."""
    (width, height), (left, right, bottom, top) = size, margins
    across, up = width - left - right, height - bottom - top
    ax.set_position((left / width, bottom / height, across / width, up / height))
    ax.xaxis.set_label_coords(0.5, (_LABEL_ROOM - bottom) / up)
    ax.yaxis.set_label_coords((_LABEL_ROOM - left) / across, 0.5)


def _compact(svg: str) -> str:
    svg = _NOT_XML.sub("", svg[svg.index("<svg") :])
    svg = re.sub(r"\s*\n\s*", " ", svg)
    # Only within tags, so that the text shown is left as it is.
    return re.sub(r"<[^>]+>", lambda tag: _compact_tag(tag[0]), svg)


def _compact_tag(tag: str) -> str:
    if tag.startswith(("<path", "<use")) and "transform=" not in tag:
        tag = re.sub(r"(\.\d\d)\d+", r"\1", tag)
    tag = re.sub(r"'DejaVu Sans'[^;\"]*", "DejaVu Sans, Arial, sans-serif", tag)
    return tag if "'" in tag else tag.replace('"', "'")
