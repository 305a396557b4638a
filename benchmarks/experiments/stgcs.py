"""The ST-GCS paper's section 8 and its large demonstrations. Published figures are those in its text."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any

from benchmarks.experiment import Experiment, Instance, Published, family
from benchmarks.generators import large
from benchmarks.generators.domains import RADII
from benchmarks.generators.stgcs import single, team
from benchmarks.running.planning import plan
from mrmp import PBS, PP, STGCS, STGCSMICP, STGCSDrake, STGCSRelaxation
from mrmp.protocols import Planner

_BFS = partial(STGCSDrake, heuristic="max")
_SCALABLE = _BFS(weight=10, dominance="pos")
_WINDOWED = PBS(_SCALABLE, window="auto", patience=None)
_RULES: tuple[Any, ...] = ("conflicts", "sum-of-costs", "makespan", "lazy")
_FAST = " (fast)"  # marks the same coordinator over mrmp's own planner

_SINGLES = [Instance(one, 1, seed, partial(single, one, seed=seed)) for one in RADII for seed in range(20)]
_SEARCH = ("seconds", "online_seconds", "nodes", "sum_of_costs")
_TEAM = ("seconds", "sum_of_costs", "makespan")


def _teams(sizes: Iterable[int]) -> list[Instance]:
    return [instance for domain in RADII for instance in family(domain, sizes, 20, team, domain)]


def _solved(counts: dict[str, int], total: int = 60, sizes: Iterable[int] = ()) -> list[Published]:
    return [Published(label, "success", count / total, sizes=tuple(sizes)) for label, count in counts.items()]


def _medians(metric: str, values: dict[str, float], sizes: Iterable[int] = ()) -> list[Published]:
    return [Published(label, metric, value, sizes=tuple(sizes)) for label, value in values.items()]


def _windows(planner: Planner, alpha: float, beta: float, doubling: bool) -> Callable[[Instance], PBS]:
    def method(instance: Instance) -> PBS:
        span = alpha * RADII[instance.group]
        return PBS(planner, window=span, execution=beta * span, doubling=doubling, patience=None)

    return method


HEURISTICS = Experiment(
    name="stgcs-heuristics",
    title="ST-GCS, figure 10: the search's heuristics",
    instances=_SINGLES,
    methods={h: PP(STGCSDrake(heuristic=h, dominance="none")) for h in ("zero", "mot", "tri", "tab", "max")},
    time_limit=600,
    quick={"seeds": 1, "time_limit": 4},
    metrics=_SEARCH,
    published=_solved({"zero": 53, "mot": 58, "tri": 56, "tab": 60, "max": 60}),
)

_INFLATED: list[tuple[Any, int]] = list(product(("max", "mot", "tri", "tab"), (1, 2, 5, 10)))

INFLATION = Experiment(
    name="stgcs-inflation",
    title="ST-GCS, figure 11: inflating the heuristics",
    instances=_SINGLES,
    methods={
        f"{h} ε={weight}": PP(STGCSDrake(heuristic=h, weight=weight, dominance="none"))
        for h, weight in _INFLATED
    },
    time_limit=600,
    quick={"seeds": 1, "groups": ["rand", "maze"], "time_limit": 3},
    metrics=(*_SEARCH, "heuristic_seconds"),
    baselines={f"{h} ε={weight}": f"{h} ε=1" for h, weight in _INFLATED},
)

DOMINANCE = Experiment(
    name="stgcs-dominance",
    title="ST-GCS, figure 12: dominance checks",
    instances=_SINGLES,
    methods={check: PP(_BFS(dominance=check)) for check in ("set", "none", "state", "pos", "reach")},
    time_limit=600,
    quick={"seeds": 1, "time_limit": 4},
    metrics=_SEARCH,
    published=_solved({"set": 60, "none": 60, "state": 60, "pos": 59}),
)

PBS_RULES = Experiment(
    name="stgcs-pbs-rules",
    title="ST-GCS, figure 13: which child PBS takes first",
    instances=_teams([10]),
    methods={
        f"{rule}{tag}": PBS(planner, rule=rule, patience=None)
        for tag, planner in (("", _BFS(dominance="pos")), (_FAST, STGCS(weight=1)))
        for rule in _RULES
    },
    time_limit=600,
    quick={"seeds": 3, "methods": [rule + _FAST for rule in _RULES], "time_limit": 5},
    metrics=(*_TEAM, "tree_nodes", "tree_updates"),
    published=[
        *_solved({"conflicts": 58, "sum-of-costs": 52, "makespan": 55, "lazy": 46}),
        *_medians("sum_of_costs", {"conflicts": 78.1, "sum-of-costs": 78.2, "makespan": 81.2, "lazy": 82.6}),
        Published("makespan", "makespan", 10.9),
    ],
)

WINDOWS = Experiment(
    name="stgcs-windows",
    title="ST-GCS, figure 14: fixed (F), dynamic (D) and half-executed (H) windows of α radii",
    instances=_teams([20]),
    methods={
        f"{kind} α={alpha}{tag}": _windows(planner, alpha, beta, doubling)
        for tag, planner in (("", _SCALABLE), (_FAST, STGCS()))
        for alpha in (5, 2.5, 10)
        for kind, beta, doubling in (("D", 1, True), ("F", 1, False), ("H", 0.5, True))
    },
    time_limit=600,
    quick={"seeds": 2, "methods": [f"{kind} α=5{_FAST}" for kind in "DFH"], "time_limit": 5},
    metrics=_TEAM,
    published=[
        *_solved({"F α=2.5": 36, "F α=5": 50, "F α=10": 49, "D α=2.5": 50, "D α=5": 55, "D α=10": 50}),
        *_solved({"H α=2.5": 43, "H α=5": 54, "H α=10": 54}),
        *_medians("seconds", {"D α=5": 40.1, "D α=10": 65.1}),
        *_medians("sum_of_costs", {"F α=2.5": 250, "D α=5": 325}),
        *_medians("makespan", {"F α=2.5": 12.5, "D α=5": 16.2}),
    ],
)

SINGLE = Experiment(
    name="stgcs-single",
    title="ST-GCS, figure 15: one robot among moving obstacles",
    instances=_SINGLES,
    methods={
        "auto": "auto",
        "BFS set ε=1": PP(_BFS(dominance="set")),
        "BFS set ε=10": PP(_BFS(weight=10, dominance="set")),
        "BFS pos ε=10": PP(_SCALABLE),
        "MICP": PP(STGCSMICP()),
        "MICP(g)": PP(STGCSRelaxation(rounds=5000)),
    },
    quick={"seeds": 1, "time_limit": 4},
    metrics=("seconds", "online_seconds", "sum_of_costs", "length"),
    absent=("ST-RRT*", "Zeta*-SIPP"),
    published=[
        *_solved({"BFS set ε=10": 60, "BFS pos ε=10": 60, "MICP": 31, "MICP(g)": 59}),
        *_solved({"ST-RRT*": 57, "Zeta*-SIPP": 46}),
        *_medians("online_seconds", {"BFS set ε=1": 0.23, "BFS set ε=10": 0.10, "BFS pos ε=10": 0.12}),
        *_medians("seconds", {"MICP": 6.03, "MICP(g)": 1.30, "ST-RRT*": 0.06, "Zeta*-SIPP": 0.34}),
        *_medians("sum_of_costs", {"BFS set ε=1": 8.53, "BFS set ε=10": 9.08, "BFS pos ε=10": 9.18}),
        *_medians("sum_of_costs", {"MICP(g)": 9.70}),
    ],
)

_SIZES = range(2, 21, 2)
_TABLE_1 = {
    "online_seconds": (0.41, 1.29, 2.67, 4.99, 8.04, 12.6, 17.7, 25.9, 48.9, 40.2),
    "query_density": (0.192, 0.437, 0.520, 0.585, 0.659, 0.695, 0.717, 0.764, 0.784, 0.791),
    "search_share": (0.502, 0.446, 0.415, 0.383, 0.351, 0.353, 0.331, 0.295, 0.282, 0.289),
    "optimisation_share": (0.372, 0.367, 0.377, 0.381, 0.393, 0.392, 0.377, 0.396, 0.421, 0.406),
    "ecd_share": (0.0, 0.078, 0.109, 0.139, 0.165, 0.174, 0.207, 0.225, 0.225, 0.229),
}
_OURS = ("Windowed-PBS + BFS", "Windowed-PP + BFS", "PBS + BFS", "PP + BFS")
_THEIRS = ("PP + ST-RRT*", "PBS + Zeta*-SIPP", "K-CBS (OMPL)", "CB-GCS")

MRMP = Experiment(
    name="stgcs-mrmp",
    title="ST-GCS, figures 16 and 17 and Table 1: teams of 2 to 20",
    instances=_teams(_SIZES),
    methods={
        "auto": "auto",
        "Windowed-PBS + BFS": _WINDOWED,
        "Windowed-PP + BFS": PP(_SCALABLE, window="auto"),
        "PBS + BFS": PBS(_SCALABLE, patience=None),
        "PP + BFS": PP(_SCALABLE),
    },
    time_limit=180,
    quick={"seeds": 1, "groups": ["rand", "maze"], "sizes": [2, 4, 6], "time_limit": 5},
    metrics=("seconds", "online_seconds", "sum_of_costs", "makespan", "length", "smoothness"),
    absent=_THEIRS,
    published=[
        *_solved(
            dict(zip(_OURS + _THEIRS, (338, 108, 135, 159, 151, 9, 242, 6), strict=True)), 360, _SIZES[4:]
        ),
        *_solved(dict(zip(_OURS + _THEIRS, (51, 7, 2, 6, 13, 0, 20, 0), strict=True)), 60, [20]),
        *_medians("sum_of_costs", dict(zip(_OURS, (40.0, 40.0, 26.7, 27.3), strict=True)), _SIZES[:5]),
        *_medians("makespan", dict(zip(_OURS, (10.0, 10.0, 8.71, 8.79), strict=True)), _SIZES[:5]),
        *(
            Published(_OURS[0], metric, value, sizes=[size])
            for metric, values in _TABLE_1.items()
            for size, value in zip(_SIZES, values, strict=True)
        ),
    ],
)

_DEMONSTRATIONS = {  # robots, and the paper's minutes of planning and of smoothing
    large.four_rooms: (50, 1.64, 1.62),
    large.empty: (100, 1.60, 3.45),
    large.sphere: (32, 1.14, 0.86),
    large.village: (48, 3.75, 2.72),
}

LARGE = Experiment(
    name="stgcs-large",
    title="ST-GCS, figures 18 to 20: large teams, planned and then smoothed",
    instances=[
        instance
        for make, (robots, *_) in _DEMONSTRATIONS.items()
        for instance in family(make.__name__, [robots], 1, make)
    ],
    methods={"auto": "auto", "windowed-pbs+stgcs": "windowed-pbs+stgcs", "Windowed-PBS + BFS": _WINDOWED},
    time_limit=600,
    quick={"methods": ["auto"], "time_limit": 30},
    metrics=(*_TEAM, "smoothing_seconds", "stretch"),
    job=partial(plan, max_accel=2.0),
    published=[
        Published("Windowed-PBS + BFS", metric, round(60 * value, 1), make.__name__, [robots])
        for make, (robots, *minutes) in _DEMONSTRATIONS.items()
        for metric, value in zip(("seconds", "smoothing_seconds"), minutes, strict=True)
    ],
)
