"""These kernels also call the geometry of `mrmp.kinodynamic`, so their cache depends on its sources too."""

import hashlib
import inspect

from mrmp.kinodynamic.kernels import hazards, triples
from stgcs.kernels import jit

_BORROWED = hashlib.sha256((inspect.getsource(hazards) + inspect.getsource(triples)).encode()).hexdigest()[:8]


def kernel(function: jit.Function) -> jit.Function:
    function.__qualname__ += f"_{_BORROWED}"  # Numba's file names hold it
    return jit.kernel(function)
