"""The STLcoRRT paper's four formulas (section IV), for two agents on a line."""

from benchmarks.generators.floors import seeded_rng
from mrmp.model import Scenario

FORMULAS = {
    "always": "G[4,6] abs(a.x - b.x) < 2",
    "eventually": "F[4,6] abs(a.x - b.x) > 8",
    "conjunction": "G[2,8] a.x < 1 & G[4,6] abs(a.x - b.x) < 2",
    "nested": "G[0,10] F[1,3] abs(a.x - b.x) > 8",
}


def pair(formula: str, seed: int) -> Scenario:
    """They start 3 to 7 m apart, so that standing still satisfies no formula."""
    first, second = seeded_rng("pair", seed).uniform(1.5, 3.5, 2).round(3)
    return Scenario(
        name=formula,
        bounds={"min": [-6], "max": [6]},
        horizon=13,
        defaults={"radius": 0, "max_speed": 3},
        robots=[{"name": "a", "start": [first]}, {"name": "b", "start": [-second]}],
        task=FORMULAS[formula],
    )
