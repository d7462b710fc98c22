"""Arithmetic expressions from text. They are checked and interpreted, never executed."""

import ast
import keyword
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from bayestimber.errors import InputError

_MAX_CHARACTERS = 2000
_MAX_DEPTH = 100
_MAX_DEFINITIONS = 100
_MAX_EXPONENT = 100

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_OF_ONE: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
}
_OF_MANY: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_FUNCTIONS = ", ".join([*_OF_ONE, *_OF_MANY])

type _Term = Callable[[Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Expression:
    """A formula, called with its variables as keywords. Numbers and arrays both work.

    Attributes
    ----------
    text
        The formula as written.
    names
        The variables that it needs, in order of appearance.
    """

    text: str
    names: tuple[str, ...]
    _steps: tuple[tuple[str, _Term], ...] = field(repr=False)
    _term: _Term = field(repr=False)

    def __call__(self, /, **values: Any) -> Any:
        if missing := [name for name in self.names if name not in values]:
            raise InputError(f"{self.text!r} needs a value for {', '.join(missing)}")
        known = {name: np.asarray(values[name], dtype=float) for name in self.names}
        with np.errstate(all="ignore"):
            for name, term in self._steps:
                known[name] = term(known)
            return self._term(known)


def parse_expression(text: str, definitions: Mapping[str, str] | None = None) -> Expression:
    """Parse an arithmetic expression.

    It may hold numbers, names, ``pi``, parentheses, ``+ - * / **`` and the functions abs, sqrt,
    exp, log, log10, sin, cos, tan, min and max. All arithmetic is in floating point, so no
    power can take long or fill the memory.

    Parameters
    ----------
    text
        The formula, of at most 2,000 characters.
    definitions
        Named formulas that it may use. Each may use the ones before it.

    Raises
    ------
    InputError
        If the text holds anything else.
    """
    definitions = definitions or {}
    if len(definitions) > _MAX_DEFINITIONS:
        raise InputError(f"at most {_MAX_DEFINITIONS} definitions are allowed")
    term, names = _parse(text)
    steps: list[tuple[str, _Term]] = []
    later: set[str] = set()
    for name in reversed(list(definitions)):
        check_name(name)
        later.add(name)
        step, needs = _parse(definitions[name])
        if early := later.intersection(needs):
            raise InputError(f"the definition of {name} uses {min(early)} before it is defined")
        if name in names:
            names = [other for other in names if other != name] + needs
            steps.insert(0, (name, step))
    return Expression(text, tuple(dict.fromkeys(names)), tuple(steps), term)


def check_name(name: str) -> None:
    """Raise `InputError` unless an expression can refer to ``name``."""
    if not name.isidentifier() or keyword.iskeyword(name) or name == "pi":
        raise InputError(
            f"{name!r} cannot be a name in a formula: use letters, digits and _, "
            "and no reserved word such as pi or lambda"
        )


def _parse(text: str) -> tuple[_Term, list[str]]:
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"a formula may have {_MAX_CHARACTERS} characters, not {len(text)}")
    line = " ".join(text.split())
    names: list[str] = []
    try:
        # Python would drop the rest of the formula as a comment.
        if "#" in line:
            raise InputError("# is not allowed")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(line, mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise InputError("it is not a complete arithmetic expression") from error
        return _build(tree.body, names, depth=0), names
    except InputError as error:
        shown = line if len(line) <= 80 else line[:77] + "..."
        raise InputError(f"cannot read the formula {shown!r}: {error}") from None


def _build(node: ast.expr, names: list[str], depth: int) -> _Term:
    if depth > _MAX_DEPTH:
        raise InputError(f"it is more than {_MAX_DEPTH} operations deep")

    def apply(function: Callable[..., Any], *operands: ast.expr) -> _Term:
        terms = [_build(operand, names, depth + 1) for operand in operands]
        return lambda values: function(*(term(values) for term in terms))

    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            if value > 1e300:
                raise InputError("a number is too large")
            return lambda values: float(value)
        case ast.Name(id="pi"):
            return lambda values: math.pi
        case ast.Name(id=name):
            names.append(name)
            return lambda values: values[name]
        case ast.BinOp(op=ast.BitXor()):
            raise InputError("write a power as **, not ^")
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            if isinstance(op, ast.Pow):
                return _power(left, right, names, depth + 1)
            return apply(_OPERATORS[type(op)], left, right)
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return apply(_OPERATORS[type(sign)], operand)
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name in _OF_ONE and len(arguments) == 1:
                return apply(_OF_ONE[name], *arguments)
            if name in _OF_MANY and len(arguments) >= 2:
                return apply(lambda *values: reduce(_OF_MANY[name], values), *arguments)
            if name in _OF_ONE or name in _OF_MANY:
                wanted = "one argument" if name in _OF_ONE else "two or more arguments"
                raise InputError(f"{name} takes {wanted}")
            raise InputError(f"unknown function {name!r}; choose from {_FUNCTIONS}")
        case ast.Compare():
            raise InputError(
                "it is a comparison; write a margin that fails at or below 0, such as r - s"
            )
    raise InputError(f"only numbers, names, + - * / ** and {_FUNCTIONS} are allowed")


def _power(left: ast.expr, right: ast.expr, names: list[str], depth: int) -> _Term:
    base = _build(left, names, depth)
    before = len(names)
    exponent = _build(right, names, depth)
    with np.errstate(all="ignore"):
        if len(names) == before and not abs(exponent({})) <= _MAX_EXPONENT:
            raise InputError(f"an exponent must lie between -{_MAX_EXPONENT} and {_MAX_EXPONENT}")
    return lambda values: np.power(base(values), exponent(values))
