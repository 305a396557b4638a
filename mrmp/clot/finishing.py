"""From waypoints to trajectories that do not dawdle."""

import numpy as np

from mrmp.model import Scenario, Trajectory


def trajectories_of(scenario: Scenario, times: np.ndarray, team: np.ndarray) -> dict[str, Trajectory]:
    """Each from its robot's start time to its last move."""
    paths = {}
    for index, robot in enumerate(scenario.robots):
        points = team[:, index, : scenario.dim]
        moves = np.flatnonzero(np.diff(points, axis=0).any(1))
        kept = (times > robot.start_time) & (np.arange(len(times)) <= moves.max(initial=-1) + 1)
        paths[robot.name] = Trajectory(
            np.append(robot.start_time, times[kept]), np.vstack([robot.start, points[kept]])
        )
    return paths
