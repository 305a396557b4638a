"""Finding the packages that are installed beside `mrmp`, when a user's own file has the name of one.

A `hardware.py` beside a script comes first on `sys.path`, and so hides our `hardware`.

- A command owns its process, and takes the names for our packages (`claim`).
- A script keeps its own file under that name. Ours is loaded under an alias, such as `_mrmp_hardware`, and
  the import statements of our packages are redirected to it (`work_round`). If the script itself then fails
  to find a part of ours, the error names the file.

Where nothing is hidden, a script's imports are left as they are.
"""

import builtins
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

_SIBLINGS = ("benchmarks", "hardware", "stgcs", "stl")
_ALIAS = "_mrmp_"  # begins the name of one that is hidden
_ROOT = Path(__file__).parents[2]

_pinned: set[str] = set()  # the names that lead to our packages, whatever is on `sys.path`
_hidden_by: dict[str, Path] = {}
_python_import = builtins.__import__


def claim(names: Sequence[str] = ("benchmarks", "stgcs", "stl")) -> None:
    """Give each name to our package, unless something has been imported under it or its alias.

    Under an alias, kernels would be compiled again. `hardware` has none, and is left to a user's own method.
    """
    for name in names:
        if not {name, _ALIAS + name} & sys.modules.keys() and not _is_numpy_stl(_places(name)):
            _hidden_by.pop(name, None)
            _pin(name)


def work_round() -> None:
    """Look for what hides our packages now, and redirect our own imports of those."""
    for name in _SIBLINGS:
        places, ours = _places(name), (_ROOT / name).resolve()
        earlier = places[: places.index(ours)] if ours in places else places
        if not earlier or name in _hidden_by or _is_numpy_stl(earlier):
            continue
        code = [file for place in earlier for file in ([place] if place.is_file() else place.glob("*.py"))]
        if earlier != places:  # `stl` is a namespace package, which other folders may share
            earlier = code = [file for file in code if (ours / file.name).exists()]
        if code or (earlier and name in sys.modules):
            _hidden_by[name], builtins.__import__ = earlier[0], _import
            _pin(_ALIAS + name)
            _advise_on_attributes(name)
        elif earlier:  # a folder of data, which Python prefers to an editable install
            _pin(name)


def python_command(module: str) -> list[str]:
    """The command line of a process that imports as this one does, and calls `main()` of our `module`."""
    lines = [
        f"import sys; sys.path[:] = {list(map(str, sys.path))!r}",
        f"from mrmp.runtime.siblings import claim; claim({sorted(_pinned.intersection(_SIBLINGS))!r})",
        f"from {module} import main; main()",
    ]
    return [sys.executable, "-c", "\n".join(lines)]


def _places(name: str) -> list[Path]:
    """The file or folders that `import name` would use. This runs none of their code."""
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    places = [] if spec is None else spec.submodule_search_locations or [spec.origin]
    return [Path(place).resolve() for place in places if place and Path(place).exists()]


def _is_numpy_stl(places: list[Path]) -> bool:
    """That package shares the name `stl` with ours, and the modules of both can be imported."""
    return any((place / "mesh.py").exists() and (place / "stl.py").exists() for place in places)


def _pin(name: str) -> None:
    _pinned.add(name)
    if _PinnedFinder not in sys.meta_path:
        sys.meta_path.insert(0, _PinnedFinder)


class _PinnedFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in _pinned:
            return None
        folder = _ROOT / name.removeprefix(_ALIAS)
        if (folder / "__init__.py").exists():
            return spec_from_file_location(name, folder / "__init__.py")
        spec = ModuleSpec(name, None, is_package=True)
        spec.submodule_search_locations = [str(folder)]
        return spec


def _import(
    name: str,
    globals: Mapping[str, Any] | None = None,
    locals: Mapping[str, Any] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    """What an import statement calls, once a package is hidden."""
    package = name.partition(".")[0]
    if level or package not in _hidden_by:
        return _python_import(name, globals, locals, fromlist, level)
    importer = str((globals or {}).get("__name__")).partition(".")[0]
    if importer == "mrmp" or importer.startswith(_ALIAS) or importer in set(_SIBLINGS) - set(_hidden_by):
        return _python_import(_ALIAS + name, globals, locals, fromlist)
    try:
        module = _python_import(name, globals, locals, fromlist)
    except ImportError as error:
        if str(error.name).partition(".")[0] == package:
            error.msg = _with_advice(error.msg, package)
        raise
    for wanted in fromlist or ():
        if wanted != "*" and not hasattr(module, wanted) and f"{name}.{wanted}" not in sys.modules:
            raise ImportError(
                _with_advice(f"cannot import name {wanted!r} from {name!r}", package), name=name
            )
    _advise_on_attributes(package)
    return module


def _advise_on_attributes(package: str) -> None:
    """Have the user's module, if it has been imported, say what it hides when it lacks an attribute."""

    def missing(attribute: str) -> NoReturn:
        raise AttributeError(_with_advice(f"module {package!r} has no attribute {attribute!r}", package))

    if package in sys.modules:
        vars(sys.modules[package]).setdefault("__getattr__", missing)


def _with_advice(problem: str, package: str) -> str:
    return (
        f"{problem}. {_hidden_by[package]} hides the {package} that comes with mrmp; to use that, rename it"
    )
