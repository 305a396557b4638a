"""Products, quotients, roots and users' functions between the samples."""

import numpy as np
import pytest

from stl import curves, predicates
from stl.errors import StlError, TraceError
from stl.monitor import robustness, violations
from stl.parser import parse
from stl.trace import Trace

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def _with_predicates():
    predicates.register("away", lambda x, gap: np.abs(x) - gap, lipschitz=1)
    predicates.register("ripple", lambda x, y: np.sin(3 * x) + y, lipschitz=3)
    yield
    for name in ("away", "ripple", "odd"):
        predicates.unregister(name)


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("x * y", lambda x, y: x * y),
        ("x * x * x - 2 * y * x", lambda x, y: x**3 - 2 * y * x),
        ("x / (0.01 + y * y)", lambda x, y: x / (0.01 + y * y)),
        ("sqrt(x * x + y * y)", np.hypot),
        ("sqrt(abs(x)) - sqrt(y * y)", lambda x, y: np.sqrt(abs(x)) - abs(y)),
        ("min(x * y, -x, y) * max(x, y)", lambda x, y: np.min([x * y, -x, y], axis=0) * np.maximum(x, y)),
        ("ripple(x, y) * 2", lambda x, y: 2 * (np.sin(3 * x) + y)),
    ],
)
@pytest.mark.parametrize("tolerance", [0.1, 1e-4])
def test_a_curve_is_followed_to_the_tolerance(text, function, tolerance):
    rng = np.random.default_rng(0)
    for _ in range(5):
        times, signals = np.cumsum(rng.uniform(0.1, 1, 8)), {"x": rng.normal(size=8), "y": rng.normal(size=8)}
        atom = parse(f"{text} > 0")
        signal = Trace(atom, times, signals, False, tolerance).dense_atom(atom)
        probes = np.append(
            np.linspace(times[0], times[-1], 20_000), (signal.times[1:] + signal.times[:-1]) / 2
        )
        exact = function(*(np.interp(probes, times, column) for column in signals.values()))
        assert (abs(signal.at(probes) - exact) <= tolerance * np.maximum(1, abs(exact))).all()


def test_known_extremes_between_two_samples():
    assert robustness(parse("F x * (1 - x) > 0"), [0, 1], {"x": [0, 1]})[0] == pytest.approx(0.25, abs=1e-6)
    passing = {"a.x": [-3, 4], "a.y": [0.1, 0.1], "b.x": [0, 0], "b.y": [0, 0]}
    assert robustness(parse("G dist(a, b) > 0.5"), [0, 1], passing)[0] == pytest.approx(-0.4, abs=1e-6)
    spike = parse("F 1 / (1 + 1e12 * x * x) > 0")
    assert robustness(spike, [0, 1], {"x": [-1, 2.3]})[0] == pytest.approx(1, abs=1e-6)


def test_a_users_predicate_holds_between_the_samples():
    trace = [0, 2], {"x": [-1, 1]}
    assert robustness(parse("G away(x, 0.25)"), *trace, discrete=True)[0] == 0.75
    assert robustness(parse("G away(x, 0.25)"), *trace)[0] == pytest.approx(-0.25, abs=1e-3)
    assert violations(parse("away(x, 0.25)"), *trace) == [pytest.approx((0.75, 1.25), abs=1e-3)]
    assert predicates.registered("away").lipschitz == 1
    assert predicates.registered("awry") is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("G 1 / x < 5", r"divides by zero at time 10\.25;"),
        ("G sqrt(x * x - 0.5) > 0", r"is NaN at time 10\."),
        ("G 1 / (x * x) > 0", r"at time 10\.2(5|49999)"),
        ("G 1 / abs(x - 0.1) > 0", r"at time 10\.27(5|49999)"),
        ("G awry(x, 1)", "did you mean 'away'"),
        ("G away(z, 1)", "no column 'z'"),
        ("G away(x)", "raised TypeError"),
        ("G dist(a, b) > 1", r"no column 'a\.x'"),
        ("G dist(a) > 1", "two names"),
    ],
)
def test_faults_between_the_samples_and_in_calls(text, words):
    with pytest.raises(StlError, match=words):
        robustness(parse(text), [10, 11], {"x": [-1, 3]})


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: 5 * x, "faster than the Lipschitz bound"),
        (lambda x: x > 0, "returned bool"),
        (lambda x: x.min(), r"of shape \(\)"),
        (lambda x: x * np.nan, "NaN at time 0"),
    ],
)
def test_a_faulty_function_is_refused(function, words):
    predicates.register("odd", function, lipschitz=1)
    with pytest.raises(TraceError, match=words):
        robustness(parse("G odd(x)"), [0, 1], {"x": [0, 1]})


@pytest.mark.parametrize("arguments", [("in", abs, 1), ("odd", 3, 1), ("odd", abs, -1), ("odd", abs, np.inf)])
def test_a_faulty_registration_is_refused(arguments):
    with pytest.raises(StlError):
        predicates.register(*arguments[:2], lipschitz=arguments[2])


def test_too_fine_a_tolerance_is_refused(monkeypatch):
    monkeypatch.setattr(curves, "MAX_KNOTS", 10_000)
    with pytest.raises(TraceError, match="give a tolerance above 1e-12"):
        robustness(parse("G x * x > 0"), [0, 1], {"x": [0, 1]}, tolerance=1e-12)
