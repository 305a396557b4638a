"""CLOT, collaborative optimal transport: a planner of whole teams, for STL tasks that couple their robots.

Problem (equation 4): choose every robot's waypoints to minimise the task's negative robustness, the penalties
for nearness to obstacles and to other robots (equation 3), and a smoothness cost (equation 2).

Method: robots are planned one at a time, each against those before it (equation 6). A batch of trajectories
is drawn from a Gaussian-process prior (`prior`), and improved without gradients by the Sinkhorn Step
(Algorithm 1, in `optimiser`). A hybrid search chooses the order of the robots and one trajectory for each
(Algorithm 2, in `search`). docs/clot.md lists the departures from the paper.

- A `team` is an array of waypoints, (knots, robots, 3), padded with zeros beyond the scenario's dimension.
- A *subgroup* is a set of robots that travel together, as an array of their indices.
- A *rehearsal* optimises all the unplanned robots at once. Its result stands in for each until it is planned.
- A *stride* is the unit of length for step sizes: see `scene`.

Units are metres and seconds. The tuning constants here are heuristics, and none affects whether a plan is
valid, since the verifier checks each. Each says what it trades off.
"""

from mrmp.teams.clot.method import CLOT

__all__ = ["CLOT"]
