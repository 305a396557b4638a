"""Pictures of an `stgcs` graph, and of a solution."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import mrmp
import stgcs
from tests.stgcs.explicit.graphs import box, corner, ring

SOLVERS = {
    "search": stgcs.search,
    "fast": stgcs.fast_search,
    "path": lambda query: stgcs.PathProgram(query, stgcs.search(query).path).solve(),
    "relaxation": lambda query: stgcs.GraphProgram(query).solve_relaxation(),
}


def drawn(figure, gid):
    (artist,) = figure.findobj(lambda one: one.get_gid() == gid)
    return artist


def test_each_set_and_each_edge_is_drawn(tmp_path):
    figure = mrmp.plot(ring(), tmp_path / "ring.svg")
    extents = [path.get_extents().extents.tolist() for path in drawn(figure, "sets").get_paths()]
    np.testing.assert_allclose(extents, [[0, 0, 6, 1], [5, 0, 6, 6], [0, 5, 6, 6], [0, 0, 1, 6]], atol=1e-9)
    centres, ends = (drawn(figure, gid).get_xydata() for gid in ("vertices", "edges"))
    np.testing.assert_allclose(ends.reshape(-1, 3, 2)[:, :2], centres[np.array(ring().edges)])
    assert figure.axes[0].get_title() == "4 convex sets, 4 edges (projected on space)"


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solution_is_drawn_on_the_sets_of_its_path(solver, tmp_path):
    solution = SOLVERS[solver](stgcs.Query(ring(), [2, 0.5], [5.5, 3]))
    figure = mrmp.plot(solution, tmp_path / "solution.png")
    np.testing.assert_array_equal(drawn(figure, "trajectory").get_xydata(), solution.positions)
    assert [len(drawn(figure, gid).get_paths()) for gid in ("sets of the path", "other sets")] == [2, 2]


@pytest.mark.parametrize("view", ["map", "space-time"])
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_every_dimension_and_view_holds_the_trajectory(dim, view, tmp_path):
    graph = stgcs.SpaceTimeGraph.extrude([box([0] * dim, [6] * dim)], 100)
    graph = graph.reserve([0, 4], [[3] * dim, [3.5] * dim], 1, rests=False)
    query = stgcs.Query(graph, [1] * dim, [5] * dim)
    solution = stgcs.search(query)
    assert drawn(mrmp.plot(query.graph, tmp_path / "graph.pdf", view=view), "edges")
    (ax,) = mrmp.plot(solution, tmp_path / "solution.png", view=view).axes
    line = drawn(ax, "trajectory")
    knots = line.get_data_3d() if ax.name == "3d" else line.get_data()
    expected = {1: solution.states[:, ::-1], 2: solution.states[:, : 2 if view == "map" else 3]}
    np.testing.assert_array_equal(np.transpose(knots), expected.get(dim, solution.positions))
    for letter, values in zip("xyz", knots, strict=False):
        low, high = getattr(ax, f"get_{letter}lim")()
        assert low <= values.min() <= values.max() <= high < 40


def test_a_trip_of_no_length_and_a_graph_of_one_set(tmp_path):
    graph = stgcs.SpaceTimeGraph.extrude([box([0, 0], [1, 1])], 5)
    still = stgcs.search(stgcs.Query(graph, [0.5, 0.5], [0.5, 0.5]))
    for subject, title in ((graph, "1 convex set, 0 edges"), (still, "1 convex set, cost 0")):
        assert mrmp.plot(subject, tmp_path / "one.png", view="space-time").axes[0].get_title() == title


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (corner, {"view": "links"}, "view: 'links' .* map or space-time"),
        (corner, {"robot": "a"}, "robot: 'a' .* leave robot out"),
        (corner, {"path": "graph.gif"}, r"\.png, \.svg or \.pdf"),
        (corner, {"view": "space-time", "ax": Figure().add_subplot()}, "ax: .*projection='3d'"),
        (lambda: stgcs.search(stgcs.Query(corner(1), [0, 0], [5, 5])), {}, "has no trajectory"),
        (lambda: stgcs.SpaceTimeGraph.extrude([box([0] * 4, [1] * 4)], 1), {}, "4-D"),
        (lambda: corner().reserve([0], [[2, 2]], 9), {}, "no sets"),
    ],
)
def test_what_cannot_be_drawn_is_refused(subject, options, message):
    with pytest.raises(mrmp.OptionError, match=message):
        mrmp.plot(subject(), **options)
