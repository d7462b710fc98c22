"""A MkDocs hook that turns TeX into MathML, which browsers show with no script and no network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert
from mkdocs.plugins import get_plugin_logger

# What pymdownx.arithmatex leaves for a script to render.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_FUNCTION = re.compile(r"<mi>(ln|log|exp)</mi>")
_BRACKET = re.compile(r"<mo>(&#x0007[BCD];|[\[\]])</mo>")
_CODE = re.compile(r"<code.*?</code>", re.DOTALL)
_log = get_plugin_logger("mathml")


def on_page_content(content: str, page: Any, **_: Any) -> str:
    def as_mathml(found: re.Match[str]) -> str:
        tag, tex = found[1], html.unescape(found[2])
        mathml = convert(tex, display="block" if tag == "div" else "inline")
        if re.search(r"\\[a-zA-Z]", mathml):
            _log.warning(f"{page.file.src_uri} has a TeX command that cannot be shown: {tex}")
        # As in TeX, a function's name stands apart, and a plain bracket does not stretch.
        mathml = _FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', mathml)
        mathml = _BRACKET.sub(r'<mo stretchy="false">\1</mo>', mathml)
        return f'<{tag} class="formula">{mathml}</{tag}>'

    content = _FORMULA.sub(as_mathml, content)
    if "$$" in _CODE.sub("", content):
        _log.warning(f"{page.file.src_uri} has a $$ formula without a blank line on each side")
    return content
