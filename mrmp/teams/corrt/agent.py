"""One of the two agents: its tree, its copy of the other's, and the functions that add an edge to them."""

from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.model.geometry import Array
from mrmp.teams.corrt.free_space import Routing, edges_from
from mrmp.teams.corrt.intervals import INSTANT
from mrmp.teams.corrt.messages import Pairing, Proposal, Send
from mrmp.teams.corrt.problem import PairProblem
from mrmp.teams.corrt.requirements import Invariants
from mrmp.teams.corrt.tree import SpaceTimeTree

_RANDOM_ANSWERS = 8
"""Random moves tried when the requested answer is refused. More find narrower gaps, at more cost per edge."""
_PAST_EDGES = 4
"""How many of the other agent's newest edges from a vertex PastAgent tries. Each costs an approval."""
_LEAST_PROGRESS = 0.8
"""The share of the greatest possible progress towards its target that such an edge must make.

A lower share reuses more edges, but slower ones.
"""
_SHORTEST_EDGE = 10 * INSTANT
"""The least duration of an edge, in seconds. It keeps an edge's two ends distinct after rounding."""


class Steering(NamedTuple):
    """How to steer towards the configuration `target`.

    - `routing`: which obstacles the steering goes round.
    - `together`: whether both robots are to arrive at once.
    - `opens`: the time until which robots that have arrived wait.
    - `invariants`: the requirements that must hold on the way.
    """

    target: Array
    routing: Routing
    together: bool
    opens: float
    invariants: Invariants


class Agent:
    """Agent `me`, 0 or 1. It reaches the other only through `send`, and is reached only through `receive`."""

    def __init__(self, me: int, problem: PairProblem, rng: np.random.Generator, send: Send) -> None:
        self.me, self.other, self.problem, self.rng, self._send = me, 1 - me, problem, rng, send
        self._space = problem.spaces[me]
        starts = tuple(map(tuple, problem.start.tolist()))
        self.tree = SpaceTimeTree(starts[me])
        self.others_tree = SpaceTimeTree(starts[1 - me])  # a copy, which only messages change
        self.pairings = [Pairing(-1, (0, 0), starts, problem.monitor.at_start(problem.start))]

    def receive(self, message: Proposal | Pairing) -> Pairing | None:
        """Answer a proposal, or record a pairing that the other agent has approved."""
        if isinstance(message, Proposal):
            return self._record(self._answer(message))
        self._record(message)
        return None

    def extend(self, number: int, steering: Steering, share: float = 1.0) -> Pairing | None:
        """Add one edge after pairing `number`: lines 9 to 13 of Algorithm 1.

        The edge lasts `share` of a full step. Return the new pairing, or None if no edge was approved.
        """
        now, config = self.pairings[number].state.time, np.array(self.pairings[number].positions)
        velocity, seconds, due = self._steer(now, config, steering)
        starts = [space.robot.start_time for space in self.problem.spaces if space.robot.start_time > now]
        time = min(now + share * seconds, self.problem.horizon, *starts)
        if time < now + _SHORTEST_EDGE and time not in starts:
            return None
        if pairing := self._past_agent(number, steering, velocity, time):
            self._send(pairing)
            return self._record(pairing)
        return self._record(self._future_agent(number, steering, velocity, time, due))

    def branch(self, number: int) -> tuple[Array, Array]:
        """The times, (n,), and the configurations, (n, 2, dim), from the roots to a pairing."""
        chain = [self.pairings[number]]
        while chain[-1].parent >= 0:
            chain.append(self.pairings[chain[-1].parent])
        chain.reverse()
        return np.array([one.state.time for one in chain]), np.array([one.positions for one in chain])

    def _steer(self, now: float, config: Array, steering: Steering) -> tuple[Array, float, float]:
        """This robot's velocity, the seconds of one step, and when the other should reach its target."""
        problem, other = self.problem, self.problem.spaces[self.other]
        mine, theirs = problem.seconds(steering.target - config)[[self.me, self.other]].tolist()
        here, target = config[self.me], steering.target[self.me]
        way, seconds = self._space.first_segment(here, now, target, steering.routing)
        if self._space.speed.least_time(way) < _SHORTEST_EDGE:
            stride = max(problem.step / other.speed.top, other.robot.start_time - now)
            return 0 * way, stride if theirs >= _SHORTEST_EDGE else max(seconds, steering.opens - now), now
        due = now
        if steering.together:
            pace = max(1.0, other.speed.least_time(way) / seconds, theirs / max(mine, seconds))
            seconds, due = seconds * pace, now + pace * max(mine, seconds)
        return way / seconds, seconds * self._within_step(way), due

    def _within_step(self, way: Array) -> float:
        """The share of a displacement that one edge may cover."""
        return self.problem.step / max(float(np.linalg.norm(way)), self.problem.step)

    def _past_agent(self, number: int, steering: Steering, velocity: Array, time: float) -> Pairing | None:
        """Function 3: pair the new edge with an existing edge of the other's that heads for its target."""
        pairing, tree, speed = self.pairings[number], self.others_tree, self.problem.spaces[self.other].speed
        now, config, target = pairing.state.time, np.array(pairing.positions), steering.target[self.other]
        needed, edges = speed.least_time(target - config[self.other]), []
        for vertex in tree.children(pairing.vertices[self.other])[-_PAST_EDGES:]:
            seconds, left = tree.times[vertex] - now, speed.least_time(target - tree.positions[vertex])
            if tree.times[vertex] <= time and needed - left >= _LEAST_PROGRESS * min(seconds, needed):
                edges.append(vertex)
        if not edges:
            return None
        times = np.array([tree.times[vertex] for vertex in edges])
        mine = config[self.me] + np.outer(times - now, velocity)
        theirs = np.array([tree.positions[vertex] for vertex in edges])
        return self._approved(number, times, mine, theirs, edges, steering.invariants)

    def _future_agent(
        self, number: int, steering: Steering, velocity: Array, time: float, due: float
    ) -> Pairing | None:
        """Function 2: ask the other agent to grow an edge to pair with the new one."""
        now, here = self.pairings[number].state.time, np.array(self.pairings[number].positions[self.me])
        there, target = here + (time - now) * velocity, tuple(steering.target[self.other].tolist())
        if not self._space.allows(np.array([[now, time]]), np.array([[here, there]]))[0]:
            return None
        position, routing = tuple(there.tolist()), steering.routing
        return self._send(Proposal(number, time, position, target, due, routing, steering.invariants))

    def _answer(self, proposal: Proposal) -> Pairing | None:
        """The receiving side of Function 2. If the answer ends first, the proposed edge is cut there."""
        pairing, speed, target = self.pairings[proposal.pairing], self._space.speed, np.array(proposal.target)
        now, config = pairing.state.time, np.array(pairing.positions)
        here, span, their_move = config[self.me], proposal.time - now, proposal.position - config[self.other]
        way, needed = self._space.first_segment(here, now, target, proposal.routing)
        needed *= max(1.0, (proposal.due - now) / max(speed.least_time(target - here), needed, INSTANT))
        way, needed = way * self._within_step(way), needed * self._within_step(way)
        seconds = needed if _SHORTEST_EDGE <= needed < span - _SHORTEST_EDGE else span
        move = way * min(1.0, seconds / needed if needed else inf)
        time = proposal.time if seconds == span else now + seconds
        mine, theirs = here + move[None], (config[self.other] + their_move * seconds / span)[None]
        new = [len(self.others_tree)]
        asked = self._approved(proposal.pairing, np.array([time]), mine, theirs, new, proposal.invariants)
        if asked or now < self._space.robot.start_time:
            return asked
        moves = self._other_moves(config[self.other] - here, their_move, move, span)
        mine = here + moves[np.argsort(np.linalg.norm(moves - way, axis=1))]
        times, theirs = np.full(len(mine), proposal.time), np.tile(proposal.position, (len(mine), 1))
        answer = self._approved(proposal.pairing, times, mine, theirs, new * len(mine), proposal.invariants)
        return answer and answer._replace(as_asked=False)

    def _other_moves(self, apart: Array, their_move: Array, asked: Array, span: float) -> Array:
        """Fallback moves: stay, copy the other's move, trail it, take its position, or move at random."""
        ahead = apart + their_move
        trail = ahead * (1 - np.linalg.norm(apart) / max(float(np.linalg.norm(ahead)), INSTANT))
        count, speed, step = _RANDOM_ANSWERS, self._space.speed, self.problem.step
        noise = self.rng.normal(size=(count, len(their_move))) * self.rng.random((count, 1))
        noise *= min(span * speed.top, step)
        perturbed = noise[::2] + asked, noise[1::2] + their_move
        moves = np.vstack([0 * their_move, their_move, trail, apart, *perturbed])
        excess = np.maximum(speed.least_times(moves) / span, np.linalg.norm(moves, axis=1) / step)
        return moves / np.maximum(excess, 1.0)[:, None]

    def _approved(
        self,
        number: int,
        times: Array,
        mine: Array,
        theirs: Array,
        their_vertices: list[int],
        invariants: Invariants,
    ) -> Pairing | None:
        """The pairing for the first candidate, by its far end, that the obstacles and the task allow."""
        parent, here = self.pairings[number], np.array(self.pairings[number].positions[self.me])
        spans, ends = edges_from(parent.state.time, times), edges_from(here, mine)
        clear, order = np.flatnonzero(self._space.allows(spans, ends)), 1 - 2 * self.me
        configs = np.stack([mine, theirs][::order], axis=1)[clear]
        found = self.problem.approve(parent, times[clear], configs, invariants) if len(clear) else None
        if not found:
            return None
        vertices = (len(self.tree), their_vertices[clear[found[0]]])[::order]
        return Pairing(number, vertices, tuple(map(tuple, configs[found[0]].tolist())), found[1])

    def _record(self, pairing: Pairing | None) -> Pairing | None:
        if pairing:
            for k, tree in ((self.me, self.tree), (self.other, self.others_tree)):
                if pairing.vertices[k] == len(tree):
                    parent = self.pairings[pairing.parent].vertices[k]
                    tree.add(parent, pairing.state.time, pairing.positions[k])
            self.pairings.append(pairing)
        return pairing
