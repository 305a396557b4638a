"""Windowed coordination (section 7.5 of the ST-GCS paper).

Resolve the conflicts within a planning window, commit its first part, and move the window on. With doubling
(section 7.5.1), a window that fails or stalls is tried again at twice the length. Unlike the paper's, it then
also begins earlier, and windows with no conflict are skipped.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from mrmp.protocols import Context, NoPlan
from mrmp.teams.coordinators.subproblem import Subproblem
from mrmp.teams.coordinators.team import Team
from mrmp.world.world import World

Coordinate = Callable[[Subproblem], Team]  # resolves its conflicts, or raises `NoPlan`

_WINDOW_SIZES = 5
"""The paper's α in the window αr/v. Of 2.5, 5 and 10, its ablation finds 5 the best trade-off."""
_LEAST_PROGRESS = 0.1
"""The share of a window by which the team's remaining time must fall. At 0, rounding would hide a stall."""


def default_window(context: Context) -> float:
    """The seconds in which every robot can move five times its own radius or half-width."""
    world = context.shared(World)
    return max(world.time_to_move(robot, _WINDOW_SIZES) for robot in context.scenario.robots)


def in_windows(whole: Subproblem, coordinate: Coordinate, window: float, step: float, doubling: bool) -> Team:
    """Resolve the conflicts of the next `window` seconds, commit `step` seconds, and repeat.

    `whole` is the subproblem that covers all of time. Raises `NoPlan`.
    """
    team, counts = whole.routed(), whole.context.counts
    progress = _StallDetector(_LEAST_PROGRESS * window)
    now, span = 0.0, window
    while team.conflicts:
        whole.context.tick()
        beyond = min(team.conflicts).time - (now + span)
        if beyond >= 0:  # skip whole steps, until the window holds a conflict
            now += beyond - beyond % step + step
        subproblem = replace(whole, team=team, begin=now, end=now + span)
        counts["windows"] += 1
        try:
            cleared = coordinate(subproblem)
            if doubling:
                progress.check(subproblem, cleared)
        except NoPlan as failure:
            if not doubling:
                when = f"in the window from {subproblem.begin:.4g} to {subproblem.end:.4g} s"
                raise NoPlan(f"{when}, {failure}", failure.robots) from None
            counts["doublings"] += 1
            now, span = max(now - span / 2, 0.0), 2 * span
            if now == 0 and span > 2 * max(path.times[-1] for path in team.trajectories.values()):
                return coordinate(whole)  # the window holds everything
        else:
            team, now, span = cleared, subproblem.end - (window - step), window
    return team


class _StallDetector:
    """Detects that the same robots are under way again, while the team's remaining time has not fallen."""

    def __init__(self, least_gain: float) -> None:
        self._least_gain, self._least_left = least_gain, inf
        self._stalled: set[frozenset[str]] = set()

    def check(self, subproblem: Subproblem, cleared: Team) -> None:
        """Raise `NoPlan` if the window has stalled (section 7.5.1)."""
        left = sum(max(path.times[-1] - subproblem.end, 0) for path in cleared.trajectories.values())
        under_way = frozenset(name for name in subproblem.robots if not subproblem.has_arrived(name))
        if not cleared.conflicts or left < self._least_left - self._least_gain:
            self._least_left, self._stalled = left, set()
        elif under_way in self._stalled:
            raise NoPlan("the robots make no progress")
        else:
            self._stalled.add(under_way)
