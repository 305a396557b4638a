"""The method `clot`."""

from dataclasses import dataclass

from mrmp.model import OptionError, Trajectory
from mrmp.model.errors import shown
from mrmp.protocols import Context
from mrmp.protocols.method import Result
from mrmp.teams.clot.options import CLOTOptions
from mrmp.teams.point_robots import require_point_robots


@dataclass(frozen=True, kw_only=True)
class CLOT(CLOTOptions):
    """Collaborative optimal transport, for point robots under any task. docs/clot.md has every option.

    Robots are planned one at a time: a `batch` of trajectories is drawn from a GP prior and moved by the
    Sinkhorn Step. `order` is "search" for the paper's hybrid search, "fixed" or a list of names for its
    ablation FSOT, and "joint" for MPOT. With `prior="straight"` and `rehearse=False` the prior is the
    paper's. It looks for as many `plans` as are asked for; all but the cheapest are the plan's
    `alternatives`. Raises `OptionError`.
    """

    plans_tasks = True

    @property
    def name(self) -> str:
        return {"search": "clot", "joint": "clot-mpot"}.get(str(self.order), "clot-fsot")

    def solve(self, context: Context) -> dict[str, Trajectory]:
        """Verified trajectories, by robot name. Raises `NoPlan`, and lets `OutOfTime` pass."""
        require_point_robots(self.name, context.scenario)
        fixed = self._fixed_order([robot.name for robot in context.scenario.robots])
        with context.deadline.paused():
            from mrmp.teams.clot.planning import CLOTSearch  # late, since it loads the kernels

        best, *others = CLOTSearch(context, self, fixed).run()
        return Result(best, alternatives=others)

    def _fixed_order(self, names: list[str]) -> list[int] | None:
        if isinstance(self.order, str):
            return list(range(len(names))) if self.order == "fixed" else None
        if sorted(self.order) != sorted(names):
            fix = f"give all of {shown(names)}"
            raise OptionError(f"order: {shown(self.order)} does not name each robot once; {fix}")
        return [names.index(name) for name in self.order]
