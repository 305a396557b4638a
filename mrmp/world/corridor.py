"""The convex space-time cells that one robot of a plan passes through."""

import numpy as np

from mrmp.model import Plan
from mrmp.protocols import Context, Reservation
from mrmp.world.proofs import OPTIMISTIC
from mrmp.world.world import World
from stgcs.geometry.ecd import pieces_along

_SAMPLES = 1000  # a cell that is crossed between two of these is too thin to see


def corridor(plan: Plan, name: str) -> list[np.ndarray]:
    """Cells of the free space-time that all the others leave the robot, in order of passage.

    Each is the hull of its points, (k, dim + 1), with time last; they end with the plan. Round bodies are
    inscribed, so that the cells hold any valid trajectory.
    """
    world, path = Context(plan.scenario).shared(World), plan[name]
    robots = {robot.name: robot for robot in plan.scenario.robots}
    others = world.reservations.segments(Reservation(robots[one], plan[one]) for one in plan if one != name)
    times = np.linspace(path.times[0], max(plan[one].times[-1] for one in plan), _SAMPLES)
    navigator = world.navigators.of(robots[name], OPTIMISTIC)
    return pieces_along(times, path.at(times), others, navigator.space, navigator.speed)
