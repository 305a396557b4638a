"""How far each planned motion gets through its task, so that a later query can go on from any instant."""

from collections.abc import Sequence

from mrmp.model import Trajectory
from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.schedule import Event
from mrmp.protocols import Context, NoPlan, Query
from mrmp.world.formulas import TRUE


class History:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._logs: dict[tuple, list[tuple[float, Agenda]]] = {}

    def record(
        self, query: Query, answer: Trajectory, events: Sequence[Event], times: Sequence[float]
    ) -> None:
        whole = answer if query.past is None else query.past.spliced(answer)
        future = [(time, event.agenda.dated(times)) for time, event in zip(times, events, strict=True)]
        self._logs[_key(query, whole)] = [*self._so_far(query), *future]

    def is_blank(self, query: Query) -> bool:
        """Whether all of the query's task lies ahead: it has no past, or the one that `replan` was given."""
        return (
            query.past is None or query.past is self._context.problem.pasts.get(query.robot.name, [None])[0]
        )

    def agenda(self, query: Query) -> Agenda:
        """What is left when a query with a past begins. Raises `NoPlan` if that past is not on record."""
        agenda = self._so_far(query)[-1][1]
        return agenda.rested(query.time) if query.past and query.past.times[-1] <= query.time else agenda

    def _so_far(self, query: Query) -> list[tuple[float, Agenda]]:
        if query.past is None or self.is_blank(query):
            return []
        if query.task == TRUE:
            return [(0.0, Agenda.all_for(TRUE)[0])]
        if (log := self._logs.get(_key(query, query.past))) is None:
            problem = f"the task of {query.robot.name} can go on only from a motion that was planned for it"
            raise NoPlan(problem, [query.robot])
        return [(time, agenda) for time, agenda in log if time <= query.time]


def _key(query: Query, motion: Trajectory) -> tuple:
    return query.robot.name, query.task, motion.times.tobytes(), motion.positions.tobytes()
