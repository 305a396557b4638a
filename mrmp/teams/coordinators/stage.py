"""One round of coordination: a span of time, and where it finds the robots."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf
from weakref import WeakKeyDictionary

from mrmp.model import Robot
from mrmp.protocols import Context, NoPlan, Planner, Query, Reservation
from mrmp.teams.coordinators.team import Team
from mrmp.world.world import World


@dataclass
class Stage:
    """Robots may leave the motions of `team` at `begin`, and avoid one another until `end`.

    A robot that `team` lacks leaves its start. With `keep_clear`, none may touch the start or the goal of
    another that has no priority over it.
    """

    planner: Planner
    context: Context
    team: Team = field(default_factory=Team)
    begin: float = 0.0
    end: float = inf
    keep_clear: bool = False

    def __post_init__(self) -> None:
        self.robots = {robot.name: robot for robot in self.context.scenario.robots}
        self._collisions = self.context.shared(World).collisions
        self._holds = [hold for robot in self.robots.values() for hold in self._held_by(robot)]
        self._clipped: WeakKeyDictionary[Reservation, Reservation] = WeakKeyDictionary()

    def has_arrived(self, name: str) -> bool:
        """Whether the robot is at rest at its goal when the stage begins."""
        return name in self.team.motions and self.team.motions[name].trajectory.times[-1] <= self.begin

    def routed(self) -> Team:
        """The stage's team, and the robots that it lacks, each planned round no other. Raises `NoPlan`."""
        team = self.team
        for name in [name for name in self.robots if name not in team.motions]:
            self.context.report("routing", len(team.motions), name)
            larger = self.replan(team, name, above=())
            if larger is None:
                others = "round the places where others wait" if self._holds else "with no other robot there"
                raise NoPlan(f"found no route for {name}, even {others}", [self.robots[name]])
            team = larger
        return team

    def replan(self, team: Team, name: str, above: Collection[str]) -> Team | None:
        """The team, with this robot planned round those `above` it (equation 11); None if it finds no way."""
        robot = self.robots[name]
        avoided = [self._within(motion) for other, motion in team.motions.items() if other in above]
        held = [hold for hold in self._holds if hold.robot is not robot and hold.robot.name not in above]
        past = (
            team.motions[name].trajectory if name in team.motions and robot.start_time < self.begin else None
        )
        hasty = (
            self.end < inf and robot.motion_model.has_dynamics
        )  # a longer window is cheaper than a search in vain
        query = Query.from_start(robot, self.context, effort="quick" if hasty else "thorough")
        if past and robot.min_speed > 0 and self.has_arrived(name):
            return None  # it would have stood still on its way
        if past:
            time = past.cut_time(self.begin, robot.motion_model.least_step)
            query = replace(query, state=past.state(time), time=time, past=past)
        found = self.planner.plan([query], avoided + held, self.context)
        if not found:
            return None
        motion = Reservation(robot, past.spliced(found[0]) if past else found[0])
        team = team.with_motion(motion, self._collisions, self.begin)
        return None if team.collides(name, above, self.end) else team  # or a search could branch for ever

    def _held_by(self, robot: Robot) -> list[Reservation]:
        if self.keep_clear:
            return [Reservation.standing(robot, place) for place in (robot.start, robot.goal) if place]
        if robot.start_time > self.begin:
            return [Reservation.standing(robot, robot.start, robot.start_time)]
        return []

    def _within(self, motion: Reservation) -> Reservation:
        if self.end == inf:
            return motion
        if motion not in self._clipped:
            self._clipped[motion] = replace(motion, until=self.end)
        return self._clipped[motion]
