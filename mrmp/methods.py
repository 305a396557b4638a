"""Methods by name, and the choice that `auto` makes."""

from dataclasses import dataclass

from mrmp.context import Context
from mrmp.coordinators import PP, Repair
from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown, suggestion
from mrmp.planners import STGCS
from mrmp.protocols import Method, NoPlan
from mrmp.world import FINEST_LEVEL

COORDINATORS = {"pp": PP, "repair": Repair}
PLANNERS = {"stgcs": STGCS}
NAMES = ["auto", *(f"{coordinator}+{planner}" for coordinator in COORDINATORS for planner in PLANNERS)]


@dataclass(frozen=True)
class _Refining:
    """`repair+stgcs`, again on finer polytopes if it fails: the coarse ones can shut a gap between robots."""

    name = "repair+stgcs"

    def solve(self, context: Context) -> dict[str, Trajectory]:
        finest = FINEST_LEVEL[context.scenario.dim]
        for level in range(finest):
            try:
                return Repair(STGCS(level=level)).solve(context)
            except NoPlan:
                context.counts["refinements"] += 1
        return Repair(STGCS(level=finest)).solve(context)


def method_for(method: str | Method) -> Method:
    """The method that a name stands for, or the object itself. Raises `OptionError`."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method not in NAMES:
        raise OptionError(f"method: {shown(method)} is not a method; {suggestion(method, NAMES)}")
    if method == "auto":
        return _Refining()
    coordinator, planner = method.split("+")
    return COORDINATORS[coordinator](PLANNERS[planner]())
