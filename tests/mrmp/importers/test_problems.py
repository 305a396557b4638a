"""db-CBS problems, Drake's regions, the options and the command."""

import math
from pathlib import Path

import numpy as np
import pytest
from pydrake.geometry.optimization import HPolyhedron, SaveIrisRegionsYamlFile

import mrmp
from mrmp import OptionError, ScenarioError, import_scenario
from mrmp.cli import main

PROBLEM = """environment:
  min: [0, 0]
  max: [5, 4]
  obstacles:
    - {type: box, center: [2.5, 1], size: [1, 2]}
robots:
  - type: unicycle_first_order_0_sphere
    start: [0, 1, 0.5]
    goal: [4, 1, -1]
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problem.yaml").write_text(PROBLEM)


def read(kind, text):
    Path("problem.yaml").write_text(text)
    return import_scenario(kind, "problem.yaml")


def test_a_dbcbs_problem_limits_centres_and_gives_whole_sides():
    scenario = read("dbcbs", PROBLEM)
    assert (scenario.bounds.min, scenario.bounds.max) == ((-0.4, -0.4), (5.4, 4.4))
    assert (scenario.obstacles[0].min, scenario.obstacles[0].max) == ((2, 0), (3, 2))
    limits = {"model": "unicycle", "radius": 0.4, "max_speed": 0.5, "min_speed": -0.5, "max_yaw_rate": 2}
    trip = {"name": "r0", "start": [0, 1], "goal": [4, 1], "heading": 0.5, "goal_heading": -1}
    assert scenario.robots[0].to_dict() == limits | trip
    assert read("dbcbs", PROBLEM.upper()) == scenario


def test_a_mixed_team_keeps_each_robots_limits():
    others = """  - {type: unicycle_second_order_0, start: [1, 3, 0, 0, 0], goal: [4, 3, 0, 0, 0]}
  - {type: double_integrator_0, start: [2, 3, 0, 0], goal: [3, 3, 0, 0]}
  - {type: single_integrator_0, start: [3, 3], goal: [2, 3]}
"""
    with pytest.warns(UserWarning, match="for r1, a turning box"):
        scenario = read("dbcbs", PROBLEM + others)
    _, box, double, single = scenario.robots
    assert scenario.free_sets[0].to_dict() == {"type": "box", "min": [0, 0], "max": [5, 4]}
    assert 0 <= box.radius - math.hypot(0.25, 0.125) < 1e-6
    assert (box.max_accel, box.max_yaw_accel, box.max_yaw_rate) == (0.25, 0.25, 0.5)
    assert (double.model, double.radius, double.max_axis_accel) == ("double_integrator", 0.15, 2)
    assert (single.model, single.radius, single.max_axis_speed) == ("point", 0.1, 0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "unicycle_first_order_0_sphere",
            "car_first_order_with_1_trailers_0",
            "line 7: .* no model for 'car_",
        ),
        ("[4, 1, -1]", "[3.3, 1, 0]", r"line 9: robots\[0\].goal: .* is on the wall"),
        ("[0, 1, 0.5]", "[-0.1, 1, 0]", "line 8: .* is not within the map"),
        ("[0, 1, 0.5]", "[0, 1]", r"line 8: .* write \[x, y, heading\]"),
        (
            "unicycle_first_order_0_sphere\n    start: [0, 1,",
            "double_integrator_0\n    start: [0, 1, 0,",
            "at rest",
        ),
        ("box", "octomap", "line 5: .* 'octomap' is not a type of obstacle"),
        ("size: [1, 2]", "size: [1, 0]", "line 5: .* 0.0 is not positive"),
        ("[0, 0]", "[0, 0, 0]", "line 2: .* is 3-D"),
        ("environment", "room", "environment: missing"),
    ],
)
def test_a_dbcbs_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(ScenarioError, match=message):
        read("dbcbs", PROBLEM.replace(old, new))


BOX = {"model": "unicycle", "radius": 0.279509, "max_speed": 0.5, "min_speed": -0.5, "max_yaw_rate": 0.5}
INTEGRATOR = {"model": "double_integrator", "radius": 0.1, "max_axis_speed": 0.5, "max_axis_accel": 2}


@pytest.mark.filterwarnings("ignore:.*a turning box")
@pytest.mark.parametrize(
    ("name", "rest", "limits"),
    [
        ("unicycle1_v0", "0", BOX),
        ("unicycle1_v1", "0", BOX | {"min_speed": 0.25}),
        ("unicycle1_sphere_v0", "0", BOX | {"radius": 0.4}),
        ("unicycle2_v0", "0, 0, 0", BOX | {"max_accel": 0.25, "max_yaw_accel": 0.25}),
        ("Integrator2_2d_v0", "0, 0", INTEGRATOR),
    ],
)
def test_dynobenchs_names_have_their_own_limits(name, rest, limits):
    robot = f"robots: [{{type: {name}, start: [1, 3, {rest}], goal: [4, 3, {rest}]}}]"
    keys = read("dbcbs", PROBLEM.partition("robots")[0] + robot).robots[0].to_dict()
    trip = ("name", "start", "goal", "goal_heading")
    assert {key: value for key, value in keys.items() if key not in trip} == limits


@pytest.mark.parametrize("child", ["arm", "A", "b"])
def test_drakes_regions_may_be_under_a_child_name(child):
    names = ["Hall", "hall", "A", "b", "ambient_dimension"]
    regions = {name: HPolyhedron.MakeBox([k, 0], [k + 2, 1]) for k, name in enumerate(names)}
    SaveIrisRegionsYamlFile("regions.yaml", regions)
    plain = import_scenario("drake", "regions.yaml")
    SaveIrisRegionsYamlFile("regions.yaml", regions, child_name=child)
    assert import_scenario("drake", "regions.yaml") == plain and len(plain.free_sets) == 5


def test_only_one_child_may_hold_regions():
    rail = "{A: [[1], [-1]], b: [1, 0]}"
    with pytest.warns(UserWarning, match="under 'arm', and left out 'options'"):
        assert len(read("drake", f"options: {{seed: 1}}\narm: {{rail: {rail}}}").free_sets) == 1
    for text, message in {
        f"left: {{rail: {rail}}}\nright: {{rail: {rail}}}": r"under each of \['left', 'right'\]",
        f"left: {{rail: {rail}}}\nrail: {rail}": r"under each of \['left', 'rail'\]",
        f"arm:\n  rail: {rail}\n  Bad: {{A: [[1]], b: [1, 2]}}": "line 3: arm.Bad.b: .* does not match",
        "arm: {}": "has no regions",
    }.items():
        with pytest.raises(ScenarioError, match=message):
            read("drake", text)


def test_drakes_regions_keep_their_points_and_get_unit_rows():
    square = HPolyhedron.MakeBox([0, 0], [2, 1])
    scales = np.array([1e-7, 1, 1e6, 3])
    regions = {"Hall": HPolyhedron(square.A() * scales[:, None], square.b() * scales), "hall": square}
    SaveIrisRegionsYamlFile("regions.yaml", regions)
    scenario = import_scenario("drake", "regions.yaml")
    assert len(scenario.free_sets) == 2
    for region in scenario.free_sets:
        assert np.allclose(region.A, square.A()) and np.allclose(region.b, square.b())


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("{ambient_dimension: 7, A: [[1, 0, 0, 0, 0, 0, 0]], b: [1]}", "has 7 dimensions"),
        ("{ambient_dimension: 2, A: [[1, 0], [0, 1]], b: [1, 1]}", "is unbounded"),
        ("{ambient_dimension: 2, A: [[1, 0], [0, 1]], b: [1]}", "does not match"),
        ("{A: [[1, 0], [0, 1], [-1, -1]], b: [1, 1, 0]}", "the first region is 1-D"),
    ],
)
def test_a_bad_region_is_named_with_its_line(region, message):
    with pytest.raises(ScenarioError, match=f"line 2: arm.*{message}"):
        read("drake", f"rail: {{A: [[1], [-1]], b: [1, 0]}}\narm: {region}")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["rosmaps", "a"], {}, "did you mean 'rosmap'"),
        (["dbcbs", "a", "b"], {}, "dbcbs does not take 2"),
        (["dbcbs", "a"], {"radius": 1}, "radius: 1 does not apply to dbcbs"),
        (["rosmap", "a"], {"tolerance": -1}, "tolerance: -1 is not a number from 0"),
        (["drake", "a"], {"margin": math.nan}, "margin: nan is not a number from 0"),
        (["rosmap", "a"], {"robots": 1.5}, "robots: 1.5 is not a whole number"),
        (["rosmap", "a"], {"unknown": "maybe"}, "use one of blocked, free"),
    ],
)
def test_bad_options(arguments, options, message):
    with pytest.raises(OptionError, match=message):
        import_scenario(*arguments, **options)


def test_a_file_that_is_given_to_the_wrong_reader_is_told_apart():
    Path("a.map").write_text("type octile\nheight 1\nwidth 2\nmap\n.@\n")
    Path("ros.yaml").write_text("image: a.pgm\noccupied_thresh: 0.65")
    SaveIrisRegionsYamlFile("iris.yaml", {"hall": HPolyhedron.MakeUnitBox(2)})
    Path("grid.yaml").write_text("map: {dimensions: [2, 2]}\nagents: []")
    kinds = {"a.map": "movingai", "ros.yaml": "rosmap", "problem.yaml": "dbcbs", "iris.yaml": "drake"}
    SaveIrisRegionsYamlFile("child.yaml", {"hall": HPolyhedron.MakeUnitBox(2)}, child_name="arm")
    kinds |= {"grid.yaml": "libmrp", "child.yaml": "drake"}
    for file, kind in kinds.items():
        with pytest.raises(ScenarioError, match=f"`mrmp import {kind}`"):
            mrmp.load_scenario(file)
    with pytest.raises(ScenarioError, match="check the kind of file"):
        import_scenario("rosmap", "problem.yaml")


def run(line):
    with pytest.raises(SystemExit) as stopped:
        main(line.split())
    return stopped.value.code


@pytest.mark.parametrize("output", ["out.yaml", "out.json"])
def test_the_command_writes_what_python_returns_with_shared_defaults(output):
    assert run(f"import dbcbs problem.yaml -o {output}") == 0
    assert mrmp.load_scenario(output) == import_scenario("dbcbs", "problem.yaml")
    assert "defaults" in Path(output).read_text()


def test_a_bare_map_can_be_plotted():
    Path("a.map").write_text("type octile\nheight 1\nwidth 2\nmap\n.@\n")
    assert run("import movingai a.map -o a.yaml") == run("plot a.yaml -o a.png") == 0


def test_the_command_warns_in_one_line_and_never_replaces_its_input(capsys):
    Path("problem.yaml").write_text(text := PROBLEM.replace("_sphere", ""))
    assert run("import dbcbs problem.yaml -o problem.yaml") == 2
    warning, error = capsys.readouterr().err.splitlines()
    assert warning.startswith("Warning: problem.yaml: for r0") and "would replace the input" in error
    assert Path("problem.yaml").read_text() == text
