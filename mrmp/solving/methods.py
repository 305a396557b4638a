"""Methods by name, and the choice that `auto` makes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from mrmp.model import OptionError, Scenario, Trajectory
from mrmp.model.motion_models import MotionModel
from mrmp.model.options import check_choice
from mrmp.planners.mixed import Mixed
from mrmp.planners.stgcs import STGCS
from mrmp.protocols import Context, Method, NoPlan, Planner
from mrmp.teams.coordinators import KCBS, PBS, PP, STLKCBS, Repair
from mrmp.world.proofs import check_moving_obstacles
from mrmp.world.world import World


def _lazy(name: str) -> Callable[[], Any]:
    """A factory for one of the public classes, which imports its module and kernels only when called."""
    return lambda: getattr(import_module("mrmp"), name)()


COORDINATORS: dict[str, Callable[[Planner], Method]] = {
    "pp": PP,
    "repair": Repair,
    "pbs": PBS,
    "windowed-pp": partial(PP, window="auto"),
    "windowed-pbs": partial(PBS, window="auto"),
    "kcbs": KCBS,
    "stl-kcbs": STLKCBS,
}
PLANNERS: dict[str, Callable[[], Planner]] = {
    "stgcs": STGCS,
    "stgcs-drake": _lazy("STGCSDrake"),
    "stgcs-relaxation": _lazy("STGCSRelaxation"),
    "stgcs-micp": _lazy("STGCSMICP"),
    "cbot": _lazy("CBOT"),
    "rrt": _lazy("RRT"),
    "lattice": _lazy("Lattice"),
}
TEAM_PLANNERS: dict[str, Callable[[], Method]] = {"clot": _lazy("CLOT"), "corrt": _lazy("CoRRT")}
_PAIRINGS = [f"{coordinator}+{planner}" for coordinator in COORDINATORS for planner in PLANNERS]
NAMES = ["auto", *_PAIRINGS, *TEAM_PLANNERS]


@dataclass(frozen=True)
class _FinerOnFailure:
    """`repair+stgcs`, again on finer polytopes if it fails: the coarse ones can shut a gap between robots."""

    name = "repair+stgcs"
    planner = STGCS()

    def solve(self, context: Context) -> dict[str, Trajectory]:
        *coarser, finest = context.shared(World).navigators.levels
        for level in coarser:
            try:
                return Repair(STGCS(level=level)).solve(context)
            except NoPlan as failure:
                check_moving_obstacles(context, failure.robots)
                context.counts["refinements"] += 1
        return Repair(STGCS(level=finest)).solve(context)


def best_for(scenario: Scenario) -> Method:
    """`repair`, over the planner that suits each robot's model."""
    models = {robot.model: robot.motion_model for robot in scenario.robots}
    if not any(model.has_dynamics for model in models.values()):
        return _FinerOnFailure()
    return Repair(Mixed({name: PLANNERS[_best_planner(model)]() for name, model in models.items()}))


def _best_planner(model: MotionModel) -> str:
    if not model.has_dynamics:
        return "stgcs"
    return "cbot" if model.equations else "lattice"


def planner_of(method: Method) -> Planner | None:
    """The method's single-robot planner. None if it has none, or a `safety` rule that the planner lacks."""
    return getattr(method, "planner", None) if getattr(method, "safety", None) is None else None


def method_for(method: str | Method, scenario: Scenario) -> Method:
    """The method that a name stands for in this scenario, or the object itself. Raises `OptionError`."""
    if isinstance(method, type | Planner):
        wrong = getattr(method, "__name__", None) or repr(method)
        fix = "try Repair(STGCS()), or PP(planner) for one of your own"
        raise OptionError(f"method: {wrong} is not a coordinator with its planner; {fix}")
    if isinstance(method, Method):
        return method
    check_choice("method", method, NAMES, "a method")
    if method == "auto" and scenario.task is not None:
        from mrmp.solving.choosing import ForTask  # only a task needs its kernels

        return ForTask(best_for, planner_of(best_for(scenario)))
    if method == "auto":
        return best_for(scenario)
    if method in TEAM_PLANNERS:
        return TEAM_PLANNERS[method]()
    coordinator, planner = method.split("+")
    return COORDINATORS[coordinator](PLANNERS[planner]())
