"""The commands' arguments and help. Their work is in `actions`, which loads only when one of them runs."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer
from typer import Argument, Option

from mrmp.cli.console import announcing_compilation, say, warn

BAD_INPUT = 2


def new_app() -> typer.Typer:
    """A command line with plain help and plain errors."""
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


app = new_app()


def run(arguments: Sequence[str] | None) -> None:
    """Parse `arguments` and run the command. Always ends in SystemExit."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    for word in words:
        # The parser's own messages quote an argument as it is.
        if any(letter < " " or "\x7f" <= letter <= "\x9f" for letter in word):
            warn(f"Error: the argument {word!r} holds a control character; remove it")
            sys.exit(BAD_INPUT)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn(f"Warning: {message}")
        app(words, prog_name="mrmp")


@contextmanager
def refusing_bad_input(verb: str = "write") -> Iterator[None]:
    """Turn an MrmpError or an OSError from the block into one line of text and exit status 2."""
    from mrmp.model import MrmpError

    try:
        yield
    except BrokenPipeError:
        raise  # the reader has gone, as with `| head`; typer ends quietly
    except MrmpError as error:
        warn(f"Error: {error}")
        raise typer.Exit(BAD_INPUT) from None
    except OSError as error:
        problem = f"cannot {verb} {error.filename}: {error.strerror}" if error.filename else error
        warn(f"Error: {problem}")
        raise typer.Exit(BAD_INPUT) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"mrmp {version('mrmp')}")
        raise typer.Exit


Version = Annotated[
    bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
]


@app.callback()
def _options(context: typer.Context, version: Version = False) -> None:
    """Plan safe, time-efficient motion for a team of robots. To begin, run: mrmp demo

    Exit status: 0 done, 1 no plan, a faulty plan or a violation, 2 bad input, 130 interrupted.
    """
    context.with_resource(announcing_compilation(advise=context.invoked_subcommand != "compile"))


@app.command()
def demo(name: Annotated[str | None, Argument(help="Which demo; each run lists the others.")] = None) -> None:
    """Plan and draw a bundled scenario, into ./mrmp-demo/."""
    with refusing_bad_input():
        from mrmp.cli import actions

        raise typer.Exit(0 if actions.demo(name) else 1)


@app.command()
def plan(
    scenario: Annotated[str, Argument(help="A scenario file, in YAML or JSON.")],
    output: Annotated[str, Option("--output", "-o", metavar="PLAN", help="The JSON file to write.")],
    method: Annotated[
        str, Option(metavar="NAME", help="auto, clot, corrt or COORDINATOR+PLANNER: pbs+stgcs.")
    ] = "auto",
    time_limit: Annotated[float, Option(metavar="SECONDS", help="How long planning may take.")] = 60,
    improve: Annotated[float, Option(metavar="SECONDS", help="How long to go on lowering the cost.")] = 0,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same plan.")] = 0,
    reserve: Annotated[float, Option(metavar="SHARE", help="The share of speed to leave for smoothing.")] = 0,
) -> None:
    """Plan a scenario, and write the verified plan."""
    with refusing_bad_input():
        from mrmp.cli import actions

        options = {"time_limit": time_limit, "improve": improve, "seed": seed, "reserve": reserve}
        raise typer.Exit(0 if actions.plan(scenario, output, method, **options) else 1)


@app.command()
def verify(plan: Annotated[str, Argument(help="A plan file.")]) -> None:
    """Check a plan; print its faults and least clearances."""
    with refusing_bad_input():
        from mrmp.cli import actions

        raise typer.Exit(0 if actions.verify(plan) else 1)


@app.command()
def smooth(
    plan: Annotated[str, Argument(help="A plan file.")],
    output: Annotated[str, Option("--output", "-o", metavar="PLAN", help="The JSON file to write.")],
    max_accel: Annotated[float, Option(metavar="M/S2", help="The longest acceleration.")] = 1,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="How long smoothing may take.")] = 60,
) -> None:
    """Turn a plan into curves that begin and end at rest."""
    with refusing_bad_input():
        from mrmp.cli import actions

        raise typer.Exit(0 if actions.smooth(plan, output, max_accel, time_limit) else 1)


@app.command()
def plot(
    file: Annotated[str, Argument(help="A plan or a scenario file.")],
    output: Annotated[
        str, Option("--output", "-o", metavar="PICTURE", help="A .png, .svg, .pdf, .gif, .mp4 or .html file.")
    ],
    view: Annotated[
        str, Option("--view", metavar="VIEW", help="map, space-time, stops, links or robustness.")
    ] = "map",
    robot: Annotated[
        str | None,
        Option(metavar="NAME", help="The robot to single out. Default in space-time: the most delayed."),
    ] = None,
) -> None:
    """Draw a plan or a scenario."""
    with refusing_bad_input():
        from mrmp.cli import actions

        actions.plot(file, output, view, robot)


_MaxAccel = Annotated[
    float | None, Option(metavar="M/S2", help="Smooth to this. Default: 1, if the plan must be smoothed.")
]
_MaxYawRate = Annotated[float | None, Option(metavar="RAD/S", help="For diffdrive. Default: 2.5.")]


@app.command()
def export(
    plan: Annotated[str, Argument(help="A plan file.")],
    format: Annotated[
        str, Option("--format", metavar="FORMAT", help="csv, crazyflie, diffdrive, rosbag or mavlink.")
    ],
    output: Annotated[str, Option("--output", "-o", metavar="DIR", help="The folder to write to.")],
    rate: Annotated[float | None, Option(metavar="HZ", help="For csv and rosbag. Default: 20.")] = None,
    height: Annotated[
        float | None, Option(metavar="Z", help="Lift a planar plan. Default for crazyflie: 1.")
    ] = None,
    origin: Annotated[str | None, Option(metavar="LAT,LON", help="For mavlink: where (0, 0) is.")] = None,
    max_accel: _MaxAccel = None,
    max_yaw_rate: _MaxYawRate = None,
) -> None:
    """Write a plan as robots' files, and verify those."""
    with refusing_bad_input():
        from mrmp.cli import robots

        limits = {"max_accel": max_accel, "max_yaw_rate": max_yaw_rate}
        written = robots.export(plan, output, format, origin, rate=rate, height=height, **limits)
        raise typer.Exit(0 if written else 1)


@app.command()
def simulate(
    plan: Annotated[str, Argument(help="A plan file.")],
    output: Annotated[
        str | None, Option("--output", "-o", metavar="PICTURE", help="A .png, .svg or .pdf of the run.")
    ] = None,
    vehicle: Annotated[
        str | None, Option(metavar="KIND", help="diffdrive or drone. Default: by model and axes.")
    ] = None,
    noise: Annotated[float, Option(metavar="METRES", help="In each measured coordinate.")] = 0.002,
    slip: Annotated[float, Option(metavar="SHARE", help="By which motors miss a command.")] = 0.05,
    delay: Annotated[float, Option(metavar="SECONDS", help="How long a command takes.")] = 0.05,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same run.")] = 0,
    max_accel: _MaxAccel = None,
    max_yaw_rate: _MaxYawRate = None,
) -> None:
    """Track a plan under noise and delay; report any contact."""
    with refusing_bad_input():
        from mrmp.cli import robots

        world = {"noise": noise, "slip": slip, "delay": delay, "seed": seed}
        limits = {"max_accel": max_accel, "max_yaw_rate": max_yaw_rate}
        raise typer.Exit(0 if robots.simulate(plan, output, vehicle=vehicle, **world, **limits) else 1)


@app.command()
def monitor(
    formula: Annotated[str, Argument(help="In signal temporal logic, such as 'G[0,10](speed < 2)'.")],
    trace: Annotated[str, Argument(help="A CSV file with a header, and a column of times.")],
    discrete: Annotated[bool, Option("--discrete", help="Look at the samples only.")] = False,
    time: Annotated[str | None, Option(metavar="COLUMN", help="The times. Default: time or t.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help=". or , where the file leaves doubt.")] = None,
    tolerance: Annotated[float | None, Option(metavar="E", help="For products, quotients and roots.")] = None,
    time_unit: Annotated[str | None, Option(metavar="UNIT", help="Of the times: s, ms, us or ns.")] = None,
) -> None:
    """Check a recorded trace against a formula; print the verdict."""
    with refusing_bad_input():
        from mrmp.cli import monitoring

        reading = {"time": time, "time_unit": time_unit, "decimal": decimal}
        holds = monitoring.monitor(formula, trace, discrete=discrete, tolerance=tolerance, **reading)
        raise typer.Exit(0 if holds else 1)


@app.command("import")
def import_(
    kind: Annotated[str, Argument(help="movingai, rosmap, dbcbs, libmrp or drake.")],
    files: Annotated[list[str], Argument(help="A YAML file; for movingai, a .map and perhaps a .scen.")],
    output: Annotated[str, Option("--output", "-o", metavar="SCENARIO", help="The YAML or JSON to write.")],
    robots: Annotated[
        int | None, Option(metavar="N", help="The file's first N, or on a bare map N random trips.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="For random trips. Default: 0.")] = None,
    radius: Annotated[
        float | None, Option(metavar="METRES", help="Default: 0.35, or 0.15 for rosmap.")
    ] = None,
    max_speed: Annotated[float | None, Option(metavar="M/S", help="Default: 1, or 0.5 for rosmap.")] = None,
    tolerance: Annotated[
        float | None, Option(metavar="METRES", help="For rosmap: how far walls may grow. Default: a cell.")
    ] = None,
    unknown: Annotated[
        str | None, Option(metavar="STATE", help="For rosmap: unknown cells are blocked (default) or free.")
    ] = None,
    margin: Annotated[
        float | None, Option(metavar="METRES", help="Room round each robot, for tracking error. Default: 0.")
    ] = None,
) -> None:
    """Turn another tool's map or problem into a scenario."""
    with refusing_bad_input():
        from mrmp.cli.importing import import_files

        team = {"robots": robots, "seed": seed, "radius": radius, "max_speed": max_speed}
        import_files(kind, files, output, **team, tolerance=tolerance, unknown=unknown, margin=margin)


@app.command("compile")
def compile_() -> None:
    """Compile every kernel now, on every core, so no later run has to."""
    with refusing_bad_input():
        from mrmp.cli.compiling import compile_kernels

        compile_kernels()
