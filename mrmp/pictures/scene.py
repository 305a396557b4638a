"""What every view draws, worked out once from a scenario or a plan."""

import math
from dataclasses import dataclass

import numpy as np

from mrmp.model import MovingObstacle, Plan, PlanError, Robot, Scenario, Trajectory
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.regions import regions_of
from mrmp.verification.form import malformation

_LEAST_SIZE = 0.003  # of the map's longest side: a smaller body could not be seen
_LEAST_NOSE = 0.011  # likewise, for the body that a heading's arrowhead is scaled to
MOST_LABELS = 12


@dataclass(frozen=True, eq=False)
class Body:
    """A robot or a moving obstacle: a ball or a box that reaches `true_size` from its centre.

    It is drawn at `size`, which is never too small to see. `number` is its place in the scenario's list.
    """

    motion: Trajectory
    number: int
    true_size: float
    size: float
    round: bool
    colour: style.Colour
    name: str = ""
    goal: tuple[float, ...] = ()
    appears: float = -math.inf
    disappears: float = math.inf
    heading: float | None = None  # a unicycle's, at its start
    goal_heading: float | None = None

    @property
    def start(self) -> Array:
        return self.motion.positions[0]

    @property
    def last(self) -> Array:
        """Its goal, or with none, where it ends."""
        return np.array(self.goal or self.motion.positions[-1])

    def heading_at(self, times: Array) -> Array:
        return (
            np.full(len(times), self.heading) if self.motion.headings is None else self.motion.heading(times)
        )

    def ring(self) -> Array:
        """Its outline in 2-D, round the origin."""
        return self.size * (outlines.circle() if self.round else outlines.SQUARE)

    def faces(self) -> list[Array]:
        """Its surface in 3-D, round the origin."""
        return [self.size * face for face in (outlines.sphere(12) if self.round else outlines.CUBE)]

    def chord_times(self) -> Array:
        """Its knots, and on a curve some times between them."""
        knots, bends = self.motion.times, self.motion.bends
        parts = np.ceil(np.nan_to_num(np.diff(knots) * np.sqrt(bends / (0.1 * self.size)))).clip(1, 64)
        return np.interp(np.arange(parts.sum() + 1), np.r_[0, parts.cumsum()], knots)

    def path(self) -> Array:
        return self.motion.at(self.chord_times())

    def states(self, end: float) -> Array:
        """Its knots as rows of position and time, for as much of the time from 0 to `end` as it exists."""
        first, last = max(self.appears, 0), min(self.disappears, end)
        times = np.unique(np.r_[first, self.chord_times(), last])
        times = times[(first <= times) & (times <= last)]
        return np.c_[self.motion.at(times), times]


class Scene:
    """A scenario, with its plan if it has one. `focus` names the robot that stands out from the rest."""

    def __init__(self, subject: Plan | Scenario, focus: str | None = None) -> None:
        self.plan = subject if isinstance(subject, Plan) else None
        self.scenario = subject.scenario if isinstance(subject, Plan) else subject
        self.trajectories = self.plan.trajectories if self.plan else {}
        self.dim, self.focus = self.scenario.dim, focus
        self.floor = (self.scenario.bounds,) if self.scenario.bounds else self.scenario.free_sets
        corners = np.vstack([outlines.interval(shape) for shape in self.floor])
        self._least_size = _LEAST_SIZE * float(np.ptp(corners, axis=0).max())

        self.regions = regions_of(self.scenario)
        robots = [self._robot(index, robot) for index, robot in enumerate(self.scenario.robots)]
        self.robots = sorted(robots, key=lambda body: body.name == focus)  # the last is drawn on top
        movers = [self._mover(index, mover) for index, mover in enumerate(self.scenario.moving_obstacles)]
        self.end = self._end(movers)
        self.movers = [body for body in movers if body.appears < self.end and body.disappears > 0]

        for body in robots:
            points = np.vstack([body.motion.positions, body.last])
            corners = np.vstack([corners, points - body.size, points + body.size])
        self.extent = np.array([corners.min(axis=0), corners.max(axis=0)])

    def _robot(self, index: int, robot: Robot) -> Body:
        motion = self.trajectories.get(robot.name) or Trajectory([robot.start_time], [robot.start])
        if not _can_be_drawn(motion, self.dim):
            raise PlanError(f"cannot be drawn, as {malformation(robot, motion)}; mend it", robot=robot.name)
        colour = style.tint(style.ROBOTS[index % len(style.ROBOTS)], 1)
        if self.focus not in (None, robot.name):
            colour = style.tint(colour, 0.7)
        return Body(
            motion,
            index,
            *self._sizes(robot),
            robot.half_width is None,
            colour,
            robot.name,
            robot.goal or (),
            heading=(robot.heading or 0.0) if robot.model == "unicycle" else None,
            goal_heading=robot.goal_heading,
        )

    def _mover(self, index: int, mover: MovingObstacle) -> Body:
        return Body(
            Trajectory(mover.times, mover.positions),
            index,
            *self._sizes(mover),
            mover.half_width is None,
            style.MOVER,
            appears=-math.inf if mover.appears is None else mover.appears,
            disappears=math.inf if mover.disappears is None else mover.disappears,
        )

    def _sizes(self, body: Robot | MovingObstacle) -> tuple[float, float]:
        size = body.radius or body.half_width or 0.0
        return size, max(size, self._least_size)

    def _end(self, movers: list[Body]) -> float:
        """The last time to show: the plan's, or else the horizon or the moving obstacles'. It is positive."""
        if last := max((float(motion.times[-1]) for motion in self.trajectories.values()), default=0):
            return last
        events = [t for body in movers for t in (body.motion.times[-1], body.appears, body.disappears)]
        return self.scenario.horizon or max((1.1 * float(t) for t in events if 0 < t < math.inf), default=1.0)

    @property
    def named(self) -> list[Body]:
        """The robots whose names there is room for."""
        return [body for body in self.robots if len(self.robots) <= MOST_LABELS or body.name == self.focus]

    def nose(self, body: Body, heading: float) -> Array:
        """An arrowhead that sticks out of a body at the origin, along a heading."""
        size = max(body.size * (1 if body.round else 1.3), self._least_size * _LEAST_NOSE / _LEAST_SIZE)
        ahead, left = [math.cos(heading), math.sin(heading)], [-math.sin(heading), math.cos(heading)]
        return size * np.array([[1.75, 0], [0.8, 0.55], [1, 0], [0.8, -0.55]]) @ np.array([ahead, left])

    def line_width(self, body: Body) -> float:
        """Points. Paths get thinner as the team grows."""
        width = float(np.clip(5 / math.sqrt(len(self.robots)), 0.25 if len(self.robots) > 300 else 0.6, 1.8))
        return width if self.focus is None else 2.4 if body.name == self.focus else 0.7 * width

    @property
    def title(self) -> str:
        count = len(self.robots)
        words = f"{count} robot{'' if count == 1 else 's'}"
        if self.plan and self.plan.status == "solved":
            total, longest = _seconds(self.plan.sum_of_costs or 0), _seconds(self.plan.makespan or 0)
            words += f", sum of costs {total}, makespan {longest}"
        elif self.plan:
            words += f", no plan ({self.plan.status})"
        return f"{style.legible(self.scenario.name, 26)}: {words}" if self.scenario.name else words


def _seconds(value: float) -> str:
    return f"{value:,.0f} s" if 1e3 <= value < 1e9 else f"{value:.4g} s"


def _can_be_drawn(motion: Trajectory, dim: int) -> bool:
    finite = all(np.isfinite(array).all() for array in motion.arrays().values())
    return finite and motion.positions.shape[1] == dim and bool((np.diff(motion.times) > 0).all())
