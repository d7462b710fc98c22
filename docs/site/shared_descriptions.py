"""A Griffe extension that keeps ``a, b`` of a docstring together, as one item.

Griffe would repeat the description for each name, and give them all the first one's type and
default, which is wrong.
"""

from itertools import groupby
from typing import Any

import griffe

_LISTS = (griffe.DocstringSectionParameters, griffe.DocstringSectionAttributes)


class SharedDescriptions(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **_: Any) -> None:
        for section in obj.docstring.parsed if obj.docstring else ():
            if isinstance(section, _LISTS):
                runs = groupby(section.value, key=lambda item: item.description)
                section.value = [_merged(*items) for _, items in runs]


def _merged(first: Any, *others: Any) -> Any:
    if not others and "," not in first.name:
        return first
    names = ", ".join(item.name for item in (first, *others))
    return type(first)(names, description=first.description)
