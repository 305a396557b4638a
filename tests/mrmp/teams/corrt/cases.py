"""Scenarios for two robots."""

from mrmp import Scenario


def box(low, high):
    return {"type": "box", "min": low, "max": high}


def on_a_line(task, **changes):
    """The paper's setting."""
    keys = {
        "bounds": {"min": [-6], "max": [6]},
        "horizon": 13,
        "defaults": {"radius": 0, "max_speed": 3},
        "robots": [{"name": "a", "start": [3]}, {"name": "b", "start": [-2]}],
    }
    return Scenario(**keys | {"task": task} | changes)


def in_two_rooms(task, goals=(None, None), **changes):
    """A door 1.4 m wide leads from the starts to the regions `north` and `south`."""
    keys = {
        "bounds": {"min": [0, 0], "max": [10, 10]},
        "obstacles": [box([4.7, 0], [5.3, 4.3]), box([4.7, 5.7], [5.3, 10])],
        "regions": {
            "north": box([8, 8], [9.5, 9.5]),
            "south": box([8, 0.5], [9.5, 2]),
            "key": {"type": "ball", "center": [2, 8], "radius": 1},
            "door": box([4, 3.5], [6, 6.5]),
        },
        "margin": 0.02,
        "defaults": {"radius": 0.2, "max_speed": 1},
        "robots": [
            {"name": "a", "start": [1, 1], "goal": goals[0]},
            {"name": "b", "start": [2, 1], "goal": goals[1]},
        ],
    }
    return Scenario(**keys | {"task": task} | changes)


def formation(tolerance, **edge):
    return {"pair": {"tolerance": tolerance, "edges": [{"robots": ["a", "b"], **edge}]}}
