"""Safe, time-efficient motion for teams of robots, in continuous space and time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mrmp.display import painters as _painters

if TYPE_CHECKING:
    from mrmp.clot import CLOT
    from mrmp.coordinators import KCBS, PBS, PP, STLKCBS, Repair
    from mrmp.corrt import CoRRT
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
    from mrmp.planners.cbot import CBOT
    from mrmp.planners.drake import STGCSMICP, STGCSDrake, STGCSRelaxation
    from mrmp.planners.lattice import Lattice
    from mrmp.planners.rrt import RRT
    from mrmp.planners.stgcs import STGCS
    from mrmp.replanning import replan
    from mrmp.smoothing import smooth
    from mrmp.solving import solve
    from mrmp.verification import verify

# Names load on first use, so that `mrmp --help` does not wait for Numba, Drake and matplotlib.
_HOMES = {
    "CBOT": "mrmp.planners.cbot",
    "CLOT": "mrmp.clot",
    "CoRRT": "mrmp.corrt",
    "ExportError": "mrmp.deployment.errors",
    "Model": "mrmp.model",
    "KCBS": "mrmp.coordinators",
    "Lattice": "mrmp.planners.lattice",
    "MrmpError": "mrmp.model",
    "OptionError": "mrmp.model",
    "PBS": "mrmp.coordinators",
    "PP": "mrmp.coordinators",
    "Plan": "mrmp.model",
    "PlanError": "mrmp.model",
    "RRT": "mrmp.planners.rrt",
    "Repair": "mrmp.coordinators",
    "STGCS": "mrmp.planners.stgcs",
    "STGCSDrake": "mrmp.planners.drake",
    "STGCSMICP": "mrmp.planners.drake",
    "STGCSRelaxation": "mrmp.planners.drake",
    "STLKCBS": "mrmp.coordinators",
    "Scenario": "mrmp.model",
    "ScenarioError": "mrmp.model",
    "Trajectory": "mrmp.model",
    "export": "mrmp.deployment.exporting",
    "import_scenario": "mrmp.importers",
    "load_plan": "mrmp.model",
    "load_scenario": "mrmp.model",
    "plot": "mrmp.pictures",
    "register_model": "mrmp.model",
    "replan": "mrmp.replanning",
    "simulate": "mrmp.deployment.simulating",
    "smooth": "mrmp.smoothing",
    "solve": "mrmp.solving",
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
