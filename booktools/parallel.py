"""Runs the lectures side by side, ahead of Sphinx, which then finds them in jupyter-cache.

Sphinx's own parallel reading fails in sphinx-proof. So it reads one page at a time, and waits
only for the lecture that it is about to read.
"""

import os
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from threading import Event
from typing import Any

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util import logging

from . import number_table
from .execution import Run, prepare_kernels, run_lecture

MAX_KERNELS = 4  # bounds the memory that a build needs on a machine with many cores

logger = logging.getLogger(__name__)


class LectureError(SphinxError):
    category = "A lecture failed"


def kernel_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_KERNELS)


def read_notebook(env: Any, page: str) -> NotebookNode | None:
    """Return a page as MyST-NB will read it, or None if it is plain Markdown."""
    path = Path(env.doc2path(page))
    text = path.read_text("utf-8-sig")
    reader = create_nb_reader(str(path), env.myst_config, env.mystnb_config, text)
    return reader.read(text) if reader else None


class Runner:
    """One build's lectures. Threads drive the kernels, and only the main one uses the cache."""

    def __init__(self) -> None:
        self.pool = ThreadPoolExecutor(kernel_count())
        self.stopped = Event()
        self.running: dict[str, tuple[NotebookNode, Future[Run]]] = {}

    def start(self, app: Sphinx, env: Any, pages: list[str]) -> None:
        """Start the lectures that are not in the cache, and have Sphinx read those last."""
        self.cache = get_cache(env.mystnb_config.execution_cache_path)
        waiting = {}
        for page in pages:
            if (notebook := read_notebook(env, page)) is None:
                continue
            try:
                stored = self.cache.match_cache_notebook(notebook)
            except KeyError:
                waiting[page] = notebook
            else:
                number_table.record(env, page, stored.data["numbers"])
        if not waiting:
            return

        first = [page for page in app.config.run_first if page in waiting]
        others = [page for page in waiting if page not in first]
        others.sort(key=lambda page: len(waiting[page].cells), reverse=True)
        prepare_kernels()
        timeout = env.mystnb_config.execution_timeout
        for page in first + others:
            folder = Path(env.doc2path(page)).parent
            future = self.pool.submit(run_lecture, waiting[page], folder, timeout, self.stopped)
            self.running[page] = waiting[page], future
        pages[:] = [page for page in pages if page not in waiting] + first + others

    def collect(self, app: Sphinx, page: str, source: list[str]) -> None:
        """Wait for the lecture that Sphinx is about to read, and put it in the cache."""
        if page not in self.running:
            return
        notebook, future = self.running.pop(page)
        path = str(app.env.doc2path(page))
        try:
            run = future.result()
        except KeyboardInterrupt:  # Sphinx sends no build-finished event for it
            self.stop()
            raise
        except Exception as error:
            raise LectureError(f"{path}\n{error}") from error
        logger.info(f"Executed {page} in {run.seconds:.1f} seconds")
        data = dict(execution_seconds=run.seconds, numbers=run.numbers)
        bundle = CacheBundleIn(notebook, path, data=data)
        self.cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
        number_table.record(app.env, page, run.numbers)

    def stop(self, *event: Any) -> None:
        """Drop the lectures that have not started, and end the others after their current cell."""
        self.stopped.set()
        self.pool.shutdown(cancel_futures=True)


def setup(app: Sphinx) -> None:
    runner = Runner()
    app.add_config_value("run_first", [], rebuild="")
    app.connect("env-before-read-docs", runner.start)
    app.connect("source-read", runner.collect)
    app.connect("build-finished", runner.stop)
