"""Each rewriting of a formula keeps its robustness, as the dense-time monitor computes it."""

import numpy as np
import pytest

from mrmp.world.formulas import (
    TRUE,
    all_of,
    any_of,
    as_until,
    distance_cap,
    distributed,
    map_children,
    merged_always,
    release_cases,
)
from stl.monitor import robustness
from stl.parser import parse


@pytest.mark.parametrize(
    ("text", "rewrite"),
    [
        ("G[1,3] (x > 0 & y > 0)", lambda formula: all_of(distributed(formula))),
        ("F[1,3] (x > 0 | y > 0)", lambda formula: any_of(distributed(formula))),
        ("G[1,2] G[0.5,3] x > 0", lambda formula: merged_always(formula.part, formula.start, formula.end)),
        ("F[1,3] x > 0", as_until),
        ("x > 0 R[1,3] y > 0", lambda formula: any_of(release_cases(formula))),
        ("x > 0 R[0,3] y > 0", lambda formula: any_of(release_cases(formula))),
    ],
)
def test_a_rewriting_keeps_the_robustness(text, rewrite):
    formula, times = parse(text), np.arange(40.0)
    signals = dict(zip("xy", np.random.default_rng(0).normal(size=(2, 40)), strict=True))
    assert rewrite(formula) != formula
    assert robustness(rewrite(formula), times, signals) == pytest.approx(robustness(formula, times, signals))


def test_mapping_over_children_keeps_the_operator_and_drops_constants():
    def without_x(formula):
        return TRUE if formula == parse("x > 0") else map_children(without_x, formula)

    assert without_x(parse("G[1,2] (x > 0 & y > 0) | x > 0 U y > 0")) == parse("G[1,2] y > 0 | true U y > 0")


@pytest.mark.parametrize(
    ("text", "cap"), [("dist(a, b) <= 2", 2), ("0 > dist(a, b)", 0), ("dist(a, b) >= 2", None)]
)
def test_a_distance_cap_is_read_either_way_round(text, cap):
    assert distance_cap(parse(text)) == cap
