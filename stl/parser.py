"""Formulas from text. The syntax is in grammar.lark."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from stl import trees
from stl.errors import ParseError, StlError, brief
from stl.nodes import Node
from stl.printing import FUNCTIONS
from stl.trees import Arithmetic, Call, Formula, Number, Predicate, Signal

__all__ = ["parse"]

_KINDS = {
    "AND": trees.And,
    "OR": trees.Or,
    "ALWAYS": trees.Always,
    "EVENTUALLY": trees.Eventually,
    "UNTIL": trees.Until,
    "RELEASE": trees.Release,
}
_SPELLINGS = {"≤": "<=", "≥": ">=", "−": "-"}
_FIXES = {
    r"[!=]=?": "compare with < <= > >=, and write equality as abs(a - b) <= tolerance",
    r"[<>≤≥]": "a comparison has a number on each side, and a < x < b is written a < x & x < b",
    r"[*^]": "write a power as a product, with a number on each side of the *",
    r"['“”‘’`]": 'quote a name with straight double quotes: "robot-1"',
    r'"': "a quoted name needs a closing quote, and an operator before it",
}


def parse(text: str) -> Formula:
    """The formula that `text` spells. Raises ParseError, which gives the column."""
    if not isinstance(text, str):
        raise StlError(f"a formula's text is of type {type(text).__name__}; give a string")
    if not text.strip():
        raise ParseError("the formula is empty; write one, such as G[0,10](x > 0)", text, 0)
    try:
        tree = _parser().parse(text)
        with _at(Token("START", "", len(text) - len(text.lstrip()))):
            return _formula(tree)
    except _MisuseError as error:
        problem, position = error.args
    except UnexpectedInput as error:
        problem, position = _diagnosis(error, text)
    raise ParseError(problem, text, position)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start="implication", transformer=_Builder())


def _diagnosis(error: UnexpectedInput, text: str) -> tuple[str, int]:
    """What is wrong and how to mend it, and where."""
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    position = len(text.rstrip()) if ended else error.pos_in_stream or 0
    found = re.match(r"\w+|[<>!=]=|.", text[position:], re.DOTALL)
    if ended or not found:
        return f"the formula ends too soon; {_expectation(error)}", position
    fixes = (fix for pattern, fix in _FIXES.items() if re.match(pattern, found[0]))
    return f"{brief(found[0])!r} is not expected here; {next(fixes, _expectation(error))}", position


def _expectation(error: Any) -> str:
    expected = error.interactive_parser.accepts()
    if expected & {"INFINITY", "COLON", "RSQB"} or expected == {"NUMBER"}:
        return "write a window as [a,b], in seconds"
    if "NUMBER" in expected:
        return "write a formula" if "NOT" in expected else "write a number or a name"
    if "WORD" in expected:
        return "write a name after the dot"
    if "RPAR" in expected:
        return "write an operator, or close the bracket"
    return "write an operator, and put a name that is not one plain word in double quotes"


class _MisuseError(Exception):
    """A problem and its position in the text, which the builder does not have."""


@contextmanager
def _at(token: Token) -> Iterator[None]:
    try:
        yield
    except StlError as error:
        raise _MisuseError(str(error), token.start_pos) from None


def _node(piece: Any) -> Any:
    """A number stays a token until it is used, so that `-2` is one number and `-(2)` a negation."""
    if not isinstance(piece, Token):
        return piece
    with _at(piece):
        return Number(float(piece))


def _formula(piece: Any) -> Formula:
    """A call is a predicate where a formula is wanted."""
    if isinstance(piece, Call):
        return Predicate(piece.name, piece.arguments)
    return trees.require_formula(_node(piece))


def _name(token: Token) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "QUOTED" else str(token)


def _argument(node: Node) -> str | float:
    if isinstance(node, Signal):
        return node.column
    if isinstance(node, Number):
        return node.value
    fix = "put a name that is not one plain word in double quotes"
    raise StlError(f"the argument {brief(node)} is neither a name nor a number; {fix}")


class _Builder:
    """Builds each node as the parser reduces it, so that deep text needs no recursion."""

    def implies(self, pieces: list[Any]) -> Node:
        left, operator, right = pieces
        with _at(operator):
            return trees.Implies(_formula(left), _formula(right))

    def conjunction(self, pieces: list[Any]) -> Node:
        parts = []
        for index in range(0, len(pieces), 2):
            with _at(pieces[max(index - 1, 1)]):
                parts.append(_formula(pieces[index]))
        with _at(pieces[1]):
            return _KINDS[pieces[1].type](parts)

    disjunction = conjunction

    def binary_temporal(self, pieces: list[Any]) -> Node:
        left, operator, window, right = pieces
        with _at(operator):
            return _KINDS[operator.type](_formula(left), _formula(right), *window or ())

    def unary_temporal(self, pieces: list[Any]) -> Node:
        operator, window, part = pieces
        with _at(operator):
            return _KINDS[operator.type](_formula(part), *window or ())

    def negation(self, pieces: list[Any]) -> Node:
        with _at(pieces[0]):
            return trees.Not(_formula(pieces[1]))

    def compared(self, pieces: list[Any]) -> Node:
        left, operator, right = pieces
        with _at(operator):
            return trees.Comparison(_node(left), _SPELLINGS.get(operator, str(operator)), _node(right))

    def arithmetic(self, pieces: list[Any]) -> Node:
        left, operator, right = pieces
        with _at(operator):
            return Arithmetic(_SPELLINGS.get(operator, str(operator)), (_node(left), _node(right)))

    def sign(self, pieces: list[Any]) -> Node:
        operator, operand = pieces
        if operator.type == "PLUS":
            return _node(operand)
        with _at(operator):
            if isinstance(operand, Token):
                return Number(-float(operand))
            return Arithmetic("neg", (operand,))

    def constant(self, pieces: list[Any]) -> Node:
        return trees.Constant(pieces[0] == "true")

    def signal(self, pieces: list[Any]) -> Node:
        *names, last = map(_name, pieces)
        return Signal(".".join(names), last) if names else Signal(last)

    def call(self, pieces: list[Any]) -> Node:
        name, operands = pieces[0], tuple(map(_node, pieces[1:]))
        with _at(name):
            if name in FUNCTIONS:
                return Arithmetic(str(name), operands)
            return Call(_name(name), tuple(map(_argument, operands)))

    def group(self, pieces: list[Any]) -> Node:
        return _node(pieces[0])

    def window(self, pieces: list[Any]) -> tuple[float, ...]:
        return tuple(pieces)

    def bound(self, pieces: list[Any]) -> float:
        minus, size = pieces
        return (-1 if minus else 1) * (math.inf if size.type == "INFINITY" else float(size))
