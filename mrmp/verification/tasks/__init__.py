"""The robustness of a task on given trajectories, in continuous time.

This module is the only way in to the code of the predicates. Planners may import it, so an error here could
fool both a planner and the verifier. tests/mrmp/verification/test_predicates.py therefore compares it with an
independent implementation. It loads the task language, so import it only for a scenario that has a task.
"""

from mrmp.verification.tasks.atom_bounds import UndefinedError
from mrmp.verification.tasks.atoms import SampledMotion, atom_values, enclose
from mrmp.verification.tasks.enclosures import Enclosure
from mrmp.verification.tasks.formula_bounds import RobustnessEvaluator, parts_of

__all__ = [
    "Enclosure",
    "RobustnessEvaluator",
    "SampledMotion",
    "UndefinedError",
    "atom_values",
    "enclose",
    "parts_of",
]
