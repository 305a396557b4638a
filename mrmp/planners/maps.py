"""Which decomposition of free space a planner works on."""

from mrmp.model import Robot
from mrmp.model.options import check_choice, check_count
from mrmp.world.navigators import FINEST_LEVEL
from mrmp.world.world import World
from stgcs.reachability.navigator import Navigator


def check_map(level: object, cells: object) -> None:
    """Raise `OptionError` unless these are a level of accuracy and a kind of decomposition."""
    check_count("level", level, "use 0, 1 or 2", most=max(FINEST_LEVEL.values()))
    check_choice("cells", cells, ("exact", "iris"), "a decomposition")


def coarsest_navigator(robot: Robot, world: World, least_level: int, cells: str) -> Navigator | None:
    """On the coarsest map, from `least_level` up, that gets the robot to its goal in time; or None."""
    finest = FINEST_LEVEL[world.scenario.dim]
    for level in range(min(least_level, finest), finest + 1):
        navigator = world.navigators.of(robot, world.navigators.accuracy(level), cells)
        path = world.navigators.unhindered(robot, navigator)
        if path and (len(path.times) == 1 or path.times[-1] <= world.horizon):
            return navigator
    return None
