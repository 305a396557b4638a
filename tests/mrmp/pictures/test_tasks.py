"""Regions, headings and robustness, in pictures and on the command line."""

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import mrmp
from mrmp.cli import main
from mrmp.model import Ball, Box, OptionError, Trajectory
from mrmp.pictures import style
from mrmp.pictures.animation import FrameRenderer
from mrmp.pictures.scene import Scene
from tests.support.plans import path, plan_of

pytestmark = pytest.mark.filterwarnings("error")
TASK = 'F[0,2] in(a, dock) & G !in(a, "$pit_") & G[0,1] b.x < 4'


def errand(dim=2, task=TASK):
    """Robot a has no goal, and goes half a metre into the dock. Robot b stays put."""
    regions = {"dock": Box([2] * dim, [4] * dim), "$pit_": Ball([7] * dim, 1), "away": Ball([50] * dim, 1)}
    robots = path([1] * dim, [2.5] * dim, [1] * dim, goal=None), path([5] * dim)
    return plan_of(*robots, bounds=Box([0] * dim, [8] * dim), regions=regions, task=task)


def artists(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


@pytest.mark.parametrize("view", ["map", "space-time"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_regions_in_view_are_drawn_and_named(tmp_path, dim, view):
    (ax,) = mrmp.plot(errand(dim), tmp_path / "errand.png", view=view, robot="a").axes
    names = {text.get_text(): text.get_color() for text in ax.texts}
    assert (names["dock"], names["$pit_"]) == (style.shade(style.REGION), style.shade(style.AVOIDED))
    assert "away" not in names and artists(ax, "regions")


def test_a_region_in_the_premise_of_an_implication_is_not_one_to_avoid():
    ax = Figure().add_subplot()
    mrmp.plot(errand(task="G (in(a, dock) -> F[0,2] a.x < 2)"), ax=ax)
    assert {text.get_text(): text.get_color() for text in ax.texts}["dock"] == style.shade(style.REGION)


def test_only_a_robot_with_a_goal_has_one_drawn():
    ax = Figure().add_subplot()
    mrmp.plot(errand(), ax=ax)
    (ring,) = artists(ax, "goals")[0].get_paths()
    assert ring.vertices.mean(axis=0) == pytest.approx([5, 5], abs=0.01)


def test_stops_are_drawn_under_a_task(tmp_path):
    plan = plan_of(
        path([1, 1], [2, 2], [1, 1], stops=[[2, 2]]), regions={"dock": Ball([2, 2], 1)}, task="F in(a, dock)"
    )
    (ax,) = mrmp.plot(plan, tmp_path / "stops.png", view="stops").axes
    assert artists(ax, "regions")


def test_a_unicycle_shows_its_headings_and_turns_in_an_animation():
    spin = Trajectory([0, 1], [[4, 4]] * 2, controls=[[0, np.pi / 2]], headings=[0, np.pi / 2])
    keys = {"model": "unicycle", "max_yaw_rate": 2, "goal_heading": np.pi / 2, "radius": 1}
    plan, ax = plan_of((keys, spin), bounds=Box([0, 0], [8, 8])), Figure().add_subplot()
    mrmp.plot(plan, ax=ax)
    tips = [artists(ax, gid)[0].get_paths()[0].vertices[0] for gid in ("headings", "goal headings")]
    assert np.array(tips) == pytest.approx(np.array([[5.75, 4], [4, 5.75]]))
    colour = np.rint(255 * np.array(to_rgb(style.ROBOTS[0])))
    east, north = (
        np.argwhere((np.asarray(frame) == colour).all(axis=2)).mean(axis=0)
        for frame in FrameRenderer(Scene(plan)).frames(np.array([0.0, 1.0]))
    )
    assert (north < east - 2).all()  # rows count downwards


def test_a_name_keeps_off_a_heading_and_a_unicycle_has_no_cells():
    drive = Trajectory([0, 1], [[4, 4], [4, 4.1]], controls=[[0.1, 0]], headings=[np.pi / 2] * 2)
    keys = {"model": "unicycle", "max_yaw_rate": 2, "heading": np.pi / 2}
    plan, ax = plan_of((keys, drive), bounds=Box([0, 0], [8, 8])), Figure().add_subplot()
    mrmp.plot(plan, ax=ax)
    assert [text.xy[1] < 4 for text in ax.texts] == [True]
    solid = Figure().add_subplot(projection="3d")
    mrmp.plot(plan, ax=solid, view="space-time", robot="a")
    assert artists(solid, "headings") and not artists(solid, "cells")


def test_each_part_has_a_panel_with_its_robustness(tmp_path):
    visit, pit, side = mrmp.plot(errand(), tmp_path / "parts.png", view="robustness").axes
    assert [ax.get_title("right") for ax in (visit, side)] == ["holds: 0.5", "fails: -1"]
    assert pit.get_title("left") == 'G !in(a, "$pit_")'
    curve = visit.lines[0].get_data()
    assert np.interp([0, 1, 2], *curve) == pytest.approx([0.5, 0.5, -np.sqrt(2)], abs=1e-3)
    assert len(mrmp.plot(errand(), tmp_path / "parts.png", view="robustness", robot="b").axes) == 1


def test_parts_with_no_finite_robustness_are_drawn(tmp_path):
    plan = errand(task="true & F false & G sqrt(2 - a.x) > 0 & F[5,6] 1 < 2")
    panels = mrmp.plot(plan, tmp_path / "parts.png", view="robustness").axes
    assert [ax.get_title("right") for ax in panels] == ["holds: inf", "fails: -inf", "undefined", "holds: 1"]


def test_the_robustness_view_needs_a_task_and_a_plan():
    with pytest.raises(OptionError, match="needs a scenario with a task"):
        mrmp.plot(plan_of(path([0])), view="robustness")
    with pytest.raises(OptionError, match="give a solved plan"):
        mrmp.plot(errand().scenario, view="robustness")
    with pytest.raises(OptionError, match="no part of the task is about 'b'"):
        mrmp.plot(errand(task="F in(a, dock)"), view="robustness", robot="b")


def test_verify_prints_the_robustness_of_the_task_and_its_parts(tmp_path, capsys):
    errand().save(tmp_path / "plan.json")
    with pytest.raises(SystemExit) as stopped:
        main(["verify", str(tmp_path / "plan.json")])
    output = capsys.readouterr().out
    assert stopped.value.code == 1 and "`G[0,1](b.x < 4)` falls short by 1," in output
    assert "The task's robustness is -1," in output
    assert "`F[0,2] in(a, dock)` has robustness 0.5, decided by `in(a, dock)` at t = 1 s." in output
