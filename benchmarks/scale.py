"""Large grids, and starting up."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial

import numpy as np

import ifp_lib
from booktools.checks import load
from ifp_lib import ConsumerProblem

from .timing import duration, heading, row, seconds

FIRST_CALLS = ("solve(ConsumerProblem())", "steady_state(ConsumerProblem())")


def _policy_and_distribution(cp: ConsumerProblem) -> None:
    ifp_lib.stationary_distribution(ifp_lib.solve(cp, "egm"))


def grids() -> None:
    heading("Policy and distribution, quarterly case", "Grid", "Time", "Peak memory")
    parameters = load("fine_grid.json")["quarterly"]["parameters"]
    for size in (500, 5_000, 50_000):
        cp = ConsumerProblem(**parameters, asset_grid=200 * np.linspace(0, 1, size) ** 3)
        time = seconds(partial(_policy_and_distribution, cp), 5)
        tracemalloc.start()  # it sees the arrays that compiled code makes, too
        _policy_and_distribution(cp)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(f"7 x {size:,}", duration(time), f"{peak / 1e6:.1f} MB")


def start() -> None:
    heading("A new process", "Import, then", "First time", "Compiled code cached")
    for call in FIRST_CALLS:
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", f"from ifp_lib import *; {call}"]
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            task = partial(subprocess.run, command, env=environment, check=True)
            row(f"`{call}`", duration(seconds(task, 1)), duration(seconds(task, 3)))
