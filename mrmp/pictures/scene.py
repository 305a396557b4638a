"""What every view draws, worked out once from a scenario or a plan."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mrmp.model import MovingObstacle, Plan, PlanError, Robot, Scenario, Trajectory
from mrmp.model.curves import Arcs
from mrmp.model.geometry import Array
from mrmp.pictures import outlines, style
from mrmp.pictures.glyphs import Glyph, glyph_of
from mrmp.pictures.regions import regions_of
from mrmp.verification.form import malformation

_MIN_SIZE = 0.003
"""The least half-extent of a drawn body, as a share of the map's longest side. A smaller one is invisible."""
_MIN_ARROW_SIZE = 0.011
"""The same for a heading arrow, which must be larger for its direction to show."""
_CHORD_ERROR, _MAX_CHORDS = 0.1 / 8, 64
"""A drawn curve's error, in body sizes, and the most chords in one step. The cap bounds the memory that an
invalid plan with huge controls can take."""
MAX_LABELS = 12
"""The most robots, or moving obstacles, that are labelled. More labels would hide the map."""


@dataclass(frozen=True, eq=False)
class DrawnBody:
    """A robot or a moving obstacle, as every view draws it.

    Attributes:
        number: Its index in the scenario's list.
        size: The half-extent at which it is drawn, in metres: the glyph's, unless that is too small to see.
        name: Empty for a moving obstacle.
        heading: At its start, in radians, if its motion model has one.
    """

    trajectory: Trajectory
    number: int
    glyph: Glyph
    size: float
    colour: style.Colour
    name: str = ""
    goal: tuple[float, ...] = ()
    appears: float = -math.inf
    disappears: float = math.inf
    heading: float | None = None
    goal_heading: float | None = None

    @property
    def start(self) -> Array:
        return self.trajectory.positions[0]

    @property
    def last(self) -> Array:
        """Its goal, or its last position if it has no goal."""
        return np.array(self.goal or self.trajectory.positions[-1])

    def heading_at(self, times: Array) -> Array:
        """In radians, for a body that has a `heading`."""
        turns = self.trajectory.kind is Arcs
        return self.trajectory.heading(times) if turns else np.full(len(times), self.heading)

    def ring(self) -> Array:
        """Its outline in 2-D, about the origin."""
        return self.size * self.glyph.ring

    def faces(self) -> list[Array]:
        """Its surface in 3-D, about the origin."""
        return [self.size * face for face in self.glyph.faces]

    def chord_times(self) -> Array:
        """Its knots, and on a curve enough times between them that the chords look smooth."""
        return self.trajectory.sample_times(_CHORD_ERROR * self.size, _MAX_CHORDS)

    def path(self) -> Array:
        return self.trajectory.at(self.chord_times())

    def states(self, end: float) -> Array:
        """Rows of position and time, (n, dim + 1), for as long as it exists between time 0 and `end`."""
        first, last = max(self.appears, 0), min(self.disappears, end)
        times = np.unique(np.r_[first, self.chord_times(), last])
        times = times[(first <= times) & (times <= last)]
        return np.c_[self.trajectory.at(times), times]


class Scene:
    """A scenario, with its plan if it has one. Raises PlanError for a trajectory that cannot be drawn.

    Attributes:
        focus: The name of the robot that is highlighted, if any.
        floor: The shapes that make up the free space: the bounds, or else the free sets.
        extent: The least and the greatest corner of all that is drawn, (2, dim).
        end: The last time to show, in seconds.
    """

    def __init__(self, subject: Plan | Scenario, focus: str | None = None) -> None:
        self.plan = subject if isinstance(subject, Plan) else None
        self.scenario = subject.scenario if isinstance(subject, Plan) else subject
        self.trajectories = self.plan.trajectories if self.plan else {}
        self.dim, self.focus = self.scenario.dim, focus
        self.floor = (self.scenario.bounds,) if self.scenario.bounds else self.scenario.free_sets
        corners = np.vstack([outlines.interval(shape) for shape in self.floor])
        self._min_size = _MIN_SIZE * float(np.ptp(corners, axis=0).max())

        self.regions = regions_of(self.scenario)
        robots = [self._robot(index, robot) for index, robot in enumerate(self.scenario.robots)]
        self.robots = sorted(robots, key=lambda body: body.name == focus)  # the last is drawn on top
        movers = [self._mover(index, mover) for index, mover in enumerate(self.scenario.moving_obstacles)]
        self.end = self._end(movers)
        self.movers = [body for body in movers if body.appears < self.end and body.disappears > 0]

        for body in robots:
            points = np.vstack([body.path(), body.last])
            corners = np.vstack([corners, points - body.size, points + body.size])
        self.extent = np.array([corners.min(axis=0), corners.max(axis=0)])

    def _robot(self, index: int, robot: Robot) -> DrawnBody:
        trajectory = self.trajectories.get(robot.name) or Trajectory([robot.start_time], [robot.start])
        if not _can_be_drawn(trajectory, self.dim):
            problem = malformation(robot, trajectory)
            raise PlanError(f"cannot be drawn, as {problem}; mend it", robot=robot.name)
        colour = style.tint(style.ROBOTS[index % len(style.ROBOTS)], 1)
        if self.focus not in (None, robot.name):
            colour = style.tint(colour, 0.7)
        glyph, size = self._glyph(robot)
        body = DrawnBody(trajectory, index, glyph, size, colour, robot.name, robot.goal or ())
        if robot.motion_model.has_heading:
            return replace(body, heading=robot.heading or 0.0, goal_heading=robot.goal_heading)
        return body

    def _mover(self, index: int, mover: MovingObstacle) -> DrawnBody:
        path, (glyph, size) = Trajectory(mover.times, mover.positions), self._glyph(mover)
        appears = -math.inf if mover.appears is None else mover.appears
        disappears = math.inf if mover.disappears is None else mover.disappears
        return DrawnBody(path, index, glyph, size, style.MOVER, appears=appears, disappears=disappears)

    def _glyph(self, thing: Robot | MovingObstacle) -> tuple[Glyph, float]:
        """Its glyph, and the size at which to draw that."""
        glyph = glyph_of(thing.body)
        return glyph, max(glyph.size, self._min_size)

    def _end(self, movers: list[DrawnBody]) -> float:
        """The last time to show: the plan's, or else the horizon or the moving obstacles'. It is positive."""
        if last := max((float(path.times[-1]) for path in self.trajectories.values()), default=0):
            return last
        events = [t for body in movers for t in (body.trajectory.times[-1], body.appears, body.disappears)]
        return self.scenario.horizon or max((1.1 * float(t) for t in events if 0 < t < math.inf), default=1.0)

    @property
    def named(self) -> list[DrawnBody]:
        """The robots that are labelled with their names."""
        return [body for body in self.robots if len(self.robots) <= MAX_LABELS or body.name == self.focus]

    def heading_arrow(self, body: DrawnBody, heading: float) -> Array:
        """An arrowhead that sticks out of a body at the origin, along a heading."""
        size = max(body.size * body.glyph.arrow_scale, self._min_size * _MIN_ARROW_SIZE / _MIN_SIZE)
        ahead, left = [math.cos(heading), math.sin(heading)], [-math.sin(heading), math.cos(heading)]
        return size * np.array([[1.75, 0], [0.8, 0.55], [1, 0], [0.8, -0.55]]) @ np.array([ahead, left])

    def line_width(self, body: DrawnBody) -> float:
        """The width of its path, in points. Paths get thinner as the team grows."""
        width = float(np.clip(5 / math.sqrt(len(self.robots)), 0.25 if len(self.robots) > 300 else 0.6, 1.8))
        return width if self.focus is None else 2.4 if body.name == self.focus else 0.7 * width

    @property
    def title(self) -> str:
        words = style.counted(len(self.robots), "robot")
        if self.plan and self.plan.status == "solved":
            total, longest = _seconds(self.plan.sum_of_costs or 0), _seconds(self.plan.makespan or 0)
            words += f", sum of costs {total}, makespan {longest}"
        elif self.plan:
            words += f", no plan ({self.plan.status})"
        return f"{style.legible(self.scenario.name, 26)}: {words}" if self.scenario.name else words


def _seconds(value: float) -> str:
    return f"{value:,.0f} s" if 1e3 <= value < 1e9 else f"{value:.4g} s"


def _can_be_drawn(trajectory: Trajectory, dim: int) -> bool:
    finite = all(np.isfinite(array).all() for array in trajectory.arrays().values())
    return finite and trajectory.positions.shape[1] == dim and bool((np.diff(trajectory.times) > 0).all())
