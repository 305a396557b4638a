"""From a plan or a scenario to a figure or a file."""

from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrmp.deployment.outcome import Simulation
from mrmp.model import OptionError, Plan, Scenario, atomic_path
from mrmp.model.errors import shown, suggestion
from mrmp.model.writing import FilePath, check_writable
from mrmp.pictures import branches, cost_map, page, snapshots, stops, tracking, views
from mrmp.pictures.animation import save_gif
from mrmp.pictures.cells import cells_of, most_delayed
from mrmp.pictures.scene import Scene
from mrmp.pictures.stills import save_still
from mrmp.pictures.tree import TreeDrawing
from mrmp.pictures.video import find_ffmpeg, save_mp4
from mrmp.pictures.web import save_page
from mrmp.protocols.log import Progress

if TYPE_CHECKING:
    from mrmp.planners.sampling.cost_map import CostMap

_STILLS = (".png", ".svg", ".pdf")
_ANIMATIONS = {".gif": save_gif, ".mp4": save_mp4, ".html": save_page}


def plot(
    subject: "Plan | Scenario | Simulation | CostMap",
    path: FilePath | None = None,
    *,
    view: str = "map",
    robot: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a plan, a scenario, a simulation or a cost map of `CBOT`, and return the figure.

    `view` is "map", "space-time", "stops", "links" for formations and communication, "robustness" for the
    task, or "conflict-tree" and "trees" for the searches that PBS and STLcoRRT made. `robot` names one to
    single out; the space-time view shows its convex cells, or by default those of the most delayed robot, and
    the robustness view only its parts of the task.

    With a `path` the picture is saved: as .png, .svg or .pdf, or for the map in motion as .gif, .mp4 (with
    ffmpeg) or .html (a player for the browser). With none, the figure is pyplot's, for `plt.show()`. Given
    `ax`, it draws there: a 3-D scenario, and the space-time view of a 2-D one, need `projection="3d"`.
    Raises OptionError for a bad argument, and OSError for a path that cannot be written.
    """
    if isinstance(subject, Simulation):
        if view != "map" or ax is not None:
            raise OptionError("a simulation has one view, on a figure of its own; leave view and ax out")
        return _plot_simulation(subject, path, robot)
    if not isinstance(subject, Plan | Scenario):
        return _plot_cost_map(subject, path, plain=view == "map" and robot is None and ax is None)
    scene = _scene(subject, view, robot)
    animate = None if path is None else _ANIMATIONS.get(_checked_suffix(path, view))
    if ax is not None:
        _check_axes(ax, scene, view, animated=animate is not None)
    figure = _figure(scene, view, _silent, ax, shown_later=path is None)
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
    """Write the picture that `plot` would, whole or not at all. `progress` gets (stage, done, total)."""
    scene, progress = _scene(subject, view, robot), progress or _silent
    animate = _ANIMATIONS.get(_checked_suffix(path, view))
    with atomic_path(path) as temporary:
        if animate:
            animate(scene, temporary, progress)
        else:
            save_still(_figure(scene, view, progress), temporary)


def map_figure(scene: Scene) -> Figure:
    """The map, on a figure that pyplot does not know."""
    return _figure(scene, "map", _silent)


def check_still(path: FilePath) -> None:
    """Raise OptionError or OSError unless a simulation's picture can be saved there."""
    if Path(path).suffix.lower() not in _STILLS:
        raise OptionError(f"{path}: a simulation is drawn as a still picture; end it in .png, .svg or .pdf")
    check_writable(path)


def _plot_simulation(run: Simulation, path: FilePath | None, robot: str | None) -> Figure:
    scene = _scene(
        Plan(scenario=run.plan.scenario, status="solved", trajectories=run.trajectories), "map", robot
    )
    if path is not None:
        check_still(path)
    figure = _pyplot_figure() if path is None else Figure()
    tracking.draw(figure, run, scene)
    if path is not None:
        with atomic_path(path) as temporary:
            save_still(figure, temporary)
    return figure


def _plot_cost_map(learned: "CostMap", path: FilePath | None, plain: bool) -> Figure:
    from mrmp.planners.sampling.cost_map import CostMap  # it loads Numba

    if not isinstance(learned, CostMap):
        raise _not_drawable(learned)
    if not plain:
        raise OptionError("a cost map has one view, on a figure of its own; leave view, robot and ax out")
    if path is not None:
        _checked_suffix(path, "cost map")
    figure = _pyplot_figure() if path is None else Figure()
    cost_map.draw(figure, learned)
    if path is not None:
        with atomic_path(path) as temporary:
            save_still(figure, temporary)
    return figure


def _not_drawable(subject: object) -> OptionError:
    fix = "read one with mrmp.load_plan or mrmp.load_scenario"
    return OptionError(f"{shown(subject)} is neither a Plan nor a Scenario; {fix}")


def _figure(
    scene: Scene, view: str, progress: Progress, ax: Axes | None = None, shown_later: bool = False
) -> Figure:
    if view == views.TREE:
        return _tree_figure(scene, ax, shown_later)
    if view == views.STOPS:
        stops.count_panels(scene)
        figure = _pyplot_figure() if shown_later else Figure()
        stops.draw(figure, scene)
        return figure
    if view == views.LINKS:
        snapshots.check(scene)
        figure = _pyplot_figure() if shown_later else Figure()
        snapshots.draw(figure, scene)
        return figure
    if view == views.TREES:
        branches.prepare(scene)
    if view == views.ROBUSTNESS:
        from mrmp.pictures import robustness

        return robustness.draw(_pyplot_figure if shown_later else Figure, scene)
    cells = []
    if view == "space-time" and scene.plan and scene.focus:
        cells = cells_of(scene.plan, scene.focus, progress)
    progress("drawing", 0, 0)
    if ax is not None:
        views.draw(ax, scene, view, cells)
        return ax.figure.figure  # the axes may be in a subfigure
    figure = _pyplot_figure() if shown_later else Figure()
    ax = page.new_axes(figure, views.is_3d(scene, view))
    views.draw(ax, scene, view, cells)
    page.fit(figure, ax, scene)
    return figure


def _tree_figure(scene: Scene, ax: Axes | None, shown_later: bool) -> Figure:
    if scene.plan is None or not scene.plan.conflict_tree:
        fix = "solve with a method such as 'pbs+stgcs', and draw that result: a file holds no tree"
        raise OptionError(f"view: there is no conflict tree to draw; {fix}")
    drawing = TreeDrawing(scene.plan.conflict_tree)
    if ax is None:
        figure = _pyplot_figure() if shown_later else Figure()
        ax = page.new_axes(figure, solid=False)
        drawing.fit(figure)
    drawing.draw(ax, scene.title)
    return ax.figure.figure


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
    solid = views.is_3d(scene, view)
    if not isinstance(ax, Axes) or (ax.name == "3d") != solid:
        fix = "figure.add_subplot(projection='3d')" if solid else "figure.add_subplot()"
        raise OptionError(f"ax: {shown(ax)} does not suit the {view} view in {scene.dim}-D; pass {fix}")
