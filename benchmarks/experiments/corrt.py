"""The STLcoRRT paper's simulations. It shows one plan for each formula, and gives no figures."""

from functools import partial

from benchmarks.experiment import Experiment, Instance
from benchmarks.generators.corrt import FORMULAS, pair

PAIRS = Experiment(
    name="corrt-pairs",
    title="STLcoRRT, figure 2: two agents on a line",
    instances=[
        Instance(one, 2, seed, partial(pair, one, seed=seed)) for one in FORMULAS for seed in range(20)
    ],
    methods={"corrt": "corrt", "clot": "clot"},
    time_limit=10,
    quick={"seeds": 3, "time_limit": 5},
    metrics=("seconds", "sum_of_costs", "length", "smoothness"),
)
