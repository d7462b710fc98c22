import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayestimber.errors import InputError
from bayestimber.reliability.methods.expression import parse_expression


def test_arithmetic_has_the_usual_precedence():
    formula = parse_expression("-a**2 + b / 4 * 2\n - min(a, b, 1) + sqrt(abs(-16)) * pi + 2**-1")
    assert formula.names == ("a", "b")
    assert formula(a=3, b=8) == pytest.approx(-9 + 4 - 1 + 4 * math.pi + 0.5)
    assert formula(a=np.array([3, 0]), b=8).shape == (2,)


def test_definitions_build_on_earlier_ones_and_unused_ones_need_nothing():
    formula = parse_expression("w * f", {"area": "b * h", "w": "area * h / 6", "idle": "z"})
    assert set(formula.names) == {"f", "b", "h"}
    assert formula(b=2, h=3, f=10) == 30


@pytest.mark.parametrize("definitions", [{"a": "b", "b": "1"}, {"a": "a + 1"}])
def test_a_definition_cannot_look_ahead(definitions):
    with pytest.raises(InputError, match="before it is defined"):
        parse_expression("a", definitions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("print(1)", "unknown function"),
        ("r.real", "only numbers"),
        ("r[0]", "only numbers"),
        ("'text'", "only numbers"),
        ("True", "only numbers"),
        ("lambda: 1", "only numbers"),
        ("r % 2", "only numbers"),
        ("r < s", "it is a comparison"),
        ("h^2", r"\*\*"),
        ("r # - s", "#"),
        ("r -", "not a complete"),
        ("", "not a complete"),
        ("9**9**9", "exponent"),
        ("9" * 400, "too large"),
        ("log(r, 2)", "one argument"),
        ("min(r)", "two or more"),
        ("-" * 500 + "r", "deep"),
        ("(" * 900 + "r" + ")" * 900, "not a complete"),
        ("r+" * 2000 + "r", "characters"),
    ],
    ids=lambda value: value[:12],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_expression(text)


def test_huge_powers_overflow_quietly():
    assert parse_expression("a**a**a")(a=99) == math.inf


@given(st.text("ab01+-*/(),. e", max_size=12))
def test_any_text_gives_a_number_or_an_input_error(text):
    try:
        formula = parse_expression(text)
    except InputError:
        return
    assert isinstance(float(formula(**dict.fromkeys(formula.names, 2.0))), float)
