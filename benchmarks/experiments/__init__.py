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
    """A bundled experiment, or `auto` on the scenario files of a folder. `quick` cuts it down.

    Raises `OptionError`, or `ScenarioError` for a malformed file.
    """
    experiment = EXPERIMENTS.get(str(name)) or _from_folder(name)
    return experiment.only(**experiment.quick) if quick else experiment


def _from_folder(name: FilePath) -> Experiment:
    if not name or not (folder := Path(name)).is_dir():
        problem = f"{shown(str(name))} is neither an experiment nor a folder"
        raise OptionError(f"experiment: {problem}; {suggestion(name, EXPERIMENTS)}")
    files = sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in (".yaml", ".yml", ".json"))
    if not files:
        raise OptionError(f"experiment: {folder} holds no scenario; put .yaml or .json files in it")
    distinct = len({path.stem for path in files}) == len(files)
    scenarios = {path.stem if distinct else path.name: load_scenario(path) for path in files}
    title = re.sub(r"\W+", "-", folder.resolve().name).strip("-")[:100] or "scenarios"
    return Experiment.of(title, scenarios, {"auto": "auto"})
