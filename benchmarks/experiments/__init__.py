"""One experiment for each of the papers' figures and tables, by name; or a folder of scenarios as one."""

import re
from pathlib import Path

from benchmarks.experiment import Experiment
from benchmarks.experiments import cbot, clot, corrt, monitor, scaling, stgcs
from mrmp.model import OptionError, load_scenario
from mrmp.model.errors import shown, suggestion
from mrmp.model.writing import FilePath

EXPERIMENTS = {
    experiment.name: experiment
    for module in (stgcs, cbot, clot, corrt, monitor, scaling)
    for experiment in vars(module).values()
    if isinstance(experiment, Experiment)
}


def load_experiment(name: FilePath, *, quick: bool = False) -> Experiment:
    """A bundled experiment, or `auto` on a scenario file or a folder of them. `quick` cuts it down.

    Raises `OptionError`, or `ScenarioError` for a malformed file.
    """
    experiment = EXPERIMENTS.get(str(name)) or _from_files(name)
    return experiment.only(**experiment.quick) if quick else experiment


def _from_files(name: FilePath) -> Experiment:
    if not name or not (home := Path(name)).exists():
        problem = f"{shown(str(name))} is not an experiment, a file or a folder"
        raise OptionError(f"experiment: {problem}; {suggestion(name, EXPERIMENTS)}")
    within = (path for path in home.glob("[!.]*") if path.suffix.lower() in (".yaml", ".yml", ".json"))
    if not (files := sorted(within) if home.is_dir() else [home]):
        fix = "put .yaml or .json files in it; `mrmp import` makes them from other tools' maps"
        raise OptionError(f"experiment: {home} holds no scenario; {fix}")
    distinct = len({path.stem for path in files}) == len(files)
    scenarios = {path.stem if distinct else path.name: load_scenario(path) for path in files}
    stem = home.resolve().name if home.is_dir() else home.stem
    title = re.sub(r"\W+", "-", stem).strip("-")[:100] or "scenarios"
    return Experiment.of(title, scenarios, {"auto": "auto"})
