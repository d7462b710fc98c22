"""A document as text for a terminal or a pipe."""

import io
import os
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from bayestimber.report.document import Block, Caveat, Document, Paragraph, Section, Table
from bayestimber.report.formatting import printable

WIDTH = 100
_GAP = 2
# Longer than any number or interval. Only what is longer than this may be broken.
_LONGEST_UNBROKEN = 36
_RULED_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_SPELLINGS = {
    "–": "-", "—": "-", "−": "-", "×": "x", "·": "*", "±": "+/-", "≤": "<=", "≥": ">=", "≈": "~",
    "∞": "inf", "’": "'", "‘": "'", "“": '"', "”": '"', "…": "...", "→": "->", "√": "sqrt",
    "²": "^2", "³": "^3", "⁻": "^-", "¹": "1", "λ": "lambda", "\N{NO-BREAK SPACE}": " ",
}  # fmt: skip


def print_document(
    document: Document, file: TextIO | None = None, width: int | None = None
) -> None:
    """Print a document without its figures.

    Parameters
    ----------
    document
        What to print.
    file
        Standard output by default.
    width
        By default the terminal's, or 100 columns for a pipe. A table too wide for it is printed
        in parts; no number is ever cut.
    """
    file = file or sys.stdout
    console = Console(file=file, markup=False, emoji=False, highlight=False, force_jupyter=False)
    console.width = width or _width_of(file)
    console.print(_text(document.title, console, "bold"), width=min(console.width, WIDTH))
    _print_blocks(document.blocks, console)


def document_text(document: Document, width: int = WIDTH) -> str:
    """Return what `print_document` prints."""
    file = io.StringIO()
    print_document(document, file, width)
    return file.getvalue()


def encodable(text: str, encoding: str | None) -> str:
    """Make text harmless, and spell out the characters that the encoding lacks."""
    text = printable(text)
    if text.isascii():
        return text
    return "".join(_spelling(character, encoding or "utf-8") for character in text)


def _spelling(character: str, encoding: str) -> str:
    try:
        character.encode(encoding)
    except UnicodeEncodeError:
        if character in _SPELLINGS:
            return _SPELLINGS[character]
        name = unicodedata.name(character, "").split()
        if len(name) == 4 and name[0] == "GREEK":
            return name[-1].lower() if character.islower() else name[-1].title()
        return character.encode("ascii", "backslashreplace").decode()
    return character


def _width_of(file: TextIO) -> int:
    try:
        return os.get_terminal_size(file.fileno()).columns or WIDTH
    except (OSError, ValueError):
        return WIDTH


def _text(text: str, console: Console, style: str = "") -> Text:
    return Text(encodable(text, console.encoding), style=style, overflow="fold")


def _print_blocks(blocks: Sequence[Block], console: Console) -> None:
    previous = None
    for block in filter(_has_text, blocks):
        if not (isinstance(block, Caveat) and isinstance(previous, Caveat)):
            console.line()
        previous = block
        match block:
            case Paragraph(text):
                _print_prose(text, console)
            case Caveat(text):
                _print_prose(f"Warning: {text}", console, "yellow")
            case Table():
                _print_table(block, console)
            case Section(title, inner):
                _print_prose(title, console, "bold underline")
                _print_blocks(inner, console)


def _has_text(block: Block) -> bool:
    if isinstance(block, Section):
        return any(map(_has_text, block.blocks))
    return isinstance(block, Paragraph | Caveat | Table)


def _print_prose(text: str, console: Console, style: str = "") -> None:
    width = max(min(console.width, WIDTH), _LONGEST_UNBROKEN)
    for line in _text(text, console, style).wrap(console, width):
        line.rstrip()
        console.print(line, soft_wrap=True)


def _print_table(table: Table, console: Console) -> None:
    if table.caption:
        _print_prose(table.caption, console, "italic")
    columns = [
        [_text(cell, console) for cell in column]
        for column in zip(table.header, *table.rows, strict=True)
    ]
    least = [_least_width(column, i < table.text_columns) for i, column in enumerate(columns)]
    for count, part in enumerate(_parts(least, table.text_columns, console.width)):
        if count:
            console.line()
        widths = _widths([columns[i] for i in part], [least[i] for i in part], console.width)
        shown = RichTable(box=_RULED_HEADER, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for i, width in zip(part, widths, strict=True):
            side = "left" if i < table.text_columns else "right"
            shown.add_column(columns[i][0], width=width, justify=side)  # type: ignore[arg-type]
        for row in range(len(table.rows)):
            style = "bold" if row in table.emphasized_rows else None
            shown.add_row(*(columns[i][row + 1] for i in part), style=style)
        # With room to spare Rich keeps the widths given; a terminal wraps what is still too long.
        options = console.options.update_width(_total(widths) + _GAP * len(widths))
        for line in console.render_lines(shown, options, pad=False):
            text = Text.assemble(*((piece.text, piece.style or "") for piece in line))
            text.rstrip()
            console.print(text, soft_wrap=True)


def _least_width(column: Sequence[Text], is_text: bool) -> int:
    header, *cells = (cell.plain for cell in column)
    pieces = header.split()
    for cell in cells:
        wraps = cell_len(cell) > (_LONGEST_UNBROKEN // 2 if is_text else _LONGEST_UNBROKEN)
        pieces += cell.split() if wraps else cell.splitlines()
    return min(max([1, *map(cell_len, pieces)]), _LONGEST_UNBROKEN)


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _parts(least: Sequence[int], text_columns: int, width: int) -> Iterator[list[int]]:
    """Split the columns into tables that fit, each repeating those that name the rows."""
    if not least:
        return
    names = list(range(min(max(text_columns, 1), len(least))))
    if len(names) == len(least):
        names = [0]
    part = list(names)
    for i in range(len(names), len(least)):
        if part != names and _total([least[j] for j in [*part, i]]) > width:
            yield part
            part = list(names)
        part.append(i)
    yield part


def _widths(columns: Sequence[Sequence[Text]], least: Sequence[int], width: int) -> list[int]:
    """Narrow the columns with the most slack until the table fits."""
    widths = [
        max([low, *(min(cell_len(line), width) for c in column for line in c.plain.splitlines())])
        for column, low in zip(columns, least, strict=True)
    ]
    for _ in range(_total(widths) - max(width, _total(least))):
        widths[max(range(len(widths)), key=lambda i: widths[i] - least[i])] -= 1
    return widths
