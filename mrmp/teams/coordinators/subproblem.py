"""The problem that PP or PBS solves in one window of time. With no windows, it covers all of time."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf
from weakref import WeakKeyDictionary

from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.teams.coordinators.blocking import late_starts, no_route
from mrmp.teams.coordinators.team import Team
from mrmp.world.world import World


@dataclass
class Subproblem:
    """Robots may depart from the motions of `team` at `begin`, and must avoid one another until `end`.

    A robot that `team` lacks is planned from its start. With `keep_clear`, a robot must avoid the start and
    the goal of each robot that has no priority over it.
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
        if self.keep_clear:
            ends = [(robot, place) for robot in self.robots.values() for place in (robot.start, robot.goal)]
            self._holds = [Reservation.standing(robot, place) for robot, place in ends if place]
        else:
            self._holds = late_starts(self.robots.values(), self.begin)
        self._clipped: WeakKeyDictionary[Reservation, Reservation] = WeakKeyDictionary()

    def has_arrived(self, name: str) -> bool:
        """Whether the robot is at rest at its goal when the window begins."""
        return name in self.team.motions and self.team.motions[name].trajectory.times[-1] <= self.begin

    def routed(self) -> Team:
        """The team, with each robot that it lacks planned alone. Raises `NoPlan`."""
        team = self.team
        for name in [name for name in self.robots if name not in team.motions]:
            self.context.report("routing", len(team.motions), name)
            larger = self.replan(team, name, above=())
            if larger is None:
                raise no_route(self.robots[name], others_wait=bool(self._holds))
            team = larger
        return team

    def replan(self, team: Team, name: str, above: Collection[str]) -> Team | None:
        """The team, with this robot planned round those `above` it (equation 11); None if it finds no way."""
        robot = self.robots[name]
        avoided = [self._clipped_to_window(one) for other, one in team.motions.items() if other in above]
        held = [one for one in self._holds if one.robot is not robot and one.robot.name not in above]
        model, has_left = robot.motion_model, name in team.motions and robot.start_time < self.begin
        past = team.motions[name].trajectory if has_left else None
        quick = self.end < inf and model.has_dynamics  # a longer window costs less than a long, failed search
        query = Query.from_start(robot, self.context, effort="quick" if quick else "thorough")
        if past and not model.can_wait and self.has_arrived(name):
            return None  # it would have stood still on its way
        if past:
            time = past.cut_time(self.begin, model.least_step)
            query = replace(query, state=past.state(time), time=time, past=past)
        found = self.planner.plan([query], avoided + held, self.context)
        if not found:
            return None
        motion = Reservation(robot, past.spliced(found[0]) if past else found[0])
        team = team.with_motion(motion, self._collisions, self.begin)
        return None if team.collides(name, above, self.end) else team  # or a search could branch for ever

    def _clipped_to_window(self, motion: Reservation) -> Reservation:
        if self.end == inf:
            return motion
        if motion not in self._clipped:
            self._clipped[motion] = replace(motion, until=self.end)
        return self._clipped[motion]
