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

_NODE_TYPES: dict[str, Any] = {
    kind.__name__.upper(): kind
    for kind in (trees.And, trees.Or, trees.Always, trees.Eventually, trees.Until, trees.Release)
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
    """Parse a formula. Raises ParseError, which gives the line and the column."""
    if not isinstance(text, str):
        raise StlError(f"a formula's text is of type {type(text).__name__}; give a string")
    if not text.strip():
        raise ParseError("the formula is empty; write one, such as G[0,10](x > 0)", text, 0)
    try:
        tree = _parser().parse(text)
        with _located_at(Token("START", "", len(text) - len(text.lstrip()))):
            return _formula(tree)
    except _BuildError as error:
        problem, position = error.args
    except UnexpectedInput as error:
        problem, position = _diagnosis(error, text)
    raise ParseError(problem, text, position)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start="implication", transformer=_TreeBuilder())


def _diagnosis(error: UnexpectedInput, text: str) -> tuple[str, int]:
    """The message for a syntax error, and its position in the text."""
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


class _BuildError(Exception):
    """A node's error and its position. `parse` adds the text, which the tree builder does not have."""


@contextmanager
def _located_at(token: Token) -> Iterator[None]:
    try:
        yield
    except StlError as error:
        raise _BuildError(str(error), token.start_pos) from None


def _node(child: Any) -> Any:
    """A number stays a token until it is used, so that `-2` is one number and `-(2)` a negation."""
    if not isinstance(child, Token):
        return child
    with _located_at(child):
        return Number(float(child))


def _formula(child: Any) -> Formula:
    """A call is a predicate where a formula is wanted."""
    if isinstance(child, Call):
        return Predicate(child.name, child.arguments)
    return trees.require_formula(_node(child))


def _name(token: Token) -> str:
    return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "QUOTED" else str(token)


def _argument(node: Node) -> str | float:
    if isinstance(node, Signal):
        return node.column
    if isinstance(node, Number):
        return node.value
    fix = "put a name that is not one plain word in double quotes"
    raise StlError(f"the argument {brief(node)} is neither a name nor a number; {fix}")


class _TreeBuilder:
    """Builds each node as the parser reduces it, so that deep text needs no recursion."""

    def implies(self, children: list[Any]) -> Node:
        left, operator, right = children
        with _located_at(operator):
            return trees.Implies(_formula(left), _formula(right))

    def conjunction(self, children: list[Any]) -> Node:
        parts = []
        for index in range(0, len(children), 2):
            with _located_at(children[max(index - 1, 1)]):
                parts.append(_formula(children[index]))
        with _located_at(children[1]):
            return _NODE_TYPES[children[1].type](parts)

    disjunction = conjunction

    def binary_temporal(self, children: list[Any]) -> Node:
        left, operator, window, right = children
        with _located_at(operator):
            return _NODE_TYPES[operator.type](_formula(left), _formula(right), *window or ())

    def unary_temporal(self, children: list[Any]) -> Node:
        operator, window, part = children
        with _located_at(operator):
            return _NODE_TYPES[operator.type](_formula(part), *window or ())

    def negation(self, children: list[Any]) -> Node:
        with _located_at(children[0]):
            return trees.Not(_formula(children[1]))

    def compared(self, children: list[Any]) -> Node:
        left, operator, right = children
        with _located_at(operator):
            return trees.Comparison(_node(left), _SPELLINGS.get(operator, str(operator)), _node(right))

    def arithmetic(self, children: list[Any]) -> Node:
        left, operator, right = children
        with _located_at(operator):
            return Arithmetic(_SPELLINGS.get(operator, str(operator)), (_node(left), _node(right)))

    def sign(self, children: list[Any]) -> Node:
        operator, operand = children
        if operator.type == "PLUS":
            return _node(operand)
        with _located_at(operator):
            if isinstance(operand, Token):
                return Number(-float(operand))
            return Arithmetic("neg", (operand,))

    def constant(self, children: list[Any]) -> Node:
        return trees.Constant(children[0] == "true")

    def signal(self, children: list[Any]) -> Node:
        *names, last = map(_name, children)
        return Signal(".".join(names), last) if names else Signal(last)

    def call(self, children: list[Any]) -> Node:
        name, operands = children[0], tuple(map(_node, children[1:]))
        with _located_at(name):
            if name in FUNCTIONS:
                return Arithmetic(str(name), operands)
            return Call(_name(name), tuple(map(_argument, operands)))

    def group(self, children: list[Any]) -> Node:
        return _node(children[0])

    def window(self, children: list[Any]) -> tuple[float, ...]:
        return tuple(children)

    def bound(self, children: list[Any]) -> float:
        minus, size = children
        return (-1 if minus else 1) * (math.inf if size.type == "INFINITY" else float(size))
