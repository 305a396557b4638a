"""The value of an expression at given times, from the columns that it names."""

from collections.abc import Callable, Container, Iterator
from enum import IntEnum
from functools import reduce
from typing import Any

import numpy as np

from stl import predicates
from stl.errors import StlError, TraceError, brief, suggestion
from stl.formula import walk
from stl.hints import missing_operator
from stl.trees import Arithmetic, Call, Expression, Flag, Leaf, Number, Predicate, Signal

Columns = Callable[[str], Any]  # from a column's name to its values (n,), or to one value

# Each of these propagates NaN, so only the result needs to be checked.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "neg": np.negative,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "min": lambda *operands: reduce(np.minimum, operands),
    "max": lambda *operands: reduce(np.maximum, operands),
}
NONSMOOTH = ("abs", "min", "max")


class Linearity(IntEnum):
    """How an expression depends on time between two samples, where each column is linear."""

    CONSTANT = 0
    LINEAR = 1
    PIECEWISE_LINEAR = 2
    NONLINEAR = 3


def margin(atom: Leaf, names: Container[str]) -> Expression:
    """The robustness of an atom, as an expression whose only calls are to registered functions.

    `names` are the trace's columns, which decide the axes of `dist`. Raises StlError for an unknown function.
    A flag gives its column, which `checks.flag` turns into a robustness.
    """
    if isinstance(atom, Flag):
        return atom.signal
    if isinstance(atom, Predicate):
        if atom.name == "dist":
            raise StlError(f"{brief(atom)} is a number, not a formula; compare it, as in {brief(atom)} > 1")
        return _expanded(Call(atom.name, atom.arguments), names)
    left, right = _expanded(atom.left, names), _expanded(atom.right, names)
    if atom.operator in ("==", "!="):
        return abs(left - right) if atom.operator == "!=" else -abs(left - right)
    return left - right if atom.operator[0] == ">" else right - left


def _expanded(expression: Expression, names: Container[str]) -> Expression:
    match expression:
        case Call("dist"):
            return _distance(expression, names)
        case Call():
            function_of(expression)
        case Arithmetic(operator, operands):
            return Arithmetic(operator, tuple([_expanded(operand, names) for operand in operands]))
    return expression


def _distance(call: Call, names: Container[str]) -> Expression:
    robots = [robot for robot in call.arguments if isinstance(robot, str)]
    if len(robots) != 2 or len(call.arguments) != 2:
        raise StlError(f"{brief(call)} needs two names, as in dist(ada, bob)")
    axes = [axis for axis in "xyz" if any(f"{robot}.{axis}" in names for robot in robots)] or ["x"]
    gaps = [Signal(robots[0], axis) - Signal(robots[1], axis) for axis in axes]
    return Arithmetic("sqrt", (reduce(Expression.__add__, [gap * gap for gap in gaps]),))


def function_of(call: Call) -> predicates.Registered:
    if found := predicates.registered(call.name):
        return found
    if call.name in predicates.BUILT_IN:
        raise StlError(f"{brief(call)} needs a scenario, which a trace lacks; compare the trace's columns")
    if problem := missing_operator(call.name, infix=False):
        raise StlError(f"no function {call.name!r} is registered, and {problem}")
    known = suggestion(call.name, ["abs", "sqrt", "min", "max", "dist", *predicates.names()])
    raise StlError(f"no function {brief(call.name)!r} is built in or registered; {known}")


def columns_of(expression: Expression) -> Iterator[str]:
    """The names of the columns that an expression reads, with repeats."""
    for node in walk(expression):
        if isinstance(node, Signal):
            yield node.column
        elif isinstance(node, Call):
            yield from (word for word in node.arguments if isinstance(word, str))


def linearity(expression: Expression) -> Linearity:
    if not isinstance(expression, Arithmetic):
        if isinstance(expression, Call):
            return Linearity.NONLINEAR
        return Linearity.CONSTANT if isinstance(expression, Number) else Linearity.LINEAR
    kinds = [linearity(operand) for operand in expression.operands]
    operator = expression.operator
    if not any(kinds):
        return Linearity.CONSTANT
    if operator == "sqrt" or (operator == "*" and all(kinds)) or (operator == "/" and kinds[1]):
        return Linearity.NONLINEAR
    return max(*kinds, Linearity.PIECEWISE_LINEAR if operator in NONSMOOTH else Linearity.LINEAR)


def value(expression: Expression, columns: Columns) -> Any:
    """An array, or a float if the expression is constant. The caller silences NumPy, and looks for NaN."""
    if isinstance(expression, Signal):
        return columns(expression.column)
    if isinstance(expression, Number):
        return expression.value
    if isinstance(expression, Call):
        return _called(expression, columns)
    assert isinstance(expression, Arithmetic)
    return OPERATIONS[expression.operator](*[value(operand, columns) for operand in expression.operands])


def _called(call: Call, columns: Columns) -> np.ndarray:
    # Copies, since the function may write to its arguments.
    arguments = [np.array(columns(one), ndmin=1) if isinstance(one, str) else one for one in call.arguments]
    wanted = next((word.shape for word in arguments if isinstance(word, np.ndarray)), ())
    try:
        result = np.array(function_of(call).function(*arguments))
    except Exception as error:
        raise StlError(f"{brief(call)} raised {type(error).__name__}: {error}") from error
    if result.dtype.kind not in "fiu" or result.shape != wanted:
        got = f"{result.dtype} of shape {result.shape}"
        raise TraceError(f"{brief(call)} returned {got}; return the robustness as floats of shape {wanted}")
    return result.astype(float, copy=False)
