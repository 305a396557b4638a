"""Safe, time-efficient motion for teams of robots, in continuous space and time."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mrmp.model import Plan, Scenario, ScenarioError, load_plan, load_scenario

# Names load on first use, so that `mrmp --help` does not wait for Numba, Drake and matplotlib.
_HOMES = {
    "Plan": "mrmp.model",
    "Scenario": "mrmp.model",
    "ScenarioError": "mrmp.model",
    "load_plan": "mrmp.model",
    "load_scenario": "mrmp.model",
    "plot": "mrmp.pictures",
    "solve": "mrmp.solving",
    "verify": "mrmp.verification",
}
__all__ = ["Plan", "Scenario", "ScenarioError", "load_plan", "load_scenario"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mrmp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
