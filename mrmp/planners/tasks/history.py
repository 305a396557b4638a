"""Each planned trajectory's progress through its task, so that a query can continue from any instant."""

from collections.abc import Sequence

from mrmp.model import Trajectory
from mrmp.planners.tasks.agenda import Agenda
from mrmp.planners.tasks.schedule import Event
from mrmp.protocols import Context, NoPlan, Query
from mrmp.world.formulas import TRUE


class History:
    """For each planned trajectory, the agenda after each of its events. Get it with `context.shared`."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._logs: dict[tuple, list[tuple[float, Agenda]]] = {}

    def record(self, query: Query, path: Trajectory, events: Sequence[Event], times: Sequence[float]) -> None:
        """Note the `path` that answers a query, with its events and their `times` in seconds."""
        whole = path if query.past is None else query.past.spliced(path)
        future = [
            (time, event.agenda.in_absolute_time(times)) for time, event in zip(times, events, strict=True)
        ]
        self._logs[_key(query, whole)] = [*self._so_far(query), *future]

    def is_unstarted(self, query: Query) -> bool:
        """Whether all of the query's task lies ahead: it has no past, or the one that `replan` was given."""
        given = self._context.problem.pasts.get(query.robot.name, [None])[0]
        return query.past is None or query.past is given

    def agenda(self, query: Query) -> Agenda:
        """The open obligations when a query with a past begins. Raises `NoPlan` if that past is unknown."""
        agenda, past = self._so_far(query)[-1][1], query.past
        return agenda.after_standing(query.time) if past and past.times[-1] <= query.time else agenda

    def _so_far(self, query: Query) -> list[tuple[float, Agenda]]:
        if query.past is None or self.is_unstarted(query):
            return []
        if query.task == TRUE:
            return [(0.0, Agenda.initial(TRUE)[0])]
        if (log := self._logs.get(_key(query, query.past))) is None:
            problem = f"the task of {query.robot.name} can go on only from a motion that was planned for it"
            raise NoPlan(problem, [query.robot])
        return [(time, agenda) for time, agenda in log if time <= query.time]


def _key(query: Query, motion: Trajectory) -> tuple:
    return query.robot.name, query.task, motion.times.tobytes(), motion.positions.tobytes()
