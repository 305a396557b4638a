"""libMultiRobotPlanning's grid problems."""

from pathlib import Path

import pytest

import mrmp
from mrmp import OptionError, ScenarioError, import_scenario

GRID = "map:\n  dimensions: [4, 3]\n  obstacles:\n    - [1, 2]\n    - [2, 2]\n"
PROBLEM = f"""{GRID}agents:
  - {{name: Ada, start: [0, 2], goal: [3, 2]}}
  - {{start: [3, 0], goal: [0, 1]}}
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def libmrp(text=PROBLEM, **options):
    Path("grid.yaml").write_text(text)
    return import_scenario("libmrp", "grid.yaml", **options)


def test_positions_and_names_are_those_of_the_file():
    scenario = libmrp()
    assert (scenario.bounds.min, scenario.bounds.max) == ((-0.5, -0.5), (3.5, 2.5))
    assert [(wall.min, wall.max) for wall in scenario.obstacles] == [((0.5, 1.5), (2.5, 2.5))]
    trips = [(robot.name, robot.start, robot.goal, robot.radius) for robot in scenario.robots]
    assert trips == [("Ada", (0, 2), (3, 2), 0.35), ("r1", (3, 0), (0, 1), 0.35)]
    assert mrmp.solve(scenario).status == "solved"


def test_the_options_choose_the_robots():
    (robot,) = libmrp(robots=1, radius=0.5, max_speed=2).robots
    assert (robot.name, robot.radius, robot.max_speed) == ("Ada", 0.5, 2)
    assert not libmrp(GRID).robots and len(libmrp(GRID, robots=3).robots) == 3
    assert (
        libmrp(GRID, robots=3, seed=1)
        == libmrp(GRID + "agents: []", robots=3, seed=1)
        != libmrp(GRID, robots=3)
    )
    with pytest.raises(OptionError, match="seed: 1 does not apply"):
        libmrp(seed=1)
    with pytest.raises(ScenarioError, match="has 2 agents, not 3"):
        libmrp(robots=3)


def test_files_as_the_librarys_scripts_write_them():
    assert libmrp(PROBLEM.replace("- [", "- !!python/tuple [")) == libmrp()
    assert libmrp(PROBLEM.replace("[2, 2]", "[2.0, 2]\n    - [1, 2]")) == libmrp()
    assert not libmrp("map:\n  dimensions: [4, 3]\n  obstacles:\n").obstacles


def test_obstacles_off_the_map_are_left_out():
    with pytest.warns(UserWarning, match=r"off the map, such as \[-1, -1\]"):
        scenario = libmrp(PROBLEM.replace("[2, 2]", "[2, 2]\n    - [-1, -1]\n    - [4, 0]"))
    assert scenario == libmrp()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[0, 2]", "[1, 2]", r"line 7: agents\[0\].start: .* is on the wall"),
        ("[0, 1]", "[0, 3]", r"line 8: agents\[1\].goal: .* is not within the map"),
        ("[0, 2]", "[0, 2, 1.57]", "line 7: .* the pose of a CL-CBS car"),
        ("[2, 2]", "[2.5, 2]", r"line 5: map.obstacles\[1\]: .* is not two whole numbers"),
        ("[4, 3]", "[4, 0]", "line 2: map.dimensions: .* holds no cell"),
        ("[4, 3]", "[4, 3, 2]", "line 2: .* is not two whole numbers"),
        ("goal: [0, 1]", "potentialGoals: [[0, 1]]", "line 8: .* give each agent one `goal`"),
        (", goal: [0, 1]", "", r"line 8: agents\[1\].goal: missing"),
        ("{start", "{name: Ada, start", "line 8: .* 'Ada' is an earlier agent's too"),
        ("map:", "roadmap:", "line 1: roadmap: a graph has no geometry"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(ScenarioError, match=message):
        libmrp(PROBLEM.replace(old, new))
