"""Meetings: turning an F or a U about several robots into one formula for each of them.

A meeting is `left U[a, b] right`, or `F[a, b] right`, where `right` is about several robots at one instant.
Fixing that instant at a time t decouples it: each robot must satisfy its own conjuncts of `right` at t, and
keep those of `left` until then. The time is the earliest at which all of them can be there.

Robots with `dist(a, b) <= d` between them must *gather* in one ball of diameter d. Its centre is found by a
compass search on the sum of costs, which is a local optimisation.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from itertools import islice
from math import inf

import numpy as np

from mrmp.model import Scenario
from mrmp.model.tasks import robots_in
from mrmp.planners.tasks.routing import TaskRouter
from mrmp.protocols import Context
from mrmp.teams.allocation.gathering import gathering_places
from mrmp.world import formulas
from mrmp.world.formulas import TRUE, UnsupportedFormula, all_of, conjuncts, is_proposition
from mrmp.world.world import World
from stgcs.geometry.rounding import axes
from stl.formula import Always, And, Comparison, Eventually, Formula, Or, Until

_FEASIBLE_GUESSES, _COMPASS_STEPS = 3, 6
"""Feasible centres of which the best starts the compass search, and its steps. Every centre that is tried
plans each of the robots again, so both are small."""
_MAX_CELL_GUESSES = 32
"""Free cells whose centres are the last guesses. This limits the time that an impossible meeting takes."""
_FALLBACK_DELAYS = (0.0, 0.05, 0.2, 0.6, 1.5)
"""Shares of its time by which a meeting is delayed if other robots make one late. Each is 2.5 to 4 times the
one before, so that a few attempts cover short and long hold-ups."""
_TIME_SLACKS = (0.0, 1e-4)
"""Shares of its time that are added, since a search can miss a small place at its earliest arrival time."""


def necessary_visits(formula: Formula, scenario: Scenario) -> Iterator[tuple[str, Formula]]:
    """Each robot's name and what a meeting implies for it, at any time and place. Nothing for no meeting."""
    if isinstance(formula, Eventually | Until):
        meeting = formulas.as_until(formula)
        for name in robots_in(meeting.right, scenario):
            left, right = (_about(name, side, scenario) for side in (meeting.left, meeting.right))
            if right != TRUE:
                yield name, _until(left, right, meeting.start, meeting.end)


def _until(left: Formula, right: Formula, start: float, end: float) -> Formula:
    return Eventually(right, start, end) if left == TRUE else Until(left, right, start, end)


def _about(name: str, formula: Formula, scenario: Scenario) -> Formula:
    """The conjuncts that are about this robot and no other."""
    return all_of(part for part in conjuncts(formula) if robots_in(part, scenario) == (name,))


class Meeting:
    """One meeting of robots that have other `tasks` too, by name.

    Raises `UnsupportedFormula` unless the formula is an F or a U, with no relation but caps on distances.
    """

    def __init__(self, formula: Formula, tasks: Mapping[str, Formula], context: Context) -> None:
        if not isinstance(formula, Eventually | Until):
            raise UnsupportedFormula(formula, "it cannot keep robots in a relation that lasts or recurs")
        self._formula, self._tasks, self._scenario = formulas.as_until(formula), tasks, context.scenario
        self._router, self._world = context.shared(TaskRouter), context.shared(World)
        self._robots = {robot.name: robot for robot in self._scenario.robots}
        self._own: dict[str, Formula] = {}  # what each robot must satisfy at the meeting
        self._joint: list[Formula] = []  # temporal conjuncts about several robots, which begin there
        self._gathered: dict[str, None] = {}  # an ordered set of names
        self._diameter, self._dwell = inf, 0.0  # of the gathering, in metres and seconds
        for part in conjuncts(self._formula.right):
            self._classify(part)
        self._timed = cache(self._best_time)

    def arrangements(self) -> tuple[float, list[list[Formula]]]:
        """The sum of costs of all the tasks with this meeting, and lists of formulas that each imply it.

        The first list is for the best time, and the others for later ones. If the cost is infinite, there
        are none.
        """
        centre = self._best_centre() if self._gathered else ()
        cost, time = self._timed(centre)
        times = dict.fromkeys(min(time * (1 + share), self._formula.end) for share in _FALLBACK_DELAYS)
        return cost, [self._decoupled(self._goals(centre), later) for later in times if cost < inf]

    def _decoupled(self, goals: dict[str, Formula], time: float) -> list[Formula]:
        """Formulas that imply the meeting. If only one robot has a goal, it may get there before `time`."""
        before = [part for part in conjuncts(self._formula.left) if part != TRUE]
        if len(goals) == 1 and not self._joint:
            ((name, goal),) = goals.items()
            left = _about(name, self._formula.left, self._scenario)
            own = _until(left, goal, self._formula.start, time)
            return [own, *(Always(one, 0, time) for one in before if one not in conjuncts(left))]
        held = [Always(part, 0, time) for part in before]
        visits = [Eventually(goal, time, time) for goal in goals.values()]
        return [*held, *visits, *(_shifted(part, time) for part in self._joint)]

    def _classify(self, part: Formula) -> None:
        """Record a conjunct of the right side as one robot's own, as part of the gathering, or as joint."""
        names = robots_in(part, self._scenario)
        match part:
            case _ if len(names) == 1:
                self._own[names[0]] = all_of([self._own.get(names[0], TRUE), part])
            case Always(And()):
                for one in formulas.distributed(part):
                    self._classify(one)
            case Always(Comparison() as comparison, _, end) if end < inf:
                self._dwell = max(self._dwell, end)
                self._classify(comparison)
            case _ if (cap := formulas.distance_cap(part)) is not None:
                self._diameter = min(self._diameter, cap - self._scenario.margin)
                self._gathered |= dict.fromkeys(names)
            case _ if is_proposition(part) and names:
                raise UnsupportedFormula(part, "between robots, it plans only for dist(a, b) <= a number")
            case _:
                self._joint.append(part)

    def _goals(self, centre: tuple[float, ...]) -> dict[str, Formula]:
        """What each robot must satisfy at the meeting, if they gather about this centre."""
        goals, robots = dict(self._own), [self._robots[name] for name in self._gathered]
        places = gathering_places(robots, np.array(centre), self._diameter, self._world)
        for robot, place in zip(robots, places, strict=True):
            there = Always(place, 0, self._dwell) if self._dwell else place
            goals[robot.name] = all_of([goals.get(robot.name, TRUE), there])
        return goals

    def _best_centre(self) -> tuple[float, ...]:
        """A compass search: step along an axis if that gains 0.1%, and otherwise divide the step by 3.

        It stops early if the step is small beside the ball, or if the meeting adds nothing to the cost.
        """
        guesses = list(dict.fromkeys(tuple(guess.tolist()) for guess in self._guesses()))
        feasible = (guess for guess in guesses if self._timed(guess)[0] < inf)
        best = min(list(islice(feasible, _FEASIBLE_GUESSES)) or guesses[:1], key=self._timed)
        step, floor = float(np.ptp(guesses, axis=0).max()) / 4 + self._diameter / 2, self._cost([])
        for _ in range(_COMPASS_STEPS):
            if not floor * (1 + 1e-6) < (cost := self._timed(best)[0]) < inf or step < self._diameter / 8:
                break
            around = (tuple((best + step * direction).tolist()) for direction in axes(len(best)))
            if better := next((one for one in around if self._timed(one)[0] < cost * (1 - 1e-3)), None):
                best = better
            else:
                step /= 3
        return best

    def _guesses(self) -> Iterator[np.ndarray]:
        """Centres to try: in the robots' own places, then at their starts, then in the nearest free cells."""
        starts = np.array([self._robots[name].start for name in self._gathered])
        for name in self._gathered:
            parts = conjuncts(self._own.get(name, TRUE))
            now = all_of(formulas.at_rest(part) for part in parts if not isinstance(part, Eventually))
            for place in self._router.places(0).inside(now) if now != TRUE else ():
                yield starts.mean(0).clip(place.corners.min(0), place.corners.max(0))
                yield place.corners.mean(0)
        yield starts.mean(0)
        yield from starts
        cells = self._router.heuristic(self._robots[name], 0).travel_times.space.corners()
        centres = np.array([corners.mean(0) for corners in cells]).reshape(-1, starts.shape[1])
        farthest = np.linalg.norm(centres[:, None] - starts, axis=2).max(1)
        yield from centres[farthest.argsort()[:_MAX_CELL_GUESSES]]

    def _best_time(self, centre: tuple[float, ...]) -> tuple[float, float]:
        """The least cost for a centre, and the meeting's time.

        Two times are compared: when the last robot arrives if each orders its visits as suits it best, and
        when it arrives if all go straight to the meeting.
        """
        goals, times = self._goals(centre), set()
        if any(self._arrival(name, goal, TRUE) == inf for name, goal in goals.items()):
            return inf, 0.0
        for tasks in (self._tasks, {}):
            arrivals = [self._arrival(name, goal, tasks.get(name, TRUE)) for name, goal in goals.items()]
            times.add(max([self._formula.start, *arrivals]))
        for slack in _TIME_SLACKS:
            later = {min(time * (1 + slack), self._formula.end) for time in times if time < inf}
            costs = [(self._cost(self._decoupled(goals, time)), time) for time in later]
            if (best := min(costs, default=(inf, 0.0)))[0] < inf:
                break
        return best

    def _cost(self, added: list[Formula]) -> float:
        """The sum of costs of all the tasks, with those of the `added` formulas that are about one robot."""
        tasks = dict(self._tasks)
        for formula in added:
            if len(names := robots_in(formula, self._scenario)) == 1:
                tasks[names[0]] = all_of([tasks[names[0]], formula])
        return self._router.sum_of_costs(tasks)

    def _arrival(self, name: str, goal: Formula, task: Formula) -> float:
        """The earliest time at which a robot satisfies its `goal`, in its best order with another `task`."""
        meeting = replace(self._formula, left=_about(name, self._formula.left, self._scenario), right=goal)
        _, itinerary = self._router.alone(self._robots[name], all_of([task, meeting]), 0)
        if itinerary is None:
            return inf
        done = [all(reach.goal != goal for reach in event.agenda.reaches) for event in itinerary.events[:-1]]
        return min(itinerary.earliest[[*done, True].index(True)] * (1 + 1e-9), meeting.end)


def _shifted(formula: Formula, seconds: float) -> Formula:
    """A formula whose truth at time 0 implies that this one holds so many seconds later."""
    match formula:
        case And() | Or():
            return formulas.map_children(lambda part: _shifted(part, seconds), formula)
        case Always() | Eventually() | Until():
            return replace(formula, start=formula.start + seconds, end=formula.end + seconds)
    return formula if is_proposition(formula) else Always(formula, seconds, seconds)
