"""The GP prior: its means, and samples about them."""

import numpy as np

from mrmp.clot.kernels.state import Stage
from mrmp.kinodynamic.kernels.triples import padded
from mrmp.model import Scenario, Trajectory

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

    def straight(self) -> np.ndarray:
        """The paper's mean: steady motion from start to goal."""
        return self._starts + self._progress[..., None] * (self._ends - self._starts)

    def along(self, routes: dict[int, Trajectory], bands: list[np.ndarray], leisure: float) -> np.ndarray:
        """Each band follows its leader's route, and goes from the shape of its starts to that of its goals.

        With a `leisure` of 1, the routes are slowed to end at the last knot.
        """
        team, times = self.straight(), self._stage.times
        for band in bands:
            for leader in routes.keys() & set(band.tolist()):
                route, (begin, end) = routes[leader], routes[leader].times[[0, -1]]
                seconds = min(end + leisure * (times[-1] - end), times[-1]) - begin
                shares = np.interp(times, [begin, begin + seconds], [0, 1]) if seconds > 0 else 0 * times
                path = padded(route.at(begin + shares * (end - begin)))
                first = self._starts[band] - path[0]
                last = np.where(self._has_goal[band, None], self._ends[band] - path[-1], first)
                last[band == leader] = 0.0
                team[:, band] = path[:, None] + first + shares[:, None, None] * (last - first)
        return self._tied(team)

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
