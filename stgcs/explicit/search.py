"""The paper's solver (section 5.3): a quick search for an incumbent, then Algorithm 1 below its cost."""

import numpy as np

from stgcs.checks import check_switch, check_weight
from stgcs.explicit.best_first import best_first, first_arrival
from stgcs.explicit.callbacks import Callbacks, UserDominance, UserHeuristic, check_name_or_function
from stgcs.explicit.dominance import CHECKS, SAFE, by_cost
from stgcs.explicit.heuristics import heuristic_named
from stgcs.explicit.options import DominanceName, HeuristicName
from stgcs.explicit.query import Query, check_query
from stgcs.explicit.solution import Solution, metered
from stgcs.explicit.trajectory import exact_solution
from stgcs.meter import Meter


def search(
    query: Query,
    *,
    weight: float = 1.0,
    heuristic: HeuristicName | UserHeuristic = "mot",
    dominance: DominanceName | UserDominance = "reach",
    incumbent: bool = True,
    time_limit: float = np.inf,
) -> Solution:
    """Algorithm 1, in which Drake solves a program for each node. With the defaults it is exact.

    The cost is at most `weight` times the least, unless `dominance` is "state" or "pos", which can also lose
    every solution. With `incumbent`, a search that keeps one node for each set first finds an upper bound.

    `heuristic` may be a function, `f(node)`, that gives a lower bound on a solution's cost less `node.cost`.
    `dominance` may be a function, `g(better, node)`, that is True to drop `node` in favour of `better`. A
    node has `path`, `vertex`, `cost`, `state` and `interface`. Either function can lose every solution, so
    with one an empty search is "failed", and never "infeasible".

    Raises `ValueError` for a bad option or a function's bad result, `SolverError`, and whatever a function
    raises.
    """
    check_query(query)
    check_weight(weight)
    check_name_or_function("heuristic", heuristic, HeuristicName, "node")
    check_name_or_function("dominance", dominance, DominanceName, "better", "node")
    check_switch("incumbent", incumbent)
    complete = isinstance(heuristic, str) and dominance in SAFE

    def job(meter: Meter) -> Solution:
        path = best_path(query, weight, heuristic, dominance, incumbent, meter)
        if path is None:
            return Solution("infeasible" if complete else "failed")
        return exact_solution(query, path, meter)

    return metered(job, time_limit)


def best_path(
    query: Query,
    weight: float,
    heuristic: str | UserHeuristic,
    dominance: str | UserDominance,
    incumbent: bool,
    meter: Meter,
    quick: bool = False,
) -> tuple[int, ...] | None:
    """The vertices of the best path, or None. The options are those of `search`, and are not checked.

    With `quick`, it gives up if the search for an incumbent finds none. Raises `OutOfTime` or `SolverError`.
    """
    with meter.charging("search"):
        own, best = Callbacks(query, meter), None
        h = own.heuristic(heuristic) if callable(heuristic) else heuristic_named(heuristic, query, meter)
        if incumbent:
            best = first_arrival(query, best_first(query, h, by_cost(query, meter), meter, weight))
            if quick and not best:
                return None
        dominates = own.dominance(dominance) if callable(dominance) else CHECKS[dominance](query, meter)
        bound = best.g if best else np.inf
        best = first_arrival(query, best_first(query, h, dominates, meter, weight, bound)) or best
        return best.path if best else None
