"""Formation edges, communication graphs and the trees of corrt."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import mrmp
from mrmp.model import Box, OptionError
from mrmp.pictures import links
from mrmp.pictures.animation import FrameRenderer
from mrmp.pictures.scene import Scene
from tests.support.plans import path, plan_of

pytestmark = pytest.mark.filterwarnings("error")


def parting(dim=2, task="F formation(pair) & F connected(all, 2.5)"):
    """Along x, a and c stand at 1 and 3. Robot b leaves 5 for 10, at 1 m/s."""

    def at(x):
        return [x] + [1] * (dim - 1)

    pair = {"tolerance": 1.5, "edges": [{"robots": ["c", "b"], "distance": 2}]}
    robots = path(at(1)), path(at(5), at(10), times=[0, 5]), path(at(3))
    return plan_of(*robots, bounds=Box([0] * dim, [11] * dim), formations={"pair": pair}, task=task)


def drawn(ax, gid):
    return [artist for artist in ax.collections if artist.get_gid() == gid]


def test_links_join_those_in_range_and_show_whether_a_formation_holds():
    found = links.Links(Scene(parting()), np.array([0.0, 1.0, 2.0]))
    assert [[(look, pairs.tolist()) for look, pairs in found.at(frame)] for frame in range(3)] == [
        [(links.IN_RANGE, [[0, 2], [1, 2]]), (links.IN_FORMATION, [[2, 1]])],
        [(links.IN_RANGE, [[0, 2]]), (links.IN_FORMATION, [[2, 1]])],
        [(links.OUT_OF_FORMATION, [[2, 1]]), (links.IN_RANGE, [[0, 2]])],
    ]


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_six_instants_are_drawn_above_the_times_at_which_each_predicate_holds(tmp_path, dim):
    *panels, timeline = mrmp.plot(parting(dim), tmp_path / "links.png", view="links").axes
    counts = [
        sum(len(drawn(ax, look.label)) for ax in panels)
        for look in (links.IN_FORMATION, links.OUT_OF_FORMATION)
    ]
    assert counts == [2, 4]
    ends = [bar.get_paths()[0].vertices[:, 0].max() for bar in timeline.collections]
    assert ends == pytest.approx([1.5, 0.5], abs=0.01)


def test_an_animation_loses_a_link_when_a_robot_goes_out_of_range():
    blue = 255 * np.array(to_rgb(links.IN_RANGE.colour))
    near, far = (
        (np.abs(np.asarray(frame) - blue).max(axis=2) < 40).sum()
        for frame in FrameRenderer(Scene(parting(task="F connected(all, 2.5)"))).frames(np.array([0.0, 5.0]))
    )
    assert near > far + 20


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_trees_are_drawn_edge_by_edge(tmp_path, dim):
    tree = SimpleNamespace(times=[0, 1, 8], positions=[[1] * dim, [2] * dim, [4] * dim], parents=[-1, 0, 0])
    (ax,) = mrmp.plot(replace(parting(dim), trees={"a": tree}), tmp_path / "trees.png", view="trees").axes
    (edges,) = drawn(ax, "trees")
    assert len(edges.get_segments()) == 2
    assert "a's tree: 2 edges" in [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(("view", "words"), [("links", "formation or connected"), ("trees", "corrt")])
def test_a_view_with_nothing_to_show_says_what_it_needs(tmp_path, view, words):
    with pytest.raises(OptionError, match=words):
        mrmp.plot(parting(task="F a.x > 0"), tmp_path / "none.png", view=view)
