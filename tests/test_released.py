"""What every later release must keep: public names, signatures and members, and files of each version.

Add to these tables with the docs. Never take from them.
"""

import inspect
import json
import re
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest

import benchmarks
import hardware
import mrmp
import stgcs
from stl import formula
from stl.errors import ParseError

FILES = Path(__file__).parent / "released" / "v1"
DOCS = Path(__file__).parents[1] / "docs"

# A name, or a method, with its public arguments. One that ends in = may be left out, and those after * go by
# keyword. A bare name is not for calling.
CALLS = {
    "mrmp": """
        CBOT(* window= samples= rounds= candidates= horizon= step= max_steps=)
        CBOT.cost_map(scenario robot * step= seed=)
        CLOT(* order= prior= rehearse= plans= restarts= batch= steps= iterations= probes= step= entropy=
            spread= cost_weight= decay= similarity=)
        CoRRT(* step= checks= goal_bias= max_samples= shortcuts=)
        KCBS(planner * merge_bound= greedy=)
        Lattice(* weight= polish= max_nodes= refinements=)
        PBS(planner * window= execution= doubling= rule= patience=)
        PP(planner * window= execution= doubling= order= restarts=)
        RRT(* goal_bias= samples= step= max_steps=)
        Repair(planner)
        STGCS(* weight= level= cells= heuristic= dominance=)
        STGCSDrake(* level= cells= weight= heuristic= dominance= incumbent= extend=)
        STGCSMICP(* level= cells= extend=)
        STGCSRelaxation(* level= cells= rounds= extend=)
        STLKCBS(planner * merge_bound= greedy= safety=)
        ExportError MrmpError OptionError PlanError ScenarioError
        Model(f * controls lipschitz states= dim= step= rest_speed=) Model.integrate(states controls seconds)
        Plan(* scenario status trajectories=) Plan.save(path) Plan.to_dict()
        Scenario(* name= bounds= free_sets= obstacles= moving_obstacles= regions= margin= horizon= robots=
            groups= formations= task=)
        Scenario.replace() Scenario.save(path) Scenario.to_dict()
        Trajectory(times positions * velocities= controls= headings= states= model= control_points=)
        Trajectory.at(t) Trajectory.velocity(t) Trajectory.acceleration(t) Trajectory.heading(t)
        Trajectory.state(t) Trajectory.until(t) Trajectory.then(later)
        Trajectory.to_drake() Trajectory.from_drake(curve)
        conflicts(scenario trajectories)
        graph_query(scenario robot reservations=)
        export(plan folder format * rate= height= origin= max_accel= max_yaw_rate=)
        import_scenario(kind *files robots= seed= radius= max_speed= tolerance= unknown= margin=)
        load_plan(path)
        load_scenario(path)
        plot(subject path= * view= robot= ax=)
        register_model(name model)
        replan(plan at * goals= moving_obstacles= planner= time_limit= seed=)
        simulate(plan * vehicle= noise= slip= delay= seed= max_accel= max_yaw_rate=)
        smooth(plan max_accel= * smoothness= fidelity= obstacles= step= block= extend= time_limit=)
        solve(scenario method= * time_limit= improve= seed= reserve= progress=)
        verify(plan)""",
    "mrmp.demos": "load(name) names()",
    "mrmp.protocols": """
        Context(scenario * seed=) Context.tick() Context.seconds_left()
        Method Method.solve(context)
        NoPlan(reason robots=)
        Planner Planner.plan(queries reservations context)
        Query(robot state time * task= effort= past= deadline=) Query.from_start(robot context * effort=)
        Reservation(robot trajectory * since= until= berth=)""",
    "benchmarks": """
        Experiment Experiment.of(name scenarios methods * time_limit=)
        Experiment.only(* groups= sizes= seeds= methods= time_limit=)
        load_experiment(name * quick=)
        load_results(folder)
        report(folder)
        run(experiment folder * workers= scheduler= memory= progress=)""",
    "hardware": """
        Crazyflie(* tolerance=) Crazyflie.write(folder motions) Crazyflie.read(folder names)
        Csv(* rate=) Csv.write(folder motions) Csv.read(folder names)
        DiffDrive(* max_yaw_rate= max_accel= tolerance= steady=)
        DiffDrive.write(folder motions) DiffDrive.read(folder names)
        Mavlink(origin * tolerance=) Mavlink.write(folder motions) Mavlink.read(folder names)
        Rosbag(* rate=) Rosbag.write(folder motions) Rosbag.read(folder names)
        Drive(times poses controls) Drive.load(path) Drive.save(path) Drive.motion()
        Drive.pose(times) Drive.control(times)
        HardwareError
        Motion(times positions velocities=) Motion.at(t) Motion.velocity(t) Motion.acceleration(t)
        Tracker(drive * max_speed= min_speed= max_yaw_rate= gains=) Tracker.command(t pose)""",
    "stgcs": """
        GraphProgram(query) GraphProgram.solve_micp(* time_limit=)
        GraphProgram.solve_relaxation(* rounds= seed= time_limit=)
        PathProgram(query path) PathProgram.solve(* time_limit=)
        Query(graph start goal * speed= start_time= stay= deadline=)
        Query.by(deadline) Query.successors(vertex)
        SmoothingProgram SmoothingProgram.position(robot sample)
        Solution SolverError
        SpaceTimeGraph(sets) SpaceTimeGraph.extrude(sets t_max) SpaceTimeGraph.neighbours(vertex)
        SpaceTimeGraph.reserve(times positions clearance * rests= time_limit=)
        fast_search(query * weight= time_limit=)
        search(query * weight= heuristic= dominance= incumbent= time_limit=)""",
    "stl.errors": "ParseError ParseError.pointer() ShortTraceWarning StlError TraceError",
    "stl.formula": """
        Expression Number(value) Signal(name axis=) Arithmetic(operator operands) Call(name arguments)
        Formula Constant(value) Comparison(left operator right) Predicate(name arguments)
        Not(part) And(parts) Or(parts) Implies(left right)
        Always(part start= end=) Eventually(part start= end=)
        Until(left right start= end=) Release(left right start= end=)
        Flag(signal) Iff(left right) Xor(left right) Rise(part) Fall(part)
        Once(part start= end=) Historically(part start= end=) Since(left right start= end=)
        atoms(formula) horizon(formula)""",
    "stl.monitor": """
        robustness(formula times signals * discrete= tolerance=)
        satisfied(formula times signals * discrete= tolerance=)
        violations(formula times signals * discrete= tolerance=)""",
    "stl.online": """
        Monitor(formula * discrete= tolerance= boolean=) Monitor.add(time signals) Monitor.unsettled()""",
    "stl.parser": "parse(text)",
    "stl.predicates": "register(name function * lipschitz) unregister(name)",
}

# The public members of the objects in `samples`.
MEMBERS = {
    "scenario": """name bounds free_sets obstacles moving_obstacles regions margin horizon robots groups
        formations task dim""",
    "robot": """name start stops goal start_time goal_tolerance model radius half_width max_speed
        max_axis_speed max_accel max_axis_accel heading goal_heading heading_tolerance min_speed max_yaw_rate
        max_yaw_accel inner_state start_state replace to_dict""",
    "box": "type min max",
    "ball": "type center radius",
    "polygon": "type vertices",
    "hull": "type vertices",
    "halfspaces": "type A b",
    "moving obstacle": "radius half_width times positions appears disappears",
    "formation": "tolerance edges",
    "edge": "robots distance offset",
    "plan": """status reason trajectories sum_of_costs makespan lower_bound scenario method seed seconds stats
        alternatives trees conflict_tree""",
    "trajectory": """times positions velocities controls headings states model cost length bends
        control_points""",
    "conflict tree": "roots solutions path_to constraints trajectories",
    "conflict": "time first second",
    "tree": "times positions parents",
    "report": "ok faults clearances parts robustness",
    "fault": "kind robots other time amount detail",
    "clearance": "kind robots other time distance",
    "part": "formula robustness cause time",
    "context": "scenario rng counts",
    "query": "robot state time task effort past deadline",
    "reservation": "robot trajectory since until berth",
    "cost map": "controls costs feasible tracks chosen low high step time at",
    "belief": "cost deviation feasibility improvement",
    "export": "tracking_error delay deviation duration files names notes",
    "simulation": "contacts misses ok clearances tracking_error errors times trajectories plan notes",
    "motion": "times error",
    "graph": "sets edges dim t_max",
    "graph query": "source targets",
    "search node": "path vertex cost state interface",
    "solution": "status cost states times positions path stats lower_bound",
    "path program": "program states time_cost",
    "graph program": "gcs source target vertices edges query",
    "smoothing program": "program samples step stretch",
    "experiment": "instances",
    "instance": "make",
    "formula": "children",
    "parse error": "line column",
}


def pins(module):
    return {found[1]: found[2] for found in re.finditer(r"([\w.]+)(?:\(([^)]*)\))?", CALLS[module])}


def breaks(function, pinned):
    """The ways in which a call that the pinned arguments allow could fail or change its meaning."""
    now = {name: one for name, one in inspect.signature(function).parameters.items() if name != "self"}
    by_place = [name for name, one in now.items() if one.kind == one.POSITIONAL_OR_KEYWORD]
    placed, words = pinned.partition("*")[0].replace("=", "").split(), re.findall(r"(\w+)(=?)", pinned)
    needed = {name for name, one in now.items() if one.default is one.empty and one.kind != one.VAR_KEYWORD}
    return [
        *(f"{name} is gone" for name, _ in words if name not in now),
        *(
            f"{name} has moved"
            for k, name in enumerate(placed)
            if name in now and by_place[k : k + 1] != [name]
        ),
        *(f"{name} is required" for name in needed - {name for name, optional in words if not optional}),
    ]


@pytest.mark.parametrize("module", CALLS)
def test_the_public_names(module):
    assert set(import_module(module).__all__) == {name for name in pins(module) if "." not in name}


@pytest.mark.parametrize("module", CALLS)
def test_every_public_call_still_works(module):
    for name, pinned in pins(module).items():
        function = reduce(getattr, name.split("."), import_module(module))
        assert pinned is None or not breaks(function, pinned), name


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=0, new=0, *, c=0, newer=0: None, []),
        (lambda a, b=0: None, ["c is gone"]),
        (lambda a, new=0, b=0, *, c=0: None, ["b has moved"]),
        (lambda a, *, b=0, c=0: None, ["b has moved"]),
        (lambda a, b, *, c=0: None, ["b is required"]),
        (lambda a, b=0, *, c=0, new: None, ["new is required"]),
    ],
)
def test_a_signature_may_only_grow(function, faults):
    assert breaks(function, "a b= * c=") == faults


def test_a_formulas_arguments_are_its_attributes():
    for name, pinned in pins("stl.formula").items():
        if pinned and name.istitle():
            assert getattr(formula, name).__match_args__ == tuple(pinned.replace("=", "").split())


def parts_of_a_scenario():
    corners = [[0, 0], [1, 0], [0, 1]]
    scenario = mrmp.Scenario(
        bounds={"min": [0, 0], "max": [6, 6]},
        obstacles=[
            {"type": "box", "min": [0, 0], "max": [1, 1]},
            {"type": "ball", "center": [0, 0], "radius": 1},
            {"type": "polygon", "vertices": corners},
            {"type": "hull", "vertices": corners},
            {"type": "halfspaces", "A": [[-1, 0], [0, -1], [1, 1]], "b": [0, 0, 1]},
        ],
        moving_obstacles=[{"radius": 0.1, "times": [0], "positions": [[5, 5]]}],
        defaults={"radius": 0.2, "max_speed": 1},
        robots=[
            {"name": "a", "start": [1, 3], "goal": [5, 3]},
            {"name": "b", "start": [3, 1], "goal": [3, 5]},
        ],
        formations={"pair": {"tolerance": 1, "edges": [{"robots": ["a", "b"], "distance": 1}]}},
        margin=0.05,
    )
    return {shape.type: shape for shape in scenario.obstacles} | {
        "scenario": scenario,
        "robot": scenario.robots[0],
        "moving obstacle": scenario.moving_obstacles[0],
        "formation": scenario.formations["pair"],
        "edge": scenario.formations["pair"].edges[0],
    }


def results(scenario, folder):
    plan, blocks = mrmp.solve(scenario, "pbs+stgcs"), []
    smooth = mrmp.smooth(plan, extend=blocks.append)
    report = mrmp.verify(
        mrmp.Plan(
            scenario=scenario.replace(task="F a.x > 9"), status="solved", trajectories=plan.trajectories
        )
    )
    context, posts = mrmp.protocols.Context(scenario), mrmp.demos.load("posts")
    learned = mrmp.CBOT().cost_map(posts, posts.robots[0].name)
    return {
        "plan": plan,
        "trajectory": plan["a"],
        "conflict tree": plan.conflict_tree,
        "conflict": mrmp.conflicts(scenario, {"a": plan["a"], "b": plan["a"]})[0],
        "tree": mrmp.solve(scenario, "corrt").trees["a"],
        "report": report,
        "fault": report.faults[0],
        "clearance": report.clearances[0],
        "part": report.parts[0],
        "context": context,
        "query": mrmp.protocols.Query.from_start(scenario.robots[0], context),
        "reservation": mrmp.protocols.Reservation(scenario.robots[0], plan["a"]),
        "cost map": learned,
        "belief": learned.at(learned.controls),
        "export": mrmp.export(plan, folder, "csv"),
        "simulation": mrmp.simulate(smooth, vehicle="drone"),
        "smoothing program": blocks[0],
    }


def of_the_other_packages():
    from pydrake.geometry.optimization import HPolyhedron

    query = stgcs.Query(stgcs.SpaceTimeGraph.extrude([HPolyhedron.MakeBox([0], [3])], 9), [1], [2])
    solution, experiment = stgcs.search(query), benchmarks.load_experiment("stgcs-mrmp", quick=True)
    nodes = []
    stgcs.search(query, heuristic=lambda node: nodes.append(node) or 0, dominance=lambda better, node: False)
    return {
        "motion": hardware.Motion([0], [[0]]),
        "graph": query.graph,
        "graph query": query,
        "solution": solution,
        "search node": nodes[0],
        "path program": stgcs.PathProgram(query, solution.path),
        "graph program": stgcs.GraphProgram(query),
        "experiment": experiment,
        "instance": experiment.instances[0],
        "formula": formula.Constant(True),
        "parse error": ParseError("it is empty", "", 0),
    }


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    parts = parts_of_a_scenario()
    return parts | results(parts["scenario"], tmp_path_factory.mktemp("export")) | of_the_other_packages()


@pytest.mark.parametrize("kind", MEMBERS)
def test_the_public_members(samples, kind):
    assert [name for name in MEMBERS[kind].split() if not hasattr(samples[kind], name)] == []


def test_a_users_rule_gets_trajectories_and_conflicts(samples):
    calls = []
    mrmp.solve(samples["scenario"], mrmp.PBS(mrmp.STGCS(), rule=lambda *given: calls.append(given) or 0))
    trajectories, conflicts = calls[0]
    assert (sorted(trajectories), type(trajectories["a"]), conflicts) == (["a", "b"], mrmp.Trajectory, [])


@pytest.mark.parametrize("kind", ["graph", "solution"])
def test_plot_takes_what_stgcs_makes(samples, kind, tmp_path):
    assert mrmp.plot(samples[kind], tmp_path / "picture.svg").axes


def test_the_docs_name_all_that_is_pinned():
    text = "\n".join(page.read_text() for page in DOCS.glob("*.md"))
    code = " ".join(re.findall(r"```.*?```|`[^`]*`", text, re.DOTALL))
    assert set(re.findall(r"\w+", " ".join([*CALLS.values(), *MEMBERS.values()]))) <= set(
        re.findall(r"\w+", code)
    )


def test_a_plan_opens_whole_with_its_scenario():
    plan, saved = mrmp.load_plan(FILES / "plan.json"), json.loads((FILES / "plan.json").read_text())
    assert plan.scenario == mrmp.load_scenario(FILES / "scenario.yaml")
    assert plan.to_dict() == saved
    assert mrmp.verify(plan).ok


def test_a_plan_of_bezier_pieces_opens_whole():
    plan = mrmp.load_plan(FILES / "bezier-plan.json")
    assert plan.to_dict() == json.loads((FILES / "bezier-plan.json").read_text())
    assert plan["a"].at(5) == pytest.approx([2, 1.875]) and mrmp.verify(plan).ok


def test_a_benchmark_result_opens_whole(tmp_path):
    (row,) = benchmarks.load_results(shutil.copytree(FILES / "results", tmp_path / "run")).to_dict("records")
    (path,) = (FILES / "results" / "results").iterdir()
    figures = json.loads(path.read_text())["figures"]
    assert (row["status"], row["method"], row["size"]) == ("solved", "auto", 4)
    assert {key: row[key] for key in figures} == figures
