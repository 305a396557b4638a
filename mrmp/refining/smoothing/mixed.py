"""Teams in which some robots have dynamics. Their trajectories are smooth already, and stay as they are."""

from dataclasses import replace

from mrmp.model import MovingObstacle, Plan, Robot, Trajectory

_CHORD_ERROR = 1e-3
"""Metres between a curve and its chords. The body grows by as much; a quarter of it doubles the chords."""


def point_robots_only(plan: Plan) -> Plan:
    """The plan of the point robots, with no task. To them, the other robots are moving obstacles."""
    scenario = plan.scenario
    points = [robot for robot in scenario.robots if not robot.motion_model.has_dynamics]
    if len(points) == len(scenario.robots):
        return plan
    others = [robot for robot in scenario.robots if robot.motion_model.has_dynamics]
    movers = [*scenario.moving_obstacles, *(_mover(one, plan[one.name], scenario.margin) for one in others)]
    alone = scenario.replace(robots=points, moving_obstacles=movers, task=True, groups=None, formations=None)
    return replace(plan, scenario=alone, trajectories={robot.name: plan[robot.name] for robot in points})


def _mover(robot: Robot, path: Trajectory, margin: float) -> MovingObstacle:
    """The robot on the chords of its path, grown by the margin and then by the chord error."""
    times = path.sample_times(_CHORD_ERROR)
    mover = MovingObstacle(times=times, positions=path.at(times), **robot.body.keys(margin))
    return mover.replace(**mover.body.keys(_CHORD_ERROR))
