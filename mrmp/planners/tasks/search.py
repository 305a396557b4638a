"""Best-first search for the order of a robot's events. A leg is planned only when its node is taken up."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from mrmp.planners.tasks.dominance import Seen
from mrmp.planners.tasks.frontier import Frontier
from mrmp.planners.tasks.schedule import Itinerary, Schedule, Scheduler
from mrmp.planners.tasks.successors import Node, Successors

_TIE = 1e-6  # the share by which ties go to the node that is further on, and to that with fewer events
_FEW_DUES = 12


class Manner(NamedTuple):
    """How hard a search tries. With a `weight` of 1 it finds the best order, if `patience` nodes suffice."""

    weight: float = 1.0
    patience: int = 1000
    rounds: int = 9  # of the frontier
    visits: int | None = None  # to one convex piece, on each leg
    exhaustive: bool = False

    def for_dues(self, count: int) -> "Manner":
        """A node's work grows as the cube of its dues, so it takes fewer where there are many."""
        if count <= _FEW_DUES:
            return self
        return self._replace(patience=max(int(self.patience * (_FEW_DUES / count) ** 3), count // 4))


def best_order(
    first: Sequence[Node], successors: Successors, scheduler: Scheduler, manner: Manner
) -> Itinerary | None:
    priority = partial(_priority, manner.weight, 1 / scheduler.tour.rate)
    frontier = Frontier(priority, manner.patience, manner.rounds)
    seen, finished, children = Seen(successors.estimates), list[Schedule](), first
    while True:
        for child in children:
            frontier.push(child)
        if not frontier:
            break
        scheduler.tour.tick()
        node, children = frontier.pop(), []
        if (schedule := scheduler.schedule(node.events)) is None:
            continue
        if not schedule.events[-1].leg.stay:
            if seen.add(schedule, exact=manner.weight + frontier.haste == 1):
                children = successors.of(schedule)
        elif schedule.end > node.time:
            finished.append(schedule)
            children = [_whole(schedule)]
        elif isinstance(traced := scheduler.trace(schedule), Itinerary):
            return traced
        elif traced:
            children = [_whole(traced)]
    untried = (scheduler.trace(schedule) for schedule in sorted(finished, key=lambda one: one.end)[:3])
    return next((traced for traced in untried if isinstance(traced, Itinerary)), None)


def _priority(weight: float, crossing: float, node: Node, haste: float) -> float:
    """An event weighs no more on a long task than on a `crossing` of the map, or it would undo progress."""
    total = node.time + (weight + haste + _TIE) * (node.bound - node.time)
    return total + min(total, crossing) * _TIE / 100 * len(node.events)


def _whole(schedule: Schedule) -> Node:
    return Node(schedule.end, schedule.end, schedule.events)
