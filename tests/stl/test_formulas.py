"""Trees, their text, and normal form."""

import copy
import math
import subprocess
import sys
from dataclasses import FrozenInstanceError
from functools import reduce
from operator import and_
from pathlib import Path

import numpy as np
import pytest

from stl import formula as f
from stl import predicates
from stl.errors import ParseError, StlError
from stl.monitor import evaluate, robustness
from stl.nodes import MAX_DEPTH
from stl.online import Monitor
from stl.parser import parse
from stl.signals import PiecewiseLinear
from tests.stl import exact
from tests.stl.definitions import X, Y, discrete_robustness, random_formula, random_trace

A, B, C = (f.Predicate(name, ()) for name in "abc")
NAMES = ["x", "G", "F", "U", "R", "not", "inf", "min", "true", "r-1", 'a"b', "a\\", "", "é", "a.b", "1", "\n"]
NAMES += ["once", "since", "rise", "xor"]


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("a() | b() & c()", A | (B & C)),
        ("a() -> b() -> c()", f.Implies(A, f.Implies(B, C))),
        ("a() U b() U c()", f.Until(f.Until(A, B), C)),
        ("!a() U[1,2] G b() & c()", f.Until(~A, f.Always(B), 1, 2) & C),
        ("F[0,inf] x > 1 | a()", f.Eventually(X > 1) | A),
        ("not a() and b() or c() implies a()", f.Implies((~A & B) | C, A)),
        ("always[1:2] eventually a() until b()", f.Until(f.Always(f.Eventually(A), 1, 2), B)),
        ("□¬a() ∧ ◇b() ∨ c() && a() || true", (f.Always(~A) & f.Eventually(B)) | (C & A) | f.Constant(True)),
        ("x - y - 1 < x / y * 2", X - Y - 1 < X / Y * 2),
        ("1 + -x * abs(y) <= 1e-3", 1 + -X * abs(Y) <= 0.001),
        ('"robot-1".x > dist(a, "b c")', f.Signal("robot-1", "x") > f.Call("dist", ("a", "b c"))),
        ("connected(all, 2.5)", f.Predicate("connected", ("all", 2.5))),
        ("pose.position.x > 0", f.Signal("pose.position", "x") > 0),
        ("Gap > Force & notes > 0", (f.Signal("Gap") > f.Signal("Force")) & (f.Signal("notes") > 0)),
        ("G F > U & in(G, R)", f.Always(f.Signal("F") > f.Signal("U")) & f.Predicate("in", ("G", "R"))),
        ("G == 1 | F != x", f.Comparison(f.Signal("G"), "==", 1) | f.Comparison(f.Signal("F"), "!=", X)),
        ("G x & !y", f.Always(f.Flag(X)) & ~f.Flag(Y)),
        ("a() -> b() iff c() xor a() | b()", f.Xor(f.Iff(f.Implies(A, B), C), A | B)),
        ("a() <-> x <- 1", f.Iff(A, f.Comparison(X, "<", -1))),
        (
            "once a() since[1,2] historically[0,3] b() & c()",
            f.Since(f.Once(A), f.Historically(B, 0, 3), 1, 2) & C,
        ),
        ("rise(x > 1) | fall !a() | once(a())", f.Rise(X > 1) | f.Fall(~A) | f.Once(A)),
        (
            "F[0:5100ms] G[250us,2 min] F[1,2s] a()",
            f.Eventually(f.Always(f.Eventually(A, 1, 2), 25e-5, 120), 0, 5.1),
        ),
    ],
)
def test_text_means_what_the_language_says(text, tree):
    assert parse(text) == tree


@pytest.mark.parametrize(
    "word", ["once", "historically", "since", "rise", "fall", "iff", "xor", "next", "ms"]
)
def test_the_words_of_the_past_and_of_parity_are_names_too(word):
    signal, robot = f.Signal(word), f.Signal(word, word)
    trees = {
        "G @ > @ & @ - 1 < @ * @": f.Always(signal > signal) & (signal - 1 < signal * signal),
        "@ -x > 0 U @.@ > @ . @": f.Until(signal - X > 0, robot > robot),
        "x > @ and in(@, @)": f.Comparison(X, ">", signal) & f.Predicate("in", (word, word)),
        "@(x) | F @ (@, 1) | @()": f.Predicate(word, ("x",))
        | f.Eventually(f.Predicate(word, (word, 1)))
        | f.Predicate(word, ()),
        "@(x) > 1": f.Call(word, ("x",)) > 1,
        "@ and @ since @ xor @": f.Xor(
            f.Flag(signal) & f.Since(f.Flag(signal), f.Flag(signal)), f.Flag(signal)
        ),
        "once @ > 0": f.Once(signal > 0),
        'rise "@"': f.Rise(f.Flag(signal)),
    }
    for text, tree in trees.items():
        assert parse(text.replace("@", word)) == tree == parse(str(tree))
    predicates.register(word, abs, lipschitz=1)
    try:
        assert robustness(parse(f"{word}({word})"), [0], {word: [-3]}) == [3]
    finally:
        predicates.unregister(word)


def random_expression(rng, depth):
    one, other = (NAMES[index] for index in rng.integers(len(NAMES), size=2))
    if depth == 0:
        number = rng.choice([-2, 0, 1e-7, -3e22, 0.1])
        leaves = f.Number(number), f.Signal(one), f.Signal(one, other), f.Call(one, (other, number))
        return leaves[rng.integers(4)]
    operator = ["neg", "abs", "sqrt", "+", "-", "*", "/", "min", "max"][index := rng.integers(9)]
    operands = [random_expression(rng, rng.integers(depth)) for _ in range(1 + (index > 2))]
    return f.Arithmetic(operator, operands)


def test_printing_parses_back():
    rng = np.random.default_rng(0)
    for _ in range(300):
        comparison = random_expression(rng, rng.integers(4)) < random_expression(rng, 2)
        for formula in (
            random_formula(rng, 4),
            exact.random_formula(rng, 4),
            comparison,
            f.Always(comparison),
        ):
            again = parse(str(formula))
            assert (again, hash(again)) == (formula, hash(formula))


def test_normal_form_keeps_the_robustness_and_negates_only_predicates():
    rng = np.random.default_rng(1)
    for _ in range(200):
        formula, trace = random_formula(rng, 3), random_trace(rng)
        assert discrete_robustness(f.nnf(formula), *trace) == discrete_robustness(formula, *trace)
        assert not any(isinstance(node, f.Not | f.Implies) for node in f.walk(f.nnf(formula)))
    assert f.nnf(parse("!(a() U[1,2] (b() -> x > 0))")) == f.Release(~A, B & (X <= 0), 1, 2)


@pytest.mark.filterwarnings("ignore::stl.errors.ShortTraceWarning")
@pytest.mark.parametrize("kind", [f.Iff, f.Xor])
def test_normal_form_writes_out_iff_and_xor(kind):
    rng = np.random.default_rng(2)
    for _ in range(50):
        (one, two, three), trace = [random_formula(rng, 1) for _ in range(3)], random_trace(rng)
        for formula in (kind(one, two), ~kind(one, f.Always(f.Xor(two, three), 0, 1))):
            assert not any(isinstance(node, f.Iff | f.Xor) for node in f.walk(f.nnf(formula)))
            expected = robustness(formula, *trace, discrete=True).tolist()
            assert discrete_robustness(f.nnf(formula), *trace) == expected


def test_what_is_read_off_a_tree():
    formula = parse("G[1,2](a() U[0,3] F[0,4] x > 1) & a()")
    assert (f.horizon(formula), f.horizon(A), f.horizon(f.Always(A))) == (9, 0, math.inf)
    assert f.atoms(formula) == (A, X > 1)
    assert list(f.walk(A | (X > 1))) == [A | (X > 1), A, X > 1, X, f.Number(1)]
    with pytest.raises(FrozenInstanceError):
        formula.parts = ()


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("", 1, "empty"),
        ("G[0,1](x > 0", 13, "close the bracket"),
        ("x > ", 4, "a number or a name"),
        ("x > 0 & y + 1", 7, "compare it"),
        ("(x > 0) + 1 > 0", 9, "is a formula, not a number"),
        ("0 < x < 1", 7, "a < x & x < b"),
        ("x = 1", 3, "== !="),
        ("G next x > 0", 3, "'next' is an operator that this language lacks"),
        ("G prev(x > 0)", 3, "'prev' is an operator that this language lacks"),
        ("X[0,1] x > 0", 1, "'X' is an operator that this language lacks"),
        ("x > 0 W y > 0", 7, "'W' is an operator that this language lacks; write (p U q) | G p"),
        ("x > 0 AND y > 0", 7, "write and"),
        ("sometimes(x > 0)", 1, "'sometimes' is not an operator"),
        ("once(x + 1) > 0", 1, "whole comparison in the brackets"),
        ("rise[0,1] x > 0", 1, "takes no window"),
        ("q[0] > 0", 2, "double quotes"),
        ("F[1,1500ms] x > 0", 3, "has no unit"),
        ("F[0,2weeks] x > 0", 6, "not a unit of time"),
        ("x^2 > 1", 2, "product"),
        ("x**2 > 1", 3, "product"),
        ("x > 0 & G[2,1] x > 0", 9, "0 <= a <= b"),
        ("F[-1,1] x > 0", 1, "0 <= a <= b"),
        ("F[1 2] x > 0", 5, "window"),
        ("in(robot-1, a)", 1, "double quotes"),
        ("abs(x, y) > 0", 1, "give it 1"),
        ("x > 1e999", 5, "finite"),
        ("x > 0 &\n  $", 3, "line 2"),
    ],
)
def test_a_syntax_error_gives_its_column_and_a_fix(text, column, words):
    with pytest.raises(ParseError) as caught:
        parse(text)
    assert caught.value.column == column == len(caught.value.pointer()[1])
    assert words in str(caught.value)


def test_mangled_text_is_parsed_or_refused():
    rng, parsed = np.random.default_rng(2), 0
    for _ in range(500):
        letters = list(str(random_formula(rng, 2)))
        letters[rng.integers(len(letters))] = rng.choice([*'()[],."-!&<G1 e', "", "inf"])
        try:
            formula = parse("".join(letters))
        except ParseError:
            continue
        assert parse(str(formula)) == formula
        parsed += 1
    assert 25 < parsed < 475


@pytest.mark.parametrize(
    "build",
    [
        lambda: 0 < X < 1,
        lambda: A and B,
        lambda: A & X,
        lambda: A & "b()",
        lambda: X + A,
        lambda: math.nan < X,
        lambda: X > 10**400,
        lambda: f.Always(A, 2, 1),
        lambda: f.Always(A, math.inf),
        lambda: f.Predicate("in", "ada"),
        lambda: f.Comparison(X, "=", Y),
        lambda: f.Flag("ok"),
        lambda: f.Arithmetic("^", (X, Y)),
    ],
)
def test_a_malformed_tree_is_refused(build):
    with pytest.raises(StlError):
        build()


@pytest.mark.parametrize(
    "level",
    [
        "!{}",
        "G[0,1] {}",
        "x > 0 -> {}",
        "{} R[1,2] x > 0",
        "-{}",
        "{} + 1",
        "{} * x",
        "once[1,2] {}",
        "rise {}",
        "{} xor x > 0",
        "{} since[1,2] x > 0",
    ],
)
@pytest.mark.filterwarnings("ignore::stl.errors.ShortTraceWarning")
def test_everything_works_at_the_nesting_limit_and_deeper_text_is_refused(level):
    def nested(levels):
        before, after = level.split("{}")
        return f"{before * levels}x > x{after * levels}"

    formula = parse(nested(MAX_DEPTH - 2))
    assert formula.depth == MAX_DEPTH
    assert parse(str(formula)) == copy.deepcopy(formula)
    if not f.looks_back(formula) and "xor" not in level:
        assert f.nnf(formula).depth <= MAX_DEPTH
    assert repr(formula).count("Signal") >= 2
    for discrete in (False, True):
        monitor = Monitor(formula, discrete=discrete)
        online = monitor.add(0, {"x": 1}) + monitor.add(1, {"x": 1}) + monitor.unsettled()
        assert [value for _, value in online] == list(
            robustness(formula, [0, 1], {"x": [1, 1]}, discrete=discrete)
        )
    for levels in (MAX_DEPTH - 1, 1500):
        with pytest.raises(ParseError, match="more than 100 levels"):
            parse(nested(levels))


def test_long_is_not_deep():
    formula = parse("(" * 2000 + " & ".join(f"x > {k}" for k in range(2000)) + ")" * 2000)
    assert formula == reduce(and_, (f.Comparison(X, ">", k) for k in range(2000)))
    assert formula.depth == 3
    assert evaluate(formula, lambda atom: PiecewiseLinear([0], [-atom.right.value])).values == [-1999]


def test_trees_need_neither_the_parser_nor_the_compiler():
    script = "import sys, stl.formula as f; print(f.Signal('x') > 1, {'lark', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "x > 1 set()\n"


def test_no_file_clashes_with_numpy_stl():
    ours = {path.stem for path in Path(f.__file__).parent.iterdir()}
    assert not ours & {"__init__", "__about__", "_compat", "base", "main", "mesh", "ply", "stl", "utils"}


@pytest.mark.parametrize(
    "name", ["cafe\u0301", "U\u0308ber", "G\u0306", "not\u0303a", "रोबोट", "หุ่นยนต์", "か\u3099"]
)
def test_a_name_with_combining_marks_needs_no_quotes(name):
    tree = f.Until(f.Signal(name, "x") > 1, f.Eventually(f.Predicate("in", (name, name))))
    assert parse(f"{name}.x > 1 U F in({name}, {name})") == tree == parse(str(tree))
