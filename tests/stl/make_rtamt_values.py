"""Writes rtamt_values.json. Install rtamt, and run from the root: PYTHONPATH=. python THIS_FILE"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
import rtamt

from stl import formula as f

SAMPLES = 12


def random_formula(rng, depth):
    if depth == 0:
        return f.Comparison(f.Signal("xy"[rng.integers(2)]), ["<", ">="][rng.integers(2)], rng.integers(9))
    one, other, start = random_formula(rng, depth - 1), random_formula(rng, depth - 1), rng.integers(3)
    window = (start, start + rng.integers(4)) if rng.random() < 0.75 else ()
    temporal = f.Always(one, *window), f.Eventually(one, *window), f.Until(one, other, *window)
    return [~one, one & other, one | other, f.Implies(one, other), *temporal, *temporal][rng.integers(10)]


def in_rtamt(formula):
    parts = [f"({in_rtamt(part)})" for part in formula.children]
    bounded = getattr(formula, "end", np.inf) < np.inf
    word = type(formula).__name__.lower() + (f"[{formula.start:g},{formula.end:g}]" if bounded else "")
    if isinstance(formula, f.Until):  # its until asks nothing of the left side at the last instant
        return f"{parts[0]} {word} ({parts[0]} and {parts[1]})"
    return f" {word} ".join(parts) if len(parts) > 1 else f"{word} {parts[0]}" if parts else str(formula)


def case(seed):
    rng = np.random.default_rng(seed)
    formula = random_formula(rng, 1 + seed % 3)
    signals = {name: rng.integers(10, size=SAMPLES).tolist() for name in "xy"}
    monitor = rtamt.StlDiscreteTimeSpecification()
    for name in signals:
        monitor.declare_var(name, "float")
    monitor.spec = in_rtamt(formula)
    monitor.parse()
    result = monitor.evaluate(
        {"time": list(range(SAMPLES))} | {name: list(row) for name, row in signals.items()}
    )
    return {"formula": str(formula), "signals": signals, "robustness": " ".join(f"{v:g}" for _, v in result)}


if __name__ == "__main__":
    cases = ",\n".join(json.dumps(case(seed)) for seed in range(90))
    text = f'{{"rtamt": "{version("rtamt")}", "cases": [\n{cases}\n]}}\n'
    Path(__file__).with_name("rtamt_values.json").write_text(text)
