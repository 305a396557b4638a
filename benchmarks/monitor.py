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

# In syntax that all three monitors read. sentil has no abs or products in dense time.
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

_SAMPLE_PERIOD = 0.01  # seconds
_MOST_REPEATS = 7  # runs, of which the fastest counts; more would shed more noise, and take longer
_SHORTEST_TRACE = 250  # samples in the first trial run, which must be quick even for a quadratic monitor


class MonitorCase(NamedTuple):
    formula: str
    discrete: bool
    times: np.ndarray
    signals: dict[str, np.ndarray]

    def head(self, samples: int) -> "MonitorCase":
        signals = {name: values[:samples] for name, values in self.signals.items()}
        return self._replace(times=self.times[:samples], signals=signals)


def problem(formula: str, discrete: bool, samples: int, seed: int) -> MonitorCase:
    """Two noisy sines, sampled about every 10 ms: evenly in discrete time, as rtamt needs, or else not."""
    rng = np.random.default_rng(seed)
    uneven = np.r_[0, np.cumsum(rng.uniform(0.5, 1.5, samples - 1))]
    times = _SAMPLE_PERIOD * (np.arange(samples) if discrete else uneven)
    noise = rng.normal(scale=0.1, size=(2, samples))
    signals = {"x": np.sin(times) + noise[0], "y": np.cos(0.7 * times) + noise[1]}
    return MonitorCase(formula, discrete, times, signals)


def check_monitor(name: Any, _label: str) -> None:
    installed = [one for one in MONITORS if find_spec(one)]
    if name not in installed:
        fix = suggestion(name, installed)
        raise OptionError(f"method: {shown(name)} is not a monitor that is installed; {fix}")


def time_monitor(whole: MonitorCase, name: str, time_limit: float, _seed: int) -> dict[str, Any]:
    """The outcome of one trial: the fastest of several runs of the monitor `name`.

    Prefixes of the trace, of doubling length, go first. If one is too slow, the trial is a timeout.
    """
    machine = {} if name == "stl" else {name: version(name)}
    length = _SHORTEST_TRACE
    while length < len(whole.times) / 4:
        if min(_runs(name, whole.head(length), time_limit, 2))[0] > time_limit / 4:
            reason = f"{length} samples took over a quarter of the time limit"
            return {"status": "timeout", "reason": reason, "machine": machine}
        length *= 2
    wall, processor = np.min(_runs(name, whole, time_limit, _MOST_REPEATS), axis=0).tolist()
    late = {"status": "timeout", "reason": f"took {wall:.3g} s"}
    verdict = {"status": "solved"} if wall <= time_limit else late
    return verdict | {"figures": {"seconds": wall, "cpu_seconds": processor}, "machine": machine}


def _runs(name: str, case: MonitorCase, time_limit: float, rounds: int) -> list[tuple[float, float]]:
    """Wall and processor seconds of so many runs, or of fewer if they are slow."""
    taken: list[tuple[float, float]] = []
    while len(taken) < rounds and sum(wall for wall, _ in taken) < time_limit / 4:
        watchdog.allow(watchdog.PREPARATION)
        run = MONITORS[name](case)
        watchdog.allow_trial(2 * time_limit)
        wall, processor = time.perf_counter(), time.process_time()
        run()
        taken.append((time.perf_counter() - wall, time.process_time() - processor))
    return taken


def _stl(case: MonitorCase) -> Callable[[], object]:
    """The timed call goes from arrays to an array, and includes the checks of its input."""
    warm_up()
    return partial(robustness, parse(case.formula), case.times, case.signals, discrete=case.discrete)


def _sentil(case: MonitorCase) -> Callable[[], object]:
    """The timed call takes a trace that sentil has already checked and copied."""
    sentil = import_module("sentil")
    formula = sentil.Formula.parse(case.formula)
    monitor = formula.robustness_signal if case.discrete else formula.robustness_dense_signal
    return partial(monitor, sentil.Trace(case.times, case.signals))


def _rtamt(case: MonitorCase) -> Callable[[], object]:
    """The timed call takes lists, as rtamt requires."""
    rtamt = import_module("rtamt")
    monitor = rtamt.StlDiscreteTimeSpecification() if case.discrete else rtamt.StlDenseTimeSpecification()
    for name in case.signals:
        monitor.declare_var(name, "float")
    if case.discrete:
        monitor.set_sampling_period(round(1000 * _SAMPLE_PERIOD), "ms")
    monitor.spec = case.formula
    monitor.parse()
    if case.discrete:
        columns = {"time": case.times} | case.signals
        return partial(monitor.evaluate, {name: values.tolist() for name, values in columns.items()})
    signals = [[name, np.c_[case.times, values].tolist()] for name, values in case.signals.items()]
    return partial(monitor.evaluate, *signals)


MONITORS = {"stl": _stl, "sentil": _sentil, "rtamt": _rtamt}
