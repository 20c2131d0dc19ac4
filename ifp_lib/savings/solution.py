"""A solved policy, and how well it obeys the Euler equation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._numerics.interpolation import Interpolant
from .._records import frozen
from .egm import Knots
from .model import ConsumerProblem


@frozen
class Solution:
    """An optimal consumption policy, as returned by :func:`solve`.

    Attributes
    ----------
    c
        Consumption on the grid, of shape ``(grid_size, len(z_vals))``.
    cp, method, iterations
        The problem, the method that solved it, and the number of steps it took.
    """

    c: Array
    cp: ConsumerProblem
    method: str
    iterations: int
    _knots: Knots

    def consumption(self, a: ArrayLike, i_z: ArrayLike) -> Any:
        """Return consumption at assets ``a`` in income state ``i_z``: numbers or arrays.

        The policy is linear between its knots, and carries on in a line above the grid.
        """
        return self._split_cash(a, i_z)[0][()]

    def savings(self, a: ArrayLike, i_z: ArrayLike) -> Any:
        """Return next period's assets ``R a + z - c``, which are never below ``-b``."""
        return (self._split_cash(a, i_z)[1] - self.cp.b)[()]

    def _split_cash(self, a: ArrayLike, i_z: ArrayLike) -> tuple[Array, Array]:
        cp = self.cp
        assets, states = checked_assets("a", a, cp), check.indices("i_z", i_z, len(cp.z_vals))
        try:
            cash = np.asarray(cp.R * (assets + cp.b) + (cp.z_vals[states] - cp.r * cp.b))
        except ValueError:
            raise ValueError(
                f"a has shape {assets.shape} and i_z has shape {states.shape}. "
                "Pass shapes that broadcast, or a single i_z."
            ) from None
        c = np.empty(cash.shape)
        for j in np.unique(states):
            here = np.broadcast_to(states == j, cash.shape)
            c[here] = Interpolant(self._knots.cash[j], self._knots.c[j])(cash[here])
        c = np.minimum(c, cash)
        return np.asarray(c), np.asarray(cash - c)

    def __repr__(self) -> str:
        return f"Solution({self.method}, {self.iterations} iterations) of {self.cp}"


def euler_errors(solution: Solution, a: ArrayLike | None = None) -> Array:
    """Return how far consumption is from what the Euler equation asks, as a share of it.

    An error of 0.01 is a mistake of one cent in each dollar consumed. A household that
    is rightly at its limit has none. The result has a row for each asset level in ``a``,
    by default the midpoints of the grid, and a column for each income state.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, euler_errors, solve
    >>> errors = euler_errors(solve(ConsumerProblem()))
    >>> print(errors.shape, f"{errors.max():.3f}")
    (49, 2) 0.097
    """
    check_solution(solution)
    cp, states = solution.cp, np.arange(len(solution.cp.z_vals))
    assets = (cp.asset_grid[1:] + cp.asset_grid[:-1]) / 2 if a is None else check.array("a", a)
    assets = np.atleast_1d(assets)[..., None]
    c, a_next = solution.consumption(assets, states), solution.savings(assets, states)
    expected = np.zeros_like(c)
    for j in states:
        expected += cp.Pi[:, j] * cp.du(solution.consumption(a_next, j))
    wanted = np.minimum(cp.du_inverse(cp.beta * cp.R * expected), c + (a_next + cp.b))
    return np.abs(wanted / c - 1)


def check_solution(solution: Solution) -> None:
    check.instance("solution", solution, Solution, "solve(cp)")


def checked_assets(name: str, a: ArrayLike, cp: ConsumerProblem) -> Array:
    """Return ``a`` as an array of asset levels that respect the borrowing limit."""
    assets, limit = check.array(name, a), cp.asset_grid[0]
    if (assets < limit - 1e-12 * (abs(limit) + cp.c_min)).any():
        raise ValueError(
            f"{name} = {assets.min():g} is below the borrowing limit -b = {limit:g}. "
            f"Choose {name} >= {limit:g}."
        )
    return np.maximum(assets, limit)
