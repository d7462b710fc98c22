"""A MkDocs hook that ends each page of the API with the docstrings of the names in its tables.

The page stays plain Markdown, and asks for them with ``<!-- docstrings: MODULE -->``.
"""

import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path
from typing import Any

_REQUEST = re.compile(r"<!-- docstrings: ([\w.]+) -->")
_FIRST_CELL = re.compile(r"^\|[^|]*", re.MULTILINE)
_NAME = re.compile(r"`([A-Za-z]\w*)`")
# The record of the interface says which attributes of a class are public.
_PINNED = Path(__file__).parents[2] / "tests" / "pinned.txt"


def on_page_markdown(markdown: str, **_: Any) -> str:
    request = _REQUEST.search(markdown)
    if request is None:
        return markdown
    module = importlib.import_module(request[1])
    prefix = request[1].replace("bayestimber", "bt")
    names = _NAME.findall("".join(_FIRST_CELL.findall(markdown)))
    public = {name: getattr(module, name) for name in names}
    returned = {
        result.__name__: result
        for value in public.values()
        if inspect.isfunction(value)
        and dataclasses.is_dataclass(result := value.__annotations__["return"])
        and result not in public.values()
    }
    entries = ["## Functions and classes"]
    entries += [_entry(value, f"{prefix}.{name}") for name, value in public.items()]
    if returned:
        entries += ["## What they return", *(_entry(cls, name) for name, cls in returned.items())]

    def linked(cell: re.Match[str]) -> str:
        return _NAME.sub(lambda name: f"[{name[0]}](#{_path(public[name[1]])})", cell[0])

    return _FIRST_CELL.sub(linked, markdown).replace(request[0], "\n\n".join(entries))


def _path(value: Any) -> str:
    return f"{value.__module__}.{value.__name__}"


def _entry(value: Any, heading: str) -> str:
    pinned = dict(line.split(": ") for line in _PINNED.read_text("utf-8").splitlines())
    options = {"heading": heading, "toc_label": value.__name__, "heading_level": 3}
    fields = []
    if inspect.isclass(value):
        public = pinned.get(value.__name__, "dist" if hasattr(value, "dist") else "").split()
        fields = [name for name in public if name in getattr(value, "__dataclass_fields__", ())]
        options["members"] = [name for name in public if name not in fields] or False
        options["merge_init_into_class"] = f"{value.__name__}()" in pinned
    entry = f"::: {_path(value)}\n    options: {json.dumps(options)}"
    if all(re.search(rf"\b{name}\b", value.__doc__) for name in fields):
        return entry
    return f"{entry}\n\nThe fields of `{value.__name__}` are `{'`, `'.join(fields)}`."
