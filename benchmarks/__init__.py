"""The papers' experiments, and your own: declare one, run it, and report on it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from benchmarks.extra import needing_extra

if TYPE_CHECKING:
    from benchmarks.experiment import Experiment
    from benchmarks.experiments import load_experiment
    from benchmarks.reporting.frame import load_results
    from benchmarks.reporting.page import report
    from benchmarks.running.runner import run

# Names load on first use, so that a process which only runs trials does not wait for pandas.
_HOMES = {
    "Experiment": "benchmarks.experiment",
    "load_experiment": "benchmarks.experiments",
    "load_results": "benchmarks.reporting.frame",
    "report": "benchmarks.reporting.page",
    "run": "benchmarks.running.runner",
}
__all__ = ["Experiment", "load_experiment", "load_results", "report", "run"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'benchmarks' has no attribute {name!r}")
    with needing_extra():
        return getattr(import_module(_HOMES[name]), name)
