"""The dependency graph, and the hybrid search on an expander whose answers are scripted."""

from types import SimpleNamespace

import numpy as np
import pytest

from mrmp.protocols import Context
from mrmp.teams.clot.dependencies import Dependencies
from mrmp.teams.clot.options import CLOTOptions
from mrmp.teams.clot.search import HybridSearch
from mrmp.world.formulas import normal
from tests.mrmp.teams.clot.cases import box, chain, team


def in_a_row(task):
    """Four robots at x = 1, 2, 3 and 6."""
    formations = {"ab": chain("ab", [1, 0]), "cd": chain("cd", [3, 0]), "row": chain("abcd", [1, 0])}
    regions = {"dock": box([8, 8], [9, 9])}
    return team([[1, 1], [2, 1], [3, 1], [6, 1]], task, formations=formations, regions=regions)


def dependencies_of(scenario):
    return Dependencies(scenario, normal(scenario.task, scenario))


def orders(dependencies, done=()):
    if len(done) == 4:
        return {"".join("abcd"[robot] for robot in done)}
    return set().union(*(orders(dependencies, (*done, robot)) for robot in dependencies.next_robots(done)))


@pytest.mark.parametrize(
    ("task", "edges", "subgroups"),
    [
        ("F all_in(all, dock)", "", "a b c d"),
        ("G formation(row)", "ab bc cd", "abcd"),
        ("G connected(all, 2)", "ab ac bc cd", "abcd"),  # d is out of range, and tied to the nearest
        ("G dist(a, c) < 3 & F dist(b, d) < 1", "ac bd", "ac b d"),
        ("G a.x + b.y < d.x", "ab ad bd", "a b c d"),
        ("G (formation(ab) & formation(cd)) & F connected(all, 1)", "ab bc cd", "ab cd"),
    ],
)
def test_the_graph_and_the_subgroups(task, edges, subgroups):
    found = dependencies_of(in_a_row(task))
    assert (found.neighbours == found.neighbours.T).all()
    for groups, expected in ((np.argwhere(np.triu(found.neighbours)), edges), (found.subgroups, subgroups)):
        assert ["".join("abcd"[robot] for robot in group) for group in groups] == expected.split()


@pytest.mark.parametrize(
    ("task", "valid"),
    [
        ("G formation(row)", "abcd bacd bcad bcda cbad cbda cdba dcba"),
        ("G (formation(ab) & formation(cd)) & F connected(all, 1)", "abcd bacd cdba dcba"),
    ],
)
def test_each_robot_comes_after_a_neighbour_and_a_formation_is_finished_first(task, valid):
    assert orders(dependencies_of(in_a_row(task))) == set(valid.split())


def test_independent_robots_go_in_any_order():
    assert len(orders(dependencies_of(in_a_row("F all_in(all, dock)")))) == 24


def search(answer, fixed=None, seed=0):
    """A path is one number. `answer` gives those of the candidates; a greater one costs more."""
    scenario, asked = in_a_row("G formation(row)"), []

    def candidates(motion, planned, robot):
        asked.append((*planned, robot))
        values = answer(motion[0, list(planned), 0].tolist())
        return [(np.full((1, 1), value), value / 100) for value in values]

    expander = SimpleNamespace(
        candidates=candidates,
        dependencies=dependencies_of(scenario),
        stride=1.0,
        rehearse_again=lambda motion, _: motion,
    )
    context = Context(scenario, seed=seed)
    motion = next(HybridSearch(context, CLOTOptions(), expander, fixed).teams(np.zeros((1, 4, 1))), None)
    return None if motion is None else motion[0, list(asked[-1]), 0].tolist(), asked, context.counts


def test_with_no_failure_each_robot_is_expanded_once_on_the_cheapest_candidates():
    runs = [search(lambda _: [1, 2], seed=seed) for seed in range(8)]
    assert all(paths == [1] * 4 and counts["expansions"] == 4 for paths, _, counts in runs)
    taken = {"".join("abcd"[robot] for robot in asked[-1]) for _, asked, _ in runs}
    assert len(taken) > 1 and taken <= orders(dependencies_of(in_a_row("G formation(row)")))


def dead_end(paths):
    """The first robot's cheapest path, and the one like it, leave the second no way."""
    return [] if paths in ([1], [1.1]) else [1, 1.1, 5]


def test_the_search_backs_out_of_a_dead_end_and_prunes_similar_nodes():
    paths, asked, counts = search(dead_end)
    assert paths == [5, 1, 1, 1] and len(asked) == 5 and counts["pruned"] == 1


def test_a_fixed_order_is_kept_and_never_goes_back():
    assert search(lambda _: [1, 2], [3, 0, 2, 1])[1] == [(3,), (3, 0), (3, 0, 2), (3, 0, 2, 1)]
    assert search(dead_end, [3, 0, 2, 1])[:2] == (None, [(3,), (3, 0)])
