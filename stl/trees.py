"""Expressions and formulas, as immutable syntax trees. A constructor raises StlError for a bad field."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

from stl import checks, printing
from stl.errors import StlError, brief, suggestion
from stl.nodes import Node
from stl.printing import Precedence, Printed

# How many operands each operator takes; None is one or more.
ARITIES = {"+": 2, "-": 2, "*": 2, "/": 2, "neg": 1, "abs": 1, "sqrt": 1, "min": None, "max": None}
OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def _infix(operator: str) -> tuple[Callable[[Any, Any], Arithmetic], Callable[[Any, Any], Arithmetic]]:
    """An arithmetic method, and its reflection."""
    return (lambda a, b: Arithmetic(operator, (a, b))), (lambda a, b: Arithmetic(operator, (b, a)))


def _comparing(operator: str) -> Callable[[Any, Any], Comparison]:
    return lambda left, right: Comparison(left, operator, right)


class Expression(Node):
    """A number that changes with time. Combine with + - * / and abs; compare with < <= > >=."""

    __array_ufunc__ = None  # so that a NumPy number on the left defers to the operators here
    __add__, __radd__ = _infix("+")
    __sub__, __rsub__ = _infix("-")
    __mul__, __rmul__ = _infix("*")
    __truediv__, __rtruediv__ = _infix("/")
    __lt__, __le__, __gt__, __ge__ = map(_comparing, ("<", "<=", ">", ">="))

    def __neg__(self) -> Arithmetic:
        return Arithmetic("neg", (self,))

    def __abs__(self) -> Arithmetic:
        return Arithmetic("abs", (self,))


@dataclass(frozen=True)
class Number(Expression):
    """A finite constant."""

    value: float

    def __post_init__(self) -> None:
        self._set(value=checks.finite(self.value, "a number"))

    def printed(self) -> Printed:
        return Printed(printing.number(self.value), Precedence.SIGN)


@dataclass(frozen=True)
class Signal(Expression):
    """A trace's column: `x` is Signal("x"), and `ada.x` is Signal("ada", "x")."""

    name: str
    axis: str | None = None

    def __post_init__(self) -> None:
        checks.name(self.name, "a signal's name")
        if self.axis is not None:
            checks.name(self.axis, "a signal's axis")

    @property
    def column(self) -> str:
        return self.name if self.axis is None else f"{self.name}.{self.axis}"

    def printed(self) -> Printed:
        axis = "" if self.axis is None else f".{printing.name(self.axis)}"
        return Printed(printing.name(self.name) + axis, Precedence.ATOM)


@dataclass(frozen=True)
class Arithmetic(Expression):
    """`operator` is one of + - * / neg abs sqrt min max."""

    operator: str
    operands: tuple[Expression, ...]

    def __post_init__(self) -> None:
        if checks.name(self.operator, "the operator") not in ARITIES:
            raise StlError(f"{brief(self.operator)!r} is no operator; {suggestion(self.operator, ARITIES)}")
        operands = tuple(map(_expression, checks.sequence(self.operands, "the operands")))
        wanted = ARITIES[self.operator]
        if not operands or wanted not in (None, len(operands)):
            raise StlError(f"{self.operator} has {len(operands)} operands; give it {wanted or '1 or more'}")
        self._set(operands=operands)
        self._set_depth(max(operand.depth for operand in operands))

    @property
    def children(self) -> tuple[Expression, ...]:
        return self.operands

    def printed(self) -> Printed:
        operator, operands = self.operator, [operand.printed() for operand in self.operands]
        if operator in printing.FUNCTIONS:
            return Printed(f"{operator}({', '.join(operand.text for operand in operands)})", Precedence.ATOM)
        if operator == "neg":
            return Printed(f"-{operands[0].operand(Precedence.ATOM)}", Precedence.SIGN)
        level = Precedence.SUM if operator in "+-" else Precedence.PRODUCT
        return Printed(f"{operands[0].operand(level)} {operator} {operands[1].operand(level + 1)}", level)


@dataclass(frozen=True)
class _Application(Node):
    name: str
    arguments: tuple[str | float, ...]

    def __post_init__(self) -> None:
        checks.name(self.name, "a function's name")
        self._set(arguments=checks.arguments(self.arguments))

    def printed(self) -> Printed:
        return Printed(printing.call(self.name, self.arguments), Precedence.ATOM)


class Call(_Application, Expression):
    """A function of names and numbers, such as `dist(ada, bob)`."""


class Formula(Node):
    """A statement about signals. Combine with & | and ~."""

    _operands: ClassVar[tuple[str, ...]] = ()  # the fields that hold its subformulas

    @property
    def children(self) -> tuple[Formula, ...]:
        """The formulas directly below; a comparison has none."""
        return tuple([getattr(self, field) for field in self._operands])

    def __and__(self, other: Formula) -> And:
        return And((self, other))

    def __or__(self, other: Formula) -> Or:
        return Or((self, other))

    def __invert__(self) -> Not:
        return Not(self)

    def __bool__(self) -> NoReturn:
        fix = "use & | ~ for and, or, not, and write a < x < b as (a < x) & (x < b)"
        raise StlError(f"a formula is neither true nor false until it is monitored; {fix}")

    def __post_init__(self) -> None:
        self._set_depth(max(require_formula(child).depth for child in self.children))


@dataclass(frozen=True)
class Constant(Formula):
    """`true` or `false`, whose robustness is infinite."""

    value: bool

    def __post_init__(self) -> None:
        if self.value not in (True, False):
            raise StlError(f"a constant is {brief(repr(self.value))}; give True or False")
        self._set(value=bool(self.value))

    def printed(self) -> Printed:
        return Printed("true" if self.value else "false", Precedence.ATOM)


@dataclass(frozen=True)
class Comparison(Formula):
    """`operator` is one of < <= > >= == !=.

    The robustness is the side that should be greater minus the other. For != it is the distance between the
    sides, and for == the negative of that.
    """

    left: Expression
    operator: str
    right: Expression

    def __post_init__(self) -> None:
        if checks.name(self.operator, "the operator") not in OPPOSITES:
            raise StlError(f"{brief(self.operator)!r} is no comparison; use one of < <= > >= == !=")
        self._set(left=_expression(self.left), right=_expression(self.right))
        self._set_depth(max(self.left.depth, self.right.depth))

    def printed(self) -> Printed:
        return Printed(f"{self.left} {self.operator} {self.right}", Precedence.COMPARISON)


class Predicate(_Application, Formula):
    """A named statement, such as `in(ada, dock)`."""


@dataclass(frozen=True)
class Flag(Formula):
    """A true/false column as a formula. Its robustness is infinite, like that of a constant."""

    signal: Signal

    def __post_init__(self) -> None:
        if not isinstance(self.signal, Signal):
            raise StlError(f"a flag is {brief(repr(self.signal))}; give a Signal")

    def printed(self) -> Printed:
        return self.signal.printed()


Atom = Comparison | Predicate
Leaf = Atom | Flag


@dataclass(frozen=True)
class Not(Formula):
    """Negation. Its robustness is that of `part` with the opposite sign."""

    _operands = ("part",)
    part: Formula

    def __post_init__(self) -> None:
        # A negated predicate counts as one level, so that negation normal form is never deeper.
        if not isinstance(self.part, Predicate):
            super().__post_init__()

    def printed(self) -> Printed:
        return Printed(f"!{self.part.printed().operand(Precedence.PREFIX)}", Precedence.PREFIX)


@dataclass(frozen=True)
class Junction(Formula):
    """And or Or. Parts of the same kind are flattened, so a long chain is not deep."""

    parts: tuple[Formula, ...]

    def __post_init__(self) -> None:
        parts: list[Formula] = []
        depth = 0
        for part in map(require_formula, checks.sequence(self.parts, "the parts")):
            same = type(part) is type(self)
            parts += part.children if same else (part,)
            depth = max(depth, part.depth - same)
        self._set(parts=tuple(parts))
        self._set_depth(depth)

    @property
    def children(self) -> tuple[Formula, ...]:
        return self.parts

    def printed(self) -> Printed:
        if len(self.parts) < 2:
            return (self.parts[0] if self.parts else Constant(isinstance(self, And))).printed()
        symbol, level = (" & ", Precedence.AND) if isinstance(self, And) else (" | ", Precedence.OR)
        return Printed(symbol.join([part.printed().operand(level) for part in self.parts]), level)


class And(Junction):
    """Every part holds. With no parts, it is true."""


class Or(Junction):
    """Some part holds. With no parts, it is false."""


@dataclass(frozen=True)
class Implies(Formula):
    """`right` holds, or `left` does not."""

    _operands = ("left", "right")
    left: Formula
    right: Formula

    def printed(self) -> Printed:
        left, right = self.left.printed(), self.right.printed()
        text = f"{left.operand(Precedence.OR)} -> {right.operand(Precedence.IMPLIES)}"
        return Printed(text, Precedence.IMPLIES)


@dataclass(frozen=True)
class Parity(Formula):
    """Iff or Xor."""

    symbol: ClassVar[str]
    _operands = ("left", "right")
    left: Formula
    right: Formula

    def printed(self) -> Printed:
        right = self.right.printed().operand(Precedence.IMPLIES)
        return Printed(f"{self.left} {self.symbol} {right}", Precedence.IFF)


class Iff(Parity):
    """Both sides hold, or neither does. The robustness is that of `(left -> right) & (right -> left)`."""

    symbol = "iff"


class Xor(Parity):
    """Exactly one side holds: the negation of Iff."""

    symbol = "xor"


@dataclass(frozen=True)
class Transition(Formula):
    """Rise or Fall. Before the first sample, `part` counts as false."""

    symbol: ClassVar[str]
    _operands = ("part",)
    part: Formula

    def printed(self) -> Printed:
        return printing.prefixed(self.symbol, self.part.printed())


class Rise(Transition):
    """`part` turns from false to true at this instant."""

    symbol = "rise"


class Fall(Transition):
    """`part` turns from true to false at this instant."""

    symbol = "fall"


@dataclass(frozen=True)
class UnaryTemporal(Formula):
    """An operator on one formula, over the window from `start` to `end` seconds ahead, or ago if `past`."""

    past: ClassVar[bool] = False
    symbol: ClassVar[str]
    _operands = ("part",)
    part: Formula
    start: float = 0
    end: float = math.inf

    def __post_init__(self) -> None:
        self._set(**checks.window(self.start, self.end))
        super().__post_init__()

    def printed(self) -> Printed:
        return printing.prefixed(self.symbol + printing.window(self.start, self.end), self.part.printed())


class Always(UnaryTemporal):
    """`part` holds throughout the window."""

    symbol = "G"


class Eventually(UnaryTemporal):
    """`part` holds at some instant of the window."""

    symbol = "F"


class Historically(UnaryTemporal):
    """`part` held throughout the window, as far as that lies in the trace."""

    symbol, past = "historically", True


class Once(UnaryTemporal):
    """`part` held at some instant of the window that lies in the trace."""

    symbol, past = "once", True


@dataclass(frozen=True)
class BinaryTemporal(Formula):
    """An operator on two formulas, over the window from `start` to `end` seconds ahead, or ago if `past`."""

    past: ClassVar[bool] = False
    symbol: ClassVar[str]
    _operands = ("left", "right")
    left: Formula
    right: Formula
    start: float = 0
    end: float = math.inf

    def __post_init__(self) -> None:
        self._set(**checks.window(self.start, self.end))
        super().__post_init__()

    def printed(self) -> Printed:
        operator = self.symbol + printing.window(self.start, self.end)
        left = self.left.printed().operand(Precedence.UNTIL)
        right = self.right.printed().operand(Precedence.COMPARISON)
        return Printed(f"{left} {operator} {right}", Precedence.UNTIL)


class Until(BinaryTemporal):
    """`right` holds at some instant of the window, and `left` from now up to and including that instant."""

    symbol = "U"


class Release(BinaryTemporal):
    """The dual of until: `a R b` is `!(!a U !b)`."""

    symbol = "R"


class Since(BinaryTemporal):
    """`right` held at some instant of the window, and `left` from that instant, inclusive, up to now."""

    symbol, past = "since", True


Temporal = UnaryTemporal | BinaryTemporal
PAST_OPERATORS: dict[str, Any] = {kind.symbol: kind for kind in (Once, Historically, Rise, Fall)}


def require_formula(value: object) -> Formula:
    if isinstance(value, Formula):
        return value
    if isinstance(value, Expression):
        raise StlError(f"{brief(value)} is a number, not a formula; compare it, as in {brief(value)} > 0")
    raise StlError(f"{brief(repr(value))} is not a formula; build one, or read text with stl.parser.parse")


def _expression(value: object) -> Expression:
    if isinstance(value, Formula):
        raise StlError(f"{brief(value)} is a formula, not a number; join formulas with & or |")
    return value if isinstance(value, Expression) else Number(checks.finite(value, "an operand"))
