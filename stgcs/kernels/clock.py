"""A clock that kernels can read, to time their parts and to return to Python at regular intervals."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SLICE = 10_000_000
"""Nanoseconds after which a long kernel returns to Python, which checks the time limit and Ctrl-C.

A longer slice overruns a time limit by more. A shorter one spends more time in calls from Python.
"""


@intrinsic
def nanoseconds(_: Any) -> Any:
    """The C library's monotonic clock. A call through ctypes would keep the kernel out of the cache."""

    def emit(_context: Any, builder: Any, _signature: Any, _args: Any) -> Any:
        short, long = ir.IntType(32), ir.IntType(64)
        now = cgutils.alloca_once(builder, ir.LiteralStructType([long, long]))
        read = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(short, [short, now.type]), "clock_gettime"
        )
        builder.call(read, [short(time.CLOCK_MONOTONIC), now])
        whole, part = (builder.extract_value(builder.load(now), k) for k in range(2))
        return builder.add(builder.mul(whole, long(10**9)), part)

    return types.int64(), emit
