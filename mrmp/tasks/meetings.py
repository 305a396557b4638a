"""An instant that several robots share, made into a time and a place for each of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, lru_cache, reduce
from math import inf
from operator import add, mul

import numpy as np

from mrmp.context import Context
from mrmp.model.tasks import AXES, robots_in
from mrmp.tasks.logic import TRUE, OutOfReach, all_of, any_of, at_rest, conjuncts, is_proposition
from mrmp.tasks.routing import Router
from mrmp.world import World
from stgcs.rounding import axes, inscribed_facets
from stl.formula import Always, And, Call, Comparison, Eventually, Expression, Formula, Number, Or, Signal, Until

_TRIES = 32  # places, in the search for the best
_DELAYS = (0.0, 0.05, 0.2, 0.6)  # shares of its time by which a meeting is put off, for those who are held up
_STANDING = "it cannot keep robots in a relation that lasts or recurs"


class Meeting:
    """`F` or `U` about several robots, who have other `tasks` too. Raises `OutOfReach` for anything else.

    Robots whose `dist` is capped gather in one ball, whose centre is found by a compass search.
    """

    def __init__(self, formula: Formula, tasks: Mapping[str, Formula], context: Context) -> None:
        if isinstance(formula, Eventually):
            formula = Until(TRUE, formula.part, formula.start, formula.end)
        if not isinstance(formula, Until):
            raise OutOfReach(formula, _STANDING)
        self._formula, self._tasks, self._scenario = formula, tasks, context.scenario
        self._router, self._world = context.shared(Router), context.shared(World)
        self._robots = {robot.name: robot for robot in self._scenario.robots}
        self._own: dict[str, Formula] = {}  # what each robot has to satisfy at the instant
        self._joint: list[Formula] = []  # what several have to, from then on
        self._gathered: dict[str, None] = {}
        self._diameter, self._stay = inf, 0.0
        for part in conjuncts(formula.right):
            self._sort(part)
        self._timed = cache(self._best_time)

    def arrangements(self) -> Iterator[tuple[float, list[Formula]]]:
        """Formulas that are enough for it, best first, and what all the tasks then cost at least."""
        centre = self._best_centre() if self._gathered else ()
        cost, time = self._timed(centre)
        times = dict.fromkeys(min(time * (1 + share), self._formula.end) for share in _DELAYS)
        for rank, later in enumerate(times if cost < inf else ()):
            own = [Eventually(part, later, later) for part in self._parts(centre).values()]
            joint = [_shifted(part, later) for part in self._joint]
            before = [Always(self._formula.left, 0, later)] * (self._formula.left != TRUE)
            yield cost + rank * 1e-3, [*own, *joint, *before]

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
        for name, seat, radius in self._seats(np.array(centre)) if centre else ():
            near = _within(name, seat, radius, self._scenario.margin)
            parts[name] = all_of([parts.get(name, TRUE), Always(near, 0, self._stay) if self._stay else near])
        return parts

    def _seats(self, centre: np.ndarray) -> Iterator[tuple[str, np.ndarray, float]]:
        """The whole ball for each; or, where one could block the others, a small one on its rim."""
        robots, radius = [self._robots[name] for name in self._gathered], self._diameter / 2
        width, sine = 2 * max(self._world.body(robot).size for robot in robots), np.sin(np.pi / len(robots))
        if radius >= width * len(robots) / 2 or width == 0:
            yield from ((robot.name, centre, radius) for robot in robots)
            return
        size = max((2 * radius * sine - width) / (2 + 2 * sine), 0.0)
        ways = np.array([robot.start for robot in robots]) - centre
        first = axes(len(centre))[(axes(len(centre)) @ (ways[0] - ways[1:].mean(0))).argmax()]
        second = np.roll(first, 1) * (len(centre) > 1)
        for k, robot in enumerate(robots):
            angle = 2 * np.pi * k / len(robots)
            yield (
                robot.name,
                centre + (radius - size) * (np.cos(angle) * first + np.sin(angle) * second),
                size,
            )

    def _best_centre(self) -> tuple[float, ...]:
        guesses = list(dict.fromkeys(tuple(guess.tolist()) for guess in self._guesses()))
        viable = (guess for guess in guesses if self._timed(guess)[0] < inf)
        best = min([guess for _, guess in zip(range(3), viable, strict=False)] or guesses, key=self._timed)
        step, tries = float(np.ptp(guesses[:-1] or guesses, axis=0).max()) / 4 + self._diameter / 2, 0
        while tries < _TRIES and self._timed(best)[0] < inf:
            around = [tuple((best + step * way).tolist()) for way in axes(len(best))]
            better = min(around, key=self._timed)
            best, step = (
                (better, step) if self._timed(better)[0] < self._timed(best)[0] - 1e-6 else (best, step / 2)
            )
            tries += len(around)
        return best

    def _guesses(self) -> Iterator[np.ndarray]:
        """In each of the robots' places, the point nearest the middle of their starts; then others."""
        starts = np.array([self._robots[name].start for name in self._gathered])
        places = self._router.places(0)
        for name in self._gathered:
            now = all_of(
                at_rest(part)
                for part in conjuncts(self._own.get(name, TRUE))
                if not isinstance(part, Eventually)
            )
            for place in places.inside(now) if now != TRUE else ():
                yield starts.mean(0).clip(place.corners.min(0), place.corners.max(0))
                yield place.corners.mean(0)
        yield starts.mean(0)
        cells = self._router.estimates(self._robots[name], 0).atlas.space.corners()
        middles = np.array([corners.mean(0) for corners in cells]).reshape(-1, starts.shape[1])
        yield from middles[np.linalg.norm(middles[:, None] - starts, axis=2).max(1).argsort()[:_TRIES]]
        yield from starts

    def _best_time(self, centre: tuple[float, ...]) -> tuple[float, float]:
        """The least cost, and its time: when all can be there in their own best order, or else at once."""
        parts, best = self._parts(centre), (inf, self._formula.start)
        times = []
        for tasks in (self._tasks, {}):
            times.append(
                max(
                    [
                        self._formula.start,
                        *(self._ready(name, part, tasks.get(name, TRUE)) for name, part in parts.items()),
                    ]
                )
            )
        for time in sorted({time for time in times if time < inf}):
            tasks = {
                name: all_of([self._tasks[name], Eventually(part, time, time)])
                for name, part in parts.items()
            }
            cost = sum(
                self._router.cost(self._robots[name], task) for name, task in {**self._tasks, **tasks}.items()
            )
            best = min(best, (cost, time))
        return best

    def _ready(self, name: str, part: Formula, task: Formula) -> float:
        """How early a robot that has this task too can be at the meeting."""
        _, _, start, end = window = self._formula.left, part, self._formula.start, self._formula.end
        left = all_of(one for one in conjuncts(window[0]) if robots_in(one, self._scenario) == (name,))
        itinerary = self._router.alone(self._robots[name], all_of([task, Until(left, part, start, end)]), 0)[
            1
        ]
        if itinerary is None:
            return inf
        pending = [any(due.goal == part for due in event.agenda.dues) for event in itinerary.events]
        return min(
            max(itinerary.earliest[pending.index(False) if False in pending else -1] * (1 + 1e-9), start), end
        )


def _within(name: str, centre: np.ndarray, radius: float, margin: float) -> Formula:
    """A polytope in a ball, as comparisons that hold there with the margin."""
    normals, shares = inscribed_facets(len(centre), 0)
    offsets = (normals @ centre + radius * shares + margin).tolist()
    return all_of(height <= offset for height, offset in zip(_heights(name, len(centre)), offsets, strict=True))


@lru_cache(maxsize=256)
def _heights(name: str, dim: int) -> list[Expression]:
    """How far the robot is along each normal of that polytope."""
    coordinates = [Signal(name, axis) for axis in AXES[:dim]]
    return [reduce(add, map(mul, coordinates, normal)) for normal in inscribed_facets(dim, 0)[0].tolist()]


def _shifted(formula: Formula, seconds: float) -> Formula:
    """What is enough, at time 0, for the formula to hold so many seconds later."""
    match formula:
        case And(parts) | Or(parts):
            return (all_of if isinstance(formula, And) else any_of)(_shifted(part, seconds) for part in parts)
        case Always() | Eventually() | Until():
            return replace(formula, start=formula.start + seconds, end=formula.end + seconds)
    return formula if is_proposition(formula) else Always(formula, seconds, seconds)
