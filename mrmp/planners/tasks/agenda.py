"""A robot's progress through its task: the duties that are left, and the events that can come next."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from mrmp.planners.tasks.obligations import HERE, ZERO, Ban, Due, Duty, Mark, Response, lapse, options
from mrmp.world.formulas import TRUE, at_rest, conjuncts, is_proposition
from stl.formula import Formula


class Visit(NamedTuple):
    """An event that discharges a due. It is where `now` holds, and not before `earliest`."""

    due: Due
    now: Formula
    earliest: float
    agenda: "Agenda"


class Agenda(NamedTuple):
    dues: tuple[Due, ...] = ()
    bans: tuple[Ban, ...] = ()
    responses: tuple[Response, ...] = ()  # those that are not called for at present

    @staticmethod
    def all_for(task: Formula) -> list["Agenda"]:
        """One for each way to satisfy a task from time 0. Raises `OutOfReach`."""
        return [Agenda().plus([Ban(now, 0.0, 0.0), *duties], ZERO) for now, duties in options(task, ZERO)]

    def plus(self, duties: Iterable[Duty], event: int) -> "Agenda":
        """With the duties that an event brings about."""
        dues, bans, responses = list(self.dues), list(self.bans), list(self.responses)
        for duty in duties:
            if isinstance(duty, Due):
                dues.append(duty._replace(after=_placed(duty.after, event), by=_placed(duty.by, event)))
            elif isinstance(duty, Response):
                responses.append(duty)
            elif duty.hold != TRUE:
                bans.append(duty)
        return Agenda(*(tuple(dict.fromkeys(some)) for some in (dues, bans, responses)))  # type: ignore[arg-type]

    def holds(self) -> Iterator[Ban]:
        """All that must be kept true up to the next event."""
        yield from self.bans
        yield from (Ban(due.hold) for due in self.dues if due.hold != TRUE)
        yield from (Ban(one.safe, one.since, one.until) for one in self.responses)

    def visits(self, event: int, time: float) -> Iterator[Visit]:
        """The ways to discharge a due at an event, which is no earlier than `time`."""
        for due in self.dues:
            rest = self._replace(dues=tuple(other for other in self.dues if other is not due))
            for now, duties in options(due.goal):
                if due.again_until is None:
                    yield Visit(due, now, 0.0, rest.plus([*duties, *due.then], event))
                    continue
                if due.again_until < inf:
                    yield Visit(due, now, due.again_until, rest.plus(duties, event))
                if time < due.again_until and not self._has_any(duties):
                    again = [one._replace(then=due.then) for one in due.then if isinstance(one, Due)]
                    yield Visit(due, now, 0.0, rest.plus([*duties, *again], event))

    def may_lapse(self, time: float) -> list[Response]:
        return [one for one in self.responses if time < one.until and not self._has_any(lapse(one, 0).then)]

    def _has_any(self, duties: Iterable[Duty]) -> bool:
        """What recurs must be seen to before it comes again, or a robot could pile it up in no time."""
        kinds = {duty.kind for duty in duties if isinstance(duty, Due)}
        return bool(kinds) and any(due.kind in kinds for due in self.dues)

    def lapsed(self, response: Response, event: int) -> "Agenda":
        rest = self._replace(responses=tuple(other for other in self.responses if other is not response))
        return rest.plus([lapse(response, event)], event)

    def rest(self) -> tuple[list[Formula], list[Mark]]:
        """What must hold where the robot stops for good, and by when, for that to discharge every due."""
        dues = [*self.dues, *(one for due in self.dues for one in due.then if isinstance(one, Due))]
        held = {due.hold for due in self.dues}
        goals = dict.fromkeys(part for due in dues for part in conjuncts(at_rest(due.goal)))
        return [goal for goal in goals if goal not in held], [due.by for due in dues if due.by.event != HERE]

    def rested(self, time: float) -> "Agenda":
        """Less the plain dues that a robot has discharged by standing at its last place up to `time`."""

        def is_done(due: Due) -> bool:
            return is_proposition(due.goal) and not due.then and due.after.seconds <= time

        return self._replace(dues=tuple(due for due in self.dues if not is_done(due)))

    def dated(self, times: Sequence[float]) -> "Agenda":
        """With every mark counted from time 0, given the times of the events so far."""
        return self._replace(dues=tuple(_dated(due, times) for due in self.dues))


def _placed(mark: Mark, event: int) -> Mark:
    return Mark(event, mark.seconds) if mark.event == HERE else mark


def _dated(due: Due, times: Sequence[float]) -> Due:
    after, by = (Mark(ZERO, times[m.event] + m.seconds) if m.event >= 0 else m for m in (due.after, due.by))
    then = tuple(_dated(one, times) if isinstance(one, Due) else one for one in due.then)
    return due._replace(after=after, by=by, then=then)
