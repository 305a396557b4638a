"""From a plan or a scenario to a figure or a file."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrmp.deployment.outcome import Simulation
from mrmp.model import OptionError, Plan, Scenario, atomic_path
from mrmp.model.errors import shown, suggestion
from mrmp.model.writing import FilePath, check_writable
from mrmp.pictures import conflict_tree, cost_map, layout, search_trees, snapshots, stops, tracking, views
from mrmp.pictures.animation import save_gif
from mrmp.pictures.cells import cells_of, most_delayed
from mrmp.pictures.layout import NewFigure
from mrmp.pictures.scene import Scene
from mrmp.pictures.stills import save_still
from mrmp.pictures.video import find_ffmpeg, save_mp4
from mrmp.pictures.web import save_page
from mrmp.protocols.log import Progress

if TYPE_CHECKING:
    from mrmp.planners.sampling.cost_map import CostMap
    from stgcs import Solution, SpaceTimeGraph

_STILLS = (".png", ".svg", ".pdf")
_ANIMATIONS = {".gif": save_gif, ".mp4": save_mp4, ".html": save_page}


def plot(
    subject: "Plan | Scenario | Simulation | CostMap | SpaceTimeGraph | Solution",
    path: FilePath | None = None,
    *,
    view: str = "map",
    robot: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the subject, and return the figure.

    Args:
        subject: A plan, a scenario, a simulation, a cost map of `CBOT`, or an `stgcs` graph or solution.
        path: Where to save it: .png, .svg or .pdf, or for the map in motion .gif, .mp4 (with ffmpeg) or .html
            (a player for the browser). With none, the figure is pyplot's, for `plt.show()`.
        view: "map", "space-time", "stops", "links" for formations and communication, "robustness" for the
            task, or "conflict-tree" and "trees" for the searches that PBS and STLcoRRT made.
        robot: The name of one to highlight. The space-time view shows its convex cells, or by default those
            of the most delayed robot. The robustness view shows only its parts of the task.
        ax: Axes to draw on. A 3-D scenario, and the space-time view of a 2-D one, need `projection="3d"`.

    Raises:
        OptionError: An argument is bad, or the subject has nothing to show in that view.
        OSError: The path cannot be written.
    """
    if isinstance(subject, Simulation):
        if view != "map" or ax is not None:
            raise OptionError("a simulation has one view, on a figure of its own; leave view and ax out")
        return _plot_simulation(subject, path, robot)
    if not isinstance(subject, Plan | Scenario):
        from mrmp.pictures.graphs import GraphSubject  # it loads Drake

        if isinstance(subject, GraphSubject):
            return _plot_graph(subject, path, view, robot, ax)
        return _plot_cost_map(subject, path, view != "map" or robot is not None or ax is not None)
    scene = _scene(subject, view, robot)
    animate = None if path is None else _ANIMATIONS.get(_checked_suffix(path, view))
    if ax is not None:
        _check_axes(ax, scene, view, animated=animate is not None)
    figure = _figure(scene, view, ax, _pyplot_figure if path is None else Figure)
    if path is not None:
        with atomic_path(path) as temporary:
            if animate:
                animate(scene, temporary, _silent)
            else:
                save_still(figure, temporary)
    return figure


def save_picture(
    subject: Plan | Scenario,
    path: FilePath,
    view: str = "map",
    robot: str | None = None,
    progress: Progress | None = None,
) -> None:
    """Save the picture that `plot` would, atomically. `progress` is called with (stage, done, total)."""
    scene, progress = _scene(subject, view, robot), progress or _silent
    animate = _ANIMATIONS.get(_checked_suffix(path, view))
    with atomic_path(path) as temporary:
        if animate:
            animate(scene, temporary, progress)
        else:
            save_still(_figure(scene, view), temporary)


def map_figure(scene: Scene) -> Figure:
    """The map, on a figure that pyplot does not manage."""
    return _figure(scene, "map")


def check_still(path: FilePath) -> None:
    """Raise OptionError or OSError unless a simulation's picture can be saved there."""
    if Path(path).suffix.lower() not in _STILLS:
        raise OptionError(f"{path}: a simulation is drawn as a still picture; end it in .png, .svg or .pdf")
    check_writable(path)


def _plot_simulation(run: Simulation, path: FilePath | None, robot: str | None) -> Figure:
    followed = Plan(scenario=run.plan.scenario, status="solved", trajectories=run.trajectories)
    scene = _scene(followed, "map", robot)
    if path is not None:
        check_still(path)
    return _plot_still(lambda figure: tracking.draw(figure, run, scene), path)


def _plot_cost_map(learned: "CostMap", path: FilePath | None, has_options: bool) -> Figure:
    from mrmp.planners.sampling.cost_map import CostMap  # it loads Numba

    if not isinstance(learned, CostMap):
        raise _not_drawable(learned)
    if has_options:
        raise OptionError("a cost map has one view, on a figure of its own; leave view, robot and ax out")
    if path is not None:
        _checked_suffix(path, "cost map")
    return _plot_still(lambda figure: cost_map.draw(figure, learned), path)


def _plot_graph(
    subject: "SpaceTimeGraph | Solution", path: FilePath | None, view: str, robot: str | None, ax: Axes | None
) -> Figure:
    from mrmp.pictures.graphs import GraphPicture  # it loads Drake

    if robot is not None:
        raise OptionError(f"robot: {shown(robot)} cannot be highlighted in a graph; leave robot out")
    if path is not None:
        _checked_suffix(path, "graph")
    picture = GraphPicture(subject, view)

    def draw(figure: Figure) -> None:
        picture.draw(axes := layout.new_axes(figure, picture.is_3d))
        layout.fit_to(figure, axes, picture.sides)

    if ax is None:
        return _plot_still(draw, path)
    _check_projection(ax, picture.is_3d, view, picture.dim)
    picture.draw(ax)
    return _saved(ax.figure.figure, path)


def _plot_still(draw: Callable[[Figure], None], path: FilePath | None) -> Figure:
    """Draw on a new figure, and save it if there is a `path`."""
    draw(figure := _pyplot_figure() if path is None else Figure())
    return _saved(figure, path)


def _saved(figure: Figure, path: FilePath | None) -> Figure:
    if path is not None:
        with atomic_path(path) as temporary:
            save_still(figure, temporary)
    return figure


def _not_drawable(subject: object) -> OptionError:
    fix = "read one with mrmp.load_plan or mrmp.load_scenario"
    return OptionError(f"{shown(subject)} is neither a Plan nor a Scenario; {fix}")


def _figure(scene: Scene, view: str, ax: Axes | None = None, new_figure: NewFigure = Figure) -> Figure:
    """Draw a view on `ax`, or else on a `new_figure`. That is not called for a view that is refused."""
    if view == views.CONFLICT_TREE:
        return conflict_tree.draw(new_figure, scene, ax)
    if view == views.STOPS:
        return stops.draw(new_figure, scene)
    if view == views.LINKS:
        return snapshots.draw(new_figure, scene)
    if view == views.ROBUSTNESS:
        from mrmp.pictures import robustness  # it loads Numba

        return robustness.draw(new_figure, scene)
    if view == views.TREES:
        search_trees.prepare(scene)
    cells = []
    if view == "space-time" and scene.plan and scene.focus:
        cells = cells_of(scene.plan, scene.focus)
    if ax is not None:
        views.draw(ax, scene, view, cells)
        return ax.figure.figure  # the axes may be in a subfigure
    ax = layout.new_axes(figure := new_figure(), views.is_3d(scene, view))
    views.draw(ax, scene, view, cells)
    layout.fit(figure, ax, scene)
    return figure


def _pyplot_figure() -> Figure:
    from matplotlib import pyplot  # slow to import, and it picks a backend

    return pyplot.figure()


def _silent(stage: str, done: int, total: int) -> None:
    pass


def _scene(subject: Plan | Scenario, view: str, robot: str | None) -> Scene:
    if not isinstance(subject, Plan | Scenario):
        raise _not_drawable(subject)
    if view not in views.VIEWS:
        raise OptionError(f"view: {shown(view)} is not a view; use one of {', '.join(views.VIEWS)}")
    names = [each.name for each in (subject.scenario if isinstance(subject, Plan) else subject).robots]
    if robot is not None and robot not in names:
        fix = suggestion(robot, names) if names else "this scenario has none"
        raise OptionError(f"robot: there is no robot called {shown(robot)}; {fix}")
    if robot is None and view == "space-time" and isinstance(subject, Plan):
        robot = most_delayed(subject)
    return Scene(subject, robot)


def _checked_suffix(path: FilePath, view: str) -> str:
    """The path's suffix. Raises OptionError or OSError unless the view can be saved there."""
    suffix = Path(path).suffix.lower()
    if suffix not in (suffixes := (*_STILLS, *_ANIMATIONS)):
        fix = f"end it in one of {', '.join(suffixes)}"
        raise OptionError(f"{path}: the suffix names no picture format that mrmp writes; {fix}")
    if suffix in _ANIMATIONS and view != "map":
        raise OptionError(f"{path}: only the map is animated; save the {view} view as .png, .svg or .pdf")
    if suffix == ".mp4":
        find_ffmpeg(path)
    check_writable(path)
    return suffix


def _check_axes(ax: Axes, scene: Scene, view: str, animated: bool) -> None:
    if animated:
        raise OptionError("ax: an animation makes its own axes; leave ax out, or save a still picture")
    if view in (views.STOPS, views.LINKS, views.ROBUSTNESS):
        raise OptionError(f"ax: the {view} view makes its own axes; leave ax out")
    _check_projection(ax, views.is_3d(scene, view), view, scene.dim)


def _check_projection(ax: Axes, is_3d: bool, view: str, dim: int) -> None:
    if not isinstance(ax, Axes) or (ax.name == "3d") != is_3d:
        fix = "figure.add_subplot(projection='3d')" if is_3d else "figure.add_subplot()"
        raise OptionError(f"ax: {shown(ax)} does not suit the {view} view in {dim}-D; pass {fix}")
