"""The pairwise safety formulas that STL-KCBS can enforce, as a conjunction of clauses.

A clause is G[start,end](m(a, b) >= least | alternatives). The measure m is `dist`, between the robots'
centres, or `gap`, between their bodies. The alternatives are formulas about the same instant.
"""

from dataclasses import dataclass
from math import inf

from mrmp.model import OptionError
from mrmp.model.errors import shown
from stl.formula import Always, And, Call, Comparison, Constant, Formula, Number, Or, horizon

PAIR = ("a", "b")
_MEASURES = ("dist", "gap")  # between the centres, and between the bodies


@dataclass(frozen=True)
class SafetyClause:
    """From `start` to `end` seconds, the `measure` of the `pair` is at least `least` metres.

    This is waived whenever one of the `alternatives` holds. The default clause forbids overlap at all times.
    """

    start: float = 0.0
    end: float = inf
    measure: str = "gap"
    pair: tuple[str, ...] = PAIR
    least: float = 0.0
    alternatives: tuple[Formula, ...] = ()

    @property
    def comparison(self) -> Comparison:
        return Comparison(Call(self.measure, self.pair), ">=", Number(self.least))


def clauses_of(formula: Formula, start: float = 0.0, end: float = 0.0) -> list[SafetyClause]:
    """The clauses that make a formula in negation normal form hold from `start` to `end` seconds.

    Raises `OptionError` for a part that keeping robots apart cannot enforce.
    """
    if formula == Constant(True):
        return []
    if isinstance(formula, And):
        return [clause for part in formula.parts for clause in clauses_of(part, start, end)]
    if isinstance(formula, Always):
        return clauses_of(formula.part, start + formula.start, end + formula.end)
    choices = formula.parts if isinstance(formula, Or) else (formula,)
    bounds = {k: bound for k, choice in enumerate(choices) if (bound := _lower_bound(choice))}
    if not bounds or end == 0:
        fix = "it can only keep robots apart, so join parts such as G[start,end] dist(a, b) >= METRES by &"
        raise _unenforceable(formula, fix)
    for choice in filter(horizon, choices):
        raise _unenforceable(choice, "the alternative to a clearance must be about the same instant")
    k = min(bounds, key=lambda k: bounds[k][1])
    call, least = bounds[k]
    pair, alternatives = tuple(map(str, call.arguments)), choices[:k] + choices[k + 1 :]
    return [SafetyClause(start, end, call.name, pair, least, alternatives)]


def _unenforceable(part: Formula, fix: str) -> OptionError:
    return OptionError(f"safety: stl-kcbs cannot enforce {shown(str(part))}; {fix}")


def _lower_bound(formula: Formula) -> tuple[Call, float] | None:
    """The measure and the metres, if the formula says that the one is at least the other."""
    if isinstance(formula, Comparison):
        sides = formula.left, formula.right
        greater, smaller = sides if formula.operator[0] == ">" else sides[::-1]
        if isinstance(greater, Call) and greater.name in _MEASURES and isinstance(smaller, Number):
            return greater, smaller.value
    return None
