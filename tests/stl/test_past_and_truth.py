"""Past-time operators, held columns and the Boolean verdict, offline and online, against the definitions."""

import gc
import math
import sys

import numpy as np
import pytest

from stl import predicates
from stl.errors import StlError, TraceError
from stl.formula import horizon
from stl.monitor import evaluate, robustness, satisfied, violations
from stl.online import Monitor
from stl.parser import parse
from stl.signals import PiecewiseLinear
from tests.stl import exact

pytestmark = pytest.mark.filterwarnings("error", "ignore::stl.errors.ShortTraceWarning")
both_times = pytest.mark.parametrize("discrete", [False, True])
INF = math.inf


def close(values, expected, note=""):
    np.testing.assert_allclose(values, np.array(expected, dtype=float), rtol=0, atol=1e-8, err_msg=note)


def online(formula, times, signals, **options):
    monitor, results = Monitor(formula, **options), []
    for index, time in enumerate(times):
        results += monitor.add(time, {name: column[index] for name, column in signals.items()})
        if not options.get("boolean"):
            assert len(results) >= np.count_nonzero(np.add(times, horizon(formula)) <= time + 1e-12)
        if index == len(times) // 2:
            monitor.unsettled()  # which must leave the monitor as it is
    stamps, values = zip(*results, *monitor.unsettled(), strict=True)
    assert list(stamps) == list(times)
    return list(values)


@both_times
def test_robustness_and_truth_follow_the_definitions(discrete):
    definition = exact.discrete if discrete else exact.dense
    for seed in range(600 if discrete else 200):
        rng = np.random.default_rng(seed)
        formula, trace = (
            exact.random_formula(rng, 1 + seed % 3),
            exact.random_trace(rng, 20 if discrete else 7),
        )
        note = f"seed {seed}: {formula}"
        close(robustness(formula, *trace, discrete=discrete), definition(formula, *trace), note)
        truth = [value > 0 for value in definition(formula, *trace, boolean=True)]
        assert satisfied(formula, *trace, discrete=discrete).tolist() == truth, note


@both_times
def test_online_values_are_the_offline_ones(discrete):
    for seed in range(400):
        rng = np.random.default_rng(seed)
        formula, trace = exact.random_formula(rng, 1 + seed % 4, seed % 5 > 0), exact.random_trace(rng, 30)
        note = f"seed {seed}: {formula}"
        close(
            online(formula, *trace, discrete=discrete), robustness(formula, *trace, discrete=discrete), note
        )
        truth = satisfied(formula, *trace, discrete=discrete).tolist()
        assert online(formula, *trace, discrete=discrete, boolean=True) == truth, note


@both_times
def test_a_robustness_that_is_not_zero_has_the_sign_of_the_verdict(discrete):
    for seed in range(200):
        rng = np.random.default_rng(seed)
        formula, (times, signals) = exact.random_formula(rng, 4), exact.random_trace(rng, 60)
        signals |= {"x": rng.normal(size=len(times)), "y": rng.normal(size=len(times))}
        values, truth = (run(formula, times, signals, discrete=discrete) for run in (robustness, satisfied))
        assert truth[values > 1e-8].all() and not truth[values < -1e-8].any(), f"seed {seed}: {formula}"


@pytest.mark.parametrize(
    ("text", "x", "holds"),
    [
        ("G x > 0", [1, 0, 1], False),
        ("G x >= 0", [1, 0, 1], True),
        ("F x > 0", [0, 0, 0], False),
        ("G(x > 0 | x <= 0)", [-1, 0.7, -0.3], True),
        ("G(x > 0 | x < 0)", [-1, 0.7, -0.3], False),
        ("G abs(x - 0.1) > 0", [-1, 0.7, -0.3], False),
        ("G abs(x - 0.1) >= 0", [-1, 0.7, -0.3], True),
        ("G(x == 1 | x == 3)", [1, 3, 1], True),
        ("F x == 2", [1, 3, 1], False),
        ("G(x != 2 & (x < 1.5 | x > 2.5))", [1, 3, 1], True),
        ("G(x == true iff x)", [1, 0, 1], True),
        ("G x > 0", [1, 1e-300, 1], True),
    ],
)
def test_the_verdict_where_the_robustness_is_zero(text, x, holds):
    formula, trace = (
        parse(f"G[0,0]({text.replace('G', 'G[0,2]').replace('F', 'F[0,2]')})"),
        ([0, 1, 2], {"x": x}),
    )
    assert satisfied(formula, *trace)[0] == holds
    assert online(formula, *trace, boolean=True)[0] is holds


@pytest.mark.parametrize("end", [1e6, 1e18, 1e300])
@pytest.mark.parametrize(
    "text", ["once[0,{}] x > 0", "x > 0 since[0.5,{}] ok", "F[0,3](x > -1 since[0.5,{}] x > 1)"]
)
def test_a_window_far_longer_than_the_trace_is_an_unbounded_one(text, end):
    rng = np.random.default_rng(0)
    trace = np.arange(50) * 0.1, {"x": rng.normal(size=50), "ok": rng.random(50) < 0.3}
    formula, unbounded = parse(text.format(end)), parse(text.format("inf"))
    close(robustness(formula, *trace), robustness(unbounded, *trace))
    close(online(formula, *trace), robustness(unbounded, *trace))
    assert satisfied(formula, *trace).tolist() == satisfied(unbounded, *trace).tolist()


def test_values_worked_out_on_paper():
    trace = [0, 1, 2, 8], {"req": [0, 6, 0, 0], "gnt": [0, 0, 6, 0]}
    close(robustness(parse("once[0,1.5] req > 3"), *trace), [-3, 3, 3, -3])
    close(robustness(parse("once[1.5,2] req > 3"), *trace), [-INF, -INF, 0, -3])
    close(robustness(parse("historically[1,1] gnt < 1"), *trace), [INF, 1, 1, 0])
    close(robustness(parse("gnt < 4 since req > 3"), *trace), [-3, 3, -2, -2])
    close(robustness(parse("rise(req > 3)"), *trace, discrete=True), [-3, 3, -3, -3])
    close(robustness(parse("fall(req > 3)"), *trace, discrete=True), [-INF, -3, 3, -3])
    assert violations(parse("once[1,2] req > 3"), *trace) == [(0, 1.5), (3.5, 8)]
    assert satisfied(parse("F[0.5,0.5] rise(req > 3)"), *trace).tolist() == [True, False, False, False]


@pytest.mark.parametrize("kind", [list, np.array, lambda values: np.array(values, dtype=object)])
def test_booleans_are_numbers_and_hold_their_value_as_a_flag(kind):
    trace = [0, 1, 2], {"ok": kind([True, False, True]), "x": [1, 2, 3]}
    for evaluated in (robustness, online):
        close(evaluated(parse("G[0,0.9] ok > 0.5"), *trace), [-0.4, -0.5, 0.5])
        close(evaluated(parse("G[0,0.9] ok"), *trace), [INF, -INF, INF])
    close(robustness(parse("G(!ok -> x < 2.5)"), *trace), [-0.5, -0.5, INF])
    assert violations(parse("ok"), *trace) == [(1, 2)]


def test_a_held_divisor_does_not_pass_through_zero():
    formula, trace = parse("G[0,2](way != 0 & x / way > 0)"), ([0, 1, 2], {"way": [1, -1, 1], "x": [2, 3, 4]})
    close(robustness(formula, *trace), [-4, -4, 1])
    close(online(formula, *trace), [-4, -4, 1])


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_rounding_opens_no_gap_between_two_jumps(start):
    steps = np.arange(300)
    trace = start + steps * 0.1, {"req": steps % 10 == 1, "gnt": steps % 10 == 4}
    for text in ("G[0,20](req -> F[0,0.3] gnt)", "G[0,20](gnt iff once[0.3,0.3] req)"):
        assert robustness(parse(text), *trace)[0] == online(parse(text), *trace)[0] == INF


def test_an_operator_on_a_flag_yields_to_a_registered_predicate():
    trace = [0, 1, 2], {"ok": [0, 1, 1]}
    assert satisfied(parse("rise(ok)"), *trace).tolist() == [False, True, False]
    assert online(parse("true & !once(ok)"), *trace, boolean=True) == [True, False, False]
    predicates.register("rise", lambda ok: ok + 5, lipschitz=1)
    try:
        close(robustness(parse("rise(ok)"), *trace), [5, 6, 6])
        assert satisfied(parse("rise ok"), *trace).tolist() == [False, True, False]
    finally:
        predicates.unregister("rise")


def test_refusals():
    with pytest.raises(TraceError, match=r"x is 2\.5 at time 11; a flag"):
        robustness(parse("G x"), [10, 11], {"x": [1, 2.5]})
    with pytest.raises(TraceError, match="a flag"):
        Monitor(parse("once x")).add(0, {"x": 2})
    with pytest.raises(StlError, match="'next' is an operator that this language lacks"):
        robustness(parse("next(x)"), [0], {"x": [1]})
    with pytest.raises(StlError, match="need a trace"):
        evaluate(parse("once[1,2] a()"), lambda _: PiecewiseLinear([0], [0]))


@both_times
def test_since_over_a_wide_window(discrete):
    """A monitor that is quadratic in the window would need 10¹¹ steps."""
    times = np.arange(500_000.0)
    signals = {"x": 1e6 + times % 2, "y": -times + times % 2 / 2}
    values = robustness(parse("x > 0 since[10,400000] y > 0"), times, signals, discrete=discrete)
    close(values, np.append([-INF] * 10, signals["y"][np.maximum(times[10:] - 400_000, 0).astype(int)]))


@both_times
@pytest.mark.parametrize("boolean", [False, True])
def test_online_memory_and_work_depend_on_neither_the_length_nor_the_window(discrete, boolean):
    def costs(width):
        formula = parse(f"historically(x > 0 since[1,{width}] rise y > 0) | once[2,inf] x > 1")
        monitor, calls, blocks = Monitor(formula, discrete=discrete, boolean=boolean), [0], []
        for time, (x, y) in enumerate(np.random.default_rng(0).normal(size=(900, 2)).tolist()):
            if time % 300 == 299:
                gc.collect()
                blocks.append(sys.getallocatedblocks())
            sys.setprofile(lambda *_: calls.__setitem__(0, calls[0] + 1))
            monitor.add(time, {"x": x, "y": y})
            sys.setprofile(None)
        return calls[0], blocks[-1] - blocks[0]

    (narrow_calls, growth), (wide_calls, _) = costs(5), costs(200)
    assert wide_calls < 1.5 * narrow_calls
    assert growth < 300
