"""PBS with a user's rule."""

import numpy as np
import pytest

import mrmp
from mrmp import PBS, STGCS
from tests.mrmp.teams.coordinators.cases import blind_alley, crossing, crowd, solved

KEYS = {
    "conflicts": lambda trajectories, conflicts: len(conflicts),
    "makespan": lambda trajectories, conflicts: max(path.cost for path in trajectories.values()),
}


@pytest.mark.parametrize("window", [None, "auto"])
@pytest.mark.parametrize("rule", KEYS)
def test_a_named_rule_written_as_a_function_gives_the_same_plan(rule, window):
    ours, named = (solved(crowd(1, 8), PBS(STGCS(), rule=one, window=window)) for one in (KEYS[rule], rule))
    assert ours.trajectories == named.trajectories


@pytest.mark.parametrize(("favoured", "other"), [("ada", "bob"), ("bob", "ada")])
def test_the_child_with_the_lesser_key_goes_first(favoured, other):
    scene = crossing(defaults={"max_axis_speed": None, "max_speed": 1})
    plan = solved(scene, PBS(STGCS(), rule=lambda paths, _: (0, np.float32(paths[favoured].cost))))
    assert plan[favoured].cost == pytest.approx(3)
    assert plan.conflict_tree.constraints(*plan.conflict_tree.solutions) == [(favoured, other)]


def test_a_bad_preference_loses_no_plan():
    assert solved(blind_alley(), PBS(STGCS(), rule=lambda paths, _: paths["near"].cost))["far"].cost < 6.001


def test_the_rule_sees_the_conflicts_of_its_trajectories_earliest_first():
    scene, calls = crowd(0, 8), []
    solved(scene, PBS(STGCS(), rule=lambda *given: calls.append(given) or len(given[1])))
    assert max(len(conflicts) for _, conflicts in calls) > 1
    for trajectories, conflicts in calls:
        expected = mrmp.conflicts(scene, trajectories)
        assert [one.time for one in conflicts] == pytest.approx([one.time for one in expected])
        assert {frozenset(one[1:]) for one in conflicts} == {frozenset(one[1:]) for one in expected}


@pytest.mark.parametrize("rank", [None, "first", float("nan"), (1, None), [1]])
def test_a_key_that_orders_nothing_is_refused(rank):
    with pytest.raises(mrmp.OptionError, match=r"rule: it returned .*; return a number"):
        mrmp.solve(crossing(), PBS(STGCS(), rule=lambda *_: rank))
