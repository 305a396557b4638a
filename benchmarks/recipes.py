"""Recipes: methods, jobs and generators as JSON, from which another process builds them again.

A number, text, None or a list stands for itself. Any other recipe is a dict of one of these forms, in which
R is a reference (see `references`) and the other values hold recipes:

    {"array": [...]}    {"tuple": [...]}    {"dict": {...}}    {"name": R}
    {"partial": R, "args": [...], "keys": {...}}    {"object": R, "keys": {...}}
"""

import dataclasses
import inspect
from functools import partial
from typing import Any

import numpy as np

from benchmarks.references import NoRecipe, has_moved, reference_to, resolve_reference, stable_reference
from mrmp.model.errors import shown

_WRAPPERS = ("array", "tuple", "dict", "partial", "object", "keys")  # left out of the place of a difference


def recipe(thing: Any) -> Any:
    """The recipe for `thing`. Raises `NoRecipe`.

    An object is stored as its class, and those attributes that are named as the class's arguments.
    """
    if isinstance(thing, np.ndarray):
        return {"array": thing.tolist()}
    if thing is None or isinstance(thing, bool | int | float | str | np.generic):
        return thing.item() if isinstance(thing, np.generic) else thing
    if isinstance(thing, list | tuple):
        parts = [recipe(part) for part in thing]
        return parts if isinstance(thing, list) else {"tuple": parts}
    if isinstance(thing, dict) and all(isinstance(key, str) for key in thing):
        return {"dict": _recipes(thing)}
    if isinstance(thing, partial):
        parts = [recipe(part) for part in thing.args]
        return {"partial": reference_to(thing.func), "args": parts, "keys": _recipes(thing.keywords)}
    if inspect.isfunction(thing) or inspect.isclass(thing):
        return {"name": reference_to(thing)}
    return {"object": reference_to(type(thing)), "keys": _recipes(_arguments(thing))}


def from_recipe(plain: Any) -> Any:
    """The object that a recipe describes. This loads the modules and files that it names."""
    if not isinstance(plain, dict):
        return [from_recipe(part) for part in plain] if isinstance(plain, list) else plain
    if "array" in plain:
        return np.array(plain["array"])
    if "tuple" in plain:
        return tuple(from_recipe(plain["tuple"]))
    if "name" in plain:
        return resolve_reference(plain["name"])
    keys = {key: from_recipe(value) for key, value in plain["dict" if "dict" in plain else "keys"].items()}
    if "partial" in plain:
        return partial(resolve_reference(plain["partial"]), *from_recipe(plain["args"]), **keys)
    return resolve_reference(plain["object"])(**keys) if "object" in plain else keys


def migrated(plain: Any) -> Any:
    """A stored recipe, with its references as this release writes them. It loads no user's code."""
    if not isinstance(plain, dict):
        return list(map(migrated, plain)) if isinstance(plain, list) else plain
    result: dict[str, Any] = {}
    for key, value in plain.items():
        if key in ("name", "partial", "object") and isinstance(value, str):
            result[key] = stable_reference(value)
        elif key in ("dict", "keys") and isinstance(value, dict):  # whose own keys are the user's words
            result[key] = {name: migrated(part) for name, part in value.items()}
        else:
            result[key] = migrated(value)
    return result


def difference(old: Any, new: Any, place: str = "") -> str | None:
    """The first difference between two recipes, as "planner.pause 0.5, not 1", or None.

    An argument that one lacks counts as None. A user's file that has only moved is no difference.
    """
    if isinstance(old, dict) and isinstance(new, dict):
        inner = (
            difference(old.get(key), new.get(key), place if key in _WRAPPERS else f"{place}.{key}")
            for key in old | new
        )
        return next(filter(None, inner), None)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return next(filter(None, map(partial(difference, place=place), old, new)), None)
    moved = isinstance(old, str) and isinstance(new, str) and has_moved(old, new)
    if moved or old == new or repr(old) == repr(new):  # nan is not equal to itself
        return None
    return f"{place.lstrip('.')} {shown(old)}, not {shown(new)}".lstrip()


def _recipes(things: dict[str, Any]) -> dict[str, Any]:
    return {key: recipe(value) for key, value in things.items()}


def _arguments(thing: object) -> dict[str, Any]:
    kind = type(thing)
    names = list(inspect.signature(kind).parameters) if inspect.isfunction(kind.__init__) else []
    if dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing) if field.init]
        if set(names) <= set(fields):  # an __init__ that is written out may compute the other fields
            fields = [name for name in fields if name in names]
        return {name: getattr(thing, name) for name in fields}
    if not inspect.isfunction(kind.__init__) and not hasattr(thing, "__dict__"):
        fix = "give numbers, text, lists, arrays or dataclasses"
        raise NoRecipe(f"a {kind.__name__} is not plain data; {fix}")
    for name in names:
        if not hasattr(thing, name):
            fix = f"keep it as self.{name}"
            raise NoRecipe(f"{kind.__name__} has no attribute for its argument {name}; {fix}")
    return {name: getattr(thing, name) for name in names}
