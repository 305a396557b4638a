"""Small teams, and CLOT's parts set up for them."""

from itertools import pairwise

import numpy as np

import mrmp
from mrmp.protocols import Context
from mrmp.teams.clot.optimiser import SinkhornOptimiser
from mrmp.teams.clot.options import CLOTOptions
from mrmp.teams.clot.scene import pack_scene
from mrmp.teams.clot.stl_tree import STLTree
from mrmp.world.formulas import TRUE, normal


def box(low, high):
    return {"type": "box", "min": low, "max": high}


def ball(centre, radius):
    return {"type": "ball", "center": centre, "radius": radius}


def chain(names, offset, tolerance=0.3):
    edges = [{"robots": [a, b], "offset": offset} for a, b in pairwise(names)]
    return {"tolerance": tolerance, "edges": edges}


def team(starts, task, shift=None, **keys):
    """Robots a, b, c and so on, in a box 10 m wide. With `shift`, each has a goal that far from its start."""
    dim = len(starts[0])
    robots = [
        {"name": name, "start": start, "goal": None if shift is None else np.add(start, shift)}
        for name, start in zip("abcdefgh", starts, strict=False)
    ]
    keys = {"bounds": box([0] * dim, [10] * dim), "defaults": {"radius": 0.15, "max_speed": 1}} | keys
    return mrmp.Scenario(robots=robots, task=task, **keys)


def convoy(**keys):
    """Three abreast pass a post, by way of a dock."""
    keys = {
        "obstacles": [ball([5, 4.6], 0.7)],
        "regions": {"dock": box([4, 6], [6, 9])},
        "formations": {"row": chain("abc", [0, 0.6])},
        "horizon": 16,
    } | keys
    return team([[1, 4], [1, 4.6], [1, 5.2]], "G formation(row) & F all_in(all, dock)", [8, 0], **keys)


def optimiser_for(scenario, times, **options):
    context, task = Context(scenario), TRUE if scenario.task is None else normal(scenario.task, scenario)
    scene = pack_scene(context, times)
    return SinkhornOptimiser(
        context, CLOTOptions(**options), scene, STLTree(scenario, task, times, scene.buffer)
    )


def solved(scenario, seed=0, **options):
    plan = mrmp.solve(scenario, mrmp.CLOT(**options), seed=seed)
    assert plan.status == "solved", plan.reason
    return plan


def places(plan, times):
    """(times, robots, dim)."""
    return np.stack([plan[robot.name].at(times) for robot in plan.scenario.robots], axis=1)
