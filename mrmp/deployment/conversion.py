"""A plan's trajectories as the motions that `hardware` takes. Each kind of curve has its case here."""

import numpy as np

from hardware import Drive, Motion
from hardware.diffdrive import RATE
from hardware.motion import bezier_motion, hermite_motion, subdivided
from mrmp.deployment.errors import ExportError
from mrmp.model import Plan, Robot, Trajectory
from mrmp.model.curves import Arcs, Beziers, Flows, Parabolas


def motions_of(plan: Plan) -> dict[str, Motion]:
    """Each robot's motion, by name, in the scenario's order. The plan must be valid."""
    return {robot.name: _motion(robot, plan[robot.name]) for robot in plan.scenario.robots}


def _motion(robot: Robot, path: Trajectory) -> Motion:
    times = path.times.clip(min=0)
    if len(times) == 1 and robot.motion_model.has_heading:
        return Drive([0, 1 / RATE], [[*path.positions[0], robot.heading]] * 2, [[0, 0]]).motion()
    if not path.is_curved:
        return Motion(times, path.positions)
    match path.curve:
        case Arcs(controls, headings):
            return Drive(times, np.column_stack([path.positions, headings]), controls).motion()
        case Parabolas(velocities=velocities):
            return Motion(times, path.positions, velocities)
        case Beziers(control_points):
            return bezier_motion(times, control_points)
        case Flows(model=model):  # one cubic for each step of the integrator
            times = subdivided(times, np.ceil(np.diff(times) * (path.bends > 0) / model.step))
            arriving = path.velocity(np.nextafter(times[1:], 0))
            return hermite_motion(times, path.at(times), path.velocity(times[:-1]), arriving)
    raise ExportError(f"The trajectory of {robot.name} is of a kind that no format takes.")
