"""Seeded tasks, made of the usual recipes, on the random scenes."""

import numpy as np

from tests.support.scenes import SIZES, random_scene

REGIONS = "abcde"
ALONE = [
    "F in({r}, {a})",
    "F[{t},{u}] in({r}, {a})",
    "F[0,{u}] G[0,{d}] in({r}, {a})",
    "F G[0,{d}] (in({r}, {a}) | in({r}, {b}))",
    "G[{d},{t}] !in({r}, {a})",
    "G !(in({r}, {a}) & {r}.x > 3)",
    "!in({r}, {a}) U in({r}, {b})",
    "!in({r}, {a}) U[{d},{u}] in({r}, {b})",
    "F (in({r}, {a}) & F[0,{t}] in({r}, {b}))",
    "F (in({r}, {a}) & F[{d},{u}] in({r}, {b}))",
    "F (in({r}, {a}) & G[0,{d}] !in({r}, {b}))",
    "F (in({r}, {a}) & G[{d},{t}] !in({r}, {b}))",
    "G[0,{t}] F[0,{t}] in({r}, {a})",
    "G[0,{t}] F[0,{u}] G[0,{d}] in({r}, {a})",
    "G (in({r}, {a}) -> F[0,{t}] in({r}, {b}))",
    "G (in({r}, {a}) -> F[{d},{u}] in({r}, {b}))",
    "G (in({r}, {a}) -> G[0,{d}] !in({r}, {b}))",
    "F in({r}, {a}) | G[{t},{u}] in({r}, {b})",
    "!(!in({r}, {a}) U[0,{t}] in({r}, {b}))",
    "F (abs({r}.x - 2) < 0.5 & !in({r}, {a}))",
]
TOGETHER = [
    "F any_in(all, {a})",
    "F[0,{u}] in({r}, {a}) | F in({s}, {b})",
    "F (in({r}, {a}) & in({s}, {b}))",
    "F[{d},{u}] (dist({r}, {s}) <= 2 & in({r}, {a}))",
    "F G[0,{d}] dist({r}, {s}) < 2.5",
    "!in({r}, {a}) U in({s}, {b})",
    "G[{d},{t}] !any_in(all, {a})",
]


def random_task(seed, dim=2, robots=2, rounded=False, movers=0, parts=3):
    rng = np.random.default_rng(seed)
    scene = random_scene(seed, dim, robots, rounded, movers)
    regions = {name: _region(rng, rng.uniform(1, SIZES[dim] - 1, dim), rounded) for name in REGIONS}
    names = [robot.name for robot in scene.robots]
    recipes = ALONE + TOGETHER * (len(names) > 1)

    def part():
        (a, b), (r, s) = (
            rng.permutation(list(REGIONS))[:2],
            rng.permutation(names if names[1:] else names * 2)[:2],
        )
        d, t, u = rng.integers([1, 10, 30], [5, 25, 60])
        return f"({recipes[rng.integers(len(recipes))]})".format(a=a, b=b, r=r, s=s, d=d, t=t, u=u)

    team = [robot.replace(goal=None) if rng.random() < 0.4 else robot for robot in scene.robots]
    return scene.replace(robots=team, regions=regions, task=" & ".join(part() for _ in range(parts)))


def _region(rng, centre, rounded):
    size, kind = rng.uniform(0.6, 1.5, len(centre)), rng.integers(4) * rounded
    if kind == 1:
        return {"type": "ball", "center": centre, "radius": size[0]}
    if kind == 2 and len(centre) == 2:
        return {
            "type": "polygon",
            "vertices": centre + size * [[-1, -1], [1, -1], [1, 0], [0, 0], [0, 1], [-1, 1]],
        }
    if kind == 3 and len(centre) > 1:
        return {"type": "hull", "vertices": centre + size * rng.uniform(-1.3, 1.3, (8, len(centre)))}
    return {"type": "box", "min": centre - size, "max": centre + size}
