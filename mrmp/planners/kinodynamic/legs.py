"""The name under which `mrmp.teams.clot` imports `MotionProblem`."""

from mrmp.planners.kinodynamic.problems import MotionProblem

Leg = MotionProblem
