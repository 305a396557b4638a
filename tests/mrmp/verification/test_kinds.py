"""A body or a curve that the verifier does not know never passes."""

import pytest

import mrmp
from mrmp.model import MovingObstacle, Robot, curves
from mrmp.model.bodies import BallBody, Body
from mrmp.model.motion_models import Unicycle
from mrmp.verification import kinds
from tests.support.vehicles import driven, robot


class Ellipse(BallBody):
    """It inherits a radius, which does not describe it."""


def valid_plan():
    one = robot("unicycle")
    path = driven(one, [[1, 0.5]], 1)
    scenario = mrmp.Scenario(
        bounds={"min": [-9, -9], "max": [9, 9]},
        robots=[one.replace(goal=path.positions[-1])],
        moving_obstacles=[{"radius": 0.1, "times": [0], "positions": [[5, 5]]}],
    )
    plan = mrmp.Plan(scenario=scenario, status="solved", trajectories={one.name: path})
    assert mrmp.verify(plan).ok
    return plan


@pytest.mark.parametrize("owner", [Robot, MovingObstacle])
def test_an_unknown_body_is_refused(owner, monkeypatch):
    plan = valid_plan()
    monkeypatch.setattr(owner, "body", Ellipse(0.1))
    with pytest.raises(mrmp.MrmpError, match="no checks for Ellipse"):
        mrmp.verify(plan)


def test_a_body_that_turns_is_refused(monkeypatch):
    plan = valid_plan()
    monkeypatch.setattr(Body, "turns", True)
    with pytest.raises(mrmp.MrmpError, match="no checks for BallBody"):
        mrmp.verify(plan)


def test_an_unknown_curve_is_refused(monkeypatch):
    class Clothoids(curves.Arcs):
        pass

    plan = valid_plan()
    vars(plan["r"])["kind"] = Clothoids
    assert [fault.kind for fault in mrmp.verify(plan).faults] == ["malformed"]
    monkeypatch.setattr(Unicycle, "curve", Clothoids)
    with pytest.raises(mrmp.MrmpError, match="no checks for Clothoids"):
        mrmp.verify(plan)


def test_every_kind_of_curve_in_the_model_has_checks():
    named = {one for one in vars(curves).values() if isinstance(one, type) and "key" in vars(one)}
    assert named == set(kinds._CURVES)
