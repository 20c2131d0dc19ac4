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


def least_size(enough: Callable[[int], bool], low: int = 25) -> int:
    """Return a size of grid that is ``enough``, within 5% of one that is not."""
    high = 2 * low
    while not enough(high):
        low, high = high, 2 * high
    while high > 1.05 * low + 1:
        middle = round((low * high) ** 0.5)
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(time: float) -> str:
    return f"{time:.3g} s" if time >= 1 else f"{1000 * time:.3g} ms"
