"""Pictures, judged by their artists' data, their pixels and their frames."""

import os
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image, ImageSequence

import mrmp
from mrmp import demos
from mrmp.model import OptionError, Plan, Scenario, Trajectory
from mrmp.pictures import outlines, save_picture, style

pytestmark = pytest.mark.filterwarnings("error")


def crossing(dim=2, origin=0.0, **keys):
    """Ada drives along x in 8 s, and bob waits 4 s before a short trip. A barrier stands from 2 to 5 s."""

    def point(x, y):
        return [origin + value for value in (x, y, 3)[:dim]]

    robots = [
        {"name": "ada", "start": point(1, 1), "goal": point(9, 1), "radius": 0.5},
        {"name": "bob", "start": point(11, 5), "goal": point(13, 5), "half_width": 0.5},
    ]
    barrier = {"half_width": 0.5, "times": [0], "positions": [point(15, 3)], "appears": 2, "disappears": 5}
    bounds = {"min": [origin] * dim, "max": [origin + side for side in (16, 6, 6)[:dim]]}
    scenario = Scenario(
        bounds=bounds, defaults={"max_speed": 1}, robots=robots, moving_obstacles=[barrier], **keys
    )
    paths = {
        "ada": Trajectory([0, 8], [point(1, 1), point(9, 1)]),
        "bob": Trajectory([0, 4, 6], [point(11, 5), point(11, 5), point(13, 5)]),
    }
    return Plan(scenario=scenario, status="solved", trajectories=paths)


def drawn(subject, solid=False, **options):
    figure = Figure(figsize=(8, 6))
    ax = figure.add_subplot(projection="3d" if solid else None)
    assert mrmp.plot(subject, ax=ax, **options) is figure
    FigureCanvasAgg(figure).draw()
    return ax


def paths(ax):
    return {line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")}


def collection(ax, gid):
    return next(found for found in ax.collections if found.get_gid() == gid)


def colour_at(ax, point):
    x, y = ax.transData.transform(point)
    return pytest.approx(np.asarray(ax.figure.canvas.buffer_rgba())[-int(y), int(x), :3] / 255, abs=0.01)


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("origin", [0, 4_649_776])
def test_the_map_has_true_bodies_and_paths_on_equal_axes(origin):
    plan = crossing(origin=origin)
    ax = drawn(plan)
    assert (ax.get_aspect(), ax.get_xlabel(), ax.get_xlim()) == (1, "x (m)", (origin, origin + 16))
    assert ax.xaxis.get_offset_text().get_text() == ""
    assert np.array_equal(paths(ax)["bob"].get_xydata(), plan["bob"].positions)
    disc, box = (path.vertices - origin for path in collection(ax, "starts").get_paths())
    assert np.linalg.norm(disc - [1, 1], axis=1) == pytest.approx(0.5)
    assert np.abs(box - [11, 5]) == pytest.approx(0.5)
    assert {text.get_text() for text in ax.texts} == {"ada", "bob", "from 2 s until 5 s"}


def test_each_shape_covers_what_it_should():
    obstacles = [
        {"type": "box", "min": [-5, 0], "max": [2, 2]},
        {"type": "ball", "center": [4, 1], "radius": 1},
        {"type": "polygon", "vertices": [[0, 3], [3, 3], [3, 4], [1, 4], [1, 6], [0, 6]]},
        {"type": "hull", "vertices": [[6, 0], [8, 2], [7, 1], [8, 0], [6, 2]]},
        {"type": "halfspaces", "A": [[-1, 0], [0, -1], [1, 1]], "b": [-5, -3, 11]},
    ]
    ax = drawn(Scenario(bounds={"min": [0, 0], "max": [9, 6]}, obstacles=obstacles))
    assert ax.get_xlim() == (0, 9)
    for inside in ([1, 1], [4.6, 1.6], [0.5, 5], [7, 0.3], [6.3, 1], [5.5, 5]):
        assert to_rgb(style.WALL) == colour_at(ax, inside)
    for outside in ([2.5, 1], [4.9, 1.9], [1.5, 4.5], [7, 5]):
        assert to_rgb("white") == colour_at(ax, outside)


def test_what_lies_outside_the_free_sets_is_wall():
    free = [{"type": "box", "min": [0, 0], "max": [4, 1]}, {"type": "box", "min": [0, 0], "max": [1, 4]}]
    ax = drawn(Scenario(free_sets=free))
    assert to_rgb("white") == colour_at(ax, [3, 0.5])
    assert to_rgb(style.WALL) == colour_at(ax, [3, 3])


def test_one_dimension_is_position_against_time():
    ax = drawn(crossing(1))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time (s)", "x (m)")
    assert paths(ax)["bob"].get_xydata().tolist() == [[0, 11], [4, 11], [6, 13], [8, 13]]
    assert [to_rgb("white") == colour_at(ax, [time, 15.3]) for time in (1, 3, 6)] == [True, False, True]


@pytest.mark.parametrize("view", ["map", "space-time"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_with_no_plan_there_are_no_paths_and_the_title_says_why(dim, view):
    ball = {"type": "ball", "center": [0] * dim, "radius": 0.2}
    plan = Plan(scenario=crossing(dim, obstacles=[ball]).scenario, status="timeout", reason="too slow")
    solid = dim + (view == "space-time") > 2
    ax = drawn(plan, solid, view=view)
    assert (ax.get_title(), key(ax)) == ("2 robots, no plan (timeout)", ["start", "goal", "moving obstacle"])
    assert all(np.ptp(line.get_ydata()) == 0 for line in paths(ax).values())
    assert drawn(plan.scenario.replace(robots=[]), solid, view=view).get_title() == "0 robots"


def test_space_time_highlights_the_most_delayed_robot():
    ax = drawn(crossing(), solid=True, view="space-time")
    assert np.transpose(paths(ax)["bob"].get_data_3d()).tolist() == [[11, 5, 0], [11, 5, 4], [13, 5, 6]]
    assert paths(ax)["bob"].get_linewidth() > paths(ax)["ada"].get_linewidth()
    assert (ax.get_zlabel(), ax.get_zlim()) == ("time (s)", (0, 8))
    assert key(ax)[-1].endswith("of bob") and len(collection(ax, "cells").get_paths()) >= 4


def test_the_cells_hold_the_chosen_robot_s_trajectory():
    plan = crossing(1)
    cells = collection(drawn(plan, view="space-time", robot="ada"), "cells").get_paths()
    for time in np.linspace(0.1, 7.9, 20):
        assert any(cell.contains_point((time, plan["ada"].at(time)[0])) for cell in cells)


def test_cells_in_four_dimensions_are_said_to_be_projected():
    assert key(drawn(crossing(3), solid=True, view="space-time"))[-1].endswith("of bob, projected on space")


@pytest.mark.parametrize(("height", "sides"), [(1, [4] * 6), (1e-5, [4] * 6), (0, [4])])
def test_hulls_take_slivers_and_merge_coplanar_faces(height, sides):
    corners = np.vstack([*outlines.CUBE, [[0, 0, 0]]]) * [3, 2, height] + [5e5, 4e6, 0]
    assert [len(face) for face in outlines.hull_faces(corners)] == sides
    assert outlines.hull_ring(corners[:1]).tolist() == [corners[0].tolist()] * 2


def test_surfaces_are_cut_off_at_the_bounds():
    square = outlines.lifted(2 * outlines.SQUARE, 0.5)
    (part,) = outlines.clipped([square, square + 9], np.array([[0, 0, 0], [1, 3, 1]]))
    assert sorted(part.round(4).tolist()) == [[0, 0, 0.5], [0, 2, 0.5], [1, 0, 0.5], [1, 2, 0.5]]


def test_names_stay_text():
    scenario = crossing().scenario
    robots = [scenario.robots[0].replace(name="$\\oops{$\x1b")]
    ax = drawn(scenario.replace(name="$\\frac$", robots=robots, moving_obstacles=[]))
    assert (ax.get_title(), ax.texts[0].get_text()) == ("$\\frac$: 1 robot", "$\\oops{$\\x1b")


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_gif_moves_the_bodies_and_honours_lifetimes(dim, tmp_path):
    calls = []
    save_picture(crossing(dim), tmp_path / "plan.gif", progress=lambda *call: calls.append(call))
    with Image.open(tmp_path / "plan.gif") as film:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(film)]
    assert (len(frames), calls[-1]) == (72, ("animating", 72, 72))
    assert frames[0][0, 0].tolist() == [255] * 3

    def columns(frame, colour):
        return np.nonzero((frames[frame] == np.rint(255 * np.array(to_rgb(colour)))).all(axis=2))[1]

    ada = [np.median(columns(frame, style.ROBOTS[0])) for frame in (10, 36, 62)]
    assert ada[1] - ada[0] == pytest.approx(ada[2] - ada[1], abs=4) and ada[1] - ada[0] > 50
    before, during, after = (len(columns(frame, style.MOVER)) for frame in (10, 31, 62))
    assert during > max(before, after) + 40


def test_a_gif_of_a_still_scenario_has_one_frame(tmp_path):
    mrmp.plot(crossing().scenario.replace(moving_obstacles=[]), tmp_path / "still.gif")
    with Image.open(tmp_path / "still.gif") as film:
        assert film.n_frames == 1


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_suffix_picks_the_format(name, start, tmp_path):
    mrmp.plot(crossing(3), tmp_path / name)
    assert [path.read_bytes()[: len(start)] for path in tmp_path.iterdir()] == [start]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.avi", {}, ".png, .svg, .pdf, .gif, .mp4, .html"),
        ("a.html", {"view": "space-time"}, "only the map is animated"),
        ("a.html", {"ax": Figure().add_subplot()}, "makes its own axes"),
        ("a.png", {"view": "side"}, "map, space-time"),
        ("a.png", {"robot": "adda"}, "did you mean 'ada'"),
        ("a.gif", {"view": "space-time"}, "only the map is animated"),
        ("a.png", {"view": "space-time", "ax": Figure().add_subplot()}, "projection='3d'"),
    ],
)
def test_a_bad_option_leaves_the_old_file(name, options, message, tmp_path):
    (tmp_path / name).write_text("precious")
    with pytest.raises(OptionError, match=message):
        mrmp.plot(crossing(), tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_file_name_is_not_a_plan():
    with pytest.raises(OptionError, match="load_plan"):
        mrmp.plot("plan.json")


A_USER_S_SCRIPT = """
import sys, matplotlib, mrmp, mrmp.demos

settings = dict(matplotlib.rcParams)
mrmp.plot(mrmp.demos.load("hall"), "map.png")
assert "matplotlib.pyplot" not in sys.modules and dict(matplotlib.rcParams) == settings
figure = mrmp.plot(mrmp.demos.load("hall"))
from matplotlib import pyplot
assert pyplot.get_fignums() == [figure.number] and matplotlib.get_backend() == "svg"
"""


def test_pyplot_gets_a_figure_only_when_there_is_no_path(tmp_path):
    environment = os.environ | {"MPLBACKEND": "svg"}
    subprocess.run([sys.executable, "-c", A_USER_S_SCRIPT], cwd=tmp_path, env=environment, check=True)


def test_the_stops_view_has_a_panel_for_each_stop_with_the_team_on_it(tmp_path):
    scenario = demos.load("letters")
    for subject in (scenario, mrmp.solve(scenario)):
        panels = mrmp.plot(subject, tmp_path / "stops.png", view="stops").axes
        assert len(panels) == 5
        ring = panels[1].collections[-1].get_paths()[0].get_extents()
        assert (ring.min + ring.max) / 2 == pytest.approx(scenario.robots[-1].stops[1], abs=1e-3)
    with pytest.raises(mrmp.OptionError, match="have stops"):
        mrmp.plot(demos.load("hall"), view="stops")
