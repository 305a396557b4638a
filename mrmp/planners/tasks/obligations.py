"""A formula about one robot, translated into obligations that events discharge.

With p and q propositions and φ any supported formula, there are three kinds:

    Invariant   G[a, b] p
    Reach       p U[a, b] φ, of which F[a, b] φ is the case p = true
    Response    G[a, b] (p | ψ), where ψ is `q U φ`, `F φ` or `G q`

A formula becomes a list of `Alternative`s, as in a disjunctive normal form. The translation is sound: each
alternative implies the formula. For the usual forms it is complete too; docs/task-planning.md has the limits.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import islice, product
from math import inf
from typing import NamedTuple

from mrmp.world import formulas
from mrmp.world.formulas import FALSE, TRUE, UnsupportedFormula, all_of, any_of, disjuncts, is_proposition
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until, horizon

ZERO, HERE = -1, -2
"""In place of an event's index: time 0, and the event that creates the obligation."""
_MAX_ALTERNATIVES = 4096
"""The most alternatives of one conjunction. The rest are dropped, so a lower limit loses plans."""


class RelativeTime(NamedTuple):
    """So many `seconds` after the event with this index, or after `ZERO` or `HERE`."""

    event: int
    seconds: float


class Invariant(NamedTuple):
    """Keep the proposition `hold` true between two absolute times, in seconds."""

    hold: Formula
    since: float = 0.0
    until: float = inf


class Reach(NamedTuple):
    """Keep `hold` true up to an event in [`after`, `by`], at which `goal` holds and `then` takes effect.

    With `repeat_until` it recurs: `then` holds only its own next occurrence, until an event is that late.
    """

    goal: Formula
    hold: Formula = TRUE
    after: RelativeTime = RelativeTime(ZERO, 0.0)
    by: RelativeTime = RelativeTime(ZERO, inf)
    then: tuple["Obligation", ...] = ()
    repeat_until: float | None = None

    @property
    def signature(self) -> tuple:
        """Equal for two occurrences of one obligation, whichever events their windows count from."""
        return self.goal, self.hold, self.after.seconds, self.by.seconds, len(self.then), self.repeat_until


class Response(NamedTuple):
    """Between two absolute times, satisfy `consequence` from any instant at which `safe` is false.

    The response is *triggered* at the event from which `safe` may be false.
    """

    safe: Formula
    consequence: Until | Always
    since: float
    until: float


Obligation = Invariant | Reach | Response


class Alternative(NamedTuple):
    """One way to satisfy a formula at an event: be where `now` holds, and take on the `obligations`."""

    now: Formula = TRUE
    obligations: tuple[Obligation, ...] = ()


@lru_cache(maxsize=4096)
def alternatives(formula: Formula, event: int = HERE) -> list[Alternative]:
    """The ways to satisfy a formula in negation normal form at `event`, which is `HERE` or `ZERO`.

    Raises `UnsupportedFormula` if it has no translation.
    """
    if is_proposition(formula):
        return [Alternative(formula)]
    match formula:
        case And(parts):
            return _product(alternatives(part, event) for part in parts)
        case Or():
            return _union(partial(alternatives, part, event) for part in _grouped_disjuncts(formula))
        case Eventually():
            return alternatives(formulas.as_until(formula), event)
        case Until(left, right, start, end) if is_proposition(left):
            after = RelativeTime(event if start else ZERO, start)
            return [_only(Reach(right, left, after, _deadline(event, end)))]
        case Until(left, right, start, end):  # it is sufficient to keep `left` up to a deadline for `right`
            deadlines = start, min(start + horizon(left), end), end
            cases = (all_of([Always(left, 0, by), Eventually(right, start, by)]) for by in deadlines)
            return alternatives(any_of(cases), event)
        case Release(_, right, start) if is_proposition(right):
            never, before, within = formulas.release_cases(formula)
            released = [before, Eventually(within.part, start, start)] if start else [within.part]
            return alternatives(any_of([never, *released]), event)
        case Always(part, start, end):
            return _always(part, start, end, event)
    raise UnsupportedFormula(formula, "the right side of an R, or of a negated until, may not hold G, F or U")


def on_trigger(response: Response, event: int) -> Reach:
    """The obligation that replaces a response from the event that triggers it. It restores the response."""
    safe, consequence = response.safe, response.consequence
    if isinstance(consequence, Always):
        return Reach(safe, consequence.part, then=(response, _dwell(consequence.part, HERE, consequence.end)))
    answer = Reach(consequence.right, consequence.left, by=_deadline(event, consequence.end))
    if not consequence.start:
        return answer._replace(then=(response,))
    answer = answer._replace(after=RelativeTime(HERE, consequence.start))
    safe_by = _deadline(event, consequence.end - consequence.start)
    return Reach(safe, answer.hold, by=safe_by, then=(response, answer))


def _always(formula: Formula, start: float, end: float, event: int) -> list[Alternative]:
    """The alternatives of `G[start, end] formula`."""
    if is_proposition(formula):
        if event == ZERO:
            return [_only(Invariant(formula, start, end))]
        at_once = Alternative(formula, (_dwell(formula, event, end),))
        if not start:
            return [at_once]
        opening = RelativeTime(event, start)
        return [at_once, _only(Reach(Always(formula, 0, end - start), after=opening, by=opening))]
    match formula:
        case And(parts):
            return _product(_always(part, start, end, event) for part in parts)
        case Always(part, inner_start, inner_end):
            return _always(part, start + inner_start, end + inner_end, event)
        case Eventually(part, delay, inner_end) if delay:
            return _always(Eventually(part, 0, inner_end - delay), start + delay, end + delay, event)
    safe = any_of(filter(is_proposition, disjuncts(formula)))
    temporal = [part for part in _grouped_disjuncts(formula) if not is_proposition(part)]
    return _union(partial(_response, safe, part, start, end, event) for part in temporal)


def _response(safe: Formula, consequence: Formula, start: float, end: float, event: int) -> list[Alternative]:
    """The alternatives of `G[start, end] (safe | consequence)`.

    The time of an event other than `ZERO` is not known yet, so a response that begins there lasts for ever.
    """
    since, until = (start, end) if event == ZERO else (0.0, inf)
    match consequence:
        case And(parts):
            return _product(_always(any_of([safe, part]), start, end, event) for part in parts)
        case Always(part) if is_proposition(part) and safe != FALSE:
            return [_only(Response(safe, consequence, since, until))]
        case Always() if safe == FALSE:
            return _always(consequence, start, end, event)
        case Eventually():
            return _response(safe, formulas.as_until(consequence), start, end, event)
        case Until(left, right, 0, _) if is_proposition(left) and is_proposition(right):
            return [_only(Response(any_of([safe, all_of([left, right])]), consequence, since, until))]
        case Until(left, _) if is_proposition(left) and safe != FALSE:
            return [_only(Response(safe, consequence, since, until))]
        case Until(left, right, 0, period) if left == TRUE:
            repeat = Reach(right, by=_deadline(HERE, period), repeat_until=until)
            return [_only(repeat._replace(by=_deadline(event, since + period), then=(repeat,)))]
    why = "under G it takes a proposition, or one of G, F and U, with or without a condition"
    raise UnsupportedFormula(Always(any_of([safe, consequence]), start, end), why)


def _dwell(hold: Formula, event: int, seconds: float) -> Obligation:
    """Keep a proposition true for so many seconds from an event."""
    return Reach(hold, hold, RelativeTime(event, seconds)) if seconds < inf else Invariant(hold)


def _deadline(event: int, seconds: float) -> RelativeTime:
    return RelativeTime(event if seconds < inf else ZERO, seconds)


def _only(obligation: Obligation) -> Alternative:
    return Alternative(TRUE, (obligation,))


def _grouped_disjuncts(formula: Formula) -> list[Formula]:
    """The disjuncts, with all propositions merged into one, and `F a | F b` into `F (a | b)`."""
    windows: dict[tuple[float, float], list[Formula]] = {}
    for part in disjuncts(formula):
        if isinstance(part, Eventually):
            windows.setdefault((part.start, part.end), []).append(part.part)
    now = any_of(filter(is_proposition, disjuncts(formula)))
    later = [Eventually(any_of(goals), *window) for window, goals in windows.items()]
    rest = [part for part in disjuncts(formula) if not (is_proposition(part) or isinstance(part, Eventually))]
    return [*later, *rest] if now == FALSE else [now, *later, *rest]


def _product(parts: Iterable[list[Alternative]]) -> list[Alternative]:
    """The alternatives of a conjunction, from those of its parts."""
    return [
        Alternative(all_of(one.now for one in chosen), sum((one.obligations for one in chosen), ()))
        for chosen in islice(product(*parts), _MAX_ALTERNATIVES)
    ]


def _union(translations: Iterable[Callable[[], list[Alternative]]]) -> list[Alternative]:
    """The alternatives of a disjunction. Unsupported disjuncts are skipped, unless that leaves nothing."""
    found, errors = [], []
    for translate in translations:
        try:
            found += translate()
        except UnsupportedFormula as error:
            errors.append(error)
    if errors and not found:
        raise errors[0]
    return found
