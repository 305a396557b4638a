"""A folder of benchmark results from release 0.1.0 resumes: nothing is run again, refused or doubled.

That release wrote each line of trials.jsonl: an experiment's name, and one of its trials. They cover every
label and generator of the bundled experiments, and `own_experiment`. A line without its instance has that of
the line before. Add lines, and never change one.
"""

import json
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import benchmarks
import mrmp
from benchmarks.experiments import EXPERIMENTS
from benchmarks.recipes import from_recipe, migrated, recipe
from benchmarks.running.store import ResultStore, TrialSpec
from tests.released import own_experiment

FILES = Path(__file__).parent / "released" / "v1"
OWN = own_experiment.EXPERIMENT


@cache
def released_trials():
    trials, options = {}, {}
    for line in (FILES / "trials.jsonl").read_text(encoding="utf-8").splitlines():
        name, *trial, given = json.loads(line)
        options = options | given
        trials.setdefault(name, []).append(TrialSpec(*trial, options))
    return trials


def released_folder(home, experiment):
    store = ResultStore(home / experiment.name)
    with store.locked():
        store.describe(experiment.description())
        for trial in released_trials()[experiment.name]:
            store.save(trial, {"status": "solved", "figures": {"seconds": 1.0}})
    return store


@pytest.mark.parametrize("name", released_trials())
def test_only_the_trials_without_a_result_are_left(tmp_path, name):
    experiment = (EXPERIMENTS | {"own": OWN})[name].only(seeds=1)
    trials, done = list(experiment.trials()), {trial[:4] for trial in released_trials()[name]}
    left = released_folder(tmp_path, experiment).missing(trials, experiment.varying())
    assert {trial[:4] for trial in trials} - {trial[:4] for trial in left} == done


def test_every_public_method_and_planner_is_covered():
    stored = json.dumps([migrated(trial.options) for trial in released_trials()["own"]])
    names = (
        "CBOT CLOT CoRRT KCBS Lattice PBS PP RRT Repair STGCS STGCSDrake STGCSMICP STGCSRelaxation STLKCBS"
    )
    assert [name for name in names.split() if f'"mrmp:{name}"' not in stored] == []


def test_a_released_method_can_be_built_again():
    for trial in released_trials()["own"]:
        method = migrated(trial.options["method"])
        assert migrated(recipe(from_recipe(method))) == recipe(from_recipe(method)), trial.method


@pytest.mark.parametrize(
    ("label", "method", "message"),
    [
        ("pbs", mrmp.PP(mrmp.STGCS(), window="auto"), "'mrmp:PBS', not 'mrmp:PP'"),
        ("micp", mrmp.PP(mrmp.STGCSRelaxation()), "planner 'mrmp:STGCSMICP', not 'mrmp:STGCSRelaxation'"),
        ("drake", mrmp.PP(mrmp.STGCSDrake(weight=7)), "planner.weight .*, not 7"),
        ("subclass", mrmp.PP(mrmp.STGCS(weight=2)), "Subclass', not 'mrmp:STGCS'"),
    ],
)
def test_another_method_under_a_released_label_is_refused(tmp_path, label, method, message):
    released_folder(tmp_path, OWN)
    with pytest.raises(mrmp.OptionError, match=f"another method, with .*{message}"):
        benchmarks.run(OWN.only(methods={label: method}), tmp_path)


def test_a_users_text_and_modules_are_not_taken_for_ours():
    text = recipe(own_experiment.Holding({"name": "mrmp.coordinators.pbs:PBS"}))
    for plain in (text, {"object": "mine.pbs:PBS", "keys": {}}, {"name": "/home/mrmp.py:PBS"}):
        assert migrated(plain) == plain


def test_a_released_folder_resumes_and_is_reported(tmp_path):
    shutil.copytree(FILES / "results", tmp_path / "own")
    (old,) = (tmp_path / "own" / "results").iterdir()
    stored = json.loads(before := old.read_text())
    experiment = replace(OWN, methods={"auto": "auto"}, time_limit=stored["options"]["time_limit"])
    assert benchmarks.run(experiment, tmp_path) == {}
    assert benchmarks.run(experiment.only(seeds=2), tmp_path, workers=1) == {"solved": 1}
    assert benchmarks.load_results(tmp_path)["seed"].tolist() == [0, 1] and old.read_text() == before
    assert benchmarks.report(tmp_path).exists()
