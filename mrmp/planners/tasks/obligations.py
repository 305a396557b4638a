"""What a formula about one robot asks for, as duties that events discharge.

An event is an instant at which the robot is in some place. Each duty is enough for its formula, and for the
usual forms it is also needed.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from itertools import islice, product
from math import inf
from typing import NamedTuple

from mrmp.world.formulas import FALSE, TRUE, OutOfReach, all_of, any_of, disjuncts, is_proposition
from stl.formula import Always, And, Eventually, Formula, Or, Release, Until, horizon

ZERO, HERE = -1, -2  # in place of an event's index: time 0, and the event that brings the duty about
_MOST_OPTIONS = 4096


class Mark(NamedTuple):
    """So many seconds after an event."""

    event: int
    seconds: float


class Ban(NamedTuple):
    """Keep a proposition true between two times."""

    hold: Formula
    since: float = 0.0
    until: float = inf


class Due(NamedTuple):
    """Keep `hold` true up to an event between two marks, at which `goal` holds and the duties `then` begin.

    With `again_until`, the one duty `then` is its own next turn, until an event is as late as that.
    """

    goal: Formula
    hold: Formula = TRUE
    after: Mark = Mark(ZERO, 0.0)
    by: Mark = Mark(ZERO, inf)
    then: tuple["Duty", ...] = ()
    again_until: float | None = None

    @property
    def kind(self) -> tuple:
        """All of it but the events that its marks count from."""
        return self.goal, self.hold, self.after.seconds, self.by.seconds, len(self.then), self.again_until


class Response(NamedTuple):
    """Between two times keep `safe` true, or else see to the `consequence` from the instant of the lapse."""

    safe: Formula
    consequence: Until | Always
    since: float
    until: float


Duty = Ban | Due | Response


class Option(NamedTuple):
    """One way to satisfy a formula at an event: be where `now` holds, and take on the `duties`."""

    now: Formula = TRUE
    duties: tuple[Duty, ...] = ()


@lru_cache(maxsize=4096)
def options(formula: Formula, event: int = HERE) -> list[Option]:
    """The ways to satisfy a formula at an event, which is HERE or ZERO. Raises `OutOfReach`."""
    if is_proposition(formula):
        return [Option(formula)]
    match formula:
        case And(parts):
            return _together(options(part, event) for part in parts)
        case Or():
            return _whichever(partial(options, part, event) for part in _grouped(formula))
        case Eventually(part, start, end):
            return options(Until(TRUE, part, start, end), event)
        case Until(left, right, start, end) if is_proposition(left):
            return [_just(Due(right, left, Mark(event if start else ZERO, start), _deadline(event, end)))]
        case Until(left, right, start, end):  # it is enough to keep `left` up to a deadline for `right`
            deadlines = start, min(start + horizon(left), end), end
            ways = (all_of([Always(left, 0, by), Eventually(right, start, by)]) for by in deadlines)
            return options(any_of(ways), event)
        case Release(left, right, start, end) if is_proposition(right):
            release = Until(right, left, 0, end - start)
            early = [Eventually(left, 0, start), Eventually(release, start, start)] if start else [release]
            return options(any_of([Always(right, start, end), *early]), event)
        case Always(part, start, end):
            return _throughout(part, start, end, event)
    raise OutOfReach(formula, "the right side of an R, or of a negated until, may not hold G, F or U")


def lapse(response: Response, event: int) -> Due:
    """What is due once the robot may be where the response is called for, from this event on."""
    safe, consequence = response.safe, response.consequence
    if isinstance(consequence, Always):
        return Due(safe, consequence.part, then=(response, _lasting(consequence.part, HERE, consequence.end)))
    answer = Due(consequence.right, consequence.left, by=_deadline(event, consequence.end))
    if not consequence.start:
        return answer._replace(then=(response,))
    answer = answer._replace(after=Mark(HERE, consequence.start))
    return Due(
        safe, answer.hold, by=_deadline(event, consequence.end - consequence.start), then=(response, answer)
    )


def _throughout(formula: Formula, start: float, end: float, event: int) -> list[Option]:
    if is_proposition(formula):
        if event == ZERO:
            return [_just(Ban(formula, start, end))]
        lasting = _lasting(formula, event, end)
        if not start:
            return [Option(formula, (lasting,))]
        begin = Due(Always(formula, 0, end - start), after=Mark(event, start), by=Mark(event, start))
        return [Option(formula, (lasting,)), _just(begin)]
    match formula:
        case And(parts):
            return _together(_throughout(part, start, end, event) for part in parts)
        case Always(part, later, longer):
            return _throughout(part, start + later, end + longer, event)
        case Eventually(part, later, longer) if later:
            return _throughout(Eventually(part, 0, longer - later), start + later, end + later, event)
    safe = any_of(part for part in disjuncts(formula) if is_proposition(part))
    others = [part for part in _grouped(formula) if not is_proposition(part)]
    return _whichever(partial(_responding, safe, part, start, end, event) for part in others)


def _responding(safe: Formula, consequence: Formula, start: float, end: float, event: int) -> list[Option]:
    """`G[start, end] (safe | consequence)`. From an event whose time is open, it is kept up for ever."""
    since, until = (start, end) if event == ZERO else (0.0, inf)
    match consequence:
        case And(parts):
            return _together(_throughout(any_of([safe, part]), start, end, event) for part in parts)
        case Always(part) if is_proposition(part) and safe != FALSE:
            return [_just(Response(safe, consequence, since, until))]
        case Always() if safe == FALSE:
            return _throughout(consequence, start, end, event)
        case Eventually(part, later, longer):
            return _responding(safe, Until(TRUE, part, later, longer), start, end, event)
        case Until(left, right, 0, _) if is_proposition(left) and is_proposition(right):
            return [_just(Response(any_of([safe, all_of([left, right])]), consequence, since, until))]
        case Until(left, _) if is_proposition(left) and safe != FALSE:
            return [_just(Response(safe, consequence, since, until))]
        case Until(left, right, 0, longer) if left == TRUE:
            again = Due(right, by=_deadline(HERE, longer), again_until=until)
            return [_just(again._replace(by=_deadline(event, since + longer), then=(again,)))]
    why = "under G it takes a proposition, or one of G, F and U, with or without a condition"
    raise OutOfReach(Always(any_of([safe, consequence]), start, end), why)


def _lasting(proposition: Formula, event: int, seconds: float) -> Duty:
    return Due(proposition, proposition, Mark(event, seconds)) if seconds < inf else Ban(proposition)


def _deadline(event: int, seconds: float) -> Mark:
    return Mark(event if seconds < inf else ZERO, seconds)


def _just(duty: Duty) -> Option:
    return Option(TRUE, (duty,))


def _grouped(formula: Formula) -> list[Formula]:
    """The disjuncts, with the propositions as one, and `F a | F b` as `F (a | b)`."""
    windows: dict[tuple[float, float], list[Formula]] = {}
    for part in disjuncts(formula):
        if isinstance(part, Eventually):
            windows.setdefault((part.start, part.end), []).append(part.part)
    now = any_of(filter(is_proposition, disjuncts(formula)))
    rest = [part for part in disjuncts(formula) if not (is_proposition(part) or isinstance(part, Eventually))]
    return (
        [now] * (now != FALSE) + [Eventually(any_of(one), *window) for window, one in windows.items()] + rest
    )


def _together(parts: Iterable[list[Option]]) -> list[Option]:
    return [
        Option(all_of(one.now for one in chosen), tuple(duty for one in chosen for duty in one.duties))
        for chosen in islice(product(*parts), _MOST_OPTIONS)
    ]


def _whichever(ways: Iterable[Callable[[], list[Option]]]) -> list[Option]:
    """The options of all the ways that are within reach. Raises `OutOfReach` if none is."""
    found, refusals = [], []
    for way in ways:
        try:
            found += way()
        except OutOfReach as refusal:
            refusals.append(refusal)
    if refusals and not found:
        raise refusals[0]
    return found
