"""Timing, and printing tables."""

from collections.abc import Callable
from timeit import repeat


def seconds(task: Callable[[], object], runs: int = 15) -> float:
    """Return the best time of several runs. The best leaves compilation out."""
    return min(repeat(task, number=1, repeat=runs))


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(time: float) -> str:
    return f"{time:.3g} s" if time >= 1 else f"{1000 * time:.3g} ms"
