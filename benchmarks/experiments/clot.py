"""The CLOT paper's section V-A. Its times are means, measured on a GPU."""

from functools import partial

from benchmarks.experiment import Experiment, Published, family
from benchmarks.generators import clot
from mrmp import CLOT

_METRICS = ("seconds", "sum_of_costs", "mean_length", "smoothness", "expansions")
_AS_PUBLISHED = CLOT(prior="straight", rehearse=False)

SCENARIOS = Experiment(
    name="clot-scenarios",
    title="CLOT, figures 3 to 5 and 7: formations and contact",
    instances=[
        *family("star", [5], 20, clot.star),
        *family("corridor", [12], 20, clot.corridor),
        *family("relay", [15], 20, clot.relay),
        *family("split", [30, 100], 20, clot.split),
        *family("dodge-slow", [5], 20, partial(clot.dodge, speed=2)),
        *family("dodge-fast", [5], 20, partial(clot.dodge, speed=6)),
    ],
    methods={"CLOT": CLOT(), "CLOT, straight prior": _AS_PUBLISHED},
    time_limit=300,
    quick={"seeds": 1, "sizes": [5, 12, 15, 30], "methods": ["CLOT"], "time_limit": 15},
    metrics=_METRICS,
    published=[
        Published("CLOT", metric, value, group, [robots], "mean")
        for group, robots, *values in (
            ("star", 5, 1.0, 34.89, 6.85),
            ("corridor", 12, 1.0, 90.98, 13.95),
            ("relay", 15, 0.95, 151.91, 17.37),
            ("split", 30, 0.95, 242.4),
            ("split", 100, 1.0, 971.5),
            ("dodge-slow", 5, 1.0),
            ("dodge-fast", 5, 1.0),
        )
        for metric, value in zip(("success", "seconds", "expansions"), values, strict=False)
    ],
)

_TABLE_1 = {  # for 3, 5 and 12 robots: success, seconds, length and smoothness
    "CLOT": ((1, 1, 1), (4.19, 6.93, 20.3), (14.5, 14.0, 13.5), (0.51, 0.46, 0.43)),
    "MPOT": ((1, 1, 0.1), (3.14, 5.55, 26.5), (14.6, 14.3, 13.7), (0.54, 0.49, 0.46)),
    "FSOT": ((1, 1, 0.7), (4.00, 6.63, 19.8), (13.4, 12.8, 12.0), (0.45, 0.40, 0.36)),
    "MICP": ((0, 0, 0),),
    "NLP": ((0, 0, 0),),
    "CONS": ((1, 1, 0), (1.41, 3.00), (12.3, 12.1), (0.56, 0.54)),
    "CBS": ((1, 0, 0), (4.64, 6.73), (16.0, 15.0)),
}

ABLATION = Experiment(
    name="clot-ablation",
    title="CLOT, Table I: the search over orders, against one order (FSOT) and all robots at once (MPOT)",
    instances=family("two-regions", [3, 5, 12], 20, clot.two_regions),
    methods={
        "CLOT": CLOT(),
        "FSOT": CLOT(order="fixed"),
        "MPOT": CLOT(order="joint"),
        "CLOT, straight prior": _AS_PUBLISHED,
        "FSOT, straight prior": CLOT(order="fixed", prior="straight", rehearse=False),
        "MPOT, straight prior": CLOT(order="joint", prior="straight", rehearse=False),
    },
    quick={"seeds": 1, "time_limit": 5},
    metrics=_METRICS[:4],
    absent=("MICP", "NLP", "CONS", "CBS"),
    published=[
        Published(label, metric, value, "two-regions", [robots], "mean")
        for label, rows in _TABLE_1.items()
        for metric, row in zip(("success", "seconds", "mean_length", "smoothness"), rows, strict=False)
        for robots, value in zip((3, 5, 12), row, strict=False)
    ],
)
