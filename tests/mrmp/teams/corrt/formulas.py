"""Random tasks for two robots that are known to have a plan, since each is built round one."""

import numpy as np

from mrmp import Plan, Scenario, Trajectory, verify

HORIZON = 12


def random_formula(rng, dim, depth):
    """Text in the whole language. The top operator is temporal."""
    if depth == 0:
        return _atom(rng, dim)
    start = rng.integers(0, 4)
    window = f"[{start},{start + rng.integers(1, 6)}]"
    left, right = (_operand(rng, dim, depth - 1) for _ in range(2))
    return rng.choice([f"G{window}({left})", f"F{window}({left})", f"({left}) U{window} ({right})"])


def _operand(rng, dim, depth):
    one, other = (random_formula(rng, dim, rng.integers(0, depth + 1)) for _ in range(2))
    forms = [one, f"!({one})", f"({one}) & ({other})", f"({one}) | ({other})", f"({one}) -> ({other})"]
    return rng.choice(forms, p=[0.5, 0.1, 0.2, 0.1, 0.1])


def _atom(rng, dim):
    robot, axis, sign = rng.choice(["a", "b"]), "xyz"[rng.integers(dim)], rng.choice(["<", ">"])
    return rng.choice(
        [
            f"{robot}.{axis} {sign} {rng.integers(-4, 5)}",
            f"dist(a, b) {sign} {rng.integers(1, 9)}",
            f"abs(a.{axis} - b.{axis}) {sign} {rng.integers(1, 9)}",
            f"a.{axis} * b.x {sign} {rng.integers(-9, 10)}",
            f"{rng.choice(['in(a', 'in(b', 'all_in(all', 'any_in(all'])}, {rng.choice(['box', 'ball'])})",
            f"connected(all, {rng.integers(2, 6)})",
        ]
    )


def solvable(seed, dim, parts=3):
    """A scenario whose task has parts that random motion satisfies, and standing still does not."""
    rng = np.random.default_rng(seed)
    while True:
        scenario, paths = _motion(rng, dim)
        if verify(Plan(scenario=scenario, status="solved", trajectories=paths)).ok:
            break
    still = {robot.name: Trajectory([robot.start_time], [robot.start]) for robot in scenario.robots}
    found = []
    while len(found) < parts:
        trial = scenario.replace(task=random_formula(rng, dim, rng.integers(1, 4)))
        moving, standing = (
            verify(Plan(scenario=trial, status="solved", trajectories=one)).robustness
            for one in (paths, still)
        )
        if moving > 0.2 and (standing < 0 or rng.random() < 0.1):
            found.append(f"({trial.task})")
    return scenario.replace(task=" & ".join(found))


def _motion(rng, dim):
    def point():
        return rng.uniform(-5, 5, dim)

    paths, robots = {}, []
    for name in "ab":
        times = np.linspace(rng.choice([0, 0, 0, 0.5]), HORIZON, 5)
        paths[name] = path = Trajectory(times, [point() for _ in times])
        robots.append({"name": name, "start": path.positions[0], "start_time": times[0]})
        robots[-1] |= {"goal": path.positions[-1]} if rng.random() < 0.4 else {}
    corner, solid = point(), dim > 1
    return Scenario(
        bounds={"min": [-6] * dim, "max": [6] * dim},
        obstacles=[{"type": "box", "min": (low := point()), "max": low + 1.5} for _ in range(3 * solid)],
        moving_obstacles=[{"radius": 0.4, "times": [0, 9], "positions": [point(), point()]}] * solid,
        regions={
            "box": {"type": "box", "min": corner - 2, "max": corner + 2},
            "ball": {"type": "ball", "center": point(), "radius": 2.5},
        },
        margin=0.05 * solid,
        horizon=rng.choice([HORIZON, None]),
        defaults={
            rng.choice(["radius", "half_width"]): 0.2 * solid,
            rng.choice(["max_speed", "max_axis_speed"]): 3,
        },
        robots=robots,
        task="true",
    ), paths
