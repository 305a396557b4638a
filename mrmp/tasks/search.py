"""Best-first search for the order of a robot's events. A leg is planned only when its node is taken up."""

from collections.abc import Sequence

from mrmp.tasks.agenda import Agenda
from mrmp.tasks.dominance import Seen
from mrmp.tasks.frontier import Frontier
from mrmp.tasks.schedule import Itinerary, Schedule, Scheduler
from mrmp.tasks.successors import Node, Successors

_TIE = 1e-6  # the share by which ties go to the node that is further on, and to that with fewer events


def best_order(
    agendas: Sequence[Agenda],
    successors: Successors,
    scheduler: Scheduler,
    seen: Seen,
    weight: float,
    patience: int,
) -> Itinerary | None:
    """With a `weight` of 1 it finds the best, unless that takes more than `patience` nodes."""

    def priority(node: Node, haste: float) -> float:
        return (node.time + (weight + haste + _TIE) * (node.bound - node.time)) * (
            1 + _TIE / 100 * len(node.events)
        )

    frontier = Frontier(priority, patience)
    for agenda in agendas:
        for node in successors.of(successors.root(agenda)):
            frontier.push(node)
    while frontier:
        scheduler.tour.tick()
        node = frontier.pop()
        if (schedule := scheduler.schedule(node.events)) is None:
            continue
        if not schedule.events[-1].leg.stay:
            children = (
                successors.of(schedule) if seen.add(schedule, exact=weight + frontier.haste == 1) else []
            )
        elif schedule.arrivals[-1].time > node.time:
            children = [_finished(schedule)]
        elif isinstance(traced := scheduler.trace(schedule), Itinerary):
            return traced
        else:
            children = list(map(_finished, traced))
        for child in children:
            frontier.push(child)
    return None


def _finished(schedule: Schedule) -> Node:
    return Node(schedule.arrivals[-1].time, schedule.arrivals[-1].time, schedule.events)
