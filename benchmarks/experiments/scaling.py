"""How time and cost grow with the team."""

from benchmarks.experiment import Experiment, family
from benchmarks.generators.large import open_floor

SCALING = Experiment(
    name="scaling",
    title="10 to 1,000 robots on an open floor, with 4 m² for each",
    instances=family("open", [10, 30, 100, 300, 1000], 3, open_floor),
    methods={name: name for name in ("auto", "pp+stgcs", "pbs+stgcs", "windowed-pbs+stgcs")},
    time_limit=120,
    quick={"seeds": 1, "sizes": [10, 30, 100], "time_limit": 10},
    metrics=("seconds", "sum_of_costs", "cost_over_bound", "makespan"),
)
