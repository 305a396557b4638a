"""Compile or load the fast core's kernels ahead of time, so that this counts against no time limit."""

import threading
from collections.abc import Callable

import numpy as np
from numba.core import event

from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import Layout, free_space
from stgcs.geometry.occupancy import colliding, occupancy
from stgcs.geometry.robot import RoundedBox, SpeedLimit
from stgcs.geometry.rounding import Accuracy
from stgcs.geometry.traffic import TrafficIndex
from stgcs.reachability.navigator import Navigator

_lock = threading.Lock()
_warm = threading.Event()


class _CompileListener(event.Listener):
    """Calls `announce` the first time that Numba compiles something."""

    def __init__(self, announce: Callable[[], object]) -> None:
        self._pending = [announce]

    def on_start(self, _: event.Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def warm_up(on_compile: Callable[[], object] = lambda: None) -> None:
    """Solve a tiny problem, once in a process. `on_compile` is called if the cache on disk lacks a kernel."""
    with _lock:
        if not _warm.is_set():
            with event.install_listener("numba:compile", _CompileListener(on_compile)):
                _solve_tiny_problem()
            _warm.set()


def _solve_tiny_problem() -> None:
    start, goal, body = np.array([1.0, 2.0]), np.array([7.0, 2.0]), RoundedBox(0.5)
    bounds, wall = Convex.box((0, 0), (8, 4)), Convex.box((3, 1), (5, 4))
    layout = Layout(np.array([start, goal]), bounds, obstacles=[wall])
    navigator = Navigator(free_space(layout, body, Accuracy()), SpeedLimit((1.0, 1.0)), goal)
    path = navigator.plan(start)
    assert path
    segments = occupancy(body, *path)
    colliding(segments, [segments], 0.0)
    traffic = TrafficIndex(*layout.extent, 1.0, 1.0, lambda _: segments).traffic([None])
    traffic.first_collisions(segments, 0.0)
    navigator.plan(start[::-1], others=traffic)
