"""The command, with a user's own scenarios and planners."""

import re
import runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import benchmarks
import mrmp
from benchmarks.cli import main
from benchmarks.monitor import problem, time_monitor
from benchmarks.recipes import from_recipe, recipe

CROSSING = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [6, 6]},
    defaults={"radius": 0.3, "max_speed": 1},
    robots=[{"name": "a", "start": [1, 3], "goal": [5, 3]}, {"name": "b", "start": [3, 1], "goal": [3, 5]}],
)
PLANNERS = """
import numba, mrmp

kernel = numba.njit(lambda x: x + 1)

class Straight:
    def __init__(self, delay):
        self.delay, self.name = delay, f"straight-{delay}"

    def solve(self, context):
        # The kernel is first needed after the warm-up, whose time limit is short.
        context.counts["cold"] = not kernel.signatures
        if context.seconds_left() > 2:
            kernel(1)
        a, b = context.scenario.robots
        late = [0, self.delay, self.delay + 4]
        return {
            "a": mrmp.Trajectory([0, 4], [a.start, a.goal]),
            "b": mrmp.Trajectory(late, [b.start, b.start, b.goal]),
        }

PATIENT, RECKLESS = Straight(2), Straight(0.1)
"""


def command(capsys, *words):
    with pytest.raises(SystemExit) as end:
        main([str(word) for word in words])
    return end.value.code, "".join(capsys.readouterr())


@pytest.fixture
def home(tmp_path, monkeypatch):
    (tmp_path / "my maps").mkdir()
    CROSSING.save(tmp_path / "my maps" / "crossing.yaml")
    (tmp_path / "mine.py").write_text(PLANNERS)
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path)


def test_own_planners_are_verified_and_their_compilation_is_not_timed(home, capsys):
    methods = ["--method", "mine.py:PATIENT", "--method", "mine.py:RECKLESS", "--method", "auto"]
    code, said = command(capsys, "run", "my maps", "-o", "out", "--workers", 1, *methods)
    assert code == 0 and "2 solved, 1 failed, 0 done before" in said
    patient, reckless, auto = benchmarks.load_results("out").itertuples()
    assert (patient.sum_of_costs, patient.length, patient.cold) == (10, 8, 0)
    assert patient.options["method"]["keys"] == {"delay": 2}
    assert "the verifier refused" in reckless.reason and np.isnan(reckless.sum_of_costs)
    assert auto.sum_of_costs == mrmp.solve(CROSSING).sum_of_costs
    assert auto.cpu_seconds > 0 and auto.solver and auto.scenario == patient.scenario
    assert "3 done before" in command(capsys, "run", "my maps", "-o", "out", *methods)[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run stgcs-mrp -o out", "did you mean 'stgcs-mrmp'?"),
        ("run empty -o out", "holds no scenario"),
        ("run scaling -o out --sizes 7", "sizes: 7 is not in this experiment; use some of 10, 30"),
        ("run stgcs-mrmp -o out --groups mace", "did you mean 'maze'?"),
        ("run scaling -o out --method pbs+stgc", "did you mean 'pbs+stgcs'?"),
        ("run scaling -o out --method gone.py:X", "FileNotFoundError"),
        ("run scaling -o out --method mine.py:Straight", "or PP(planner) for one of your own"),
        ("run scaling -o out --seeds 0", "seeds: 0"),
        ("run scaling -o out --workers 0", "workers: 0"),
        ("run scaling -o out --time-limit nan", "time_limit: nan"),
        ("run scaling -o out --time-limit 1e16", "time_limit: 1e+16"),
        ("run scaling -o out --method caf\udce9=mine.py:PATIENT", "half of a Unicode surrogate pair"),
        ("run scaling -o out --memory -1", "memory: -1"),
        ("run scaling -o mine.py", "Not a directory"),
        ("run monitor -o out --method auto", "method: 'auto' is not a monitor"),
        ("report empty", "there are no results here"),
    ],
)
def test_bad_input_is_refused_before_any_trial(home, capsys, words, message):
    code, said = command(capsys, *words.split())
    assert code == 2 and message in said and "Traceback" not in said


def test_the_manuals_script_runs_but_not_without_its_guard(home, capsys):
    manual = Path(__file__).parents[2] / "docs" / "benchmarks.md"
    (script,) = re.findall(r"```python\n(.*?)```", manual.read_text(), re.DOTALL)
    Path("compare.py").write_text(script)
    runpy.run_path("compare.py", run_name="__main__")
    assert benchmarks.load_results("results")["status"].tolist() == ["solved"] * 2

    Path("unguarded.py").write_text(script.replace('if __name__ == "__main__":', "if True:"))
    code, said = command(capsys, "run", "scaling", "-o", "out", "--method", "unguarded.py:PATIENT")
    assert code == 2 and "starts a run whenever it is loaded" in said


def test_two_files_may_name_their_methods_alike(home, capsys):
    Path("other.py").write_text(PLANNERS.replace("Straight(2)", "Straight(3)"))
    run = ["run", "my maps/crossing.yaml", "-o", "out", "--workers", 1, "--method", "mine.py:PATIENT"]
    code, said = command(capsys, *run, "--method", "other.py:PATIENT")
    assert code == 2 and "two are labelled 'PATIENT'" in said
    assert command(capsys, *run, "--method", "slower=other.py:PATIENT")[0] == 0
    results = benchmarks.load_results("out/crossing")
    assert results[["method", "sum_of_costs"]].values.tolist() == [["PATIENT", 10], ["slower", 11]]


def test_a_list_of_scenarios_is_a_group_of_sizes_and_seeds():
    alone, wide = CROSSING.replace(robots=CROSSING.robots[:1]), CROSSING.replace(margin=0.1)
    experiment = benchmarks.Experiment.of("mine", {"hall": [CROSSING, alone, wide]}, {"auto": "auto"})

    def listed(part):
        return [(one.size, one.seed, one.make()) for one in part.instances]

    assert listed(experiment) == [(2, 0, CROSSING), (1, 0, alone), (2, 1, wide)]
    assert listed(experiment.only(seeds=1)) == [(2, 0, CROSSING), (1, 0, alone)]
    assert listed(experiment.only(sizes=[2], seeds=3)) == [(2, 0, CROSSING), (2, 1, wide), (2, 2, CROSSING)]
    with pytest.raises(mrmp.OptionError, match=r"'hall' has \[\], and not a Scenario"):
        benchmarks.Experiment.of("mine", {"hall": []}, {"auto": "auto"})


def test_list_names_the_absent_baselines(capsys):
    assert len(command(capsys, "list")[1].splitlines()) == 14
    assert "ST-RRT*; Zeta*-SIPP" in command(capsys, "list", "stgcs-single")[1]


@dataclass
class Tuned:
    gains: object


class Forgetful:
    def __init__(self, gain):
        self.twice = 2 * gain


def test_a_method_is_made_again_from_plain_data():
    for thing in (mrmp.PBS(mrmp.STGCSDrake(weight=10), window=1.25), Tuned({"object": (1, [2.5, None])})):
        assert from_recipe(recipe(thing)) == thing


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (Tuned(lambda: 0), "define it at the top of a file"),
        (Forgetful(1), "keep it as self.gain"),
        (Tuned({1, 2}), "a set is not plain data"),
    ],
)
def test_a_method_that_is_not_plain_data_is_refused(method, message):
    with pytest.raises(mrmp.OptionError, match=message):
        list(benchmarks.Experiment.of("mine", {"crossing": CROSSING}, {"mine": method}).trials())


def test_the_monitor_is_timed_or_given_up_on(monkeypatch):
    monkeypatch.setattr("benchmarks.running.watchdog.resume", lambda: None)
    trace = problem("always[0,1](x > 0)", False, 5000, seed=0)
    assert time_monitor(trace, "stl", 60, 0)["figures"]["cpu_seconds"] > 0
    assert time_monitor(trace, "stl", 1e-9, 0)["reason"].startswith("250 samples took")
