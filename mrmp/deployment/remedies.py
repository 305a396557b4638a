"""What to do about the faults in a team's files."""

from collections.abc import Iterator, Sequence

from mrmp.deployment.formats import FORMATS, loosest_fit
from mrmp.deployment.readback import Readback
from mrmp.deployment.slowing import Slowing


def remedies(format: str, seen: Readback, slowings: Sequence[Slowing]) -> Iterator[str]:
    """A sentence or two for each cause."""
    kinds: set[str] = {fault.kind for fault in seen.faults}
    timed = {"moving_obstacle", "horizon"} | (set() if _lost_in_the_fit(seen) else {"task"})
    if kinds & timed and (causes := [one for one in slowings if one.remedy]):
        yield "Moving obstacles, the horizon and a task's windows do not slow with the team."
        yield from (f"{one.note} {one.remedy}" for one in causes)
        kinds -= timed
    if "free_sets" in kinds:
        yield "Free sets leave no room for a fit: give the map as bounds and obstacles, with a margin."
    elif kinds & {"task", *(fault.kind for fault in seen.contacts)}:
        yield _more_room(format, seen)
    if "horizon" in kinds:
        yield "The files end a little after the plan: leave time before the horizon."
    if "limit" in kinds:
        yield "Raise the limit on acceleration, or export as csv or rosbag."
    if "speed" in kinds:
        yield f"Raise the speed limit{': a mission cannot go under 0.05 m/s' * (format == 'mavlink')}."


def _more_room(format: str, seen: Readback) -> str:
    scenario, sampled = seen.plan.scenario, "rate" in FORMATS[format].options
    if sampled and seen.deviation > loosest_fit(scenario):
        return f"Straight lines between rows leave the plan by {seen.deviation:.2g} m: raise the rate."
    deepest = max(fault.amount or 0.0 for fault in [*seen.contacts, *seen.task.faults])
    error = (seen.deviation + seen.slack) * (2 if seen.task.faults else 1)
    needed, finer = 2 * max(error, scenario.margin / 2 + deepest), ", or raise the rate" * sampled
    return (
        f"The files follow the plan only to a tolerance. Plan with a margin of {needed:.2g} m or more, "
        f"besides the robots' tracking error{finer}."
    )


def _lost_in_the_fit(seen: Readback) -> bool:
    """The fit can explain a task's shortfall as great as two robots' errors. Any more is the clock's."""
    short = max((fault.amount or 0.0 for fault in seen.task.faults), default=0.0)
    return seen.plan.scenario.margin + short <= 2 * (seen.deviation + seen.slack)
