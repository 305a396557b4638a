"""Trees as text, with no more brackets than a reader needs."""

import math
import re
from enum import IntEnum

from stl import trees
from stl.nodes import Node

FUNCTIONS = ("abs", "sqrt", "min", "max")
KEYWORDS = frozenset(
    {"G", "F", "U", "R", "always", "eventually", "until", "release"}
    | {"not", "and", "or", "implies", "true", "false"}
)
_WORD = re.compile(r"[^\W\d]\w*")
_LETTERS = {trees.Always: "G", trees.Eventually: "F", trees.Until: "U", trees.Release: "R"}

_Binding = IntEnum("_Binding", "IMPLIES OR AND UNTIL COMPARISON PREFIX SUM PRODUCT SIGN ATOM")


def text(node: Node) -> str:
    return _written(node)[0]


def _within(node: Node, least: int) -> str:
    """The text of `node`, in brackets if it binds less tightly than `least`."""
    words, binding = _written(node)
    return words if binding >= least else f"({words})"


def _written(node: Node) -> tuple[str, int]:
    match node:
        case trees.Number(value):
            return _number(value), _Binding.SIGN
        case trees.Signal(name, axis):
            return _name(name) if axis is None else f"{_name(name)}.{_name(axis)}", _Binding.ATOM
        case trees.Call(name, arguments) | trees.Predicate(name, arguments):
            words = [_name(word) if isinstance(word, str) else _number(word) for word in arguments]
            return f"{_quoted(name) if name in FUNCTIONS else _name(name)}({', '.join(words)})", _Binding.ATOM
        case trees.Arithmetic(operator, operands):
            return _arithmetic(operator, operands)
        case trees.Constant(value):
            return "true" if value else "false", _Binding.ATOM
        case trees.Comparison(left, operator, right):
            return f"{text(left)} {operator} {text(right)}", _Binding.COMPARISON
        case trees.Not(part):
            return f"!{_within(part, _Binding.PREFIX)}", _Binding.PREFIX
        case trees.Junction(parts) if len(parts) < 2:
            return _written(parts[0] if parts else trees.Constant(isinstance(node, trees.And)))
        case trees.And(parts):
            return " & ".join([_within(part, _Binding.AND) for part in parts]), _Binding.AND
        case trees.Or(parts):
            return " | ".join([_within(part, _Binding.OR) for part in parts]), _Binding.OR
        case trees.Implies(left, right):
            return f"{_within(left, _Binding.OR)} -> {text(right)}", _Binding.IMPLIES
        case trees.UnaryTemporal(part):
            operand = _within(part, _Binding.PREFIX)
            return f"{_temporal(node)}{'' if operand[0] == '(' else ' '}{operand}", _Binding.PREFIX
        case trees.BinaryTemporal(left, right):
            sides = _within(left, _Binding.UNTIL), _within(right, _Binding.COMPARISON)
            return f" {_temporal(node)} ".join(sides), _Binding.UNTIL
    return repr(node), _Binding.ATOM


def _arithmetic(operator: str, operands: tuple[trees.Expression, ...]) -> tuple[str, int]:
    if operator in FUNCTIONS:
        return f"{operator}({', '.join([text(operand) for operand in operands])})", _Binding.ATOM
    if operator == "neg":
        return f"-{_within(operands[0], _Binding.ATOM)}", _Binding.SIGN
    binding = _Binding.SUM if operator in "+-" else _Binding.PRODUCT
    return f"{_within(operands[0], binding)} {operator} {_within(operands[1], binding + 1)}", binding


def _temporal(node: trees.UnaryTemporal | trees.BinaryTemporal) -> str:
    window = "" if (node.start, node.end) == (0, math.inf) else f"[{_number(node.start)},{_number(node.end)}]"
    return _LETTERS[type(node)] + window


def _number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _name(name: str) -> str:
    return name if _WORD.fullmatch(name) and name not in KEYWORDS else _quoted(name)


def _quoted(name: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", name) + '"'
