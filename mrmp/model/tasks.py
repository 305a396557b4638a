"""A scenario's task: reading it, and what its names stand for. Only a scenario with a task imports this."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from typing import Any, Protocol

from mrmp.model import values
from mrmp.model.errors import InputError, ScenarioError, shown, suggestion
from mrmp.model.formations import Formation
from mrmp.model.named import unknown
from mrmp.model.robots import Robot
from mrmp.model.shapes import Shape
from stl import predicates
from stl.errors import ParseError, StlError, brief
from stl.formula import Call, Constant, Formula, Predicate, Signal, nnf, require_plannable, walk
from stl.nodes import Node
from stl.trees import Parity

AXES = "xyz"
PREDICATES = {
    "in": ("robot", "region"),
    "all_in": ("group", "region"),
    "any_in": ("group", "region"),
    "connected": ("group", "range"),
    "formation": ("formation",),
}
FUNCTIONS = {"dist": ("robot", "robot")}


class Vocabulary(Protocol):
    """The parts of a `Scenario` that a task can name."""

    robots: tuple[Robot, ...]
    regions: Mapping[str, Shape]
    groups: Mapping[str, tuple[str, ...]]
    formations: Mapping[str, Formation]

    @property
    def dim(self) -> int: ...

    def members(self, group: str) -> tuple[str, ...]: ...


def as_task(value: Any) -> Formula:
    """A formula, or its text."""
    if isinstance(value, Formula):
        return value
    if isinstance(value, bool):  # as YAML reads the formulas `true` and `false`
        return Constant(value)
    if not isinstance(value, str):
        given = brief(value) if isinstance(value, Node) else shown(value)
        raise InputError(f"{given} is not a formula; write one such as 'F[0,20] in(ada, dock)', in quotes")
    from stl.parser import parse  # Lark is slow to load

    try:
        return parse(values.text(value))
    except ParseError as error:
        raise InputError("\n    ".join([str(error), *error.pointer()])) from None


def robots_in(formula: Node, scenario: Vocabulary) -> tuple[str, ...]:
    """The names of the robots that a formula is about, in the scenario's order."""
    found = {name for node in walk(formula) for name in _robots_of(node, scenario)}
    return tuple(robot.name for robot in scenario.robots if robot.name in found)


def _robots_of(node: Node, scenario: Vocabulary) -> Iterator[str]:
    if isinstance(node, Signal):
        yield node.name
    elif isinstance(node, Call | Predicate):
        for kind, argument in zip(_kinds(node), map(str, node.arguments), strict=True):
            if kind == "robot":
                yield argument
            elif kind == "group":
                yield from scenario.members(argument)
            elif kind == "formation":
                yield from (name for edge in scenario.formations[argument].edges for name in edge.robots)


def check_task(formula: Formula, scenario: Vocabulary) -> None:
    """Raise InputError if a formula names what the scenario lacks, or has an operator that is for traces."""
    names: dict[str, Collection[str]] = {
        "robot": dict.fromkeys(robot.name for robot in scenario.robots),
        "region": scenario.regions,
        "group": dict.fromkeys(["all", *scenario.groups] if scenario.robots else []),
        "formation": scenario.formations,
    }
    for node in walk(formula):
        try:
            require_plannable(node)
        except StlError as error:
            raise InputError(f"{brief(node)}: {error}") from None
        try:
            if isinstance(node, Signal):
                _check_signal(node, names["robot"], scenario.dim)
            elif isinstance(node, Call | Predicate):
                _check_arguments(node, names)
        except InputError as error:
            raise InputError(f"{brief(node)}: {error.problem}") from None
    if any(isinstance(node, Parity) for node in walk(formula)):  # only these make the normal form deeper
        try:
            nnf(formula)
        except StlError as error:
            raise InputError(f"with iff and xor written out, {error}") from None


def _check_signal(signal: Signal, robots: Collection[str], dim: int) -> None:
    if signal.name not in robots:
        raise InputError(unknown(signal.name, "robot", robots))
    if signal.axis is None:
        raise InputError(f"a robot is not a number; add an axis, as in {brief(Signal(signal.name, 'x'))}")
    if signal.axis not in (axes := tuple(AXES[:dim])):
        fix = suggestion(signal.axis, axes)
        raise InputError(f"{shown(signal.axis)} is not an axis of this {dim}-D scenario; {fix}")


def _check_arguments(node: Call | Predicate, names: dict[str, Collection[str]]) -> None:
    kinds = _kinds(node)
    if isinstance(node, Predicate) and node.name not in PREDICATES:
        _check_signature(node)
    if len(kinds) != len(node.arguments):
        raise InputError(f"the number of arguments is wrong; write {node.name}({', '.join(kinds)})")
    for kind, argument in zip(kinds, node.arguments, strict=True):
        if kind == "range" and (isinstance(argument, str) or argument < 0):
            raise InputError(f"{shown(argument)} is not a range; give 0 or more metres")
        if kind not in names or argument in names[kind]:
            continue
        if not isinstance(argument, str):
            raise InputError(f'{argument:g} is a number, not a {kind}; quote such a name: "{argument:g}"')
        if kind == "robot" and argument in names["group"] and node.name == "in":
            raise InputError(f"{shown(argument)} is a group, not a robot; use all_in or any_in")
        raise InputError(unknown(argument, kind, names[kind]))


def _kinds(node: Call | Predicate) -> tuple[str, ...]:
    """What each argument must be."""
    if isinstance(node, Call):
        if node.name in PREDICATES or predicates.registered(node.name):
            raise InputError("this is a formula, not a number; use it with no comparison")
        if node.name not in FUNCTIONS:
            fix = suggestion(node.name, [*FUNCTIONS, "abs", "sqrt", "min", "max"])
            raise InputError(f"{shown(node.name)} is not a function; {fix}")
        return FUNCTIONS[node.name]
    if node.name in FUNCTIONS:
        raise InputError(f"this is a number, not a formula; compare it, as in {brief(node)} > 1")
    if node.name in PREDICATES:
        return PREDICATES[node.name]
    user_predicate(node.name)
    return tuple("robot" if isinstance(argument, str) else "number" for argument in node.arguments)


def user_predicate(name: str) -> predicates.Registered:
    """The function and the Lipschitz bound that are registered under a name. Raises ScenarioError."""
    if (found := predicates.registered(name)) is None:
        fix = suggestion(name, [*PREDICATES, *predicates.names()])
        own = "One of your own must first be registered, with stl.predicates.register"
        raise ScenarioError(f"{shown(name)} is not a predicate; {fix}{'.' * (fix[-1] != '?')} {own}")
    return found


def _check_signature(node: Predicate) -> None:
    try:
        signature = inspect.signature(user_predicate(node.name).function)
    except ValueError:  # some built-in functions do not tell
        return
    try:
        signature.bind(*node.arguments)
    except TypeError:
        raise InputError(f"the arguments do not fit its function, which takes {signature}") from None
