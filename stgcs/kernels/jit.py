"""The decorators that compile kernels.

Python calls a `kernel`. A kernel calls functions marked `step`, `inline` or `spliced`. None of them may
allocate memory.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from stgcs.deadline import clock
from stgcs.kernels.cache import keep, while_loading

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without Numba's reference counts, which are slow.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

while_loading.append(clock.stopped)  # so that no compilation counts against a time limit


def step(function: Function, **options: object) -> Function:
    """Compile a function that only kernels call. Called from Python, it runs uncompiled."""
    # Numba returns a slice only with reference counts on. A kernel's arrays have no owner, so this is free.
    counted = function.__annotations__["return"] is np.ndarray
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS | options | {"_nrt": counted})(function)
    vars(function).update(compiled=compiled, _numba_type_=numba.typeof(compiled))
    return function


def inline(function: Function) -> Function:
    """A `step` that LLVM always inlines, for a function so small that a call costs more than its body."""
    return step(function, forceinline=True)


def spliced(function: Function) -> Function:
    """A `step` that Numba inlines before it compiles, for a function with one caller and many callees.

    This saves compile time: otherwise all the callees are optimised once for it and again for its caller.
    """
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(Function, keep(numba.njit(nogil=True, **_OPTIONS)(function)))
