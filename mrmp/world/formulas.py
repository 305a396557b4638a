"""The shape of a formula in negation normal form."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

from mrmp.model import Scenario
from mrmp.protocols import NoPlan
from stl.formula import Always, And, Constant, Eventually, Formula, Not, Or, Predicate, Release, Until, nnf

TRUE, FALSE = Constant(True), Constant(False)
_LONGEST_QUOTE = 200
_LONG_NUMBER = re.compile(r"\b\d+\.\d{12,}\b")


class OutOfReach(NoPlan):
    """A part of a task is of a form that the method is not made for."""

    def __init__(self, part: Formula, why: str) -> None:
        super().__init__(f"{quoted(part)} is beyond this method: {why}")


def quoted(formula: Formula) -> str:
    """For a message. The long numbers that planning makes up are rounded."""
    text = _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.6g}", str(formula))
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + ' ...'}`"


def all_of(formulas: Iterable[Formula]) -> Formula:
    parts = [part for part in dict.fromkeys(p for one in formulas for p in conjuncts(one)) if part != TRUE]
    return FALSE if FALSE in parts else And(tuple(parts)) if len(parts) > 1 else parts[0] if parts else TRUE


def any_of(formulas: Iterable[Formula]) -> Formula:
    parts = [part for part in dict.fromkeys(p for one in formulas for p in disjuncts(one)) if part != FALSE]
    return TRUE if TRUE in parts else Or(tuple(parts)) if len(parts) > 1 else parts[0] if parts else FALSE


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Or) else (formula,)


def normal(formula: Formula, scenario: Scenario) -> Formula:
    """In negation normal form, with `all_in` and `any_in` spelled out for each robot."""
    return _spelled_out(nnf(formula), scenario)


def _spelled_out(formula: Formula, scenario: Scenario) -> Formula:
    match formula:
        case Predicate("all_in" | "any_in" as name, (str(group), region)):
            members = [Predicate("in", (robot, region)) for robot in scenario.members(group)]
            return all_of(members) if name == "all_in" else any_of(members)
        case Not(part):
            return nnf(Not(_spelled_out(part, scenario)))
        case And(parts) | Or(parts):
            return (all_of if isinstance(formula, And) else any_of)(_spelled_out(p, scenario) for p in parts)
        case Always() | Eventually():
            return replace(formula, part=_spelled_out(formula.part, scenario))
        case Until(left, right) | Release(left, right):
            return replace(formula, left=_spelled_out(left, scenario), right=_spelled_out(right, scenario))
    return formula


@lru_cache(maxsize=4096)
def is_proposition(formula: Formula) -> bool:
    """Whether it speaks of one instant only."""
    temporal = isinstance(formula, Always | Eventually | Until | Release)
    return not temporal and all(map(is_proposition, formula.children))


@lru_cache(maxsize=4096)
def at_rest(formula: Formula) -> Formula:
    """The proposition that a formula comes to when nothing moves any more."""
    if is_proposition(formula):
        return formula
    join = any_of if isinstance(formula, Or | Release) else all_of
    return join(map(at_rest, formula.children))
