"""The online monitor gives the offline values, as soon as it can, in bounded memory."""

import gc
import math
import sys

import numpy as np
import pytest

from stl.errors import TraceError
from stl.formula import horizon
from stl.monitor import robustness
from stl.online import Monitor
from stl.parser import parse
from tests.stl.definitions import random_formula, random_trace

pytestmark = pytest.mark.filterwarnings("error", "ignore::stl.errors.ShortTraceWarning")
both_times = pytest.mark.parametrize("discrete", [False, True])


def check(formula, times, signals, discrete, tolerance=1e-9):
    monitor, results = Monitor(formula, discrete=discrete), []
    for index, time in enumerate(times):
        results += monitor.add(time, {name: column[index] for name, column in signals.items()})
        assert len(results) >= np.count_nonzero(times + horizon(formula) <= time + 1e-12)
    stamps, values = zip(*results, *monitor.unsettled(), strict=True)
    assert list(stamps) == list(times)
    np.testing.assert_allclose(
        values, robustness(formula, times, signals, discrete=discrete), rtol=0, atol=tolerance
    )


@both_times
def test_each_value_is_the_offline_one_and_comes_when_its_horizon_has_passed(discrete):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        formula, (times, signals) = random_formula(rng, 1 + seed % 4, seed % 5 > 0), random_trace(rng, 40)
        check(formula, times if seed % 3 else 0.7 + np.arange(len(times)) * 0.05, signals, discrete)


@both_times
def test_curves_and_unix_times(discrete):
    rng = np.random.default_rng(0)
    signals = {name: rng.uniform(-0.3, 0.3, 30) for name in ("a.x", "a.y", "b.x", "b.y")}
    check(parse("G[0,0.25] dist(a, b) > 0.2"), 1.7e9 + np.arange(30) / 8, signals, discrete, 2e-4)


@both_times
def test_memory_and_work_depend_on_neither_the_length_nor_the_window(discrete):
    def costs(width):
        monitor = Monitor(parse(f"G[0,{width}](x > 0 U[1,{width}] y > 0)"), discrete=discrete)
        calls, blocks = [0], []
        for time, (x, y) in enumerate(np.random.default_rng(0).normal(size=(1200, 2)).tolist()):
            if time % 400 == 399:
                gc.collect()
                blocks.append(sys.getallocatedblocks())
            sys.setprofile(lambda *_: calls.__setitem__(0, calls[0] + 1))
            monitor.add(time, {"x": x, "y": y})
            sys.setprofile(None)
        return calls[0], blocks[-1] - blocks[0]

    (narrow_calls, growth), (wide_calls, _) = costs(5), costs(200)
    assert wide_calls < 1.5 * narrow_calls
    assert growth < 300


@pytest.mark.parametrize(
    ("time", "values", "words"),
    [
        (0, {"x": 1}, "0 follows 0"),
        (math.nan, {"x": 1}, "the time is nan"),
        (1, {"x": math.nan}, "NaN at time 1"),
        (1, {"x": -1}, "NaN at time 1"),
        (1, {"x": "1"}, "one real number"),
        (1, {"X": 1}, "did you mean 'X'"),
    ],
)
def test_a_faulty_sample_is_refused_and_forgotten(time, values, words):
    monitor = Monitor(parse("F[0,1] x > 2 & G[0,1] sqrt(x) > 0"))
    assert monitor.add(0, {"x": 4}) == []
    with pytest.raises(TraceError, match=words):
        monitor.add(time, values)
    assert monitor.add(1, {"x": 1}) == [(0, 1)]
    assert monitor.unsettled() == [(1, -1)]
