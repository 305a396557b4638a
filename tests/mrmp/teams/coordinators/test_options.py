"""A bad option or name is refused with the field, the value and the fix."""

import re

import pytest

import mrmp
from mrmp import KCBS, PBS, PP, STGCS, STLKCBS
from tests.mrmp.teams.coordinators.cases import crossing


def refused(*parts):
    return pytest.raises(mrmp.OptionError, match=".*".join(map(re.escape, parts)))


@pytest.mark.parametrize("coordinator", [PP, PBS])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"planner": "stgcs"}, ["planner: 'stgcs'", "STGCS()"]),
        ({"planner": STGCS}, ["planner: <class", "STGCS()"]),
        ({"window": 0}, ["window: 0", "give seconds"]),
        ({"window": float("nan")}, ["window: nan", "give seconds"]),
        ({"window": float("inf")}, ["window: inf", "None for no windows"]),
        ({"window": True}, ["window: true", "'auto'"]),
        ({"window": "short"}, ["window: 'short'", "'auto'"]),
        ({"execution": 1}, ["execution: 1", "give window in seconds"]),
        ({"window": "auto", "execution": 1}, ["execution: 1", "give window in seconds"]),
        ({"window": 1, "execution": 2}, ["execution: 2", "give 1 or less"]),
        ({"window": 1, "execution": -1}, ["execution: -1", "give seconds"]),
        ({"doubling": "no"}, ["doubling: 'no'", "True or False"]),
    ],
)
def test_shared_options(coordinator, options, message):
    with refused(*message):
        coordinator(**{"planner": STGCS()} | options)


@pytest.mark.parametrize(
    ("coordinator", "options", "message"),
    [
        (PBS, {"rule": "makespam"}, ["rule: 'makespam'", "did you mean 'makespan'"]),
        (PBS, {"rule": ["x"]}, ["rule: ['x']", "conflicts, sum-of-costs, makespan, lazy"]),
        (PBS, {"patience": 0}, ["patience: 0", "None for no restarts"]),
        (KCBS, {"merge_bound": -1}, ["merge_bound: -1", "None for no merging"]),
        (STLKCBS, {"greedy": 1}, ["greedy: 1", "True or False"]),
        (STLKCBS, {"safety": 2}, ["safety: 2", "give text"]),
        (STLKCBS, {"safety": "G dist(a, b) >="}, ["safety:"]),
        (STLKCBS, {"safety": "G dist(ada, bob) >= 1"}, ["dist(ada, bob)", "a and b"]),
        (STLKCBS, {"safety": "G dist(a, b) > 1 & G dist(a, b) < 5"}, ["enforce 'dist(a, b) < 5'", "apart"]),
        (STLKCBS, {"safety": "F[0,4] dist(a, b) > 1"}, ["enforce 'F[0,4](dist(a, b) > 1)'", "G[start,end]"]),
        (STLKCBS, {"safety": "dist(a, b) > 1"}, ["enforce 'dist(a, b) > 1'", "G[start,end]"]),
        (STLKCBS, {"safety": "G (in(a, dock) -> dist(a, b) > 1)"}, ["safety:", "'dock'"]),
        (STLKCBS, {"safety": "G (dist(a, b) > 1 | F a.x > 2)"}, ["enforce 'F(a.x > 2)'", "same instant"]),
        (PP, {"restarts": 1.5}, ["restarts: 1.5", "try 10"]),
        (PP, {"order": "ada"}, ["order: 'ada'", "a list of the robots' names"]),
        (PP, {"order": [1, 0]}, ["order: [1, 0]", "a list of the robots' names"]),
        (PP, {"order": ["ada", "bbo"]}, ["order:", "'bbo'", "did you mean 'bob'"]),
        (PP, {"order": ["ada"]}, ["order: ['ada']", "'bob' 0 times", "each robot once"]),
        (PP, {"order": ["ada", "bob", "ada"]}, ["order:", "'ada' 2 times", "each robot once"]),
    ],
)
def test_own_options(coordinator, options, message):
    with refused(*message):
        mrmp.solve(crossing(), coordinator(STGCS(), **options))


@pytest.mark.parametrize(
    ("name", "fix"),
    [("windowed_pbs+stgcs", "'windowed-pbs+stgcs'"), ("PBS+stgcs", "'pbs+stgcs'"), ("dijkstra", "pp+stgcs")],
)
def test_unknown_names(name, fix):
    with refused(f"method: {name!r} is not a method", fix):
        mrmp.solve(crossing(), name)


def test_the_name_says_what_runs():
    assert PBS(planner=STGCS(weight=10), window=1.25).name == "windowed-pbs+stgcs"
    assert PP(STGCS(), order=["bob", "ada"]).name == "pp+stgcs"
