"""The monitor's speed, beside that of sentil and rtamt where they are installed."""

from importlib.util import find_spec

from benchmarks.experiment import Experiment, family
from benchmarks.monitor import FORMULAS, check_monitor, problem, time_monitor

_OTHER_MONITORS = ("sentil", "rtamt")

MONITOR = Experiment(
    name="monitor",
    title="The robustness of a recorded trace, at every sample",
    instances=[
        instance
        for kind in ("discrete", "dense")
        for name, text in FORMULAS.items()
        for instance in family(f"{kind} {name}", [10**4, 10**5, 10**6], 1, problem, text, kind == "discrete")
    ],
    methods={name: name for name in ("stl", *filter(find_spec, _OTHER_MONITORS))},
    time_limit=10,
    quick={"sizes": [10**4], "time_limit": 1},
    metrics=("seconds",),
    unit="samples",
    absent=[f"{name} (not installed)" for name in _OTHER_MONITORS if not find_spec(name)],
    job=time_monitor,
    check=check_monitor,
)
