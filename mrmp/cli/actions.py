"""What each command does. Bad input raises MrmpError, and an output that cannot be written OSError."""

from pathlib import Path
from typing import Any

import mrmp
from mrmp import demos
from mrmp.cli.console import counted, say, showing_progress
from mrmp.cli.outputs import check_output, check_plan_output
from mrmp.model import OptionError, Plan, load, load_plan, load_scenario
from mrmp.model.errors import shown, suggestion
from mrmp.model.writing import check_writable, write_text

DEMO_FOLDER = Path("mrmp-demo")


def demo(name: str | None) -> bool:
    """Plan and draw a bundled scenario, and export and simulate one made for that. True if all went well."""
    names = demos.names()
    name = names[0] if name is None else name
    if name not in names:
        raise OptionError(f"there is no demo called {shown(name)}; {suggestion(name, names)}")
    if DEMO_FOLDER.exists() and not DEMO_FOLDER.is_dir():
        raise OptionError(f"{DEMO_FOLDER} is a file, where the demo needs a folder; move it")
    DEMO_FOLDER.mkdir(exist_ok=True)
    scenario, views = demos.load(name), {".png": "map", "-space-time.png": "space-time", ".gif": "map"}
    if any(robot.stops for robot in scenario.robots):
        views["-stops.png"] = "stops"
    if scenario.formations:
        views["-links.png"] = "links"
    paths = [DEMO_FOLDER / f"{name}{ending}" for ending in (".yaml", ".json", *views)]
    for path in paths:
        check_writable(path)
    scenario_path, plan_path, *picture_paths = paths

    with showing_progress("planning") as progress:
        result = demos.solve(name, progress)
    _summarise(result)
    if result.status != "solved":
        return False
    write_text(scenario_path, demos.text(name))
    result.save(plan_path)
    with showing_progress("drawing") as progress:
        from mrmp.pictures import save_picture

        for path, view in zip(picture_paths, views.values(), strict=True):
            save_picture(result, path, view=view, progress=progress)
    for path in paths:
        say(f"Wrote {path}")
    ok = name not in demos.EXPORT_FORMATS or _export_and_simulate(str(plan_path), name)
    if others := [other for other in names if other != name]:
        say(f"Other demos: {', '.join(others)}")
    return ok


def _export_and_simulate(source: str, name: str) -> bool:
    from mrmp.cli.robots import export, simulate

    stem, format, origin = DEMO_FOLDER / name, demos.EXPORT_FORMATS[name], demos.ORIGINS.get(name)
    return export(source, f"{stem}-{format}", format, origin) and simulate(source, f"{stem}-simulation.png")


def plan(source: str, output: str, method: str, **options: Any) -> bool:
    """Plan a scenario file. True if it was solved; if not, an existing output is kept."""
    scenario = load_scenario(source)
    check_plan_output(source, output)
    with showing_progress("planning") as progress:
        result = mrmp.solve(scenario, method=method, progress=progress, **options)
    solved = result.status == "solved"
    if not solved and Path(output).exists():
        outcome = f"Left {output} as it was: it is not the result of this run"
    else:
        result.save(output)
        outcome = f"Wrote {output}" if solved else f"Wrote {output}, with the reason and no trajectories"
    _summarise(result)
    say(outcome)
    return solved


def verify(source: str) -> bool:
    """Check a plan file. True if it has no fault."""
    result = load_plan(source)
    with showing_progress("verifying"):
        report = mrmp.verify(result)
    if report.ok:
        say(f"valid: {_costs(result)}")
    else:
        say(f"invalid: {counted(len(report.faults), 'fault')}")
    for fault in report.faults:
        say(f"  {fault}")
    for clearance in report.clearances:
        say(clearance)
    if report.robustness is not None:
        value, margin = round(report.robustness, 5) + 0.0, result.scenario.margin
        say(f"The task's robustness is {value:.3g}, and it must be at least the margin, {margin:g}.")
    for part in report.parts:
        say(f"  {part}")
    return report.ok


def smooth(source: str, output: str, max_accel: float, time_limit: float) -> bool:
    """Smooth a plan file. True if that worked; if not, nothing is written."""
    rough = load_plan(source)
    check_plan_output(source, output)
    with showing_progress("smoothing"):
        result = mrmp.smooth(rough, max_accel, time_limit=time_limit)
    if result.status != "solved":
        say(f"{result.status}: {result.reason}")
        return False
    result.save(output)
    say(f"smoothed: {_costs(result)}")
    points = [not robot.motion_model.has_dynamics for robot in result.scenario.robots]
    if any(points):
        stretch = result.stats["stretch"]
        say(f"It takes {stretch:.3g} times as long, with accelerations up to {max_accel:g} m/s^2")
    if not all(points):
        say("Robots with dynamics keep their trajectories and their own limits")
    if result.stats["halting"]:
        say("The team halts at every corner of the rough plan, since no spline fits or each is far slower")
    say(f"Wrote {output}")
    return True


def plot(source: str, output: str, view: str, robot: str | None) -> None:
    """Draw a plan or scenario file."""
    subject = load(source)
    check_output(source, output)
    with showing_progress("drawing") as progress:
        from mrmp.pictures import save_picture

        save_picture(subject, output, view=view, robot=robot, progress=progress)
    say(f"Wrote {output}")


def _costs(result: Plan) -> str:
    robots = counted(len(result.trajectories), "robot")
    return f"{robots}, sum of costs {result.sum_of_costs:.6g} s, makespan {result.makespan:.6g} s"


def _summarise(result: Plan) -> None:
    if result.status != "solved":
        say(f"{result.status}: {result.reason}")
        return
    bound = "" if result.lower_bound is None else f", lower bound {result.lower_bound:.6g} s"
    say(f"solved: {_costs(result)}{bound}")
    if result.method and result.seconds is not None:
        say(f"Planned by {result.method} and verified, in {result.seconds:.3g} s")
