"""Timing, and printing tables."""

from collections.abc import Callable
from timeit import repeat


def seconds(task: Callable[[], object], runs: int) -> float:
    """Return the best time of several runs. The best leaves compilation out."""
    return min(repeat(task, number=1, repeat=runs))


def race(slow: Callable[[], object], fast: Callable[[], object], rounds: int) -> list[float]:
    """Return the best time of each task. They take turns, so that a busy spell hits both."""
    times = [(seconds(slow, 1), seconds(fast, 3)) for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(time: float) -> str:
    return f"{time:.3g} s" if time >= 1 else f"{1000 * time:.3g} ms"
