"""Seeded calls of `solve` that mix every feature: dimensions, shapes, models, tasks, methods and options."""

import numpy as np

from mrmp.solving.methods import COORDINATORS, NAMES
from tests.support.random_tasks import random_task
from tests.support.scenes import random_scene
from tests.support.vehicles import KEYS

COUPLINGS = [
    "G[0,10] connected(all, 7)",
    "G[2,6] dist({}, {}) < 5",
    "G[3,8] dist({}, {}) > 1.5",
    "F[0,20] G[0,2] formation(pair)",
    "G[0,10] F[0,8] {}.x - {}.x > 0.5",
]
PLANNERS = {  # each as often as it is to be drawn
    "point": ["stgcs"] * 9 + ["stgcs-drake", "stgcs-relaxation", "stgcs-micp", "lattice", "cbot", "rrt"],
    "unicycle": ["lattice", "cbot", "rrt"],
    "double_integrator": ["lattice", "cbot", "rrt"],
    "car": ["cbot", "rrt"],
}


def random_run(seed):
    """A scenario, and the other arguments of `solve`."""
    rng = np.random.default_rng([seed, 11])
    dim, robots, rounded = int(rng.choice([1, 2, 2, 2, 2, 3, 3])), rng.integers(1, 5), rng.random() < 0.6
    aim = rng.choice(["goals", "stops", "errands", "coupling"], p=[0.45, 0.1, 0.3, 0.15])
    if aim == "errands":
        scenario = random_task(seed, dim, min(robots, 3), rounded, movers=1, parts=rng.integers(1, 3))
    else:
        scenario = random_scene(seed, dim, robots + (aim == "coupling"), rounded)
    if aim == "coupling" and len(scenario.robots) > 1:
        names = scenario.members("all")[:2]
        pair = {"tolerance": 0.6, "edges": [{"robots": names, "distance": 2}]}
        scenario = scenario.replace(formations={"pair": pair}, task=rng.choice(COUPLINGS).format(*names))
    team = scenario.robots
    if aim == "stops" or (scenario.task is not None and rng.random() < 0.1):
        team = [robot.replace(stops=[robot.goal, robot.start]) if robot.goal else robot for robot in team]
    if rng.random() < (0.1 if aim == "coupling" else 0.4):
        models = list(PLANNERS) if dim == 2 else ["point", "double_integrator"]
        models = models if rng.random() < 0.3 else [rng.choice(models[1:])]
        team = [_driven(rng, robot, str(rng.choice(models))) for robot in team]
    scenario = scenario.replace(robots=team, horizon=rng.uniform(8, 60) if rng.random() < 0.2 else None)
    return scenario, {
        "method": _method(rng, scenario, aim == "coupling"),
        "improve": 0.1 if rng.random() < 0.3 else 0.0,
        "reserve": 0.25 if rng.random() < 0.2 else 0.0,
        "seed": seed,
    }


def _driven(rng, robot, model):
    if model == "point":
        return robot
    keys = {"model": model, "goal_tolerance": rng.choice([0.1, 0.3])} | KEYS[model]
    if model != "double_integrator":
        keys |= {"max_axis_speed": None, "max_speed": rng.choice([0.5, 1, 2])}
    if model == "unicycle":
        keys |= {"heading": rng.uniform(-4, 4), "min_speed": rng.choice([0, 0, -0.5, -0.5, 0.1])}
        extras = {"goal_heading": rng.uniform(-4, 4), "max_accel": 2, "max_yaw_accel": 4}
        keys |= {key: value for key, value in extras.items() if rng.random() < 0.3}
    return robot.replace(**keys)


def _method(rng, scenario, coupled):
    """Mostly one that suits the scenario."""
    draw = rng.random()
    if draw < 0.05:
        return str(rng.choice(NAMES))
    if draw < 0.35:
        return "auto"
    if coupled or draw < 0.42:
        return str(rng.choice(["clot", "corrt"] if len(scenario.robots) == 2 else ["clot", "auto"]))
    return f"{rng.choice(list(COORDINATORS))}+{rng.choice(PLANNERS[scenario.robots[0].model])}"


def random_news(seed, plan):
    """Arguments of `replan`: a robot is sent home, or a body crosses where it would have been, or both."""
    rng = np.random.default_rng([seed, 12])
    robot = plan.scenario.robots[rng.integers(len(plan.scenario.robots))]
    path, kind = plan[robot.name], int(rng.integers(3))
    at = rng.choice([rng.uniform(0, 1.1 * path.times[-1]), rng.choice(path.times)])
    body = {"radius": 0.2, "times": [at], "positions": [path.at(at + 3)]}
    body |= {"appears": at + 2, "disappears": at + 5}
    goals = {robot.name: robot.start} if kind else {}
    return {"at": float(at), "goals": goals, "moving_obstacles": [body] * (kind != 1)}
