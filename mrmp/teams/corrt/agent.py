"""One of the two agents: its tree, what it has been told of the other's, and how an edge is added to them."""

from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.teams.corrt.demands import Demand
from mrmp.teams.corrt.messages import Pairing, Proposal, Send
from mrmp.teams.corrt.room import Route
from mrmp.teams.corrt.rules import Rules
from mrmp.teams.corrt.spans import INSTANT
from mrmp.teams.corrt.tree import Tree

_RANDOM_ANSWERS = 8
_PAST_EDGES = 4  # of the other's edges from one vertex, the newest that are tried
_SHORTEST = 10 * INSTANT  # seconds: the least that an edge lasts


class Course(NamedTuple):
    """How to go for a place: by which `route`, and both arriving at once if `together`.

    Robots that are there wait until it `opens`. The `kept` demands are met on the way.
    """

    aim: np.ndarray
    route: Route
    together: bool
    opens: float
    kept: tuple[Demand, ...]


class Agent:
    """It reaches the other agent only through `send`, and is reached only through `receive`."""

    def __init__(self, me: int, rules: Rules, rng: np.random.Generator, send: Send) -> None:
        self.me, self.other, self.rules, self.rng, self._send = me, 1 - me, rules, rng, send
        self._room = rules.rooms[me]
        starts = tuple(map(tuple, rules.start.tolist()))
        self.tree, self.others_tree = Tree(starts[me]), Tree(starts[1 - me])  # the second is a copy
        self.pairings = [Pairing(-1, (0, 0), starts, rules.monitor.at_start(rules.start))]

    def receive(self, message: Proposal | Pairing) -> Pairing | None:
        """Answer a proposal, or take note of a pairing that the other agent has approved."""
        if isinstance(message, Proposal):
            return self._note(self._answer(message))
        self._note(message)
        return None

    def extend(self, number: int, course: Course, share: float = 1.0) -> Pairing | None:
        """Add one edge after a pairing, of a share of the full step: lines 9 to 13 of Algorithm 1."""
        now, place = self.pairings[number].reading.time, np.array(self.pairings[number].positions)
        velocity, seconds, due = self._steer(now, place, course)
        starts = [room.robot.start_time for room in self.rules.rooms if room.robot.start_time > now]
        time = min(now + share * seconds, self.rules.horizon, *starts)
        if time < now + _SHORTEST and time not in starts:
            return None
        if pairing := self._past_agent(number, course, velocity, time):
            self._send(pairing)
            return self._note(pairing)
        return self._note(self._future_agent(number, course, velocity, time, due))

    def branch(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The times and the places from the roots to a pairing."""
        chain = [self.pairings[number]]
        while chain[-1].parent >= 0:
            chain.append(self.pairings[chain[-1].parent])
        return np.array([one.reading.time for one in chain[::-1]]), np.array(
            [one.positions for one in chain[::-1]]
        )

    def _steer(self, now: float, place: np.ndarray, course: Course) -> tuple[np.ndarray, float, float]:
        """My velocity, the seconds of one step at it, and when the other should be at its aim."""
        rules, other = self.rules, self.rules.rooms[self.other]
        mine, theirs = rules.seconds(course.aim - place)[[self.me, self.other]].tolist()
        way, seconds = self._room.heading(place[self.me], now, course.aim[self.me], course.route)
        if self._room.speed.least_time(way) < _SHORTEST:
            stride = max(rules.step / other.speed.top, other.robot.start_time - now)
            return 0 * way, stride if theirs >= _SHORTEST else max(seconds, course.opens - now), now
        due = now
        if course.together:
            pace = max(1.0, other.speed.least_time(way) / seconds, theirs / max(mine, seconds))
            seconds, due = seconds * pace, now + pace * max(mine, seconds)
        return way / seconds, seconds * self._within_step(way), due

    def _within_step(self, way: np.ndarray) -> float:
        """The share of a way that one edge may cover."""
        return self.rules.step / max(float(np.linalg.norm(way)), self.rules.step)

    def _past_agent(self, number: int, course: Course, velocity: np.ndarray, time: float) -> Pairing | None:
        """Function 3: pair my edge with one that the other's branch has already, if that goes for its aim."""
        pairing, tree, speed = self.pairings[number], self.others_tree, self.rules.rooms[self.other].speed
        now, place, aim = pairing.reading.time, np.array(pairing.positions), course.aim[self.other]
        needed, edges = speed.least_time(aim - place[self.other]), []
        for vertex in tree.children(pairing.vertices[self.other])[-_PAST_EDGES:]:
            seconds, left = tree.times[vertex] - now, speed.least_time(aim - tree.positions[vertex])
            if tree.times[vertex] <= time and needed - left >= 0.8 * min(seconds, needed):
                edges.append(vertex)
        if not edges:
            return None
        times = np.array([tree.times[vertex] for vertex in edges])
        mine = place[self.me] + np.outer(times - now, velocity)
        theirs = np.array([tree.positions[vertex] for vertex in edges])
        return self._approved(number, times, mine, theirs, edges, course.kept)

    def _future_agent(
        self, number: int, course: Course, velocity: np.ndarray, time: float, due: float
    ) -> Pairing | None:
        """Function 2: where the other has no edge to go with mine, ask it to grow one."""
        now, here = self.pairings[number].reading.time, np.array(self.pairings[number].positions[self.me])
        there, aim = here + (time - now) * velocity, tuple(course.aim[self.other].tolist())
        if not self._room.allows(np.array([[now, time]]), np.array([[here, there]]))[0]:
            return None
        return self._send(Proposal(number, time, tuple(there.tolist()), aim, due, course.route, course.kept))

    def _answer(self, proposal: Proposal) -> Pairing | None:
        """The other side of Function 2. If my edge ends first, the other's is cut short there."""
        pairing, speed, aim = self.pairings[proposal.pairing], self._room.speed, np.array(proposal.aim)
        now, place = pairing.reading.time, np.array(pairing.positions)
        here, span, lead = place[self.me], proposal.time - now, proposal.position - place[self.other]
        way, needed = self._room.heading(here, now, aim, proposal.route)
        needed *= max(1.0, (proposal.due - now) / max(speed.least_time(aim - here), needed, INSTANT))
        way, needed = way * self._within_step(way), needed * self._within_step(way)
        seconds = needed if _SHORTEST <= needed < span - _SHORTEST else span
        move = way * min(1.0, seconds / needed if needed else inf)
        time, theirs = (
            proposal.time if seconds == span else now + seconds,
            place[self.other] + lead * seconds / span,
        )
        new = [len(self.others_tree)]
        asked = self._approved(
            proposal.pairing, np.array([time]), here + move[None], theirs[None], new, proposal.kept
        )
        if asked or now < self._room.robot.start_time:
            return asked
        moves = self._other_moves(place[self.other] - here, lead, move, span)
        mine = here + moves[np.argsort(np.linalg.norm(moves - way, axis=1))]
        times, theirs = np.full(len(mine), proposal.time), np.tile(proposal.position, (len(mine), 1))
        answer = self._approved(proposal.pairing, times, mine, theirs, new * len(mine), proposal.kept)
        return answer and answer._replace(as_asked=False)

    def _other_moves(self, apart: np.ndarray, lead: np.ndarray, asked: np.ndarray, span: float) -> np.ndarray:
        """Stay; move as the other does; trail it at the same distance; take its place; or go at random."""
        ahead = apart + lead
        trail = ahead * (1 - np.linalg.norm(apart) / max(float(np.linalg.norm(ahead)), INSTANT))
        reach = min(span * self._room.speed.top, self.rules.step)
        noise = (
            self.rng.normal(size=(_RANDOM_ANSWERS, len(lead))) * self.rng.random((_RANDOM_ANSWERS, 1)) * reach
        )
        moves = np.vstack([0 * lead, lead, trail, apart, noise[::2] + asked, noise[1::2] + lead])
        excess = np.maximum(
            self._room.speed.least_times(moves) / span, np.linalg.norm(moves, axis=1) / self.rules.step
        )
        return moves / np.maximum(excess, 1.0)[:, None]

    def _approved(
        self,
        number: int,
        times: np.ndarray,
        mine: np.ndarray,
        theirs: np.ndarray,
        their_vertices: list[int],
        kept: tuple[Demand, ...],
    ) -> Pairing | None:
        """The first of some edges of the pair, by their far ends, that my obstacles and the task allow."""
        reading, place = self.pairings[number].reading, np.array(self.pairings[number].positions)
        spans = np.column_stack([np.full(len(times), reading.time), times])
        ends = np.stack([np.broadcast_to(place[self.me], mine.shape), mine], axis=1)
        clear, order = np.flatnonzero(self._room.allows(spans, ends)), 1 - 2 * self.me
        places = np.stack([mine, theirs][::order], axis=1)[clear]
        if not len(clear) or not (found := self.rules.approve(reading, place, times[clear], places, kept)):
            return None
        vertices = (len(self.tree), their_vertices[clear[found[0]]])[::order]
        return Pairing(number, vertices, tuple(map(tuple, places[found[0]].tolist())), found[1])

    def _note(self, pairing: Pairing | None) -> Pairing | None:
        if pairing:
            for k, tree in ((self.me, self.tree), (self.other, self.others_tree)):
                if pairing.vertices[k] == len(tree):
                    tree.add(
                        self.pairings[pairing.parent].vertices[k], pairing.reading.time, pairing.positions[k]
                    )
            self.pairings.append(pairing)
        return pairing
