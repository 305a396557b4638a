"""How kernels are compiled, and where they are cached."""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counts, which are slow.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def step(function: Function, **options: object) -> Function:
    """Compile a function for the kernels that call it. To Python it stays a plain function."""
    # Numba lets a function return a slice only with counts on. A kernel's arrays have no owner to count.
    counted = function.__annotations__["return"] is np.ndarray
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS | options | {"_nrt": counted})(function)
    vars(function).update(compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function


def inline(function: Function) -> Function:
    """A `step` so small that a call would cost more than its body."""
    return step(function, forceinline=True)


def spliced(function: Function) -> Function:
    """A `step` with one caller and many callees, all of which Numba would optimise again for it alone."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return cast(Function, numba.njit(cache=bool(folder), nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = before


@cache
def _cache_folder(home: Path) -> str:
    """A writable folder for this exact build of the kernels in `home`, or "" if there is none.

    Numba's own key misses both a changed callee in another file and the bounds-check switch. A kernel may
    call steps from its own folder and from this one.
    """
    digest = hashlib.sha256(str(numba.config.BOUNDSCHECK).encode())
    for source in sorted({*Path(__file__).parent.glob("*.py"), *home.glob("*.py")}):
        digest.update(source.read_bytes())
    with suppress(OSError, RuntimeError):
        root = numba.config.CACHE_DIR or os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(root, "stgcs", digest.hexdigest()[:16])
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return str(folder)
    return ""
