"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from stgcs.kernels.cache import keep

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
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    keep(dispatcher)
    return cast(Function, dispatcher)
