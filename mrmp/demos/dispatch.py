"""A dispatcher that gives each robot a new goal as it arrives."""

from dataclasses import replace

import numpy as np

from mrmp.model import Plan
from mrmp.protocols.log import Progress
from mrmp.solving.replanning import replan

_JOBS = 36  # new goals in the shift; more make the demo and its animation longer


def keep_busy(plan: Plan, progress: Progress | None = None) -> Plan:
    """Replan with a vacant station as the next goal of whichever robot arrives first, `_JOBS` times.

    The stations are the robots' first starts and goals. The result's `seconds` are the sum over all plans.
    """
    rng, seconds = np.random.default_rng(0), plan.seconds or 0.0
    stations = [place for robot in plan.scenario.robots for place in (robot.start, robot.goal) if place]
    now = 0.0
    for job in range(_JOBS):
        if plan.status != "solved":
            break
        if progress:
            progress("dispatching", job, _JOBS)
        name = min(plan, key=lambda name: plan[name].times[-1])
        now = max(now, float(plan[name].times[-1]))
        taken = {robot.goal for robot in plan.scenario.robots}
        vacant = [station for station in stations if station not in taken]
        plan = replan(plan, now, goals={name: vacant[rng.integers(len(vacant))]})
        seconds += plan.seconds or 0.0
    return replace(plan, seconds=seconds)
