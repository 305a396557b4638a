"""The kinds of file, and the options that each takes."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mrmp.importers.dbcbs import read_dbcbs
from mrmp.importers.drake import read_drake
from mrmp.importers.libmrp import read_libmrp
from mrmp.importers.movingai import read_movingai
from mrmp.importers.rosmap import read_rosmap
from mrmp.model import OptionError, Scenario
from mrmp.model.capacity import MOST_ROBOTS
from mrmp.model.errors import shown, suggestion
from mrmp.model.options import check_choice, check_count, check_number
from mrmp.model.spelling import folded
from mrmp.model.values import LARGEST
from mrmp.model.writing import FilePath

# Each reader takes its files, and its options by name, and returns the keys of a scenario file.
_KINDS: dict[str, tuple[Callable[..., dict[str, Any]], str]] = {
    "movingai": (read_movingai, "a .map file, and then perhaps a .scen file"),
    "rosmap": (read_rosmap, "the map's YAML file"),
    "dbcbs": (read_dbcbs, "the problem's YAML file"),
    "libmrp": (read_libmrp, "the problem's YAML file"),
    "drake": (read_drake, "the regions' YAML file"),
}


def import_scenario(
    kind: str,
    *files: FilePath,
    robots: int | None = None,
    seed: int | None = None,
    radius: float | None = None,
    max_speed: float | None = None,
    tolerance: float | None = None,
    unknown: str | None = None,
    margin: float | None = None,
) -> Scenario:
    """Read the `files` of another tool. `kind` is movingai, rosmap, dbcbs, libmrp or drake.

    `robots` is how many to take from a MovingAI or libMultiRobotPlanning problem, or to place at random by
    `seed` on a bare map; they are discs of `radius` and `max_speed`. `margin` is the scenario's, in metres,
    and random trips leave room for it. On a ROS map, obstacles may grow by `tolerance` metres and never
    shrink, and `unknown` cells are "blocked" or "free".

    Raises ScenarioError for a file that cannot be carried over whole, and OptionError for a bad argument,
    such as a margin that makes a start or a goal collide. Anything doubtful gets a warning.
    """
    team = {"robots": robots, "seed": seed, "radius": radius, "max_speed": max_speed}
    world = {"tolerance": tolerance, "unknown": unknown, "margin": margin}
    return Scenario(**imported_keys(kind, files, team | world))


def imported_keys(kind: str, files: Sequence[FilePath], options: Mapping[str, Any]) -> dict[str, Any]:
    """As `import_scenario`, but the keys of a file, with shared `defaults`. An option of None is ignored."""
    if not isinstance(kind, str) or folded(kind) not in _KINDS:
        raise OptionError(f"kind: {shown(kind)} cannot be imported; {suggestion(kind, _KINDS)}")
    read, wanted = _KINDS[folded(kind)]
    signature, given = inspect.signature(read), {}
    for name, value in options.items():
        if value is None:
            continue
        if name not in signature.parameters:
            raise OptionError(f"{name}: {shown(value)} does not apply to {kind} files; leave it out")
        given[name] = _checked(name, value)
    try:
        signature.bind(*files)
    except TypeError:
        raise OptionError(f"files: {kind} does not take {len(files)}; give {wanted}") from None
    keys = read(*files, **given)
    if margin := given.get("margin"):
        keys = {"name": keys["name"], "margin": margin} | keys  # near the top of the file, where it is seen
    return keys


def _checked(name: str, value: Any) -> object:
    """An option as its reader takes it. Raises OptionError."""
    if name == "unknown":
        word = folded(value) if isinstance(value, str) else value
        check_choice(name, word, ("blocked", "free"), "the state of a cell")
        return word
    if name in ("robots", "seed"):
        check_count(name, value, "give one such as 10")
        if name == "robots" and value > MOST_ROBOTS:
            raise OptionError(f"robots: {value:,} robots exceed the limit of {MOST_ROBOTS:,}; ask for fewer")
        return int(value)
    check_number(name, value, "give one such as 0.1", above=0 if name == "max_speed" else None, most=LARGEST)
    return float(value)
