"""A scenario that is imported with a margin has starts and goals that keep it, or is refused."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mrmp
from mrmp import OptionError, import_scenario
from mrmp.cli import main

ROOM = "environment: {min: [0, 0], max: [5, 4], obstacles: [{type: box, center: [2.5, 1], size: [1, 2]}]}\n"
TRIP = "  - {{type: single_integrator_0, start: {}, goal: {}}}\n"
FILES = {
    "floor.map": "type octile\nheight 4\nwidth 6\nmap\n......\n..@...\n......\n......\n",
    "floor.scen": "version 1\n0 floor.map 6 4 3 1 4 2 2\n",
    "floor.yaml": "image: floor.pgm\nresolution: 0.1\norigin: [0,0,0]\noccupied_thresh: 1\nfree_thresh: 0.1",
    "grid.yaml": "map: {dimensions: [6, 4], obstacles: [[2, 1]]}",
    "edge.yaml": "map: {dimensions: [6, 4]}\nagents: [{name: a, start: [2, 2], goal: [5, 2]}]",
    "wall.yaml": f"{ROOM}robots:\n{TRIP.format([0, 0], [3.3, 1])}",
    "pair.yaml": f"{ROOM}robots:\n{TRIP.format([1, 3], [4, 3])}{TRIP.format([1, 3.5], [0, 4])}",
    "regions.yaml": "rail: {A: [[1], [-1]], b: [1, 0]}",
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    pixels = np.full((30, 50), 254, np.uint8)
    pixels[4:, 30] = 0  # a door of 0.4 m, which a robot passes only without its margin
    Image.fromarray(pixels).save("floor.pgm")


def has_clear_ends(scenario):
    """By the verifier, with the robots standing at their starts, and then at their goals."""
    for end in ("start", "goal"):
        robots = [one.replace(start=getattr(one, end), goal=getattr(one, end)) for one in scenario.robots]
        paths = {robot.name: mrmp.Trajectory([0], [robot.start]) for robot in robots}
        plan = mrmp.Plan(scenario=scenario.replace(robots=robots), status="solved", trajectories=paths)
        if not mrmp.verify(plan).ok:
            return False
    return True


@pytest.mark.parametrize(
    ("kind", "file"), [("movingai", "floor.map"), ("rosmap", "floor.yaml"), ("libmrp", "grid.yaml")]
)
def test_random_trips_leave_room_for_the_margin(kind, file):
    def scenarios(margin):
        return [import_scenario(kind, file, robots=4, seed=seed, margin=margin) for seed in range(8)]

    assert not all(has_clear_ends(one.replace(margin=0.1)) for one in scenarios(None))
    assert all(one.margin == 0.1 and has_clear_ends(one) for one in scenarios(0.1))


def test_random_trips_have_routes_with_the_margin():
    scenario = import_scenario("rosmap", "floor.yaml", robots=6, margin=0.1, tolerance=0)
    assert mrmp.solve(scenario).status == "solved"
    with pytest.raises(OptionError, match=r"found room for 0 of radius 0\.15 and margin 2, not for 1"):
        import_scenario("rosmap", "floor.yaml", robots=1, margin=2)


@pytest.mark.parametrize(
    ("arguments", "place", "most"),
    [
        ("movingai floor.map floor.scen", "the start of 'r0', by a wall", 0.15),
        ("libmrp edge.yaml", "the goal of 'a', by the edge of the map", 0.15),
        ("dbcbs wall.yaml", "the goal of 'r0', by a wall", 0.2),
        ("dbcbs pair.yaml", "the starts of 'r0' and 'r1'", 0.15),
    ],
)
def test_a_margin_that_does_not_fit_is_refused_with_the_largest_that_does(arguments, place, most):
    with pytest.raises(OptionError, match=re.escape(f"too much for {place}; give at most {most}") + "$"):
        import_scenario(*arguments.split(), margin=3)
    scenario = import_scenario(*arguments.split(), margin=most)
    assert has_clear_ends(scenario) and not has_clear_ends(scenario.replace(margin=most + 1e-3))


@pytest.mark.parametrize("arguments", ["drake regions.yaml", "dbcbs wall.yaml", "rosmap floor.yaml"])
def test_the_command_writes_the_margin(arguments):
    with pytest.raises(SystemExit, match="0"):
        main(f"import {arguments} --margin 0.05 -o out.yaml".split())
    scenario = mrmp.load_scenario("out.yaml")
    assert scenario == import_scenario(*arguments.split(), margin=0.05) and scenario.margin == 0.05
