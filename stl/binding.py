"""What the names in a formula stand for when it is monitored: operators, columns, and columns that hold."""

from collections.abc import Container, Iterator
from dataclasses import replace

from stl import predicates
from stl.arithmetic import columns_of, margin
from stl.trees import PAST_OPERATORS, Comparison, Flag, Formula, Junction, Leaf, Predicate, Signal


def resolved(formula: Formula) -> Formula:
    """The formula with `rise(ok)` and the like as operators on a flag, unless the name is registered.

    The parser reads that text as a predicate, since one may be registered after it is parsed.
    """
    match formula:
        case Predicate(name, (str(column),)) if name in PAST_OPERATORS and not predicates.registered(name):
            return PAST_OPERATORS[name](Flag(Signal(column)))
    old = formula.children
    new = [resolved(child) for child in old]
    if all(one is other for one, other in zip(old, new, strict=True)):
        return formula
    if isinstance(formula, Junction):
        return replace(formula, parts=tuple(new))
    return replace(formula, **dict(zip(formula.__match_args__, new, strict=False)))  # type: ignore[type-var]


def leaves(formula: Formula) -> Iterator[Leaf]:
    """The comparisons, predicates and flags, from left to right, with repeats."""
    if isinstance(formula, Leaf):
        yield formula
    for child in formula.children:
        yield from leaves(child)


def columns_in(formula: Formula, names: Container[str]) -> list[str]:
    """The distinct columns that a formula reads. `names` are those that the trace has."""
    return list(dict.fromkeys(name for leaf in leaves(formula) for name in columns_of(margin(leaf, names))))


def held_columns(formula: Formula, names: Container[str]) -> set[str]:
    """The columns that the formula uses as flags or under == or !=. They are constant between samples."""
    return {
        name
        for leaf in leaves(formula)
        if isinstance(leaf, Flag) or (isinstance(leaf, Comparison) and leaf.operator in ("==", "!="))
        for name in columns_in(leaf, names)
    }


def holds_at_zero(leaf: Leaf) -> bool:
    """Whether a leaf is true where its robustness is exactly 0."""
    return not (isinstance(leaf, Comparison) and leaf.operator in ("<", ">", "!="))
