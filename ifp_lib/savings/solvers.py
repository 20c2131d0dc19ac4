"""Solving the savings problem on its grid."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._numerics.fixed_point import fixed_point, value_iteration
from .._numerics.interpolation import Interpolant
from .._records import frozen
from .egm import solve_egm
from .model import ConsumerProblem, check_problem
from .operators import bellman_operator, coleman_operator, initialize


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
    _knots: Array  # the policy is linear between these levels of cash on hand,
    _c_knots: Array  # at which it takes these values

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
            c[here] = Interpolant(self._knots[:, j], self._c_knots[:, j])(cash[here])
        c = np.minimum(c, cash)
        return np.asarray(c), np.asarray(cash - c)

    def __repr__(self) -> str:
        return f"Solution({self.method}, {self.iterations} iterations) of {self.cp}"


def solve(
    cp: ConsumerProblem,
    method: str = "time_iteration",
    *,
    tol: float = 1e-8,
    max_iter: int = 20_000,
    verbose: bool = False,
) -> Solution:
    """Find the optimal policy on ``cp.asset_grid``.

    Time iteration and VFI warn if savings run far enough past the grid to spoil the policy.

    Parameters
    ----------
    method
        ``"time_iteration"``, ``"vfi"`` or ``"egm"``. The last is the fastest by far.
    tol
        A bound on the estimated relative distance from the fixed point *on this grid*.
        For the error of the grid itself, see :func:`steady_state`. Rounding limits
        the policy from ``"vfi"`` to about 7 digits.
    max_iter
        The number of steps after which to raise :class:`ConvergenceError`.
    verbose
        Whether to print progress.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, solve
    >>> solution = solve(ConsumerProblem())
    >>> print(f"{solution.consumption(2.0, 0):.3f}, {solution.savings(2.0, 0):.3f}")
    1.113, 1.407
    """
    check_problem(cp)
    check.choice("method", method, ("time_iteration", "vfi", "egm"))
    stop: dict[str, Any] = dict(tol=tol, max_iter=max_iter, verbose=verbose)
    if method == "egm":
        return solve_from(None, cp, **stop)
    c = initialize(cp)[1]
    if method == "vfi":
        V, steps = value_iteration(
            lambda V: bellman_operator(V, cp), cp.u(c), cp.asset_grid, cp.beta, False, **stop
        )
        c = bellman_operator(V, cp, return_policy=True)
    else:
        c, steps = fixed_point(
            lambda c: coleman_operator(c, cp),
            c,
            horizon=1 / (1 - cp.beta),
            what="Time iteration",
            **stop,
        )
    # A line is a fair guess at the policy just above the grid, but a poor one at the value.
    most = (cp.cash - c - cp.b)[-1 if method == "vfi" else 0].max()
    if most + cp.b > 1.01 * (cp.grid_max + cp.b):
        check.warn(
            f"Households save as much as {most:g}, past grid_max = {cp.grid_max:g}, so the "
            "policy rests on extrapolation. Raise grid_max, or use method='egm'."
        )
    return Solution(c=c, cp=cp, method=method, iterations=steps, _knots=cp.cash, _c_knots=c)


def solve_from(near: Solution | None, cp: ConsumerProblem, **stop: Any) -> Solution:
    """Solve by the endogenous grid method, starting from the solution of a similar problem."""
    start = None if near is None else (near._knots.T.copy(), near._c_knots.T.copy())
    c, (knots, c_knots), steps = solve_egm(cp, cp.asset_grid + cp.b, start, **stop)
    return Solution(
        c=c.T.copy(), cp=cp, method="egm", iterations=steps, _knots=knots.T, _c_knots=c_knots.T
    )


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
