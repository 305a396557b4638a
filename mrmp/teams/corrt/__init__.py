"""STLcoRRT: cooperative sampling-based planning for two agents under one STL task.

Problem: find piecewise-linear paths for two point robots that keep to their speed limits, avoid the obstacles
and each other, and satisfy the task at time 0.

Method: each agent grows an RRT in space and time (Algorithm 1, in `growth`). Its new edge is paired with an
edge that the other agent already has (Function 3, PastAgent) or grows on request (Function 2, FutureAgent),
both in `agent`. The pair is kept only if the task can still hold (Function 4, EdgeApproval, in `problem`).
docs/corrt.md lists the departures from the paper.

A *configuration*, or `config`, is the positions of both robots, (2, dim). Units are metres and seconds. The
tuning constants here are heuristics, and none affects whether a plan is valid. Each says what it trades off.
"""

from mrmp.teams.corrt.method import CoRRT

__all__ = ["CoRRT"]
