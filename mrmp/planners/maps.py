"""Which decomposition of free space a planner works on."""

from mrmp.model import OptionError, Robot
from mrmp.world.navigators import FINEST_LEVEL
from mrmp.world.world import World
from stgcs.reachability.navigator import Navigator


def check_map(level: object, cells: object) -> None:
    if type(level) is not int or level not in range(max(FINEST_LEVEL.values()) + 1):
        raise OptionError(f"level: {level!r} is not a level; use 0, 1 or 2")
    if cells not in ("exact", "iris"):
        raise OptionError(f"cells: {cells!r} is not a decomposition; use 'exact' or 'iris'")


def coarsest_navigator(robot: Robot, world: World, least_level: int, cells: str) -> Navigator | None:
    """On the coarsest map that gets the robot to its goal in time."""
    finest = FINEST_LEVEL[world.scenario.dim]
    for level in range(min(least_level, finest), finest + 1):
        navigator = world.navigators.of(robot, world.navigators.accuracy(level), cells)
        path = world.navigators.unhindered(robot, navigator)
        if path and (len(path.times) == 1 or path.times[-1] <= world.horizon):
            return navigator
    return None
