"""The stationary distribution of assets, without simulation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._records import frozen
from ..savings.income import long_run_shares
from ..savings.solvers import Solution, check_solution
from .lotteries import invariant_mass, regrid


@frozen
class Distribution:
    """The long-run distribution of households over assets and income.

    Attributes
    ----------
    grid, mass
        ``mass[i, j]`` is the share of households with assets ``grid[i]`` in income state ``j``.
    mean
        Mean assets.
    constrained_share
        The share of households whose limit binds: they choose ``a' = -b``.
    """

    grid: Array
    mass: Array
    mean: float
    constrained_share: float

    def quantile(self, q: ArrayLike) -> Any:
        """Return the lowest grid point with a share ``q`` of households at or below it."""
        shares = check.array("q", q)
        if (outside := (shares < 0) | (shares > 1)).any():
            raise ValueError(f"q = {shares[outside][0]:g} is not a share. Choose 0 <= q <= 1.")
        below = np.cumsum(self.mass.sum(axis=1))
        return self.grid[np.searchsorted(below, np.maximum(shares, 1e-12) * below[-1])]

    def gini(self) -> float:
        """Return half the mean gap between two households' assets, divided by mean assets.

        Debt counts as negative wealth, so with debtors the coefficient can exceed 1.
        It has no meaning unless mean assets are positive, and is then refused.
        """
        mass = self.mass.sum(axis=1)
        if self.mean <= 1e-4 * (mass @ np.abs(self.grid)):
            raise ValueError(
                f"The Gini coefficient divides by mean assets, which are {self.mean:.3g} here and "
                "must be clearly positive. Describe this distribution with .quantile(q)."
            )
        below = np.cumsum(mass)[:-1]
        return float((below * (1 - below)) @ np.diff(self.grid) / self.mean)

    def __repr__(self) -> str:
        return (
            f"Distribution(mean={self.mean:.6g}, median={self.quantile(0.5):.4g}, "
            f"{self.constrained_share:.1%} constrained; {len(self.grid)} points)"
        )


def stationary_distribution(solution: Solution) -> Distribution:
    """Return the distribution that ``solution`` reproduces from one period to the next.

    Savings that fall between two grid points are split between them so as to keep their
    mean (Young's lotteries). Warns if households reach the top of the grid.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, solve, stationary_distribution
    >>> cp = ConsumerProblem(grid_max=2, grid_size=1000)
    >>> print(f"{stationary_distribution(solve(cp, 'egm')).mean:.4f}")
    0.0899
    """
    check_solution(solution)
    cp = solution.cp
    distribution = distribution_from(None, solution, long_run_shares(cp.Pi), tol=1e-8)
    at_top = distribution.mass[-1]
    if at_top.sum() > 1e-6 or at_top @ cp.cash[-1] > 1e-6 * np.vdot(distribution.mass, cp.cash):
        check.warn(
            f"A share {at_top.sum():.2g} of households is at the top of the grid, so grid_max = "
            f"{cp.grid_max:g} cuts the distribution short. Raise it, or use steady_state(cp)."
        )
    return distribution


def distribution_from(
    near: Distribution | None, solution: Solution, shares: Array, tol: float
) -> Distribution:
    """Find the stationary distribution, starting from a similar one if there is one."""
    cp = solution.cp
    grid, saved = cp.asset_grid + cp.b, np.subtract(cp.cash.T, solution.c.T, order="C")
    if near is None:
        start = np.outer(shares, grid == 0)
    else:
        start = regrid(near.mass.T, near.grid - near.grid[0], grid)
    # Cells are resolved the more finely, the more cash a household in them holds.
    floor = 10 * (shares @ cp.cash[0]) / saved.size / cp.cash.T
    mass = invariant_mass(grid, saved, cp.Pi, start, tol, 1 / (1 - cp.beta * cp.R), floor)
    return Distribution(
        grid=cp.asset_grid,
        mass=mass.T.copy(),
        mean=float(mass.sum(axis=0) @ cp.asset_grid),
        constrained_share=float(mass[saved <= 0].sum()),
    )
