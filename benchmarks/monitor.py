"""The monitor's speed, beside sentil's if that is installed: python -m benchmarks.monitor [SAMPLES]"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from stl.monitor import robustness, warm_up
from stl.parser import parse

# In words that both monitors read. sentil has no abs or products in dense time.
FORMULAS = (
    "(x > 0) and (y > 0)",
    "always(x > -2)",
    "always[0,0.1](x > 0)",
    "eventually[10,100](x > 0)",
    "always[0,10]((x > 0) or eventually[0,5](y > 1))",
    "always((x > 1) implies eventually[1,4](always[0,1](x + y < 0)))",
    "(x > 0) until (y > 0.5)",
    "(x > 0) until[1,3] (y > 0.5)",
)
ROUNDS = 7
PATIENCE = 10.0  # seconds for one run of sentil

Trace = tuple[np.ndarray, dict[str, np.ndarray]]


def trace(samples: int) -> Trace:
    """Two noisy sines, at uneven times about 10 ms apart."""
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.005, 0.015, samples))
    noise = rng.normal(scale=0.1, size=(2, samples))
    return times, {"x": np.sin(times) + noise[0], "y": np.cos(0.7 * times) + noise[1]}


def seconds(run: Callable[[], object], rounds: int = 3 * ROUNDS) -> float:
    """The least processor time of several runs, or of fewer if they are slow."""
    taken: list[float] = []
    while len(taken) < rounds and sum(taken) < 2:
        began = time.process_time()
        run()
        taken.append(time.process_time() - began)
    return min(taken)


def our_seconds(text: str, samples: int, discrete: bool) -> tuple[float, float]:
    """On a tenth of the samples and on all, by turns. From arrays to an array, with the input's checks."""
    runs = [partial(robustness, parse(text), *trace(length), discrete) for length in (samples // 10, samples)]
    tenth, whole = np.min([[seconds(run, 3) for run in runs] for _ in range(ROUNDS)], axis=0)
    return tenth, whole


def sentil_seconds(text: str, samples: int, discrete: bool) -> float:
    """From a trace that it has already checked and copied. NaN if shorter traces foretell too long a run."""
    sentil = import_module("sentil")
    formula = sentil.Formula.parse(text)
    monitor = formula.robustness_signal if discrete else formula.robustness_dense_signal
    for length in (1000, 4000):
        if seconds(partial(monitor, sentil.Trace(*trace(length))), 2) * samples / length > PATIENCE:
            return math.nan
    return seconds(partial(monitor, sentil.Trace(*trace(samples))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", nargs="?", type=int, default=1_000_000)
    samples = parser.parse_args().samples
    if samples < 200_000:
        parser.error("give at least 200000 samples, so that a tenth of them outlasts the windows")
    warm_up()
    print(f"{samples:,} samples. Growth is our time over that for a tenth of them.")
    print(f"sentil is nan if it is not installed, or would need over {PATIENCE:g} s.")
    print(f"{'time':9}{'ours, ms':>9}{'growth':>8}{'sentil, ms':>12}{'speedup':>9}  formula")
    for discrete in (True, False):
        for text in FORMULAS:
            tenth, ours = our_seconds(text, samples, discrete)
            theirs = sentil_seconds(text, samples, discrete) if find_spec("sentil") else math.nan
            figures = f"{ours * 1e3:9.1f}{ours / tenth:8.1f}{theirs * 1e3:12.1f}{theirs / ours:9.1f}"
            print(f"{'discrete' if discrete else 'dense':9}{figures}  {text}", flush=True)


if __name__ == "__main__":
    main()
