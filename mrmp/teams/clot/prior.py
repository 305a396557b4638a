"""The Gaussian-process prior over trajectories (section IV-B.3): its means, and samples about them."""

import numpy as np

from mrmp.model import Scenario, Trajectory
from mrmp.teams.clot.kernels.state import PackedScene
from mrmp.world.kernels.triples import padded

_DEVIATION = 5.0
"""The standard deviation of the widest samples half way, in strides, at `spread=1`.

Wider samples try more ways round obstacles, and need more steps to become feasible.
"""


class GPPrior:
    """A constant-velocity Gaussian process, conditioned on each robot's start and goal."""

    def __init__(
        self, scenario: Scenario, scene: PackedScene, spread: float, rng: np.random.Generator
    ) -> None:
        self._scenario, self._scene, self._rng = scenario, scene, rng
        self._deviation = _DEVIATION * spread * scene.stride
        times, leaving = scene.times[:, None], scene.times[scene.robots["departure"]]
        self._progress = np.zeros((len(times), len(leaving)))
        np.divide(times - leaving, times[-1] - leaving, out=self._progress, where=times > leaving)
        self._starts = padded([robot.start for robot in scenario.robots])
        self._ends = padded([robot.goal or robot.start for robot in scenario.robots])
        self._has_goal = np.array([robot.goal is not None for robot in scenario.robots])

    def means(
        self, routes: dict[int, Trajectory], subgroups: list[np.ndarray], count: int
    ) -> list[np.ndarray]:
        """`count` teams in which each subgroup follows its leader's route, or else a straight line.

        `routes` are by the leader's index. The first team sets off at once, the second spreads its motion
        over the horizon, and the others wait and slow down at random.
        """
        timings = self._rng.dirichlet([0.5, 1.0, 0.5], (max(count, 2), len(subgroups)))[..., :2]
        timings[0], timings[1] = (0.0, 0.0), (0.0, 1.0)
        straight = self._starts + self._progress[..., None] * (self._ends - self._starts)  # the paper's mean
        teams = [straight.copy() for _ in range(count)]
        for team, timing in zip(teams, timings, strict=False):
            for subgroup, (wait, slowdown) in zip(subgroups, timing, strict=True):
                for leader in routes.keys() & set(subgroup.tolist()):
                    team[:, subgroup] = self._following(routes[leader], subgroup, leader, wait, slowdown)
        return [self._conditioned(team) for team in teams]

    def _following(
        self, route: Trajectory, subgroup: np.ndarray, leader: int, wait: float, slowdown: float
    ) -> np.ndarray:
        """A subgroup's waypoints along its leader's route, from the shape of its starts to that of its goals.

        `wait` and `slowdown` are the shares of its spare time that it spends at the start, and on the way.
        """
        times = self._scene.times
        ready = times[self._scene.robots["departure"][subgroup].max()]
        spare = times[-1] - ready - route.cost
        begin = ready + wait * max(spare, 0.0)
        seconds = route.cost + (slowdown * spare if spare > 0 else spare)
        shares = np.interp(times, [begin, begin + seconds], [0, 1]) if seconds > 0 else 0 * times
        path = padded(route.at(route.times[0] + shares * route.cost))
        first = self._starts[subgroup] - path[0]
        last = np.where(self._has_goal[subgroup, None], self._ends[subgroup] - path[-1], first)
        last[subgroup == leader] = 0.0
        return path[:, None] + first + shares[:, None, None] * (last - first)

    def sample(self, mean: np.ndarray, groups: list[np.ndarray], temperature: float) -> np.ndarray:
        """A team drawn about `mean`. A group's robots share one perturbation, scaled by `temperature`."""
        team, dim = mean.copy(), self._scenario.dim
        for group in groups:
            progress = self._progress[:, group].min(1)
            spans = np.diff(progress, prepend=0.0)[:, None]
            velocity = np.cumsum(self._rng.normal(size=(len(spans), dim)) * np.sqrt(spans), axis=0)
            drift = np.cumsum(velocity * spans, axis=0)
            if self._has_goal[group].any():
                drift = np.sqrt(48) * (drift - progress[:, None] * drift[-1])  # its variance half way is 1/48
            team[:, group, :dim] += temperature * self._deviation * drift[:, None]
        return self._conditioned(team)

    def _conditioned(self, team: np.ndarray) -> np.ndarray:
        """Clip a team to its bounds and goals, and hold each robot at its start until its start time."""
        robots = self._scene.robots
        team = team.clip(robots["low"], robots["high"])
        team[-1] = team[-1].clip(robots["end_low"], robots["end_high"])
        return np.where(self._progress[..., None] > 0, team, self._starts)
