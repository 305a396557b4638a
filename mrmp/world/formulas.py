"""Taking formulas apart and rewriting them, for every planner that reads a task.

`normal` brings a task into negation normal form (NNF), which the other functions expect. G, F, U and R are
always, eventually, until and release. A *proposition* is a formula with no temporal operator.
The verifier does not use this module, so a wrong rewriting cannot pass its checks.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

from mrmp.model import Scenario
from mrmp.protocols import NoPlan
from stl import formula as stl
from stl.formula import Always, And, Eventually, Formula, Not, Or, Release, Until, nnf

TRUE, FALSE = stl.Constant(True), stl.Constant(False)
Temporal = Always | Eventually | Until | Release
_LONGEST_QUOTE = 200  # characters of a formula in a message: about two lines of a terminal
_LONG_NUMBER = re.compile(r"\b\d+\.\d{12,}\b")


class UnsupportedFormula(NoPlan):
    """A part of a task is outside the fragment of STL that the method supports."""

    def __init__(self, part: Formula, why: str) -> None:
        super().__init__(f"{quoted(part)} is beyond this method: {why}")


def quoted(formula: Formula) -> str:
    """The formula as text for a message: cut if it is long, and with computed numbers rounded to 6 digits."""
    text = _LONG_NUMBER.sub(lambda number: f"{float(number[0]):.6g}", str(formula))
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + ' ...'}`"


def all_of(formulas: Iterable[Formula]) -> Formula:
    """Their conjunction: flattened by one level, in their order, and without repeats or constants."""
    parts = [part for part in dict.fromkeys(p for one in formulas for p in conjuncts(one)) if part != TRUE]
    return FALSE if FALSE in parts else And(tuple(parts)) if len(parts) > 1 else parts[0] if parts else TRUE


def any_of(formulas: Iterable[Formula]) -> Formula:
    """Their disjunction: flattened by one level, in their order, and without repeats or constants."""
    parts = [part for part in dict.fromkeys(p for one in formulas for p in disjuncts(one)) if part != FALSE]
    return TRUE if TRUE in parts else Or(tuple(parts)) if len(parts) > 1 else parts[0] if parts else FALSE


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The operands of an `&`. Any other formula is its own only conjunct."""
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    """The operands of an `|`. Any other formula is its own only disjunct."""
    return formula.parts if isinstance(formula, Or) else (formula,)


def map_children(rewrite: Callable[[Formula], Formula], formula: Formula) -> Formula:
    """The same operator over rewritten operands, taken from left to right. A literal is returned as it is.

    The result of an `&` or an `|` is simplified by `all_of` or `any_of`.
    """
    match formula:
        case And(parts) | Or(parts):
            return (all_of if isinstance(formula, And) else any_of)(map(rewrite, parts))
        case Always(part) | Eventually(part):
            return replace(formula, part=rewrite(part))
        case Until(left, right) | Release(left, right):
            return replace(formula, left=rewrite(left), right=rewrite(right))
    return formula


def normal(formula: Formula, scenario: Scenario) -> Formula:
    """The formula in NNF, with `all_in` and `any_in` expanded into one `in` for each robot of the group."""

    def expanded(node: Formula) -> Formula:
        match node:
            case stl.Predicate("all_in" | "any_in" as name, (str(group), region)):
                members = [stl.Predicate("in", (robot, region)) for robot in scenario.members(group)]
                return all_of(members) if name == "all_in" else any_of(members)
            case Not(part):
                return nnf(Not(expanded(part)))
        return map_children(expanded, node)

    return expanded(nnf(formula))


def distributed(formula: Always | Eventually) -> list[Formula]:
    """The operator applied to each operand of the `&` or `|` below it: `G (a & b)` gives `G a` and `G b`.

    Joined by the same connective, they are equivalent to `G (a & b)` or `F (a | b)`, and imply `G (a | b)`.
    """
    return [replace(formula, part=part) for part in formula.part.children]


def merged_always(inner: Always, start: float, end: float) -> Always:
    """`G[start, end] inner` as one G: `G[a, b] G[c, d] p` is `G[a + c, b + d] p`."""
    return Always(inner.part, start + inner.start, end + inner.end)


def as_until(formula: Eventually | Until) -> Until:
    """`F[a, b] p` as `true U[a, b] p`. An until is returned as it is."""
    return formula if isinstance(formula, Until) else Until(TRUE, formula.part, formula.start, formula.end)


def release_cases(formula: Release) -> tuple[Always, Eventually, Always]:
    """Three formulas without R whose disjunction is `left R[a, b] right`.

    They are `G[a, b] right`, never released; `F[0, a] left`, released before the window; and
    `G[a, a] (right U[0, b - a] left)`, released within it.
    """
    left, right, start, end = formula.left, formula.right, formula.start, formula.end
    within = Until(right, left, 0, end - start)
    return Always(right, start, end), Eventually(left, 0, start), Always(within, start, start)


def distance_cap(formula: Formula) -> float | None:
    """The d of a formula `dist(a, b) <= d`, strict or not and either way round. None for any other."""
    match formula:
        case stl.Comparison(stl.Call("dist"), "<" | "<=", stl.Number(cap)):
            return cap
        case stl.Comparison(stl.Number(cap), ">" | ">=", stl.Call("dist")):
            return cap
    return None


@lru_cache(maxsize=4096)
def is_proposition(formula: Formula) -> bool:
    """Whether the formula has no temporal operator."""
    return not isinstance(formula, Temporal) and all(map(is_proposition, formula.children))


@lru_cache(maxsize=4096)
def at_rest(formula: Formula) -> Formula:
    """The proposition to which a formula is equivalent once no robot moves any more."""
    if is_proposition(formula):
        return formula
    join = any_of if isinstance(formula, Or | Release) else all_of
    return join(map(at_rest, formula.children))
