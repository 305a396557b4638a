"""Give PBS a rule of one's own: of two orders of priority, first try the one that suits the ambulance."""

import mrmp

scenario = mrmp.Scenario(
    bounds={"min": [0, 0], "max": [10, 10]},
    defaults={"radius": 0.8, "max_speed": 1},
    robots=[
        {"name": "van", "start": [5, 1.3], "goal": [5, 9]},
        {"name": "ambulance", "start": [1, 5], "goal": [9, 5]},
    ],
)


def ambulance_first(trajectories, conflicts):
    return trajectories["ambulance"].cost, len(conflicts)


usual = mrmp.solve(scenario, mrmp.PBS(mrmp.STGCS()))
favoured = mrmp.solve(scenario, mrmp.PBS(mrmp.STGCS(), rule=ambulance_first))
print(f"the ambulance takes {favoured['ambulance'].cost:.2f} s, not {usual['ambulance'].cost:.2f} s")
