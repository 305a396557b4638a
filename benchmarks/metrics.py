"""Figures of a plan and of a scenario, beyond those that a plan carries."""

import numpy as np
import shapely

from benchmarks.generators.floors import floor
from mrmp.model import Plan, Scenario, Trajectory

_SAMPLE_STEP = 0.1  # seconds between the samples of `roughness`, as in the CLOT and STLcBOT papers


def measures(plan: Plan) -> dict[str, float | None]:
    """A solved plan's figures. `length` is the team's; `mean_length` and `smoothness` are per robot."""
    paths = list(plan.trajectories.values())
    length = sum(path.length for path in paths)
    costs = {"sum_of_costs": plan.sum_of_costs, "makespan": plan.makespan, "lower_bound": plan.lower_bound}
    smoothness = float(np.mean([roughness(path) for path in paths]))
    return costs | {"length": length, "mean_length": length / len(paths), "smoothness": smoothness}


def roughness(path: Trajectory) -> float:
    """The mean change of velocity from one step of about 0.1 s to the next, in m/s."""
    steps = min(round(path.cost / _SAMPLE_STEP), 100_000)
    if steps < 2:
        return 0.0
    positions = path.at(np.linspace(path.times[0], path.times[-1], steps + 1))
    return float(np.linalg.norm(np.diff(positions, 2, axis=0), axis=1).mean() * steps / path.cost)


def query_density(scenario: Scenario) -> float | None:
    """The share of the free floor under the robots' squares at their starts and goals. In the plane only."""
    if scenario.dim != 2 or not (free := floor(scenario)).area:
        return None
    squares = [
        shapely.Point(place).buffer(robot.body.inner_radius, cap_style="square")
        for robot in scenario.robots
        for place in (robot.start, robot.goal)
        if place
    ]
    return shapely.union_all(squares).intersection(free).area / free.area
