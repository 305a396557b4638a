"""The page works out motion and clearance for itself. It must agree with the plan and with the verifier."""

from importlib.resources import files

import numpy as np
import pytest

import mrmp
from mrmp.model import Box, Plan, Scenario
from mrmp.pictures.scene import Scene
from mrmp.pictures.web.content import content
from tests.support import vehicles
from tests.support.beziers import random_curve
from tests.support.plans import SHAPES, path, plan_of, random_shape, random_size


@pytest.fixture(scope="module")
def ask(context):
    """Evaluates an expression at some times, for the first robot of a plan."""
    page = context.new_page()
    for name in ("basics.js", "body.js", "clearance.js"):
        page.add_script_tag(content=(files("mrmp.pictures.web") / "assets" / name).read_text("utf-8"))

    def ask(plan, expression, times):
        script = f"""([scene, times]) => {{
          for (const kind of ["robots", "movers"]) scene[kind] = scene[kind].map((keys) => new Body(keys));
          const [robot] = scene.robots;
          return times.map((time) => {expression});
        }}"""
        return page.evaluate(script, [content(Scene(plan)), list(map(float, times))])

    yield ask
    page.close()


@pytest.mark.parametrize("model", vehicles.KEYS)
def test_every_model_moves_as_its_trajectory_does(ask, model):
    robot = vehicles.robot(model, start_time=1)
    motion = vehicles.driven(robot, np.random.default_rng(0).uniform(-1, 1, (5, 2)), 1.5)
    scenario = Scenario(bounds=Box([-20, -20], [20, 20]), robots=[robot])
    plan = Plan(scenario=scenario, status="solved", trajectories={"r": motion})
    times = np.linspace(0.01, 9, 50)
    shown = np.array(ask(plan, "[...plus(robot.position(time), scene.origin), robot.speed(time)]", times))
    assert shown[:, :2] == pytest.approx(motion.at(times), abs=1e-3)
    assert shown[:, 2] == pytest.approx(np.linalg.norm(motion.velocity(times), axis=1), abs=5e-3)


@pytest.mark.parametrize(("dim", "degree"), [(1, 3), (2, 4), (2, 7), (3, 15)])
def test_bezier_pieces_move_as_their_trajectory_does(ask, dim, degree):
    motion = random_curve(np.random.default_rng(degree), dim, degree)
    motion = motion.until(motion.times[-1] + 1e-6)  # Drake's GCS ends with such a wait
    plan = plan_of(({"radius": 0.2}, motion), bounds=Box([-9] * dim, [9] * dim))
    times = np.append(np.linspace(0, 10, 200), motion.times)
    shown = np.array(ask(plan, "[...plus(robot.position(time), scene.origin), robot.speed(time)]", times))
    assert shown[:, :dim] == pytest.approx(motion.at(times), abs=1e-4)
    assert shown[:, dim] == pytest.approx(np.linalg.norm(motion.velocity(times), axis=1), abs=5e-3)


@pytest.mark.parametrize(("kind", "dim"), SHAPES)
def test_the_clearance_is_the_verifier_s(ask, kind, dim):
    rng, apart = np.random.default_rng(dim), 0
    for _ in range(8):
        robot, other, mover = rng.uniform(-4, 4, (3, 1, dim)) + rng.uniform(-0.5, 0.5, (3, 2, dim))
        plan = plan_of(
            path(*robot, **random_size(rng)),
            bounds=Box([-6] * dim, [6] * dim),
            obstacles=[random_shape(rng, kind, dim, robot[0] + rng.choice([-2, 2], dim)) for _ in range(2)],
            moving_obstacles=[{"times": [0, 1], "positions": mover} | random_size(rng)],
            margin=0.05,
        )
        robots = path(*robot, **random_size(rng)), path(*other, **random_size(rng))
        for case in (plan, plan_of(*robots, bounds=Box([-30] * dim, [30] * dim), margin=0.05)):
            nearest = min(mrmp.verify(case).clearances, key=lambda clearance: clearance.distance)
            (shown,) = ask(case, "clearance(scene, robot, time)", [nearest.time])
            if nearest.distance < 0:  # the depth of an overlap is only approximate
                assert shown["gap"] < 0
            else:
                assert shown["gap"] == pytest.approx(nearest.distance, abs=1e-4)
                assert shown["what"] == (nearest.other or "b")
                apart += shown["what"].startswith("obstacle")
    assert apart
