"""An instant that several robots share, made into a time and a place for each of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import islice
from math import inf

import numpy as np

from mrmp.model import Scenario
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.routing import Router
from mrmp.protocols import Context
from mrmp.teams.allocation.seats import seats
from mrmp.world.formulas import TRUE, OutOfReach, all_of, any_of, at_rest, conjuncts, is_proposition
from mrmp.world.world import World
from stgcs.geometry.rounding import axes
from stl.formula import (
    Always,
    And,
    Call,
    Comparison,
    Eventually,
    Formula,
    Number,
    Or,
    Until,
)

_GUESSES, _STEPS = 3, 6  # centres that work, to choose the first from; and moves of the compass search
_MOST_CELLS = 32  # to look for one in
_DELAYS = (0.0, 0.05, 0.2, 0.6, 1.5)  # shares of its time by which a meeting is put off for those held up
_SLACKS = (0.0, 1e-4)  # a search may miss a small place at the very instant that it can first be reached
_STANDING = "it cannot keep robots in a relation that lasts or recurs"


def implied(formula: Formula, scenario: Scenario) -> Iterator[tuple[str, Formula]]:
    """What a meeting asks of each robot, whenever and wherever it is."""
    if isinstance(meeting := _as_until(formula), Until):
        for name in robots_in(meeting.right, scenario):
            left, right = (_about(name, side, scenario) for side in (meeting.left, meeting.right))
            if right != TRUE:
                yield name, _until(left, right, meeting.start, meeting.end)


def _until(left: Formula, right: Formula, start: float, end: float) -> Formula:
    return Eventually(right, start, end) if left == TRUE else Until(left, right, start, end)


def _as_until(formula: Formula) -> Formula:
    return (
        Until(TRUE, formula.part, formula.start, formula.end) if isinstance(formula, Eventually) else formula
    )


def _about(name: str, formula: Formula, scenario: Scenario) -> Formula:
    return all_of(part for part in conjuncts(formula) if robots_in(part, scenario) == (name,))


class Meeting:
    """`F` or `U` about several robots, who have other `tasks` too. Raises `OutOfReach` for anything else.

    Robots whose `dist` is capped gather in one ball, whose centre is found by a compass search.
    """

    def __init__(self, formula: Formula, tasks: Mapping[str, Formula], context: Context) -> None:
        if not isinstance(meeting := _as_until(formula), Until):
            raise OutOfReach(formula, _STANDING)
        self._formula, self._tasks, self._scenario = meeting, tasks, context.scenario
        self._router, self._world = context.shared(Router), context.shared(World)
        self._robots = {robot.name: robot for robot in self._scenario.robots}
        self._own: dict[str, Formula] = {}  # what each robot has to satisfy at the instant
        self._joint: list[Formula] = []  # what several have to, from then on
        self._gathered: dict[str, None] = {}
        self._diameter, self._stay = inf, 0.0
        for part in conjuncts(meeting.right):
            self._sort(part)
        self._timed = cache(self._best_time)

    def arrangements(self) -> tuple[float, list[list[Formula]]]:
        """What all the tasks cost with it, and formulas that are enough for it: the best, and later ones."""
        centre = self._best_centre() if self._gathered else ()
        cost, time = self._timed(centre)
        times = dict.fromkeys(min(time * (1 + share), self._formula.end) for share in _DELAYS)
        return cost, [self._formulas(self._parts(centre), later) for later in times if cost < inf]

    def _formulas(self, parts: dict[str, Formula], time: float) -> list[Formula]:
        """Where the others only wait for one robot, that one need not wait for them."""
        before = [part for part in conjuncts(self._formula.left) if part != TRUE]
        if len(parts) == 1 and not self._joint:
            ((name, part),) = parts.items()
            left = _about(name, self._formula.left, self._scenario)
            own = _until(left, part, self._formula.start, time)
            return [own, *(Always(one, 0, time) for one in before if one not in conjuncts(left))]
        pinned = [Eventually(part, time, time) for part in parts.values()]
        return [
            *(Always(part, 0, time) for part in before),
            *pinned,
            *(_shifted(part, time) for part in self._joint),
        ]

    def _sort(self, part: Formula) -> None:
        names = robots_in(part, self._scenario)
        match part:
            case _ if len(names) == 1:
                self._own[names[0]] = all_of([self._own.get(names[0], TRUE), part])
            case Always(And(parts)):
                for one in parts:
                    self._sort(replace(part, part=one))
            case Always(Comparison() as cap, _, end) if end < inf:
                self._stay = max(self._stay, end)
                self._sort(cap)
            case Comparison(Call("dist"), "<" | "<=", Number(most)) | Comparison(
                Number(most), ">" | ">=", Call("dist")
            ):
                self._diameter = min(self._diameter, most - self._scenario.margin)
                self._gathered |= dict.fromkeys(names)
            case _ if is_proposition(part) and names:
                raise OutOfReach(part, "between robots, it plans only for dist(a, b) <= a number")
            case _:
                self._joint.append(part)

    def _parts(self, centre: tuple[float, ...]) -> dict[str, Formula]:
        parts = dict(self._own)
        robots = [self._robots[name] for name in self._gathered]
        for robot, near in zip(
            robots, seats(robots, np.array(centre), self._diameter, self._world), strict=True
        ):
            lasting = Always(near, 0, self._stay) if self._stay else near
            parts[robot.name] = all_of([parts.get(robot.name, TRUE), lasting])
        return parts

    def _best_centre(self) -> tuple[float, ...]:
        guesses = list(dict.fromkeys(tuple(guess.tolist()) for guess in self._guesses()))
        viable = (guess for guess in guesses if self._timed(guess)[0] < inf)
        best = min(list(islice(viable, _GUESSES)) or guesses[:1], key=self._timed)
        step, unmet = float(np.ptp(guesses, axis=0).max()) / 4 + self._diameter / 2, self._cost([])
        for _ in range(_STEPS):
            if not unmet * (1 + 1e-6) < (cost := self._timed(best)[0]) < inf or step < self._diameter / 8:
                break
            around = (tuple((best + step * way).tolist()) for way in axes(len(best)))
            if better := next((one for one in around if self._timed(one)[0] < cost * (1 - 1e-3)), None):
                best = better
            else:
                step /= 3
        return best

    def _guesses(self) -> Iterator[np.ndarray]:
        """In each of the robots' places, the point nearest the middle of their starts; then others."""
        starts = np.array([self._robots[name].start for name in self._gathered])
        for name in self._gathered:
            parts = conjuncts(self._own.get(name, TRUE))
            now = all_of(at_rest(part) for part in parts if not isinstance(part, Eventually))
            for place in self._router.places(0).inside(now) if now != TRUE else ():
                yield starts.mean(0).clip(place.corners.min(0), place.corners.max(0))
                yield place.corners.mean(0)
        yield starts.mean(0)
        yield from starts
        cells = self._router.estimates(self._robots[name], 0).travel_times.space.corners()
        middles = np.array([corners.mean(0) for corners in cells]).reshape(-1, starts.shape[1])
        yield from middles[np.linalg.norm(middles[:, None] - starts, axis=2).max(1).argsort()[:_MOST_CELLS]]

    def _best_time(self, centre: tuple[float, ...]) -> tuple[float, float]:
        """The least cost, and its time: when all can be there in their own best order, or else at once."""
        parts, times = self._parts(centre), set()
        if any(self._ready(name, part, TRUE) == inf for name, part in parts.items()):
            return inf, 0.0
        for tasks in (self._tasks, {}):
            ready = [self._ready(name, part, tasks.get(name, TRUE)) for name, part in parts.items()]
            times.add(max([self._formula.start, *ready]))
        for slack in _SLACKS:
            later = {min(time * (1 + slack), self._formula.end) for time in times if time < inf}
            costs = [(self._cost(self._formulas(parts, time)), time) for time in later]
            if (best := min(costs, default=(inf, 0.0)))[0] < inf:
                break
        return best

    def _cost(self, formulas: list[Formula]) -> float:
        """Of all the tasks, with those of the formulas that are about one robot."""
        tasks = dict(self._tasks)
        for formula in formulas:
            if len(names := robots_in(formula, self._scenario)) == 1:
                tasks[names[0]] = all_of([tasks[names[0]], formula])
        return self._router.total(tasks)

    def _ready(self, name: str, part: Formula, task: Formula) -> float:
        """How early a robot that has this task too can be at the meeting."""
        meeting = replace(self._formula, left=_about(name, self._formula.left, self._scenario), right=part)
        _, itinerary = self._router.alone(self._robots[name], all_of([task, meeting]), 0)
        if itinerary is None:
            return inf
        done = [all(due.goal != part for due in event.agenda.dues) for event in itinerary.events[:-1]]
        return min(itinerary.earliest[[*done, True].index(True)] * (1 + 1e-9), meeting.end)


def _shifted(formula: Formula, seconds: float) -> Formula:
    """What is enough, at time 0, for the formula to hold so many seconds later."""
    match formula:
        case And(parts) | Or(parts):
            return (all_of if isinstance(formula, And) else any_of)(_shifted(part, seconds) for part in parts)
        case Always() | Eventually() | Until():
            return replace(formula, start=formula.start + seconds, end=formula.end + seconds)
    return formula if is_proposition(formula) else Always(formula, seconds, seconds)
