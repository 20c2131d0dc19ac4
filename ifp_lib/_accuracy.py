"""How accurate an answer is, and answers to a stated accuracy."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Array, ConvergenceError
from ._distribution import Distribution, distribution_from
from ._income import long_run_shares
from ._model import ConsumerProblem, check_problem, on_grid
from ._records import Record
from ._solvers import Solution, check_solution, solve_from

FIRST_SIZE = 64
LARGEST_SIZE, MOST_CELLS = 2**19, 4_000_000
NEGLIGIBLE = 1e-9  # the share of all cash that may lie at the top of the grid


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


class SteadyState(Record):
    """The long run of a population of households, with an error bar.

    Attributes
    ----------
    solution, distribution
        The policy and the stationary distribution, on the grid that was chosen.
        ``solution.cp`` is the problem on that grid.
    mean_assets
        The mean of that distribution.
    error
        An estimate of the absolute error in ``mean_assets``.
    """

    solution: Solution
    distribution: Distribution
    mean_assets: float
    error: float

    def __repr__(self) -> str:
        return (
            f"SteadyState(mean_assets={self.mean_assets:.7g}, error={self.error:.1e}; "
            f"{len(self.distribution.grid)} points up to {self.distribution.grid[-1]:.3g})"
        )


def steady_state(cp: ConsumerProblem, *, rtol: float = 1e-4) -> SteadyState:
    """Find mean assets to within ``rtol`` times mean cash on hand ``E[R a + z + b]``.

    Ignores ``cp.asset_grid``. It fits a grid to the distribution, and doubles its size
    until the last four answers show that the error is small enough. Raises
    :class:`ConvergenceError` if that needs over 524,288 points or 4 million cells.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, steady_state
    >>> result = steady_state(ConsumerProblem(), rtol=1e-5)
    >>> print(f"{result.mean_assets:.4f}", result.error < 1e-5)
    0.0899 True
    """
    check_problem(cp)
    return refine(cp, check.number("rtol", rtol, 0, 1))


def refine(cp: ConsumerProblem, rtol: float, near: SteadyState | None = None) -> SteadyState:
    """Do the work of :func:`steady_state`, starting from a similar result if there is one."""
    shares = long_run_shares(cp.Pi)
    income, limit = float(shares @ cp.cash[0]), min(LARGEST_SIZE, MOST_CELLS // len(shares))
    top, size = 100 * float(cp.cash[0].max()), FIRST_SIZE // 2  # a first look, to find the top
    means: list[float] = []
    while top < 1e15 * income:
        near = long_run(on_grid(cp, _grid(income, top, size) - cp.b), rtol, shares, near)
        reach = _reach(near)
        if reach >= near.distribution.grid[-1] + cp.b:  # the grid cuts the tail short
            top *= 2 if size >= FIRST_SIZE else 30
            continue
        if size >= FIRST_SIZE:
            means.append(near.mean_assets)
        if len(means) >= 4:
            target = rtol * (cp.R * (near.mean_assets + cp.b) + income)
            error = _grid_error(means) + 0.02 * target + 1e-14 * (abs(cp.b) + top)
            if error <= target:
                return SteadyState(**vars(near) | {"error": error})
            if size * max(2, math.sqrt(error / target) / 4) > limit:
                raise ConvergenceError(
                    f"rtol = {rtol:g} needs a grid past the limit of {limit:,} points. With "
                    f"{size:,}, mean assets are {near.mean_assets:.8g} and the relative error is "
                    f"{rtol * error / target:.1e}. Choose a larger rtol."
                )
        size, enough = 2 * size, 1.1 * reach + 0.01 * income
        if enough < top / 2:  # coarse grids smear the tail, so it can shrink at any stage
            top = enough
    raise ConvergenceError(
        f"Households still reach the top of a grid that ends at {top:.1e}, so mean assets may "
        "be infinite. Move beta * (1 + r) away from 1, or choose a utility with less prudence."
    )


def long_run(
    cp: ConsumerProblem, rtol: float, shares: Array, near: SteadyState | None
) -> SteadyState:
    """Solve on ``cp.asset_grid``, so closely that only the grid's error is left: unknown here."""
    # A small error in consumption builds up in assets, over some 1 / (1 - beta R) periods.
    tol = max(min(rtol, 1e-3) * (1 - cp.beta * cp.R) / 10, 1e-13)
    advice = "Check that utility is smooth, or move beta * (1 + r) away from 1."
    solution = solve_from(
        near.solution if near else None, cp, tol=tol, max_iter=20_000, advice=advice
    )
    # Small grids start afresh, so that no stray mass is inherited from a poor first look.
    start = near.distribution if near and cp.grid_size > 2 * FIRST_SIZE else None
    found = distribution_from(start, solution, shares, max(min(rtol, 1e-3) / 100, 1e-13))
    return SteadyState(solution=solution, distribution=found, mean_assets=found.mean, error=np.inf)


def _grid(income: float, top: float, size: int) -> Array:
    """Return points on [0, top], spaced like squares up to ``income`` and geometrically above."""
    stretch = math.asinh(math.sqrt(top / income))
    return income * np.sinh(np.arange(size) * (stretch / (size - 1))) ** 2


def _reach(result: SteadyState) -> float:
    """Return the distance from the limit beyond which households hold next to nothing."""
    cp, mass = result.solution.cp, result.distribution.mass
    above = np.cumsum((mass * cp.cash).sum(axis=1)[::-1])
    return float(cp.asset_grid[::-1][np.argmax(above > NEGLIGIBLE * above[-1])] + cp.b)


def _grid_error(means: list[float]) -> float:
    """Estimate the error of the last of several answers, each on twice as many points.

    If errors shrink by a factor k with each doubling, the last change is k - 1 times the
    error left. Theory says k = 4. We trust no more than 2.5, and less if we see less. Kinks
    can make one change small by luck, so the two before it have a say too.
    """
    earliest, earlier, last = (abs(fine - coarse) for coarse, fine in pairwise(means[-4:]))
    shrink = min(max(earlier / last, 1.5), 2.5) if last else 2.5
    return max(last, earlier / 3, earliest / 12) / (shrink - 1)
