"""Smoothing: from a *rough* plan, whose velocities jump, to one with bounded acceleration.

The rough plan is sampled on one uniform time grid. The samples become the control points of quadratic
B-splines, which the convex program of equation 12 of the ST-GCS paper moves (`stgcs.smoothing`). A *plane* is
one half-space constraint on one piece of a spline. The whole team may be slowed by one factor, the *stretch*.

    smoother                the public function
    candidates              the steps and stretches to try, until the verifier accepts a result
    sampling                from trajectories to samples, and back
    collision_planes        constraints that keep the robots clear of obstacles and of each other
    task_planes             constraints that keep the task, from its requirements and formations
    stop_and_go             the fallback, which needs no program
    mixed                   teams in which some robots have dynamics
    advice                  what to tell the user on failure
"""

from mrmp.refining.smoothing.smoother import smooth

__all__ = ["smooth"]
