"""Compilation of the few inner loops that NumPy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Loop = TypeVar("Loop", bound=Callable[..., Any])
ONE = np.uint32(1)  # unsigned indices spare compiled loops a test for negative ones


def compiled(loop: Loop, reorder: bool = False) -> Loop:
    """Compile ``loop`` on first use, and keep the result on disk where possible.

    Numba refreshes its cache file by file, so a compiled loop may call only those
    in its own module. ``reorder`` lets long sums use vector instructions, but can make
    products of tiny numbers underflow.
    """
    flags = {"contract", "reassoc"} if reorder else {"contract"}  # NaN keeps its meaning
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": flags}
    try:
        return cast(Loop, numba.njit(cache=True, **options)(loop))
    except RuntimeError:  # nowhere to write: compile in every process
        return cast(Loop, numba.njit(**options)(loop))
