"""Add constraints to each robot's program: a tray goes at half speed, and a cart keeps south of a pillar."""

from itertools import pairwise

import numpy as np

import mrmp

scenario = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [10, 6]},
    obstacles=[{"type": "box", "min": [4, 1.5], "max": [6, 3.2]}],
    defaults={"half_width": 0.3, "max_axis_speed": 1},
    robots=[
        {"name": "tray", "start": [1, 1], "goal": [9, 1]},
        {"name": "cart", "start": [7, 3], "goal": [3, 3]},
    ],
)


def rules(path, robot):
    """`path.states` has a row of variables (x, y, t) for each knot, in metres and seconds."""
    if robot.name == "tray":
        for here, there in pairwise(path.states):
            dx, dy, dt = (b - a for a, b in zip(here, there, strict=True))
            path.program.AddLorentzConeConstraint(np.array([0.5 * dt, dx, dy]))
    else:
        path.program.AddBoundingBoxConstraint(-np.inf, 3, path.states[:, 1])


free = mrmp.solve(scenario, mrmp.PBS(mrmp.STGCSDrake()))
plan = mrmp.solve(scenario, mrmp.PBS(mrmp.STGCSDrake(extend=rules)))
for name in plan:
    print(f"{name} takes {plan[name].cost:.2f} s under the rules, and {free[name].cost:.2f} s without")
