"""Plans whose every number is known, so that no planner has to run."""

import numpy as np

from mrmp.model import Ball, Box
from mrmp.pictures import style
from tests.support.plans import path, plan_of

ADA, BOB = style.ROBOTS[:2]
MARKUP = (
    "</script><script>alert(1)</script>",
    "\"'><img src=x onerror=alert(2)>",
    "<!--<script></body>&amp;${alert(3)}\\u003c é機🤖",
)


def hall(dim=2, origin=0.0, names=("ada", "bob"), **keys):
    """In 16 by 8 m, ada drives 8 m along x in 8 s. Bob waits 4 s, and then goes 2 m in 1 s.

    A barrier is there from 2 to 6 s, and comes down from y = 5 to y = 3 meanwhile.
    """

    def point(x, y, z=3):
        return [origin + value for value in (x, y, z)[:dim]]

    ada = path(point(2, 2), point(10, 2), times=[0, 8], name=names[0], radius=0.5)
    bob = path(point(11, 6), point(11, 6), point(13, 6), times=[0, 4, 5], name=names[1], half_width=0.5)
    track = {"times": [2, 6], "positions": [point(15, 5), point(15, 3)]}
    barrier = track | {"half_width": 0.5, "appears": 2, "disappears": 6}
    bounds = Box(point(0, 0, 0), point(16, 8, 6))
    return plan_of(ada, bob, bounds=bounds, moving_obstacles=[barrier], **keys)


def errand(dim=2):
    """Ada is deepest in the dock, by 1 m, at 5 s. Bob ends 1 m too far along x."""
    regions = {"dock": Box([6, 0, 0][:dim], [8, 4, 6][:dim]), "pit": Ball([3, 6, 3][:dim], 1)}
    return hall(dim, regions=regions, task="F in(ada, dock) & G !in(bob, pit) & G bob.x < 12")


def marked_up(dim=2):
    """Every name is markup."""
    region, robot = MARKUP[2], MARKUP[0]
    regions = {region: Box([6, 0, 0][:dim], [8, 4, 6][:dim])}
    return hall(dim, names=MARKUP[:2], name=MARKUP[1], regions=regions, task=f'F "{robot}".x > 7')


def ring(count):
    """Robots on a circle, each going a third of the way round."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)[:, None] + [0, 2]
    ends = 9 * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    return plan_of(*(path(*pair, radius=0.2) for pair in ends), bounds=Box([-12, -10], [12, 10]))
