"""A scenario's task, and the regions, groups and formations that it names."""

import copy
import subprocess
import sys

import pytest

import mrmp
from mrmp.model import Ball, OptionError, Plan, Scenario, ScenarioError, load_plan, load_scenario
from mrmp.model.tasks import robots_in
from mrmp.teams.coordinators.monitoring import read_safety
from stl.parser import parse

EDGES = [{"robots": ["ada", "bob"], "distance": 1}, {"robots": ["bob", "ada"], "offset": [1, 0]}]
YARD = {
    "bounds": {"min": [0, 0], "max": [10, 6]},
    "regions": {"dock": {"type": "box", "min": [8, 0], "max": [10, 1.5]}, "no: 1": Ball([1, 1], 2)},
    "groups": {"robots": ["7", "ada"]},
    "formations": {"pair": {"tolerance": 0.1, "edges": EDGES}},
    "defaults": {"radius": 0.2, "max_speed": 1},
    "robots": [
        {"name": "ada", "start": [1, 1]},
        {"name": "bob", "start": [2, 1], "goal": [5, 5]},
        {"name": 7, "start": [3, 1]},
    ],
    "task": '!in(ada, "no: 1") U[0,5] all_in(robots, dock) & G(formation(pair) | "7".x < dist(ada, bob) / 3)',
}


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_task_survives_its_files(tmp_path, suffix):
    scenario = Scenario(**YARD)
    scenario.save(tmp_path / f"yard{suffix}")
    Plan(scenario=scenario, status="failed").save(tmp_path / "plan.json")
    assert load_scenario(tmp_path / f"yard{suffix}") == scenario == load_plan(tmp_path / "plan.json").scenario
    assert scenario.task == parse(YARD["task"])


def test_a_scenario_with_a_task_is_a_value():
    scenario = Scenario(**YARD)
    twin = copy.deepcopy(scenario).replace(task=parse(YARD["task"]))
    assert twin == scenario and hash(twin) == hash(scenario)
    assert scenario.replace(task=True) != scenario
    with pytest.raises(TypeError):
        scenario.regions["gate"] = Ball([1, 1], 1)


def test_groups_have_members():
    scenario = Scenario(**YARD)
    assert (scenario.members("all"), scenario.members("robots")) == (("ada", "bob", "7"), ("7", "ada"))
    with pytest.raises(OptionError, match="did you mean 'robots'"):
        scenario.members("robot")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("true", ()),
        ("F in(bob, dock) | ada.x > 1", ("ada", "bob")),
        ("connected(robots, 2)", ("ada", "7")),
        ("any_in(all, dock)", ("ada", "bob", "7")),
        ("formation(pair)", ("ada", "bob")),
        ('1 < abs(dist("7", bob))', ("bob", "7")),
    ],
)
def test_the_robots_of_a_formula_come_in_the_scenarios_order(text, names):
    assert robots_in(parse(text), Scenario(**YARD)) == names


def _formation(*edges):
    return {"formations": {"pair": {"tolerance": 1, "edges": edges}}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"task": "F in(adda, dock)"}, "task: in(adda, dock): 'adda' is not a robot; did you mean 'ada'?"),
        ({"task": "in(ada, Dok)"}, "'Dok' is not a region; did you mean 'dock'?"),
        ({"task": "in(ada, dock)", "regions": None}, "add it under `regions`"),
        ({"task": "in(all, dock)"}, "use all_in or any_in"),
        ({"task": "in(7, dock)"}, 'quote such a name: "7"'),
        ({"task": "in(ada)"}, "write in(robot, region)"),
        ({"task": "al_in(all, dock)"}, "did you mean 'all_in'?"),
        ({"task": "any_in(al, dock)"}, "'al' is not a group; did you mean 'all'?"),
        ({"task": "formation(par)"}, "did you mean 'pair'?"),
        ({"task": "connected(all, far)"}, "'far' is not a range"),
        ({"task": "ada.z > 0"}, "'z' is not an axis of this 2-D scenario; use one of x, y"),
        ({"task": "ada.xy > 0"}, "'xy' is not an axis"),
        ({"task": "ada > 0"}, "as in ada.x"),
        ({"task": "dis(ada, bob) > 0"}, "did you mean 'dist'?"),
        ({"task": "dist(ada, bob)"}, "compare it"),
        ({"task": "in(ada, dock) > 0"}, "a formula, not a number"),
        ({"task": "F[0,5 in(ada, dock)"}, "task: column 7: "),
        ({"task": "ada.x = 1"}, "\n    ada.x = 1\n          ^"),
        ({"task": ["in(ada, dock)"]}, "is not a formula"),
        ({"task": None}, "robots[0].goal (robot 'ada'): missing; add it, or give the scenario a task"),
        ({"defaults": YARD["defaults"] | {"stops": [[1, 1]]}}, "a robot with stops needs one"),
        ({"regions": [Ball([1, 1], 1)]}, "has no names"),
        (
            {"regions": {"dock": Ball([1], 1)}},
            "regions.dock: {'center': [1.0], 'radius': 1.0, 'type': 'ball'}",
        ),
        ({"regions": {"dock": {"type": "box", "min": [0, 0]}}}, "regions.dock.max: missing"),
        ({"groups": {"all": ["ada"]}}, "groups.all: always stands for every robot"),
        ({"groups": {"g": []}}, "groups.g: [] is empty"),
        ({"groups": {"g": ["ada", "ada"]}}, "groups.g[1]: 'ada' is repeated"),
        ({"groups": {"g": ["ada", "bop"]}}, "groups.g[1]: 'bop' is not a robot; did you mean 'bob'?"),
        (_formation(), "formations.pair.edges: [] is empty"),
        (_formation({"robots": ["ada", "bob"]}), "has neither distance nor offset"),
        (_formation({"robots": ["ada"], "distance": 1}), "is not a pair"),
        (_formation({"robots": ["ada", "bop"], "distance": 1}), "edges[0].robots[1]: 'bop' is not a robot"),
        (_formation({"robots": ["ada", "bob"], "offset": [1]}), "edges[0].offset: [1.0] is 1-D"),
    ],
)
def test_what_is_wrong_is_named(change, message):
    with pytest.raises(ScenarioError) as caught:
        Scenario(**YARD | change)
    assert message in str(caught.value)


def test_a_scenario_with_no_task_loads_no_logic():
    code = (
        "import sys, mrmp; mrmp.Scenario(bounds={'min': [0], 'max': [1]}), mrmp.verify; print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "mrmp.verification" in loaded.split()
    assert not {"lark", "numba", "stl.formula"} & set(loaded.split())


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ("once in(ada, dock)", "'once' is for monitoring traces"),
        ("historically[0,1] ada.x > 1", "'historically' is for monitoring traces"),
        ("ada.x > 1 since in(bob, dock)", "'since' is for monitoring traces"),
        ("rise(in(ada, dock))", "'rise' is for monitoring traces"),
        ("fall(ada.x > 1)", "'fall' is for monitoring traces"),
        (" xor ".join(["ada.x > 1"] * 8), "more than 6 levels"),
        ("G " * 93 + "(true iff true iff true iff true)", "more than 100 levels"),
        ("ada.x == 1", "bound the difference"),
        ("ada.x != 1", "bound the difference"),
        ("ada.x", "not a formula here"),
        ("rise(ada)", "not a predicate"),
    ],
)
def test_an_operator_for_traces_is_refused_in_a_task_and_in_a_safety_formula(part, words):
    with pytest.raises(ScenarioError, match=words):
        Scenario(**YARD | {"task": f"F[0,5](true & !({part}))"})
    if "rise(ada)" not in part:
        with pytest.raises(OptionError, match=words):
            read_safety(f"G(dist(a, b) > 1 | ({part}))")


@pytest.mark.parametrize("word", ["once", "historically", "since", "rise", "fall", "iff", "xor"])
def test_such_an_operator_is_a_legal_name_in_a_scenario(tmp_path, word):
    scenario = Scenario(
        bounds=YARD["bounds"],
        regions={word: Ball([5, 3], 1)},
        defaults=YARD["defaults"],
        robots=[{"name": word, "start": [1, 1]}],
        task=f"F[0,9000ms] in({word}, {word}) & G {word}.x < 9",
    )
    scenario.save(tmp_path / "named.yaml")
    assert load_scenario(tmp_path / "named.yaml") == scenario
    assert robots_in(scenario.task, scenario) == (word,)


@pytest.mark.parametrize(("word", "together", "opposite"), [("iff", True, "xor"), ("xor", False, "iff")])
def test_iff_and_xor_are_planned_saved_and_verified(tmp_path, word, together, opposite):
    text = "F[0,20] in(ada, dock) & (F[0,20] in(ada, dock) {} G[15,20] in(bob, bay))"
    scenario = Scenario(
        bounds=YARD["bounds"],
        regions={"dock": Ball([5, 1], 1), "bay": Ball([5, 5] if together else [1, 5], 0.8)},
        defaults=YARD["defaults"],
        robots=[{"name": "ada", "start": [1, 1]}, {"name": "bob", "start": [1, 5]}],
        task=text.format(word),
        margin=0.05,
    )
    scenario.save(tmp_path / "either.yaml")
    assert load_scenario(tmp_path / "either.yaml") == scenario
    plan = mrmp.solve(scenario)
    assert not mrmp.verify(plan).faults
    other = scenario.replace(task=text.format(opposite))
    (fault,) = mrmp.verify(Plan(scenario=other, status="solved", trajectories=plan.trajectories)).faults
    assert f"in(ada, dock) {opposite} G[15,20] in(bob, bay)" in str(fault)
