"""References, `module:name` or `file.py:name`, by which a stored result names a class or a function.

Whatever a stable module exports is named by that module, as in `mrmp:PBS`, so that its definition may move.
Release 0.1.0 named the defining module, which `stable_reference` replaces. The jobs and generators of
`benchmarks` are named where they are defined, and so must keep their modules, names and arguments.
"""

import hashlib
import importlib.util
import sys
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

_STABLE_MODULES = {
    "mrmp": ("mrmp", "mrmp.protocols", "mrmp.model", "mrmp.demos"),
    "stl": ("stl.formula", "stl.errors", "stl.parser", "stl.predicates", "stl.monitor", "stl.online"),
    "stgcs": ("stgcs",),
    "hardware": ("hardware",),
}
"""By package: its public modules, and `mrmp.model` for the classes of a scenario's robots and shapes."""
_SCRIPT_PREFIX = "_mrmp_bench_script_"  # begins the name of a module that was loaded from a user's file

scripts_loading: list[Path] = []
"""The users' files that are being loaded now."""


class NoRecipe(ValueError):
    """An object that plain data cannot describe."""


def reference_to(definition: Any) -> str:
    """The reference to a class or a function. Raises `NoRecipe` if another process could not load it."""
    name, module = definition.__qualname__, sys.modules.get(definition.__module__)
    if "<" in name:
        raise NoRecipe(f"{name} has no name that another process can find; define it at the top of a file")
    is_script = definition.__module__.startswith((_SCRIPT_PREFIX, "__main__"))
    if getattr(module, "__spec__", None) and not is_script:
        stable = stable_reference(defined := f"{definition.__module__}:{name}")
        return stable if stable == defined or resolve_reference(stable) is definition else defined
    if not (file := getattr(module, "__file__", None)) or not file.endswith(".py"):
        raise NoRecipe(f"{name} is in no file, so no other process can load it; move it to a .py file")
    return f"{Path(file).resolve()}:{name}"


@cache
def stable_reference(reference: str) -> str:
    """The same name in the stable module of its package that exports it, or else `reference` itself.

    The module that `reference` names need not exist, and is not imported.
    """
    module, _, name = reference.rpartition(":")
    for stable in _STABLE_MODULES.get(module.partition(".")[0], ()):
        if name.partition(".")[0] in import_module(stable).__all__:
            return f"{stable}:{name}"
    return reference


def resolve_reference(reference: str) -> Any:
    """The object that `reference` names. Raises whatever its module raises as it loads."""
    source, _, name = reference.rpartition(":")
    module = _load_script(Path(source).resolve()) if source.endswith(".py") else import_module(source)
    return reduce(getattr, name.split("."), module)


def has_moved(old: str, new: str) -> bool:
    """Whether both name one object of a user's file, which is no longer where `old` says."""
    file = old.rpartition(":")[0]
    return file.endswith(".py") and Path(old).name == Path(new).name and not Path(file).exists()


def _load_script(path: Path) -> ModuleType:
    """A user's file as a module, which may import its neighbours as a script does."""
    name = _SCRIPT_PREFIX + hashlib.sha256(bytes(path)).hexdigest()[:12]
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        sys.path.append(str(path.parent))
        scripts_loading.append(path)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            scripts_loading.pop()
    return sys.modules[name]
