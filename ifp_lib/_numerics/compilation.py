"""Compilation of the few inner loops that NumPy cannot express."""

import inspect
import sys
import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Loop = TypeVar("Loop", bound=Callable[..., Any])
ONE = np.uint32(1)  # unsigned indices spare compiled loops a test for negative ones

# Numba renews a loop's stored machine code only when the loop's own file changes. That code
# depends on this file too, so it is stored under a name that includes this file's checksum.
CHECKSUM = zlib.crc32(inspect.getsource(sys.modules[__name__]).encode())


def compiled(loop: Loop) -> Loop:
    """Compile ``loop`` on first use. It may call only compiled loops from its own file."""
    return _compile(loop, {"contract"})


def compiled_sums(loop: Loop) -> Loop:
    """Compile a loop whose long sums may be reordered, so as to use vector instructions.

    Reordering can make products of tiny numbers underflow, so it is not the default.
    """
    return _compile(loop, {"contract", "reassoc"})


def _compile(loop: Loop, liberties: set[str]) -> Loop:
    loop.__qualname__ += f"_{CHECKSUM:08x}"
    try:
        return cast(Loop, numba.njit(loop, error_model="numpy", fastmath=liberties, cache=True))
    except RuntimeError:  # nowhere to write: compile in every process
        return cast(Loop, numba.njit(loop, error_model="numpy", fastmath=liberties))
