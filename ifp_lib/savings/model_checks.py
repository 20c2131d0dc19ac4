"""Which savings problems make sense, and what to tell the user about those that do not."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._records import Default

SAME_LIMIT = 1e-12  # a limit this close to the natural one, relative to its size, is that one
TYPED_LIMIT = 1e-9  # as is one this far beyond it, such as its first ten digits
GRID_MAX, GRID_SIZE = 16, 50  # of the default grid
NUDGE = 1e-7  # of a grid's width, up to 10: people start this far above the limit to avoid log(0)


def check_impatience(r: float, beta: float) -> None:
    if beta * (1 + r) > 1 - 1e-15:  # r = 1 / beta - 1 can round either way
        hint = check.rate_hint(r)
        raise ValueError(
            f"r = {r:g} and beta = {beta:g} give beta * (1 + r) = {beta * (1 + r):g}, which must "
            f"be below 1, or assets grow without bound. Choose r < {1 / beta - 1:g}.{hint}"
        )


def checked_limit(b: float, r: float, z_min: float) -> float:
    """Return the borrowing limit. Infinity, or a number within rounding of it, is the natural."""
    if check.limit("b", b) == math.inf and r <= 0:
        raise ValueError(
            f"b = inf asks for the natural limit min(z_vals) / r, which needs r > 0, but "
            f"r = {r:g}. Choose a finite b."
        )
    if b == math.inf or (r != 0 and -SAME_LIMIT * z_min <= r * b - z_min <= TYPED_LIMIT * z_min):
        return float(z_min / r) + 0.0  # never minus zero
    if r * b > z_min and r > 0:
        raise ValueError(
            f"b = {b:.12g} is beyond the natural borrowing limit min(z_vals) / r = "
            f"{z_min / r:.12g}: the poorest household could not pay the interest. "
            f"Choose b < {z_min / r:g}, or b = math.inf for the natural limit itself."
        )
    if r * b > z_min:
        raise ValueError(
            f"b = {b:g} with r = {r:g} gives min(z_vals) - r * b = {z_min - r * b:g}: the poorest "
            f"household could not keep up the minimum balance. Choose b > {z_min / r + 0.0:g}."
            + _sign_hint(b)
        )
    return float(b)


def net_incomes(z_vals: Array, r: float, b: float) -> Array:
    """Return ``z - r b``, what is left after interest on the largest debt. Zero is exact."""
    net = z_vals - r * b
    return np.where(np.abs(net) <= SAME_LIMIT * z_vals, 0.0, net)


def checked_grid(b: float, top: float, size: int, given: ArrayLike | None, states: int) -> Array:
    limit, bottom = min(check.MAX_GRID, check.MAX_CELLS // states), 0.0 - b
    if given is None:
        if check.number("grid_max", top) <= bottom:
            raise ValueError(
                f"grid_max = {top:g} is not above the lowest asset level -b = {bottom:g}. "
                f"Choose grid_max > {bottom:g}.{_sign_hint(b)}"
            )
        grid = np.linspace(bottom, top, check.count("grid_size", size, 2, limit))
    else:
        grid = check.vector("asset_grid", given, 2, limit)
        if not isinstance(top, Default):  # as it is when replace hands it on
            check.unused("grid_max", top, (GRID_MAX, grid[-1]), "asset_grid")
        if not isinstance(size, Default):
            check.unused("grid_size", size, (GRID_SIZE, len(grid)), "asset_grid")
        rounding = 1e-12 * (abs(b) + np.ptp(grid))
        if -rounding <= grid[0] - bottom <= rounding + NUDGE * min(np.ptp(grid), 10):
            grid[0] = bottom
    if (flat := grid[1:] <= grid[:-1]).any():
        i = int(flat.argmax())
        raise ValueError(
            f"asset_grid must be strictly increasing, but {grid[i]:g} is followed by "
            f"{grid[i + 1]:g}. Sort it and drop repeats, as np.unique does."
        )
    if grid[0] != bottom:
        hint = _sign_hint(grid[0])
        raise ValueError(
            f"asset_grid starts at {grid[0]:g}, but must start at the borrowing limit "
            f"-b = {bottom:g}. Shift it, or pass asset_grid=None for an even grid.{hint}"
        )
    return grid


def _sign_hint(lowest: float) -> str:
    """The limit b is the largest debt, but people often type the lowest level of assets."""
    return f" For debts of up to {-lowest:g}, pass b = {-lowest:g}." if lowest < 0 else ""
