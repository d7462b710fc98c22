"""A document as HTML that needs no network and no script."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import groupby

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bayestimber.report.document import Block, Document, Section, Table
from bayestimber.report.formatting import printable
from bayestimber.report.images import data_uri

_LONG_FROM_SECTIONS = 4
# What a printed page holds: characters across, and rows of a table that is kept in one piece.
_PRINTED_WIDTH = 120
_SHORT_TABLE = 16
_UNBROKEN = re.compile(r"\d[\d.]*(?:e-\d+| %)|(?<!\S)--[a-z-]+")


def page_html(document: Document) -> str:
    """Return a whole page, with its styles and figures inside it."""
    sections = [block for block in document.blocks if isinstance(block, Section)]
    return (
        _templates()
        .get_template("page.html")
        .render(document=document, contents=len(sections) >= _LONG_FROM_SECTIONS)
    )


def fragment_html(document: Document) -> str:
    """Return HTML for a notebook's ``_repr_html_``. Its styles apply to itself alone."""
    return _templates().get_template("fragment.html").render(document=document)


def _runs(blocks: Sequence[Block]) -> list[tuple[str, list[tuple[int, Block]]]]:
    """Number the blocks and group neighbours of one type, so that figures can share a row."""
    groups = groupby(enumerate(blocks, 1), key=lambda entry: type(entry[1]).__name__)
    return [(kind, list(entries)) for kind, entries in groups]


def _prose(text: str) -> Markup:
    """Escape text, and keep a line break out of ``3.2e-3``, ``90 %`` and ``--window``."""
    return Markup(_UNBROKEN.sub(r'<span class="whole">\g<0></span>', escape(printable(text))))


def _print_classes(table: Table) -> str:
    """Say whether a table may be kept on one page, and whether its numbers need to wrap."""
    columns = zip(*table.rows, strict=True)
    width = sum(min(max(map(len, column)), 36) + 2 for column in columns)
    return " short" * (len(table.rows) <= _SHORT_TABLE) + " crowded" * (width > _PRINTED_WIDTH)


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("bayestimber.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        runs=_runs, data_uri=data_uri, text=printable, prose=_prose, print_classes=_print_classes
    )
    return environment
