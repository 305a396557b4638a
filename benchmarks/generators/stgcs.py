"""Instances on the ST-GCS paper's domains (sections 8.1.2 and 8.1.3)."""

from functools import lru_cache

import numpy as np
import shapely

from benchmarks.generators.domains import RADII, convex_sets
from benchmarks.generators.floors import Keys, Trip, long_trips, place_robots, seeded_rng, uniform_points
from benchmarks.generators.routes import ShortestRoute, VisibilityGraph
from mrmp.model import Scenario

_HORIZON = 1000
_MOVING_OBSTACLES = 2  # with more, the graphs are several times as large as the paper's


def single(domain: str, seed: int) -> Scenario:
    """One robot that crosses half the map or more, and moving obstacles timed to meet its shortest route.

    Each obstacle exists for 2 s and stays clear of the start, so waiting for them is always a plan.
    """
    rng, radius = seeded_rng("single", domain, seed), RADII[domain]
    floor, graph = _floor_and_graph(domain, seed)
    points = uniform_points(floor, rng)
    start, goal = next(long_trips(points, points, np.ptp(floor.bounds) / 2))
    route, movers = graph.route(start, goal), list[Keys]()
    while len(movers) < _MOVING_OBSTACLES:
        times = (rng.uniform(0.4, 0.9) * route.times[-1] + np.array([-1, 0, 1])).round(3)
        offsets = rng.uniform(-2 * radius, 2 * radius, (3, 2)) * [[1], [0], [1]]
        positions = (route.at(times[1]) + offsets).round(3)
        if times[0] > 0 and shapely.LineString(positions).distance(shapely.Point(start)) > 3 * radius:
            mover = {"half_width": radius, "times": times, "positions": positions}
            movers.append(mover | {"appears": times[0], "disappears": times[-1]})
    robots = [{"name": "r0", "start": start, "goal": goal}]
    return _scenario(domain, seed, robots, moving_obstacles=movers)


def team(domain: str, robots: int, seed: int) -> Scenario:
    """Robots whose starts and goals are all apart, and each of whose shortest routes collides with another.

    As in the paper, nothing proves that there is a plan.
    """
    floor, graph = _floor_and_graph(domain, seed)
    points, gap = uniform_points(floor, seeded_rng("team", domain, robots, seed)), 2 * RADII[domain]
    routes: list[ShortestRoute] = []

    def collides(trip: Trip) -> bool:
        route = graph.route(*trip)
        if routes and not any(route.collides_with(other, gap) for other in routes):
            return False
        routes.append(route)
        return True

    return _scenario(domain, seed, place_robots(zip(points, points, strict=False), robots, gap, collides))


@lru_cache(maxsize=64)
def _floor_and_graph(domain: str, seed: int) -> tuple[shapely.Polygon, VisibilityGraph]:
    floor = shapely.union_all(convex_sets(domain, seed))
    return floor, VisibilityGraph(floor)


def _scenario(domain: str, seed: int, robots: list[Keys], **keys: object) -> Scenario:
    corners = [shapely.get_coordinates(one)[:-1] for one in convex_sets(domain, seed)]
    return Scenario(
        name=f"{domain}-{len(robots)}-{seed}",
        free_sets=[{"type": "hull", "vertices": vertices} for vertices in corners],
        horizon=_HORIZON,
        defaults={"half_width": RADII[domain], "max_axis_speed": 1},
        robots=robots,
        **keys,
    )
