"""One planner for a team of several models."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from mrmp.model import Trajectory
from mrmp.planners.turns import in_turns
from mrmp.protocols import Context, Planner, Query, Reservation
from mrmp.protocols.planner import takes_turns


@dataclass(frozen=True, eq=False)
class Mixed:
    """It hands each robot to the planner for its model. A group goes whole to one that has a joint state."""

    by_model: Mapping[str, Planner]

    @property
    def name(self) -> str:
        return "/".join(sorted({planner.name for planner in self.by_model.values()}))

    @property
    def takes_turns(self) -> bool:
        return all(map(takes_turns, self.by_model.values()))

    def plan(
        self, queries: Sequence[Query], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        for query in queries:
            if not takes_turns(planner := self.by_model[query.robot.model]):
                return planner.plan(queries, reservations, context)

        def route(query: Query, others: list[Reservation]) -> Trajectory | None:
            found = self.by_model[query.robot.model].plan([query], others, context)
            return found[0] if found else None

        return in_turns(route, queries, reservations)
