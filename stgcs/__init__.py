"""Time-optimal motion for one robot on graphs of space-time convex sets, in Drake's terms."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stgcs.explicit.fast import fast_search
    from stgcs.explicit.graph import SpaceTimeGraph
    from stgcs.explicit.graph_program import GraphProgram
    from stgcs.explicit.path_program import PathProgram
    from stgcs.explicit.query import Query
    from stgcs.explicit.search import search
    from stgcs.explicit.solution import Solution
    from stgcs.smoothing.program import SmoothingProgram
    from stgcs.solvers import SolverError

# Each name is imported on first use, so that the fast core loads no Drake, and the Drake programs no Numba.
_HOMES = {
    "GraphProgram": "stgcs.explicit.graph_program",
    "PathProgram": "stgcs.explicit.path_program",
    "Query": "stgcs.explicit.query",
    "SmoothingProgram": "stgcs.smoothing.program",
    "Solution": "stgcs.explicit.solution",
    "SolverError": "stgcs.solvers",
    "SpaceTimeGraph": "stgcs.explicit.graph",
    "fast_search": "stgcs.explicit.fast",
    "search": "stgcs.explicit.search",
}
__all__ = [
    "GraphProgram",
    "PathProgram",
    "Query",
    "SmoothingProgram",
    "Solution",
    "SolverError",
    "SpaceTimeGraph",
    "fast_search",
    "search",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stgcs' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name].removeprefix("stgcs"), __name__), name)


def __dir__() -> list[str]:
    return __all__
