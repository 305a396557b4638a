"""Pairwise safety formulas, as the berths that they ask two robots to give each other."""

from dataclasses import dataclass
from math import inf

from mrmp.model import OptionError
from mrmp.model.errors import shown
from stl.errors import StlError
from stl.formula import Always, And, Call, Comparison, Constant, Formula, Number, Or, horizon, nnf

PAIR = ("a", "b")
_MEASURES = ("dist", "gap")  # between the centres, and between the bodies
_FORM = "G[start,end] dist(a, b) >= METRES"


@dataclass(frozen=True)
class Berth:
    """From `start` to `end`, the `measure` of the `pair` is at least `least`, unless an excuse holds."""

    start: float = 0.0
    end: float = inf
    measure: str = "gap"
    pair: tuple[str, ...] = PAIR
    least: float = 0.0
    excuses: tuple[Formula, ...] = ()

    @property
    def comparison(self) -> Comparison:
        return Comparison(Call(self.measure, self.pair), ">=", Number(self.least))


def read_safety(safety: object) -> list[Berth]:
    """The berths of a user's formula, after the one that keeps bodies apart. Raises `OptionError`."""
    if safety is None:
        return [Berth()]
    if not isinstance(safety, str | Formula):
        raise OptionError(f"safety: {shown(safety)} is not a formula; give text such as 'G dist(a, b) >= 2'")
    try:
        from stl.parser import parse

        berths = berths_of(nnf(parse(safety) if isinstance(safety, str) else safety))
    except StlError as error:
        raise OptionError(f"safety: {error}") from None
    for berth in [berth for berth in berths if sorted(berth.pair) != list(PAIR)]:
        raise OptionError(
            f"safety: {berth.comparison.left} is not about each pair; call its two robots a and b"
        )
    return [Berth(), *berths]


def berths_of(formula: Formula, start: float = 0.0, end: float = 0.0) -> list[Berth]:
    """The berths that make a formula in negation normal form hold from `start` to `end`."""
    if formula == Constant(True):
        return []
    if isinstance(formula, And):
        return [berth for part in formula.parts for berth in berths_of(part, start, end)]
    if isinstance(formula, Always):
        return berths_of(formula.part, start + formula.start, end + formula.end)
    choices = formula.parts if isinstance(formula, Or) else (formula,)
    bounds = {k: bound for k, choice in enumerate(choices) if (bound := _lower_bound(choice))}
    if not bounds or end == 0:
        fix = f"it can only keep robots apart, so write parts such as {_FORM}, joined by &"
        raise _beyond_reach(formula, fix)
    for choice in filter(horizon, choices):
        raise _beyond_reach(choice, "the alternative to a berth must be about the same instant")
    k = min(bounds, key=lambda k: bounds[k][1])
    call, least = bounds[k]
    return [
        Berth(start, end, call.name, tuple(map(str, call.arguments)), least, choices[:k] + choices[k + 1 :])
    ]


def _beyond_reach(part: Formula, fix: str) -> OptionError:
    return OptionError(f"safety: stl-kcbs cannot enforce {shown(str(part))}; {fix}")


def _lower_bound(formula: Formula) -> tuple[Call, float] | None:
    """The measure and the metres, if the formula says that the one is at least the other."""
    if isinstance(formula, Comparison):
        sides = formula.left, formula.right
        greater, smaller = sides if formula.operator[0] == ">" else sides[::-1]
        if isinstance(greater, Call) and greater.name in _MEASURES and isinstance(smaller, Number):
            return greater, smaller.value
    return None
