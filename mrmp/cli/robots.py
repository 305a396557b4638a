"""What `export` and `simulate` do. Errors are raised as in `actions`."""

from typing import Any

import mrmp
from mrmp.cli.console import counted, say, showing_progress
from mrmp.cli.outputs import check_output
from mrmp.deployment.errors import ExportError
from mrmp.model import OptionError, load_plan
from mrmp.model.errors import shown


def export(source: str, folder: str, format: str, origin: str | None, **options: float | None) -> bool:
    """Export a plan file. True if its files were written."""
    plan, degrees = load_plan(source), None if origin is None else _degrees(origin)
    try:
        with showing_progress("exporting"):
            result = mrmp.export(plan, folder, format, origin=degrees, **options)
    except ExportError as error:
        say(f"refused: {error}")
        say("Wrote nothing")
        return False
    say(f"exported: {counted(len(result.names), 'robot')} as {format}")
    for line in result.lines():
        say(line)
    say(f"Wrote {counted(len(result.files), 'file')} to {folder}")
    return True


def simulate(source: str, output: str | None, **options: Any) -> bool:
    """Simulate a plan file, and draw the run if there is an `output`. True if the run went well."""
    plan = load_plan(source)
    if output is not None:
        from mrmp.pictures.figures import check_still

        check_output(source, output)
        check_still(output)
    try:
        with showing_progress("simulating"):
            run = mrmp.simulate(plan, **options)
    except ExportError as error:
        say(f"refused: {error}")
        return False
    for line in run.lines():
        say(line)
    if output is not None:
        with showing_progress("drawing"):
            mrmp.plot(run, output)
        say(f"Wrote {output}")
    return run.ok


def _degrees(origin: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, origin.split(","))
    except ValueError:
        fix = "give decimal degrees as LAT,LON, such as 25.758,-80.374"
        raise OptionError(f"origin: {shown(origin)} is not a latitude and a longitude; {fix}") from None
    return latitude, longitude
