"""Robustness, against its definition, another monitor, and values worked out on paper."""

import json
import math
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from stl.errors import ShortTraceWarning, StlError, TraceError
from stl.monitor import evaluate, robustness, violations
from stl.parser import parse
from stl.signals import PiecewiseLinear, below
from tests.stl.definitions import dense_robustness, discrete_robustness, random_formula, random_trace

pytestmark = pytest.mark.filterwarnings("error", "ignore::stl.errors.ShortTraceWarning")
both_times = pytest.mark.parametrize("discrete", [False, True])


def close(values, expected, tolerance=1e-9):
    np.testing.assert_allclose(values, np.array(expected, dtype=float), rtol=0, atol=tolerance)


def test_discrete_time_follows_the_definition():
    for seed in range(500):
        rng = np.random.default_rng(seed)
        formula, trace = random_formula(rng, 1 + seed % 4), random_trace(rng, 25)
        close(robustness(formula, *trace, discrete=True), discrete_robustness(formula, *trace))


def test_dense_time_follows_the_definition_at_and_between_the_samples():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        formula, (times, signals) = random_formula(rng, 1 + seed % 3), random_trace(rng, 8)
        exact = dense_robustness(formula, times, signals)
        close(robustness(formula, times, signals), [exact(Fraction(time)) for time in times])

        def atom(leaf, times=times, signals=signals):
            signal = dense_robustness(leaf, times, signals)
            return PiecewiseLinear(signal.times, signal.values)

        result = evaluate(formula, atom)
        assert (np.diff(result.times) > 0).all()
        corners = [time for time in [*exact.times, *map(Fraction, result.times)] if time >= times[0]]
        close(result.at(np.array(corners, dtype=float)), [exact(time) for time in corners])


def test_discrete_time_agrees_with_rtamt():
    cases = json.loads(Path(__file__).with_name("rtamt_values.json").read_text())["cases"]
    assert len(cases) == 90
    for case in cases:
        formula, expected = parse(case["formula"]), case["robustness"].split()
        close(robustness(formula, range(len(expected)), case["signals"], discrete=True), expected)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("F[1,2] F[0.3,7] x > 0", "F[1.3,9] x > 0"),
        ("G[0,3](x > 0 & y > 0)", "G[0,3] x > 0 & G[0,3] y > 0"),
        ("x > 0 U[0,5] y > 0", "x > 0 U[0,2] y > 0 | x > 0 U[2,5] y > 0"),
        ("x > -100 U[1,4] y > 0", "F[1,4] y > 0"),
        ("G[0,2] abs(x - y) < 1", "G[0,2](x - y < 1 & y - x < 1)"),
    ],
)
def test_laws_hold_on_long_traces(one, other):
    rng = np.random.default_rng(0)
    for times in (np.arange(20_000) * 0.1, np.cumsum(rng.exponential(0.1, 20_000))):
        signals = {"x": rng.normal(1, 1, len(times)), "y": rng.normal(size=len(times))}
        close(robustness(parse(one), times, signals), robustness(parse(other), times, signals), 1e-6)


@both_times
def test_a_long_trace_is_read_to_its_end(discrete):
    x, y = np.random.default_rng(0).normal(size=(2, 50_001))
    formula, times = parse("x > 0 & (y > 1 | false) & 3 > 1"), np.arange(len(x))
    close(
        robustness(formula, times, {"x": x, "y": y}, discrete=discrete), np.minimum(np.minimum(x, y - 1), 2)
    )
    y[-1] = math.nan
    with pytest.raises(TraceError, match="'y' is NaN at time 50000"):
        robustness(formula, times, {"x": x, "y": y}, discrete=discrete)


def test_dense_time_sees_between_the_samples():
    passing = [0, 1], {"x": [-1, 1]}
    assert robustness(parse("G abs(x) > 0.25"), *passing, discrete=True)[0] == 0.75
    assert robustness(parse("G abs(x) > 0.25"), *passing)[0] == -0.25
    assert violations(parse("abs(x) > 0.25"), *passing) == [(0.375, 0.625)]


def test_a_window_with_no_sample():
    trace = [0, 3], {"x": [0, 3]}
    close(robustness(parse("F[1,2] x > 0"), *trace), [2, 3])
    close(robustness(parse("F[1,2] x > 0"), *trace, discrete=True), [-math.inf] * 2)
    close(robustness(parse("G[1,2] x > 0"), *trace, discrete=True), [math.inf] * 2)


@pytest.mark.parametrize("start", [0, 1.7e9])
def test_rounding_does_not_move_a_sample_out_of_its_window(start):
    trace = start + np.arange(500) * 0.1, {"x": range(500)}
    close(robustness(parse("F[0.3,0.3] x > 0"), *trace, discrete=True)[:-3], range(3, 500))


def test_a_step_whose_ends_round_to_one_time_stays_a_step():
    result = evaluate(
        parse("G[1,1] a()"), lambda _: PiecewiseLinear([-5, 0, 1e-30, 2e-30, 10], [0, 0, 0, 4, 4])
    )
    close(result.at([-3, -1.001, -0.999, 5]), [0, 0, 4, 4])


def test_violations():
    trace = [1, 2, 3, 4, 5], {"x": [-1, 1, -1, -1, 0]}
    assert violations(parse("x > 0"), *trace) == [(1, 1.5), (2.5, 5)]
    assert violations(parse("x > 0"), *trace, discrete=True) == [(1, 1), (3, 4)]
    assert violations(parse("false"), *trace) == [(1, 5)]
    assert violations(parse("x > -1"), *trace) == []
    assert below(PiecewiseLinear([0, 2, 4], [0, 2, 0]), 0.5) == [(0, 0.5), (3.5, math.inf)]
    assert below(PiecewiseLinear([0, 1, 2], [1, -math.inf, math.inf]), 0) == [(0, 1)]


def test_each_atom_has_its_own_times_and_is_asked_for_once():
    inputs = {
        "a": PiecewiseLinear([0, 4], [0, 4]),
        "b": PiecewiseLinear([2, 3], [1, 0]),
        "c": PiecewiseLinear([7], [math.inf]),
    }
    formula = parse("a() & F[0,0.5] b() & c() & a()")
    close(evaluate(formula, lambda atom: inputs[atom.name], discrete=True).values, [0, 1, 0, 0, 0])
    result = evaluate(formula, lambda atom: inputs.pop(atom.name))
    close(result.at([0, 1, 1.5, 2, 2.5, 9]), [0, 1, 1, 1, 0.5, 0])


def test_nested_windows_do_not_multiply_the_knots():
    times = np.cumsum(np.random.default_rng(0).uniform(0.1, 1, 200))
    result = evaluate(
        parse("G[0.1,1.3] F[0.2,0.9] " * 15 + "a()"), lambda _: PiecewiseLinear(times, times**2)
    )
    assert len(result.times) <= 200


# Faults that other monitors have had.


@both_times
def test_until_asks_for_its_left_side_before_the_window_and_at_the_last_instant(discrete):
    formula, times = parse("x > 0 U[2,3] y > 0"), range(4)
    assert robustness(formula, times, {"x": [5, -1, 5, 5], "y": [9] * 4}, discrete=discrete)[0] == -1
    assert robustness(formula, times, {"x": [5, 5, -2, -2], "y": [9] * 4}, discrete=discrete)[0] == -2


@both_times
def test_until_over_a_wide_window(discrete):
    """A monitor that is quadratic in the window would need 10¹¹ steps."""
    times = np.arange(500_000.0)
    values = robustness(
        parse("x > 0 U[10,400000] y > 0"), times, {"x": 1e6 - times, "y": times}, discrete=discrete
    )
    close(values[:-10], np.minimum(times + 400_000, times[-1])[:-10])


@both_times
def test_negation_sign_and_division_survive_parsing(discrete):
    for text, expected in (("~(x > 1)", -2), ("x >= - 2", 5), ("x/2 > 0", 1.5)):
        assert robustness(parse(text), [0], {"x": [3]}, discrete=discrete) == [expected]


@both_times
@pytest.mark.parametrize(
    "text", ["G min(1, x) > 0", "x > 0 | true", "F max(sqrt(y), 1) > 0", "G 0 / (y + 1) < 1"]
)
def test_a_nan_never_vanishes(text, discrete):
    with pytest.raises(TraceError, match=r"is NaN at time 1002\.5;"):
        robustness(
            parse(text), [1000, 1002.5, 1003], {"x": [1, math.nan, 1], "y": [1, -1, 1]}, discrete=discrete
        )


@both_times
@pytest.mark.parametrize("start", [-50, 7, 2**31])
def test_a_trace_may_begin_at_any_time(start, discrete):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        formula, (times, signals) = random_formula(rng, 3), random_trace(rng)
        expected = robustness(formula, times, signals, discrete=discrete)
        close(robustness(formula, times + start, signals, discrete=discrete), expected)


@both_times
@pytest.mark.parametrize("kind", [list, np.array])
def test_the_callers_data_is_left_alone(kind, discrete):
    times, values = kind([0.0, 1, 2]), kind([3.0, -1, 2])
    formula = parse("!G[0,1] x > 0 U[1,1] x > 0")
    for run in (
        lambda: robustness(formula, times, {"x": values}, discrete=discrete),
        lambda: evaluate(formula, lambda _: PiecewiseLinear(times, values), discrete).values,
    ):
        close(run(), run())
    assert (list(times), list(values)) == ([0, 1, 2], [3, -1, 2])


# Refusals.


@pytest.mark.parametrize(
    ("times", "signals", "words"),
    [
        ([0, 1], {"sped": [1, 2]}, "no column 'speed'; did you mean 'sped'"),
        ([0, 1, 1], {"speed": [1, 2, 3]}, "1 follows 1 at index 2"),
        ([0, math.nan, 1], {"speed": [1, 2, 3]}, "nan at index 1"),
        ([0, math.inf], {"speed": [1, 2]}, "inf at index 1"),
        ([], {"speed": []}, "empty"),
        ([0, 1], {"speed": [1]}, "1 values for 2 times"),
        ([0, 1], {"speed": [[1], [2]]}, r"shape \(2, 1\)"),
        ([0, 1], {"speed": ["a", "b"]}, "real numbers"),
        ([0, 1], {"speed": [1, None]}, "NaN at time 1"),
        ([0, 1], {"speed": np.ma.array([1, 2], mask=[0, 1])}, "NaN at time 1"),
        ([0, 1], {"speed": [1, math.inf]}, "infinite at time 1"),
        (np.array([0, 1], "datetime64[ns]"), {"speed": [1, 2]}, "real numbers"),
        ([0, 1], [1, 2], "give a dict"),
    ],
)
def test_a_faulty_trace_is_refused(times, signals, words):
    with pytest.raises(TraceError, match=words):
        robustness(parse("G speed > 0"), times, signals)


def test_other_refusals():
    with pytest.raises(StlError, match=r"stl\.parser\.parse"):
        robustness("x > 0", [0], {"x": [1]})
    with pytest.raises(StlError, match="needs a scenario"):
        robustness(parse("in(ada, dock)"), [0], {})
    for times, values in ([0, 1], [0, math.inf]), ([0, 1], [math.nan] * 2), ([1, 0], [0, 0]), ([0], []):
        with pytest.raises(TraceError, match=r"a\(\)"):
            evaluate(parse("G a()"), {parse("a()"): PiecewiseLinear(times, values)}.get)


def test_a_short_trace_gets_a_warning():
    trace = [0, 0.3], {"x": [1, 1]}
    with pytest.warns(ShortTraceWarning, match=r"looks 5 s ahead, but the trace lasts 0\.3 s"):
        robustness(parse("G F[0,5] x > 0"), *trace)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        robustness(parse("G F[0,0.1] G[0,0.2] x > 0"), *trace)
