"""The agents, their messages, and edge approval against the verifier."""

import copy
import gc
import json
from types import FunctionType, ModuleType

import numpy as np
import pytest

from mrmp import CoRRT, Plan, Trajectory, verify
from mrmp.protocols import Context
from mrmp.teams.corrt.agent import Agent
from mrmp.teams.corrt.messages import Pairing
from mrmp.teams.corrt.problem import PairProblem
from mrmp.teams.corrt.search import CoRRTSearch
from mrmp.teams.corrt.tree import SpaceTimeTree
from tests.mrmp.teams.corrt.cases import in_two_rooms, on_a_line
from tests.mrmp.teams.corrt.formulas import random_formula, solvable

DETOUR = in_two_rooms("G(!in(a, door) & !in(b, door) & dist(a, b) < 1.3)", ([8, 9], [9, 9]), obstacles=[])


class Tapped(CoRRTSearch):
    """Logs each message, and delivers only a copy."""

    def deliver(self, recipient, message):
        reply = super().deliver(recipient, copy.deepcopy(message))
        self.log += [message, reply]
        return copy.deepcopy(reply)


@pytest.fixture(scope="module")
def search():
    search = Tapped(CoRRT(), Context(DETOUR))
    search.log = []
    search.found = search.run()
    return search


def test_messages_hold_plain_values_and_tell_all_that_an_agent_knows_of_the_other(search):
    json.dumps(search.log)
    trees, pairings = [SpaceTimeTree(robot.start) for robot in DETOUR.robots], search.agents[0].pairings[:1]
    for message in [one for one in search.log if isinstance(one, Pairing)]:
        pairings.append(message)
        for k, tree in enumerate(trees):
            if message.vertices[k] == len(tree):
                tree.add(pairings[message.parent].vertices[k], message.state.time, message.positions[k])
    for agent in search.agents:
        assert agent.pairings == pairings
        assert agent.tree.positions == trees[agent.me].positions
        assert agent.others_tree.positions == trees[agent.other].positions
        assert agent.others_tree.parents == trees[agent.other].parents
    assert search.found == CoRRTSearch(CoRRT(), Context(DETOUR)).run()


def test_an_agent_holds_nothing_of_the_other(search):
    agent, other = search.agents
    waiting, seen = (
        [value for key, value in vars(agent).items() if key not in ("_send", "problem", "_space")],
        set(),
    )
    while waiting:
        if id(thing := waiting.pop()) not in seen and not isinstance(thing, type | ModuleType | FunctionType):
            seen.add(id(thing))
            assert not isinstance(thing, Agent | CoRRTSearch)
            waiting += gc.get_referents(thing)
    assert id(agent.tree) in seen
    assert not seen & {id(other.tree), id(other.others_tree), id(other.pairings), id(other.rng)}


def test_both_kinds_of_edge_keep_the_branches_paired(search):
    agent = search.agents[0]
    trees = agent.tree, search.agents[1].tree
    assert len(agent.pairings) > min(map(len, trees)), "PastAgent never paired an edge that was there"
    for pairing in agent.pairings[1:]:
        for tree, vertex, parent in zip(
            trees, pairing.vertices, agent.pairings[pairing.parent].vertices, strict=True
        ):
            assert (tree.times[vertex], tree.parents[vertex]) == (pairing.state.time, parent)


def pairing_at(config, state):
    return Pairing(-1, (0, 0), tuple(map(tuple, config)), state)


def test_an_edge_is_refused_for_a_fault_between_its_checks():
    problem = PairProblem(Context(on_a_line("G dist(a, b) > 0.001")), None, checks=3)
    root, times = pairing_at(problem.start, problem.monitor.at_start(problem.start)), np.array([3.0])
    assert problem.approve(root, times, np.array([[[-4.0], [-2.0]]]), ()) is None
    assert problem.approve(root, times, np.array([[[-1.99], [-2.0]]]), ())


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_approval_agrees_with_the_verifier_on_random_paths_and_formulas(dim):
    rng, verdicts = np.random.default_rng(dim), []
    base = solvable(2, dim, parts=1)
    robots = [
        robot.replace(start=np.divide(robot.start, 2), goal=None, start_time=0) for robot in base.robots
    ]
    for _ in range(60):
        task = "!" * rng.integers(2) + f"({random_formula(rng, dim, rng.integers(1, 4))})"
        scenario = base.replace(task=task, robots=robots, horizon=None, obstacles=base.obstacles[:1])
        problem, times = PairProblem(Context(scenario), None, 9), np.array([0.0, 3.0, 5.5, 9.0])
        configs = problem.start + np.cumsum(
            rng.uniform(-1.5, 1.5, (4, 2, dim)) * (times > 0)[:, None, None], 0
        )
        paths = {robot.name: Trajectory(times, configs[:, k]) for k, robot in enumerate(robots)}
        report = verify(Plan(scenario=scenario, status="solved", trajectories=paths))
        grazes = any(one.kind == "obstacle" and 0 <= one.distance < 0.05 for one in report.clearances)
        assert problem.accepts(times, configs) == report.ok or (grazes and report.ok), (task, report)
        if problem.accepts(times, configs):
            state = problem.monitor.at_start(problem.start)
            for k in range(1, 4):
                parent = pairing_at(configs[k - 1], state)
                _, state = problem.approve(parent, times[k : k + 1], configs[k : k + 1], ())
        verdicts.append(report.ok)
    assert 5 < sum(verdicts) < 55
