"""Formulas of signal temporal logic, and their syntactic properties."""

from collections.abc import Iterator

from stl.nodes import Node
from stl.trees import (
    OPPOSITES,
    Always,
    And,
    Arithmetic,
    BinaryTemporal,
    Call,
    Comparison,
    Constant,
    Eventually,
    Expression,
    Formula,
    Implies,
    Junction,
    Not,
    Number,
    Or,
    Predicate,
    Release,
    Signal,
    UnaryTemporal,
    Until,
    require_formula,
)

__all__ = [
    "Always",
    "And",
    "Arithmetic",
    "Call",
    "Comparison",
    "Constant",
    "Eventually",
    "Expression",
    "Formula",
    "Implies",
    "Not",
    "Number",
    "Or",
    "Predicate",
    "Release",
    "Signal",
    "Until",
    "atoms",
    "horizon",
]

_DUALS: dict[type, type] = {And: Or, Always: Eventually, Until: Release}
_DUALS |= {dual: kind for kind, dual in _DUALS.items()}


def walk(node: Node) -> Iterator[Node]:
    """Every formula and expression in a tree: parents first, and from left to right."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        waiting += (node.right, node.left) if isinstance(node, Comparison) else reversed(node.children)


def atoms(formula: Formula) -> tuple[Comparison | Predicate, ...]:
    """The distinct comparisons and predicates, from left to right."""
    found = (node for node in walk(require_formula(formula)) if isinstance(node, Comparison | Predicate))
    return tuple(dict.fromkeys(found))


def horizon(formula: Formula) -> float:
    """How many seconds ahead the formula looks: infinite if any window is."""
    below = max(map(horizon, require_formula(formula).children), default=0.0)
    return below + formula.end if isinstance(formula, UnaryTemporal | BinaryTemporal) else below


def nnf(formula: Formula) -> Formula:
    """Negation normal form, with the same robustness. It has no Implies, and Not only on a Predicate."""
    return _nnf(require_formula(formula), False)


def _nnf(formula: Formula, negated: bool) -> Formula:
    kind: type = _DUALS.get(type(formula), type(formula)) if negated else type(formula)
    match formula:
        case Constant(value):
            return Constant(value != negated)
        case Comparison(left, operator, right) if negated:
            return Comparison(left, OPPOSITES[operator], right)
        case Not(part):
            return _nnf(part, not negated)
        case Implies(left, right):
            return (And if negated else Or)((_nnf(left, not negated), _nnf(right, negated)))
        case Junction(parts):
            return kind([_nnf(part, negated) for part in parts])
        case UnaryTemporal(part, start, end):
            return kind(_nnf(part, negated), start, end)
        case BinaryTemporal(left, right, start, end):
            return kind(_nnf(left, negated), _nnf(right, negated), start, end)
    return Not(formula) if negated else formula
