"""Fixed-point iteration that stops on the distance still to go, not on the last step."""

import math
from collections import deque
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Array, ConvergenceError
from .compilation import compiled_sums
from .search import Function


def fixed_point(
    step: Function,
    x: Array,
    *,
    tol: float,
    max_iter: int,
    horizon: float,
    floor: Array | float = 0.0,
    rounding: float = 1e-14,
    memory: int = 0,
    verbose: bool = False,
    what: str = "The iteration",
    advice: str = "Raise max_iter or loosen tol.",
) -> tuple[Array, int]:
    """Solve ``step(x) = x``, and return ``x`` and the number of steps.

    Changes are measured entry by entry, relative to ``|x| + floor``. The distance to go
    is the last change, beyond ``rounding``, times 1 / (1 - rate of convergence). For that
    factor we take twice the larger of ``horizon`` and what recent steps show. With
    ``memory``, each new point is Anderson's mix of that many earlier ones.
    """
    tol, max_iter = check.number("tol", tol, 0), check.count("max_iter", max_iter, 1)
    rows = max(memory, 1)
    last, history = np.zeros((4, x.size)), np.empty((2, rows, x.size))
    last[3].reshape(x.shape)[:] = floor
    residual = last[2]
    gram, horizons = np.empty((rows, rows)), deque([horizon], maxlen=8)
    best, best_image, best_at = math.inf, x, 0
    age = rest = 0  # steps in the mix's history, and the iteration until which mixing is off
    for iteration in range(1, max_iter + 1):
        image = step(x)
        seen = _record(x.ravel(), image.ravel(), last, history, age % rows)
        change = max(residual.item(residual.argmax()), -residual.item(residual.argmin()))
        if age and seen < 1e12:
            horizons.append(seen)
        distance = 2 * max(horizon, *horizons) * max(change - rounding, 0) + 1e-15
        if verbose and (iteration % 10 == 1 or distance <= tol):
            print(f"iteration {iteration:5d}: estimated distance {distance:.1e}")
        if distance <= tol:
            return image, iteration
        mixing = memory and iteration > rest
        if mixing and (not change < 100 * best or iteration > 2 * best_at + 200):
            # The mix went astray, or is stuck. Go back, and take plain steps for a while.
            x, best, age, rest = best_image, math.inf, 0, iteration + iteration // 4 + 3
            continue
        if not rounding < change < math.inf:  # more steps cannot help
            break
        if change < best or not mixing:
            best, best_image, best_at = change, image, iteration
        x = image
        if mixing and age:
            x = _mix(image.ravel(), residual, history, gram, age).reshape(x.shape)
        age = age + 1 if mixing or not memory else 0
    raise ConvergenceError(
        f"{what} did not converge: after {iteration} iterations the estimated distance "
        f"from the fixed point is {distance:.1e}, above tol = {tol:g}. {advice}"
    )


def value_iteration(
    T: Function, v: Array, grid: Array, beta: float, concave: bool, **stop: Any
) -> tuple[Array, int]:
    """Iterate the Bellman operator ``T`` on the shape of ``v``, holding its top at zero.

    The level of a value function converges only at rate ``beta``, and has no effect on
    choices. The rises between grid points converge as fast as the policy does. If the
    answer is known to be ``concave``, iterates are mixed, and then made concave again.
    """
    tol = check.number("tol", stop["tol"], 0)
    widths = np.diff(grid).reshape(-1, *[1] * (v.ndim - 1))

    def levels(rises: Array) -> Array:
        if concave:
            rises = widths * np.minimum.accumulate(np.abs(rises) / widths)
        return -np.cumsum(np.append(rises, 0 * v[:1], axis=0)[::-1], axis=0)[::-1]

    rises, iterations = fixed_point(
        lambda rises: np.diff(T(levels(rises)), axis=0),
        np.diff(v, axis=0),
        horizon=1 / (1 - beta),
        floor=4e-15 * np.abs(v[-1]) / (1 - beta) / tol,  # lets rounding in the level of v pass
        rounding=1e-12,  # differences of sums keep fewer digits
        memory=4 * concave,
        what="Value function iteration",
        advice="Raise max_iter or loosen tol. If savings pass the grid, raise grid_max.",
        **stop,
    )
    return levels(rises), iterations


@compiled_sums
def _record(x: Array, image: Array, last: Array, history: Array, row: int) -> float:
    """Store a step, and return how far x moved per unit that the residual did."""
    last_x, last_image, last_residual, floor = last[0], last[1], last[2], last[3]
    image_moves, residual_moves = history[0, row], history[1, row]
    moved = residual_moved = 0.0
    for i in range(len(x)):
        weight = 1 / (abs(image[i]) + floor[i])
        residual = (image[i] - x[i]) * weight
        image_moves[i], residual_moves[i] = image[i] - last_image[i], residual - last_residual[i]
        moved += ((x[i] - last_x[i]) * weight) ** 2
        residual_moved += residual_moves[i] ** 2
        last_x[i], last_image[i], last_residual[i] = x[i], image[i], residual
    return np.sqrt(moved / residual_moved)


@compiled_sums
def _mix(image: Array, residual: Array, history: Array, gram: Array, age: int) -> Array:
    """Return the combination of recent images whose residual is least in squares."""
    rows, newest = len(gram), age % len(gram)
    used = np.arange(1, min(age, rows) + 1) % rows
    size = len(used)
    system = np.empty((size, size + 1))
    for p, row in enumerate(used):
        moves, newest_moves, overlap, target = history[1, row], history[1, newest], 0.0, 0.0
        for i in range(len(image)):
            overlap += moves[i] * newest_moves[i]
            target += moves[i] * residual[i]
        gram[row, newest] = gram[newest, row] = overlap
        system[p, size] = target
    for p in range(size):
        for q in range(size):
            system[p, q] = gram[used[p], used[q]]
        system[p, p] = system[p, p] * (1 + 1e-10) + 1e-300
    for p in range(size):  # Gauss-Jordan: calling LAPACK would double the time to compile
        for q in range(size):
            factor = 0.0 if q == p else system[q, p] / system[p, p]
            for k in range(size + 1):
                system[q, k] -= factor * system[p, k]
    mixed = image.copy()
    for p, row in enumerate(used):
        moves, weight = history[0, row], system[p, size] / system[p, p]
        for i in range(len(image)):
            mixed[i] -= weight * moves[i]
    return mixed
