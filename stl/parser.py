"""Formulas from text. The syntax is in grammar.lark."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, UnexpectedInput, UnexpectedToken

from stl import trees
from stl.errors import ParseError, StlError, brief
from stl.hints import missing_operator
from stl.nodes import Node
from stl.printing import FUNCTIONS, PAST_PREFIXES
from stl.trees import Arithmetic, Call, Formula, Number, Predicate, Signal
from stl.units import SECONDS

__all__ = ["parse"]

_NODE_TYPES: dict[str, Any] = {
    "AND": trees.And,
    "OR": trees.Or,
    "IFF": trees.Iff,
    "XOR": trees.Xor,
    "ALWAYS": trees.Always,
    "EVENTUALLY": trees.Eventually,
    "UNTIL": trees.Until,
    "RELEASE": trees.Release,
    "SINCE": trees.Since,
}
_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "−": "-"}
_FIXES = {
    r"=$": "compare with < <= > >= == !=, and write implication as ->",
    r"[<>≤≥≠]|[=!]=": "a comparison has a number on each side, and a < x < b is written a < x & x < b",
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
    return Lark(grammar, parser="lalr", start="formula", transformer=_TreeBuilder())


def _diagnosis(error: UnexpectedInput, text: str) -> tuple[str, int]:
    """The message for a syntax error, and its position in the text."""
    ended = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    position = len(text.rstrip()) if ended else error.pos_in_stream or 0
    found = re.match(r"\w+|[<>!=]=|.", text[position:], re.DOTALL)
    if ended or not found:
        return f"the formula ends too soon; {_expectation(error)}", position
    before = re.search(r"(\w+)\s*$", text[max(position - 40, 0) : position])
    if problem := missing_operator(found[0], infix=True):
        return problem, position
    if before and re.match(r'[\w"\[!~¬]', found[0]) and (problem := missing_operator(before[1], infix=False)):
        return problem, position - len(before[0])
    fixes = (fix for pattern, fix in _FIXES.items() if re.match(pattern, found[0]))
    return f"{brief(found[0])!r} is not expected here; {next(fixes, _expectation(error))}", position


def _expectation(error: Any) -> str:
    expected = error.interactive_parser.accepts()
    if expected & {"INFINITY", "COLON", "RSQB"} or expected == {"NUMBER"}:
        return "write a window as [a,b], in seconds or with units, as in [0,500ms]"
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
    """Where a formula is wanted, a call is a predicate and a signal is a flag."""
    if isinstance(child, Signal):
        return trees.Flag(child)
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


def _comparand(child: Any, operator: str) -> Any:
    """In `ok == true`, the constant is the number that a true/false cell stands for."""
    if isinstance(child, trees.Constant) and operator in ("==", "!="):
        return Number(float(child.value))
    return _node(child)


def _operator_call(name: Token, operand: Node) -> Formula:
    """`name(operand)`, where the operand is neither a name nor a number, so that this is no predicate."""
    if name in PAST_PREFIXES and isinstance(operand, Formula | Call):
        return trees.PAST_OPERATORS[name](_formula(operand))
    if name in PAST_PREFIXES:
        raise StlError(
            f"{brief(operand)} is a number, not a formula; put the whole comparison in the brackets"
        )
    unknown = f"{brief(name)!r} is not an operator, and a predicate takes only names and numbers"
    raise StlError(missing_operator(name, infix=False) or unknown)


def _seconds(minus: Token | None, size: Token, unit: Token | None) -> float:
    """A window's bound. It is scaled in decimal, so that 5100ms is the same float as 5.1."""
    value = math.inf if size.type == "INFINITY" else float(size)
    if unit is not None:
        if unit not in SECONDS:
            problem = f"{brief(unit)!r} is not a unit of time; use one of ns, us, ms, s, min, h"
            raise _BuildError(problem, unit.start_pos)
        value = float(Decimal(repr(value)) * SECONDS[unit])
    return -value if minus else value


class _TreeBuilder:
    """Builds each node as the parser reduces it, so that deep text needs no recursion."""

    def implies(self, children: list[Any]) -> Node:
        left, operator, right = children
        with _located_at(operator):
            return trees.Implies(_formula(left), _formula(right))

    def parity(self, children: list[Any]) -> Node:
        left, operator, right = children
        with _located_at(operator):
            return _NODE_TYPES[operator.type](_formula(left), _formula(right))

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
            kind = trees.PAST_OPERATORS[operator] if operator.type == "PAST" else _NODE_TYPES[operator.type]
            if window and issubclass(kind, trees.Transition):
                raise StlError(f"{operator} takes no window; write F[a,b] {operator}(...)")
            return kind(_formula(part), *window or ())

    def negation(self, children: list[Any]) -> Node:
        with _located_at(children[0]):
            return trees.Not(_formula(children[1]))

    def compared(self, children: list[Any]) -> Node:
        left, operator, right = children
        with _located_at(operator):
            symbol = _SPELLINGS.get(operator, str(operator))
            return trees.Comparison(_comparand(left, symbol), symbol, _comparand(right, symbol))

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
            operand_types = Formula | Call | Arithmetic if name in PAST_PREFIXES else Formula
            if len(operands) == 1 and isinstance(operands[0], operand_types):
                return _operator_call(name, operands[0])
            return Call(_name(name), tuple(map(_argument, operands)))

    def group(self, children: list[Any]) -> Node:
        return _node(children[0])

    def window(self, children: list[Any]) -> tuple[float, ...]:
        """A bound with no unit is in seconds, so it is refused beside another unit: [1,1500ms] is unclear."""
        for (_, size, unit), (_, _, other) in (children, children[::-1]):
            if unit is None and SECONDS.get(other, 1) != 1 and 0 < _seconds(None, size, None) < math.inf:
                raise _BuildError(
                    f"{brief(size)} has no unit, but the other bound has; add one", size.start_pos
                )
        return tuple(_seconds(*bound) for bound in children)

    def bound(self, children: list[Any]) -> list[Any]:
        return children
