"""A context's problem never changes, and a result passes through a user's own method."""

import pytest

import mrmp
from mrmp.protocols import Context
from mrmp.protocols.method import Result
from mrmp.world.world import World

SCENARIO = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [6, 6]},
    defaults={"radius": 0.3, "max_speed": 1},
    robots=[{"name": "a", "start": [1, 3], "goal": [5, 3]}, {"name": "b", "start": [3, 1], "goal": [3, 5]}],
)


def test_another_problem_gets_another_context_in_the_same_run():
    context, wider = Context(SCENARIO), SCENARIO.replace(margin=0.1)
    later = context.given(time_offset=3.0)
    other = later.for_scenario(wider)
    assert [one.problem.time_offset for one in (context, later, other)] == [0, 3, 3]
    assert context.scenario is SCENARIO and other.scenario is wider
    assert later.shared(World) is context.shared(World) and other.shared(World).scenario is wider
    assert all(
        getattr(other, name) is getattr(context, name) for name in ("rng", "counts", "log", "deadline")
    )


@pytest.mark.parametrize("name", ["scenario", "problem"])
def test_the_problem_cannot_be_assigned(name):
    with pytest.raises(AttributeError):
        setattr(Context(SCENARIO), name, SCENARIO)


def test_a_result_keeps_what_an_inner_one_says():
    inner = Result({"a": mrmp.Trajectory([0], [[0]])}, methods=["inner"], alternatives=[{}])
    outer = Result(inner, methods=["outer"])
    assert outer == inner and outer.methods == ["outer"] and outer.alternatives == [{}]
    assert not Result(dict(inner)).methods


def test_a_users_method_may_treat_ours_as_returning_a_dict():
    class Delayed:
        name = "delayed"

        def solve(self, context):
            paths = mrmp.PBS(mrmp.STGCS()).solve(context)
            assert isinstance(paths, dict)
            return {name: path.until(20.0) for name, path in paths.items()}

    plan = mrmp.solve(SCENARIO, Delayed())
    assert (plan.status, plan.method, plan.makespan) == ("solved", "delayed", 20)
    assert plan.conflict_tree.solutions
