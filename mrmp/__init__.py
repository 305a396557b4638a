"""Safe, time-efficient motion for teams of robots, in continuous space and time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mrmp.model.display import painters as _painters

if TYPE_CHECKING:
    from mrmp.deployment.errors import ExportError
    from mrmp.deployment.exporting import export
    from mrmp.deployment.simulating import simulate
    from mrmp.importers import import_scenario
    from mrmp.model import (
        Model,
        MrmpError,
        OptionError,
        Plan,
        PlanError,
        Scenario,
        ScenarioError,
        Trajectory,
        load_plan,
        load_scenario,
        register_model,
    )
    from mrmp.pictures import plot
    from mrmp.planners.drake import STGCSMICP, STGCSDrake, STGCSRelaxation
    from mrmp.planners.lattice.planner import Lattice
    from mrmp.planners.sampling.cbot import CBOT
    from mrmp.planners.sampling.rrt import RRT
    from mrmp.planners.stgcs import STGCS
    from mrmp.refining.smoothing import smooth
    from mrmp.solving.pipeline import solve
    from mrmp.solving.replanning import replan
    from mrmp.teams.clot import CLOT
    from mrmp.teams.coordinators import KCBS, PBS, PP, STLKCBS, Repair
    from mrmp.teams.corrt import CoRRT
    from mrmp.verification import verify

# Names load on first use, so that `mrmp --help` does not wait for Numba, Drake and matplotlib.
_HOMES = {
    "CBOT": "mrmp.planners.sampling.cbot",
    "CLOT": "mrmp.teams.clot",
    "CoRRT": "mrmp.teams.corrt",
    "ExportError": "mrmp.deployment.errors",
    "Model": "mrmp.model",
    "KCBS": "mrmp.teams.coordinators",
    "Lattice": "mrmp.planners.lattice.planner",
    "MrmpError": "mrmp.model",
    "OptionError": "mrmp.model",
    "PBS": "mrmp.teams.coordinators",
    "PP": "mrmp.teams.coordinators",
    "Plan": "mrmp.model",
    "PlanError": "mrmp.model",
    "RRT": "mrmp.planners.sampling.rrt",
    "Repair": "mrmp.teams.coordinators",
    "STGCS": "mrmp.planners.stgcs",
    "STGCSDrake": "mrmp.planners.drake",
    "STGCSMICP": "mrmp.planners.drake",
    "STGCSRelaxation": "mrmp.planners.drake",
    "STLKCBS": "mrmp.teams.coordinators",
    "Scenario": "mrmp.model",
    "ScenarioError": "mrmp.model",
    "Trajectory": "mrmp.model",
    "export": "mrmp.deployment.exporting",
    "import_scenario": "mrmp.importers",
    "load_plan": "mrmp.model",
    "load_scenario": "mrmp.model",
    "plot": "mrmp.pictures",
    "register_model": "mrmp.model",
    "replan": "mrmp.solving.replanning",
    "simulate": "mrmp.deployment.simulating",
    "smooth": "mrmp.refining.smoothing",
    "solve": "mrmp.solving.pipeline",
    "verify": "mrmp.verification",
}
__all__ = [
    "CBOT",
    "CLOT",
    "KCBS",
    "PBS",
    "PP",
    "RRT",
    "STGCS",
    "STGCSMICP",
    "STLKCBS",
    "CoRRT",
    "ExportError",
    "Lattice",
    "Model",
    "MrmpError",
    "OptionError",
    "Plan",
    "PlanError",
    "Repair",
    "STGCSDrake",
    "STGCSRelaxation",
    "Scenario",
    "ScenarioError",
    "Trajectory",
    "export",
    "import_scenario",
    "load_plan",
    "load_scenario",
    "plot",
    "register_model",
    "replan",
    "simulate",
    "smooth",
    "solve",
    "verify",
]

_painters["png"] = lambda subject: import_module("mrmp.pictures.notebook").png(subject)
_painters["html"] = lambda subject: import_module("mrmp.pictures.notebook").html(subject)


def __getattr__(name: str) -> Any:
    if name in ("demos", "protocols"):
        return import_module(f"mrmp.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'mrmp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
