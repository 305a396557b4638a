"""Weighted A* over the sequences of a robot's events, with lazy evaluation of legs.

A node has a lower bound g on the time of its last event, and a lower bound g + h on its finish. Its priority
is g + w · h, where w is the search's weight plus the inflation of the open list. Its legs are planned only
when it is popped. A sequence that ends with the final stop goes back on the list with its true cost, and is
traced into a trajectory when it is popped again. So with w = 1 the first result is the best sequence.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from mrmp.planners.tasks.dominance import DominanceTable
from mrmp.planners.tasks.open_list import ROUNDS, InflatingOpenList
from mrmp.planners.tasks.schedule import Itinerary, Schedule, Scheduler
from mrmp.planners.tasks.successors import OrderNode, Successors
from mrmp.protocols.budget import StepBudget

_TIE_BREAK = 1e-6
"""Added to w, so that ties go to the node that is further on. It can cost this share of the optimum."""
_MAX_REACHES_AT_FULL_ROUND = 12
"""About as many visits as a first round of 1,000 nodes orders optimally. With more, rounds are shortened."""
_MAX_FINAL_TRACES = 3
"""Complete schedules that are traced once the search has given up. Each trace searches every leg again."""


class OrderSearchOptions(NamedTuple):
    """The effort of one search. With a `weight` of 1 it is optimal, if it ends within its first round."""

    weight: float = 1.0
    round_size: int = 1000  # nodes in the first round of the open list
    rounds: int = ROUNDS
    max_visits: int | None = None  # the re-expansion limit of one convex piece, on each leg
    exhaustive: bool = False  # whether a leg finds all its arrivals, however late

    def scaled_for(self, reaches: int) -> "OrderSearchOptions":
        """With shorter rounds for many reach obligations, since a node's work grows as their cube."""
        if reaches <= _MAX_REACHES_AT_FULL_ROUND:
            return self
        share = (_MAX_REACHES_AT_FULL_ROUND / reaches) ** 3
        return self._replace(round_size=max(int(self.round_size * share), reaches // 4))


def best_order(
    first: Sequence[OrderNode],
    successors: Successors,
    scheduler: Scheduler,
    options: OrderSearchOptions,
    budget: StepBudget,
) -> Itinerary | None:
    """Search from the nodes `first`. None if it finds no trajectory. Raises `OutOfTime` or `OutOfSteps`."""
    priority = partial(_priority, options.weight, 1 / scheduler.tour.rate)
    open_list = InflatingOpenList(priority, options.round_size, options.rounds)
    expanded, complete, children = DominanceTable(successors.heuristic), list[Schedule](), first
    while True:
        for child in children:
            open_list.push(child)
        if not open_list:
            break
        scheduler.tour.tick()
        budget.spend()
        node, children = open_list.pop(), []
        if (schedule := scheduler.schedule(node.events)) is None:
            continue
        if not schedule.events[-1].leg.stay:
            if expanded.add(schedule, exact=options.weight + open_list.inflation == 1):
                children = successors.of(schedule)
        elif schedule.end > node.time:
            complete.append(schedule)
            children = [OrderNode(schedule.end, schedule.end, schedule.events)]
        elif isinstance(traced := scheduler.trace(schedule), Itinerary):
            return traced
        elif traced:
            children = [OrderNode(traced.end, traced.end, traced.events)]
    traces = map(scheduler.trace, sorted(complete, key=lambda one: one.end)[:_MAX_FINAL_TRACES])
    return next((traced for traced in traces if isinstance(traced, Itinerary)), None)


def _priority(weight: float, crossing: float, node: OrderNode, inflation: float) -> float:
    """g + w · h, with remaining ties going to the node with fewer events.

    The penalty for an event is capped by the seconds of a `crossing` of the map. Otherwise, on a long task,
    it would outweigh the preference for progress.
    """
    total = node.time + (weight + inflation + _TIE_BREAK) * (node.bound - node.time)
    return total + min(total, crossing) * _TIE_BREAK / 100 * len(node.events)
