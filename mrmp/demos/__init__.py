"""The bundled scenarios: one commented YAML file each, beside this module."""

from pathlib import Path

from mrmp.model import OptionError, Plan, Scenario, load_scenario
from mrmp.model.errors import shown
from mrmp.protocols.log import Progress

__all__ = ["load", "names"]

_FOLDER = Path(__file__).parent
_DEFAULT = "hall"
# The demos that show a method of their own.
_METHODS = {"corridor": "clot", "split": "clot"}
# The demos that go on to robots, and where on Earth (0, 0) is for those that need it.
EXPORT_FORMATS = {
    "corridor": "crazyflie",
    "lake": "mavlink",
    "letters": "diffdrive",
    "posts": "diffdrive",
    "swap": "crazyflie",
}
ORIGINS = {"lake": "25.758,-80.374"}


def names() -> list[str]:
    """The demos' names, with the default first."""
    return [_DEFAULT, *sorted(path.stem for path in _FOLDER.glob("*.yaml") if path.stem != _DEFAULT)]


def load(name: str) -> Scenario:
    """The demo's scenario. Raises OptionError, which lists the names, if there is no such demo."""
    return load_scenario(_file(name))


def solve(name: str, progress: Progress | None = None) -> Plan:
    """The demo's plan, made in the way that it shows. Raises OptionError as `load` does."""
    from mrmp.demos.dispatch import keep_busy  # both load the planners, which `load` does not need
    from mrmp.solving.pipeline import solve

    plan = solve(load(name), _METHODS.get(name, "auto"), progress=progress)
    return keep_busy(plan, progress) if name == "shift" else plan


def text(name: str) -> str:
    """The demo's YAML, with its comments. Raises OptionError as `load` does."""
    return _file(name).read_text(encoding="utf-8")


def _file(name: str) -> Path:
    if name not in names():
        raise OptionError(f"there is no demo called {shown(name)}; use one of {', '.join(names())}")
    return _FOLDER / f"{name}.yaml"
