"""The GP prior: its means, and samples about them."""

import numpy as np

from mrmp.model import Scenario, Trajectory
from mrmp.teams.clot.kernels.state import Stage
from mrmp.world.kernels.triples import padded

_DEVIATION = 5.0  # in strides: of the widest samples, half way


class Prior:
    """A constant-velocity Gaussian process, tied down at each robot's start and at its goal."""

    def __init__(self, scenario: Scenario, stage: Stage, spread: float, rng: np.random.Generator) -> None:
        self._scenario, self._stage, self._rng = scenario, stage, rng
        self._deviation = _DEVIATION * spread * stage.stride
        times, leaving = stage.times[:, None], stage.times[stage.robots["leaves"]]
        self._progress = np.divide(
            times - leaving,
            times[-1] - leaving,
            out=np.zeros((len(times), len(leaving))),
            where=times > leaving,
        )
        self._starts = padded([robot.start for robot in scenario.robots])
        self._ends = padded([robot.goal or robot.start for robot in scenario.robots])
        self._has_goal = np.array([robot.goal is not None for robot in scenario.robots])

    def _straight(self) -> np.ndarray:
        """The paper's mean: steady motion from start to goal."""
        return self._starts + self._progress[..., None] * (self._ends - self._starts)

    def means(self, routes: dict[int, Trajectory], bands: list[np.ndarray], count: int) -> list[np.ndarray]:
        """Each band follows its leader's route: at once, then slowly, then with random waits and paces."""
        timings = self._rng.dirichlet([0.5, 1.0, 0.5], (max(count, 2), len(bands)))[..., :2]
        timings[0], timings[1] = (0.0, 0.0), (0.0, 1.0)
        teams = [self._straight() for _ in range(count)]
        for team, timing in zip(teams, timings, strict=False):
            for band, (wait, leisure) in zip(bands, timing, strict=True):
                for leader in routes.keys() & set(band.tolist()):
                    team[:, band] = self._following(routes[leader], band, leader, wait, leisure)
        return [self._tied(team) for team in teams]

    def _following(
        self, route: Trajectory, band: np.ndarray, leader: int, wait: float, leisure: float
    ) -> np.ndarray:
        """On the way, the band goes from the shape of its starts to that of its goals.

        `wait` and `leisure` are the shares of its spare time that it spends at the start, and on the way.
        """
        times = self._stage.times
        ready = times[self._stage.robots["leaves"][band].max()]
        spare = times[-1] - ready - route.cost
        begin = ready + wait * max(spare, 0.0)
        seconds = route.cost + (leisure * spare if spare > 0 else spare)
        shares = np.interp(times, [begin, begin + seconds], [0, 1]) if seconds > 0 else 0 * times
        path = padded(route.at(route.times[0] + shares * route.cost))
        first = self._starts[band] - path[0]
        last = np.where(self._has_goal[band, None], self._ends[band] - path[-1], first)
        last[band == leader] = 0.0
        return path[:, None] + first + shares[:, None, None] * (last - first)

    def sample(self, mean: np.ndarray, groups: list[np.ndarray], heat: float) -> np.ndarray:
        """The robots of each group stray from the mean together."""
        team, dim = mean.copy(), self._scenario.dim
        for group in groups:
            progress = self._progress[:, group].min(1)
            spans = np.diff(progress, prepend=0.0)[:, None]
            velocity = np.cumsum(self._rng.normal(size=(len(spans), dim)) * np.sqrt(spans), axis=0)
            drift = np.cumsum(velocity * spans, axis=0)
            if self._has_goal[group].any():
                drift = np.sqrt(48) * (drift - progress[:, None] * drift[-1])  # its variance half way is 1/48
            team[:, group, :dim] += heat * self._deviation * drift[:, None]
        return self._tied(team)

    def _tied(self, team: np.ndarray) -> np.ndarray:
        robots = self._stage.robots
        team = team.clip(robots["low"], robots["high"])
        team[-1] = team[-1].clip(robots["end_low"], robots["end_high"])
        return np.where(self._progress[..., None] > 0, team, self._starts)
