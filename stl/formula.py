"""Formulas of signal temporal logic, and their syntactic properties."""

from collections.abc import Iterator

from stl.errors import StlError, brief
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
    Fall,
    Flag,
    Formula,
    Historically,
    Iff,
    Implies,
    Junction,
    Not,
    Number,
    Once,
    Or,
    Parity,
    Predicate,
    Release,
    Rise,
    Signal,
    Since,
    Temporal,
    Transition,
    UnaryTemporal,
    Until,
    Xor,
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
    "Fall",
    "Flag",
    "Formula",
    "Historically",
    "Iff",
    "Implies",
    "Not",
    "Number",
    "Once",
    "Or",
    "Predicate",
    "Release",
    "Rise",
    "Signal",
    "Since",
    "Until",
    "Xor",
    "atoms",
    "horizon",
]

_DUALS: dict[type, type] = {And: Or, Always: Eventually, Until: Release}
_DUALS |= {dual: kind for kind, dual in _DUALS.items()}
_MAX_NESTED_PARITIES = 6
"""Levels of `iff` and `xor` in a task. Each doubles the normal form, so six give 64 copies of an operand."""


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
    """How many seconds ahead the formula looks: infinite if any window of the future is."""
    below = max(map(horizon, require_formula(formula).children), default=0.0)
    return below + formula.end if isinstance(formula, Temporal) and not formula.past else below


def looks_back(formula: Formula) -> bool:
    """Whether the formula has a past-time operator, `rise` or `fall`."""
    if isinstance(formula, Transition) or (isinstance(formula, Temporal) and formula.past):
        return True
    return any(map(looks_back, formula.children))


def is_instantaneous(formula: Formula) -> bool:
    """Whether the formula's value at a time depends on the signals at that time alone."""
    return horizon(formula) == 0 and not looks_back(formula)


def require_plannable(node: Node) -> None:
    """Raise StlError if the node's own operator is one that only the monitor of traces can take."""
    match node:
        case Flag(signal):
            raise StlError(f"{brief(signal)} is not a formula here; compare it, or call a predicate")
        case Comparison(operator="==" | "!="):
            operator, fix = node.operator, "bound the difference instead, as in abs(a - b) <= 0.01"
        case Parity() if _nested_parities(node) > _MAX_NESTED_PARITIES:
            problem = f"iff and xor are nested more than {_MAX_NESTED_PARITIES} levels deep"
            raise StlError(f"{problem}, which is too large to plan for; list the cases with & and |")
        case Transition() | Once() | Historically() | Since():
            operator, fix = node.symbol, "say it with G, F, U and R, which look ahead"
        case _:
            return
    raise StlError(f"{operator!r} is for monitoring traces, and cannot be planned for; {fix}")


def _nested_parities(formula: Formula) -> int:
    below = max(map(_nested_parities, formula.children), default=0)
    return below + 1 if isinstance(formula, Parity) else below


def nnf(formula: Formula) -> Formula:
    """Negation normal form, with the same robustness: no Implies, Iff or Xor, and Not only on a Predicate.

    It is for planners, so it raises StlError for the operators that `require_plannable` refuses.
    """
    return _nnf(require_formula(formula), False)


def _nnf(formula: Formula, negated: bool) -> Formula:
    require_plannable(formula)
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
        case Parity(left, right):
            # p iff q is (!p | q) & (p | !q), and p xor q is !p iff q.
            differ = isinstance(formula, Xor) != negated
            forward = Or((_nnf(left, not differ), _nnf(right, False)))
            return And((forward, Or((_nnf(left, differ), _nnf(right, True)))))
        case Junction(parts):
            return kind([_nnf(part, negated) for part in parts])
        case UnaryTemporal(part, start, end):
            return kind(_nnf(part, negated), start, end)
        case BinaryTemporal(left, right, start, end):
            return kind(_nnf(left, negated), _nnf(right, negated), start, end)
    return Not(formula) if negated else formula
