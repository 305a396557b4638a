"""The job of the `monitor` experiment: time one monitor on one trace."""

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from benchmarks.running import watchdog
from benchmarks.running.machine import version
from mrmp.model import OptionError
from mrmp.model.errors import shown, suggestion
from stl.monitor import robustness, warm_up
from stl.parser import parse

# In words that all three monitors read. sentil has no abs or products in dense time.
FORMULAS = {
    "and": "(x > 0) and (y > 0)",
    "always": "always(x > -2)",
    "short window": "always[0,0.1](x > 0)",
    "long window": "eventually[10,100](x > 0)",
    "nested": "always[0,10]((x > 0) or eventually[0,5](y > 1))",
    "response": "always((x > 1) implies eventually[1,4](always[0,1](x + y < 0)))",
    "until": "(x > 0) until (y > 0.5)",
    "bounded until": "(x > 0) until[1,3] (y > 0.5)",
}

_PERIOD = 0.01
_ROUNDS = 7
_FIRST_TRY = 250  # samples


class Problem(NamedTuple):
    formula: str
    discrete: bool
    times: np.ndarray
    signals: dict[str, np.ndarray]

    def head(self, samples: int) -> "Problem":
        signals = {name: values[:samples] for name, values in self.signals.items()}
        return self._replace(times=self.times[:samples], signals=signals)


def problem(formula: str, discrete: bool, samples: int, seed: int) -> Problem:
    """Two noisy sines, sampled about every 10 ms: evenly in discrete time, as rtamt needs, or else not."""
    rng = np.random.default_rng(seed)
    uneven = np.r_[0, np.cumsum(rng.uniform(0.5, 1.5, samples - 1))]
    times = _PERIOD * (np.arange(samples) if discrete else uneven)
    noise = rng.normal(scale=0.1, size=(2, samples))
    return Problem(
        formula, discrete, times, {"x": np.sin(times) + noise[0], "y": np.cos(0.7 * times) + noise[1]}
    )


def check_monitor(name: Any, _label: str) -> None:
    installed = [one for one in MONITORS if find_spec(one)]
    if name not in installed:
        raise OptionError(
            f"method: {shown(name)} is not a monitor that is installed; {suggestion(name, installed)}"
        )


def time_monitor(whole: Problem, name: str, time_limit: float, _seed: int) -> dict[str, Any]:
    """The best of several runs. One that shorter traces show to need too long is not begun."""
    prepare, samples = MONITORS[name], len(whole.times)
    machine = {} if name == "stl" else {name: version(name)}
    length = _FIRST_TRY
    while length < samples / 4:
        if min(_runs(prepare, whole.head(length), time_limit, 2))[0] > time_limit / 4:
            reason = f"{length} samples took over a quarter of the time limit"
            return {"status": "timeout", "reason": reason, "machine": machine}
        length *= 2
    wall, processor = np.min(_runs(prepare, whole, time_limit, _ROUNDS), axis=0).tolist()
    verdict = (
        {"status": "solved"} if wall <= time_limit else {"status": "timeout", "reason": f"took {wall:.3g} s"}
    )
    return verdict | {"figures": {"seconds": wall, "cpu_seconds": processor}, "machine": machine}


def _runs(
    prepare: Callable[[Problem], Callable[[], object]], task: Problem, time_limit: float, rounds: int
) -> list[tuple[float, float]]:
    """Wall and processor seconds of so many runs, or of fewer if they are slow."""
    taken: list[tuple[float, float]] = []
    while len(taken) < rounds and sum(wall for wall, _ in taken) < time_limit / 4:
        watchdog.allow(watchdog.PREPARATION)
        run = prepare(task)
        watchdog.allow_trial(2 * time_limit)
        wall, processor = time.perf_counter(), time.process_time()
        run()
        taken.append((time.perf_counter() - wall, time.process_time() - processor))
    return taken


def _stl(task: Problem) -> Callable[[], object]:
    """From arrays to an array, with the checks of the input."""
    warm_up()
    return partial(robustness, parse(task.formula), task.times, task.signals, discrete=task.discrete)


def _sentil(task: Problem) -> Callable[[], object]:
    """From a trace that it has already checked and copied."""
    sentil = import_module("sentil")
    formula = sentil.Formula.parse(task.formula)
    monitor = formula.robustness_signal if task.discrete else formula.robustness_dense_signal
    return partial(monitor, sentil.Trace(task.times, task.signals))


def _rtamt(task: Problem) -> Callable[[], object]:
    """From the lists that it takes."""
    rtamt = import_module("rtamt")
    monitor = rtamt.StlDiscreteTimeSpecification() if task.discrete else rtamt.StlDenseTimeSpecification()
    for name in task.signals:
        monitor.declare_var(name, "float")
    if task.discrete:
        monitor.set_sampling_period(round(1000 * _PERIOD), "ms")
    monitor.spec = task.formula
    monitor.parse()
    if task.discrete:
        columns = {"time": task.times} | task.signals
        return partial(monitor.evaluate, {name: values.tolist() for name, values in columns.items()})
    signals = [[name, np.c_[task.times, values].tolist()] for name, values in task.signals.items()]
    return partial(monitor.evaluate, *signals)


MONITORS = {"stl": _stl, "sentil": _sentil, "rtamt": _rtamt}
