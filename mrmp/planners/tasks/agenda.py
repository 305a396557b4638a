"""A robot's progress through its task: the discrete state of the search, and its transitions.

An event either discharges a reach obligation (`Agenda.visits`) or triggers a response (`Agenda.triggered`).
The last event brings the robot to rest where all that is left holds (`Agenda.terminal_conditions`).
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from mrmp.planners.tasks import obligations
from mrmp.planners.tasks.obligations import HERE, ZERO, Invariant, Obligation, Reach, RelativeTime, Response
from mrmp.world.formulas import TRUE, at_rest, conjuncts, is_proposition
from stl.formula import Formula


class Visit(NamedTuple):
    """An event that discharges `reach` and leaves `agenda`. It is where `now` holds, from `earliest` on."""

    reach: Reach
    now: Formula
    earliest: float
    agenda: "Agenda"


class Agenda(NamedTuple):
    """The open obligations. A response that has been triggered is among the `reaches` until it is met."""

    reaches: tuple[Reach, ...] = ()
    invariants: tuple[Invariant, ...] = ()
    responses: tuple[Response, ...] = ()

    @staticmethod
    def initial(task: Formula) -> list["Agenda"]:
        """One agenda for each way to satisfy a task from time 0. Raises `UnsupportedFormula`."""
        ways = obligations.alternatives(task, ZERO)
        return [Agenda().plus([Invariant(now, 0.0, 0.0), *created], ZERO) for now, created in ways]

    def plus(self, created: Iterable[Obligation], event: int) -> "Agenda":
        """With the obligations that the event of this index creates."""
        reaches, invariants, responses = list(self.reaches), list(self.invariants), list(self.responses)
        for one in created:
            if isinstance(one, Reach):
                reaches.append(one._replace(after=_bound(one.after, event), by=_bound(one.by, event)))
            elif isinstance(one, Response):
                responses.append(one)
            elif one.hold != TRUE:
                invariants.append(one)
        return Agenda(*(tuple(dict.fromkeys(some)) for some in (reaches, invariants, responses)))  # type: ignore[arg-type]

    def leg_invariants(self) -> Iterator[Invariant]:
        """All that must be kept true up to the next event."""
        yield from self.invariants
        yield from (Invariant(reach.hold) for reach in self.reaches if reach.hold != TRUE)
        yield from (Invariant(one.safe, one.since, one.until) for one in self.responses)

    def visits(self, event: int, time: float) -> Iterator[Visit]:
        """The ways to discharge a reach obligation at the event of this index, from `time` on."""
        for reach in self.reaches:
            rest = self._replace(reaches=tuple(other for other in self.reaches if other is not reach))
            for now, created in obligations.alternatives(reach.goal):
                if reach.repeat_until is None:
                    yield Visit(reach, now, 0.0, rest.plus([*created, *reach.then], event))
                    continue
                if reach.repeat_until < inf:
                    yield Visit(reach, now, reach.repeat_until, rest.plus(created, event))
                if time < reach.repeat_until and not self._any_pending(created):
                    repeat = [one._replace(then=reach.then) for one in reach.then if isinstance(one, Reach)]
                    yield Visit(reach, now, 0.0, rest.plus([*created, *repeat], event))

    def triggerable(self, time: float) -> list[Response]:
        """The responses that an event from `time` on may trigger."""
        active = [one for one in self.responses if time < one.until]
        return [one for one in active if not self._any_pending(obligations.on_trigger(one, 0).then)]

    def _any_pending(self, created: Iterable[Obligation]) -> bool:
        """Whether an earlier occurrence of one of these is still open.

        It must be discharged first. Otherwise the search could add occurrences without end, at no cost.
        """
        signatures = {one.signature for one in created if isinstance(one, Reach)}
        return bool(signatures) and any(reach.signature in signatures for reach in self.reaches)

    def triggered(self, response: Response, event: int) -> "Agenda":
        """After the event of this index has triggered a response."""
        rest = self._replace(responses=tuple(other for other in self.responses if other is not response))
        return rest.plus([obligations.on_trigger(response, event)], event)

    def terminal_conditions(self) -> tuple[list[Formula], list[RelativeTime]]:
        """The propositions and deadlines that a final stop must meet to discharge every reach obligation."""
        follow_ups = [one for reach in self.reaches for one in reach.then if isinstance(one, Reach)]
        reaches, held = [*self.reaches, *follow_ups], {reach.hold for reach in self.reaches}
        goals = dict.fromkeys(part for reach in reaches for part in conjuncts(at_rest(reach.goal)))
        deadlines = [reach.by for reach in reaches if reach.by.event != HERE]
        return [goal for goal in goals if goal not in held], deadlines

    def after_standing(self, time: float) -> "Agenda":
        """Without the simple visits that a robot has made by standing at its final stop up to `time`."""

        def is_done(reach: Reach) -> bool:
            return is_proposition(reach.goal) and not reach.then and reach.after.seconds <= time

        return self._replace(reaches=tuple(reach for reach in self.reaches if not is_done(reach)))

    def in_absolute_time(self, times: Sequence[float]) -> "Agenda":
        """With every window counted from time 0, given the `times` of the events so far."""
        return self._replace(reaches=tuple(_absolute(reach, times) for reach in self.reaches))


def _bound(time: RelativeTime, event: int) -> RelativeTime:
    """With `HERE` bound to the index of an event."""
    return RelativeTime(event, time.seconds) if time.event == HERE else time


def _absolute(reach: Reach, times: Sequence[float]) -> Reach:
    window = reach.after, reach.by
    after, by = (RelativeTime(ZERO, times[t.event] + t.seconds) if t.event >= 0 else t for t in window)
    then = tuple(_absolute(one, times) if isinstance(one, Reach) else one for one in reach.then)
    return reach._replace(after=after, by=by, then=then)
