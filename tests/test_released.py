"""What every later release must keep: the public names, and files of each format version."""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import benchmarks
import mrmp

FILES = Path(__file__).parent / "released" / "v1"
NAMES = {
    "mrmp": """CBOT CLOT CoRRT ExportError KCBS Lattice Model MrmpError OptionError PBS PP Plan PlanError RRT
        Repair STGCS STGCSDrake STGCSMICP STGCSRelaxation STLKCBS Scenario ScenarioError Trajectory export
        import_scenario load_plan load_scenario plot register_model replan simulate smooth solve verify""",
    "mrmp.protocols": "Context Method NoPlan Planner Query Reservation",
    "benchmarks": "Experiment load_experiment load_results report run",
    "hardware": "Crazyflie Csv DiffDrive Drive HardwareError Mavlink Motion Rosbag Tracker",
    "stgcs": """GraphProgram PathProgram Query SmoothingProgram Solution SolverError SpaceTimeGraph
        fast_search search""",
    "stl.errors": "ParseError ShortTraceWarning StlError TraceError",
    "stl.formula": """Always And Arithmetic Call Comparison Constant Eventually Expression Formula
        Implies Not Number Or Predicate Release Signal Until atoms horizon""",
    "stl.monitor": "robustness violations",
    "stl.online": "Monitor",
    "stl.parser": "parse",
    "stl.predicates": "register unregister",
}


@pytest.mark.parametrize("module", NAMES)
def test_the_public_names(module):
    assert sorted(import_module(module).__all__) == sorted(NAMES[module].split())


def test_a_plan_opens_whole_with_its_scenario():
    plan, saved = mrmp.load_plan(FILES / "plan.json"), json.loads((FILES / "plan.json").read_text())
    assert plan.scenario == mrmp.load_scenario(FILES / "scenario.yaml")
    assert plan.to_dict() == saved
    assert mrmp.verify(plan).ok


def test_a_benchmark_result_opens_whole(tmp_path):
    (row,) = benchmarks.load_results(shutil.copytree(FILES / "results", tmp_path / "run")).to_dict("records")
    (path,) = (FILES / "results" / "results").iterdir()
    figures = json.loads(path.read_text())["figures"]
    assert (row["status"], row["method"], row["size"]) == ("solved", "auto", 4)
    assert {key: row[key] for key in figures} == figures
