"""What `import` does. Errors are raised as in `actions`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mrmp.cli.console import counted, say
from mrmp.cli.outputs import check_output
from mrmp.importers.importing import imported_keys
from mrmp.model import OptionError, Scenario
from mrmp.model.values import VERSION
from mrmp.model.writing import write_json, write_yaml


def import_files(kind: str, files: Sequence[str], output: str, **options: Any) -> None:
    """Write another tool's files as a scenario, whose robots share their `defaults`."""
    write = {".yaml": write_yaml, ".yml": write_yaml, ".json": write_json}.get(Path(output).suffix.lower())
    if write is None:
        raise OptionError(f"{output}: the suffix names no scenario format; end it in .yaml, .yml or .json")
    keys = {"version": VERSION} | imported_keys(kind, files, options)
    for source in files:
        check_output(source, output)
    scenario = Scenario(**keys)
    write(output, keys)
    parts = {"free set": scenario.free_sets, "obstacle": scenario.obstacles, "robot": scenario.robots}
    counts = [counted(len(items), noun) for noun, items in parts.items() if items or noun == "robot"]
    say(f"imported: {', '.join(counts)}")
    say(f"Wrote {output}" + ("" if scenario.robots else ". Plot it as it is, or add robots to plan them"))
