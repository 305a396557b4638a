"""Methods that run another on scenarios made from the real one: leg by leg, or with slower robots."""

from dataclasses import dataclass

import numpy as np

from mrmp.model import Robot, Scenario, Trajectory
from mrmp.protocols import Context, Method, NoPlan
from mrmp.protocols.method import MethodWrapper, Trajectories
from mrmp.world.legs import leg_name, next_leg, stop_count
from mrmp.world.proofs import Infeasible, lower_bound


class InLegs(MethodWrapper):
    """Each leg begins when the last robot has finished the one before."""

    def solve(self, context: Context) -> Trajectories:
        scenario, now = context.scenario, 0.0
        paths = {robot.name: robot.motion_model.at_start() for robot in scenario.robots}
        pause = max(robot.motion_model.least_step for robot in scenario.robots)
        for leg in range(stop_count(scenario) + 1):
            clock = f" (counting time from {now:.6g} s)" if now > 0 else ""
            derived, where = next_leg(scenario, leg, paths, now), leg_name(scenario, leg) + clock
            found = solve_derived(self.method, derived, where, context.given(time_offset=now))
            for robot in [robot for robot in scenario.robots if len(found[robot.name].times) > 1]:
                paths[robot.name] = _resumed(robot, paths[robot.name], found[robot.name].delayed(now))
            ends = [float(path.times[-1]) + pause for path in paths.values() if len(path.times) > 1]
            now = max([now, *ends])
        return paths


def _resumed(robot: Robot, past: Trajectory, future: Trajectory) -> Trajectory:
    if not robot.motion_model.can_wait and future.times[0] > past.times[-1]:
        problem = f"{robot.name} would have to wait at a stop, but its min_speed is {robot.min_speed:g}"
        raise NoPlan(f"{problem}; give it a min_speed of 0, or visits in a task in place of stops", [robot])
    return past.spliced(future)


@dataclass(frozen=True)
class WithReserve(MethodWrapper):
    """The robots leave this share of their speed unused."""

    share: float

    def solve(self, context: Context) -> Trajectories:
        slower = context.scenario.replace(robots=list(map(self._slowed, context.scenario.robots)))
        return solve_derived(self.method, slower, f"with {self.share:g} of the speed in reserve", context)

    def _slowed(self, robot: Robot) -> Robot:
        key = "max_speed" if robot.max_speed else "max_axis_speed"
        top = np.multiply(getattr(robot, key), 1 - self.share)
        least = robot.min_speed * (1 - self.share) if robot.min_speed < 0 else robot.min_speed
        return robot.replace(**{key: np.maximum(top, least)}, min_speed=least)


def solve_derived(method: Method, scenario: Scenario, where: str, context: Context) -> Trajectories:
    """Run a method on a scenario that is derived from the context's. `where` begins the reason for a failure.

    A proof that the derived scenario is infeasible says nothing of the original, so it becomes `NoPlan`.
    """
    derived = context.for_scenario(scenario)
    try:
        lower_bound(derived)
        return method.solve(derived)
    except (NoPlan, Infeasible) as failure:
        names = {robot.name for robot in getattr(failure, "robots", ())}
        robots = [robot for robot in context.scenario.robots if robot.name in names]
        raise NoPlan(f"{where}, {failure}", robots) from None
