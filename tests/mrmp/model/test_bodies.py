"""The laws that relate a body's measures."""

import numpy as np
import pytest

from mrmp.model import MovingObstacle
from mrmp.model.bodies import BallBody, BoxBody
from tests.support import vehicles

pytestmark = [
    pytest.mark.parametrize("body", [BallBody(0.3), BoxBody(0.7), BoxBody(0.0)]),
    pytest.mark.parametrize("dim", [1, 2, 3]),
]


def directions(dim):
    rays = np.vstack([np.random.default_rng(0).normal(size=(200, dim)), np.eye(dim), np.ones(dim)])
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def test_the_radii_are_the_least_and_the_greatest_support(body, dim):
    support = body.support(directions(dim))
    assert (support.min(), support.max()) == pytest.approx((body.inner_radius, body.outer_radius(dim)))


def test_the_rounded_box_is_exact_unless_the_body_turns(body, dim):
    (half_width, radius), rays = body.rounded_box, directions(dim)
    assert not body.turns
    assert half_width * abs(rays).sum(1) + radius == pytest.approx(body.support(rays))


def test_the_keys_give_the_body_back_or_one_that_holds_its_growth(body, dim):
    assert vehicles.robot("point", **{"radius": None} | body.keys()).body == body
    grown, rays = MovingObstacle(times=[0], positions=[[0] * dim], **body.keys(0.2)).body, directions(dim)
    assert type(grown) is type(body)
    assert (grown.support(rays) >= body.support(rays) + 0.2 - 1e-12).all()
