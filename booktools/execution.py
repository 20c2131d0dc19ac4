"""What the lectures' kernels see, and how one lecture is run."""

import importlib
import os
import tempfile
import time
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import jupyter_client
import zmq
from nbclient import NotebookClient
from nbformat import NotebookNode

from . import ONE_THREAD, ROOT
from .checks import RESULTS_VARIABLE


class EncryptedKernel(jupyter_client.AsyncKernelManager):
    """A kernel whose traffic is encrypted where possible. Otherwise ipykernel warns."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if zmq.has("curve"):  # without it, even "auto" is refused
            self.transport_encryption = "auto"


class Run(NamedTuple):
    """What running a lecture gives, besides the outputs of its cells."""

    seconds: float
    numbers: dict[str, float]  # those that its hidden cells gave to ``reference``


def prepare_kernels() -> None:
    """Give the kernels that this process starts this checkout's library, and a quiet start."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    os.environ.update(ONE_THREAD, PYTHONPATH=path, TQDM_DISABLE="1")
    # Matplotlib's first import scans the fonts and stores the list. A slow scan says so on
    # stderr, which in a kernel would fail the build.
    importlib.import_module("matplotlib.font_manager")
    # MyST-NB has no setting for the kernel manager, and nbclient looks it up by this name.
    jupyter_client.AsyncKernelManager = EncryptedKernel  # type: ignore[misc]


def run_lecture(notebook: NotebookNode, folder: Path, timeout: int, stop: Event) -> Run:
    """Fill in a notebook's outputs, in a kernel of its own. Give up once ``stop`` is set."""

    def check_stop(**cell: Any) -> None:
        if stop.is_set():
            raise InterruptedError("The build has stopped.")

    client = NotebookClient(
        notebook,
        timeout=timeout,
        record_timing=False,
        shutdown_kernel="immediate",  # a graceful exit would keep the next lecture waiting
        on_cell_start=check_stop,
    )
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as results:
        client.execute(cwd=str(folder), env=os.environ | {RESULTS_VARIABLE: results})
        numbers = {path.name: float(path.read_text("utf-8")) for path in Path(results).iterdir()}
    return Run(time.perf_counter() - start, numbers)
