"""Methods and generators as plain data, from which another process makes them again."""

import dataclasses
import hashlib
import importlib.util
import inspect
import sys
from functools import partial, reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from mrmp.model.errors import shown

_SCRIPT = "_mrmp_bench_script_"  # begins the name of a module that was loaded from a user's file
_WRAPPERS = ("array", "tuple", "dict", "partial", "object", "keys")  # which say nothing of a place

loading: list[Path] = []
"""The users' files that are being loaded now."""


class NoRecipe(ValueError):
    """An object that plain data cannot describe."""


def recipe(thing: Any) -> Any:
    """JSON's types for `thing`. An object is its class, and the attributes named as the class's arguments."""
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
        return {"partial": _reference(thing.func), "args": parts, "keys": _recipes(thing.keywords)}
    if inspect.isfunction(thing) or inspect.isclass(thing):
        return {"name": _reference(thing)}
    return {"object": _reference(type(thing)), "keys": _recipes(_arguments(thing))}


def made(plain: Any) -> Any:
    """What a recipe describes."""
    if not isinstance(plain, dict):
        return [made(part) for part in plain] if isinstance(plain, list) else plain
    if "array" in plain:
        return np.array(plain["array"])
    if "tuple" in plain:
        return tuple(made(plain["tuple"]))
    if "name" in plain:
        return found(plain["name"])
    keys = {key: made(value) for key, value in plain["dict" if "dict" in plain else "keys"].items()}
    if "partial" in plain:
        return partial(found(plain["partial"]), *made(plain["args"]), **keys)
    return found(plain["object"])(**keys) if "object" in plain else keys


def found(reference: str) -> Any:
    """What `module:name` or `file.py:name` refers to."""
    home, _, name = reference.rpartition(":")
    module = _script(Path(home).resolve()) if home.endswith(".py") else import_module(home)
    return reduce(getattr, name.split("."), module)


def difference(old: Any, new: Any, place: str = "") -> str | None:
    """The first in two recipes, as "planner.pause 0.5, not 1". A file that has only moved is none."""
    if isinstance(old, dict) and isinstance(new, dict):
        inner = (
            difference(old.get(key), new.get(key), place if key in _WRAPPERS else f"{place}.{key}")
            for key in old | new
        )
        return next(filter(None, inner), None)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return next(filter(None, map(partial(difference, place=place), old, new)), None)
    if old == new or repr(old) == repr(new) or _moved(old, new):  # nan is not equal to itself
        return None
    return f"{place.lstrip('.')} {shown(old)}, not {shown(new)}".lstrip()


def _moved(old: Any, new: Any) -> bool:
    if not (
        isinstance(old, str) and isinstance(new, str) and (file := old.rpartition(":")[0]).endswith(".py")
    ):
        return False
    return Path(old).name == Path(new).name and not Path(file).exists()


def _recipes(things: dict[str, Any]) -> dict[str, Any]:
    return {key: recipe(value) for key, value in things.items()}


def _arguments(thing: object) -> dict[str, Any]:
    kind = type(thing)
    if dataclasses.is_dataclass(thing):
        return {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing) if field.init}
    if not inspect.isfunction(kind.__init__) and not hasattr(thing, "__dict__"):
        raise NoRecipe(
            f"a {kind.__name__} is not plain data; give numbers, text, lists, arrays or dataclasses"
        )
    names = list(inspect.signature(kind).parameters) if inspect.isfunction(kind.__init__) else []
    for name in names:
        if not hasattr(thing, name):
            raise NoRecipe(
                f"{kind.__name__} has no attribute for its argument {name}; keep it as self.{name}"
            )
    return {name: getattr(thing, name) for name in names}


def _reference(definition: Any) -> str:
    name, module = definition.__qualname__, sys.modules.get(definition.__module__)
    if "<" in name:
        raise NoRecipe(f"{name} has no name that another process can find; define it at the top of a file")
    if getattr(module, "__spec__", None) and not definition.__module__.startswith((_SCRIPT, "__main__")):
        return f"{definition.__module__}:{name}"
    if not (file := getattr(module, "__file__", None)) or not file.endswith(".py"):
        raise NoRecipe(f"{name} is in no file, so no other process can load it; move it to a .py file")
    return f"{Path(file).resolve()}:{name}"


def _script(path: Path) -> ModuleType:
    """A user's file as a module, which may import its neighbours as a script does."""
    name = _SCRIPT + hashlib.sha256(bytes(path)).hexdigest()[:12]
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.parent))
        loading.append(path)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            loading.pop()
    return sys.modules[name]
