"""A coordinator in a few lines: plan each robot alone, then replan one robot of the earliest conflict."""

import mrmp
import stgcs

scenario = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [60, 60]},
    defaults={"half_width": 5, "max_axis_speed": 2},
    robots=[
        {"name": "a", "start": [10, 30], "goal": [50, 30]},
        {"name": "b", "start": [30, 10], "goal": [30, 50]},
    ],
)


def fastest(name, others):
    solution = stgcs.search(mrmp.graph_query(scenario, name, others))
    return mrmp.Trajectory(solution.times, solution.positions)


trajectories = {robot.name: fastest(robot.name, {}) for robot in scenario.robots}
while found := mrmp.conflicts(scenario, trajectories):
    time, first, second = found[0]
    print(f"{first} meets {second} at {time:.1f} s, so {second} gives way")
    trajectories[second] = fastest(second, trajectories)

plan = mrmp.Plan(scenario=scenario, status="solved", trajectories=trajectories)
print(plan, mrmp.verify(plan).ok)
