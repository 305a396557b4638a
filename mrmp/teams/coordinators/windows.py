"""Windowed coordination (section 7.5 of the ST-GCS paper)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

from mrmp.protocols import Context, NoPlan
from mrmp.teams.coordinators.stage import Stage
from mrmp.teams.coordinators.team import Team
from mrmp.world.world import World

Coordinate = Callable[[Stage], Team]  # clears a stage of conflicts, or raises `NoPlan`

_SIZES = 5  # the paper's α
_LEAST_GAIN = 0.1  # what counts as progress, as a share of the window


def natural_window(context: Context) -> float:
    """The seconds in which every robot can move five times its own radius or half-width."""
    world = context.shared(World)
    return max(world.time_to_move(robot, _SIZES) for robot in context.scenario.robots)


@dataclass(frozen=True)
class Windows:
    """Clear the next `span` seconds of conflicts, commit `execution` seconds, and repeat."""

    span: float
    execution: float
    doubling: bool

    def run(self, whole: Stage, coordinate: Coordinate) -> Team:
        """Coordinate the `whole` of time, one window after another. Raises `NoPlan`."""
        team, counts = whole.routed(), whole.context.counts
        progress = _Progress(_LEAST_GAIN * self.span)
        now, span = 0.0, self.span
        while team.conflicts:
            whole.context.tick()
            now += self._quiet_time(team, now + span)
            stage = replace(whole, team=team, begin=now, end=now + span)
            counts["windows"] += 1
            try:
                cleared = coordinate(stage)
                if self.doubling:
                    progress.check(stage, cleared)
            except NoPlan as failure:
                if not self.doubling:
                    window = f"in the window from {stage.begin:.4g} to {stage.end:.4g} s"
                    raise NoPlan(f"{window}, {failure}", failure.robots) from None
                counts["doublings"] += 1
                now, span = max(now - span / 2, 0.0), 2 * span
                if now == 0 and span > 2 * team.last_arrival:
                    return coordinate(whole)  # the window holds everything
            else:
                team, now, span = cleared, stage.end - (self.span - self.execution), self.span
        return team

    def _quiet_time(self, team: Team, end: float) -> float:
        """The whole steps by which a window that ends at `end` must move on to hold a conflict."""
        early = min(team.conflicts).time - end
        return early - early % self.execution + self.execution if early >= 0 else 0.0


class _Progress:
    """Tells when the same robots are under way again, and the team has no less to do than ever before."""

    def __init__(self, least_gain: float) -> None:
        self._least_gain, self._least_left = least_gain, inf
        self._stalled: set[frozenset[str]] = set()

    def check(self, stage: Stage, cleared: Team) -> None:
        """Raise `NoPlan` for a window that goes round in a circle (section 7.5.1)."""
        left = sum(max(motion.trajectory.times[-1] - stage.end, 0) for motion in cleared.motions.values())
        under_way = frozenset(name for name in stage.robots if not stage.has_arrived(name))
        if not cleared.conflicts or left < self._least_left - self._least_gain:
            self._least_left, self._stalled = left, set()
        elif under_way in self._stalled:
            raise NoPlan("the robots make no progress")
        else:
            self._stalled.add(under_way)
