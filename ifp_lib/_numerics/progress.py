"""Telling the user that long work is still going on."""

import sys
import time

PATIENCE = 10.0  # seconds of computing that may pass in silence


class Progress:
    """Prints every report if ``verbose``, and else one now and then, to stderr."""

    def __init__(self, verbose: bool = False, name: str = "Still working") -> None:
        self.verbose, self.name = verbose, name
        self.silent_since: float | None = None  # from the first report, to leave out compiling

    def report(self, line: str) -> None:
        if self.verbose:
            print(line, flush=True)
        elif self.silent_since is None:
            self.silent_since = time.thread_time()
        elif time.thread_time() - self.silent_since > PATIENCE:
            print(f"{self.name}: {line.strip()}", file=sys.stderr, flush=True)
            self.silent_since = time.thread_time()
