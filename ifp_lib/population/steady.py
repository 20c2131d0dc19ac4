"""How accurate an answer is, and answers to a stated accuracy."""

import math
from itertools import pairwise

import numpy as np

from .. import _checks as check
from .._checks import Array, ConvergenceError
from .._numerics.stopping import Stopping
from .._records import frozen
from ..savings.income import long_run_shares
from ..savings.model import ConsumerProblem, check_problem, on_grid
from ..savings.solution import Solution
from ..savings.solvers import by_egm
from .distribution import Distribution
from .stationary import settle

FIRST_SIZE = 60
LARGEST_SIZE, MOST_CELLS = 500_000, 4_000_000
NEGLIGIBLE = 1e-9  # the share of all cash that may lie at the top of the grid


@frozen
class SteadyState:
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

    Ignores ``cp.asset_grid``. It fits a grid to the distribution, and adds points
    until the last four answers show that the error is small enough. Raises
    :class:`ConvergenceError` if that needs over 500,000 points or 4 million cells.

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
    means: dict[int, float] = {}
    while top < 1e15 * income:
        # A poor grid strands mass far out, where it lingers: inherit only from a decent one.
        recent = [mean + cp.b for mean in means.values()][-2:]
        afresh = len(recent) < 2 or not math.isclose(*recent, rel_tol=0.1)
        trial = on_grid(cp, _grid(cp.c_min, income, top, size) - cp.b)
        near = long_run(trial, rtol if size >= FIRST_SIZE else 1e-3, shares, near, afresh)
        reach, growth = _reach(near), 2.0
        if reach >= near.distribution.grid[-1] + cp.b:  # the grid cuts the tail short
            top *= 2 if size >= FIRST_SIZE else 30
            continue
        if size >= FIRST_SIZE:
            means[size] = near.mean_assets
        if len(means) >= 3:
            target = rtol * (cp.R * (near.mean_assets + cp.b) + income)
            # The small terms allow for stopping each iteration, and for rounding.
            error = _grid_error(means) + 0.02 * target + 1e-14 * (abs(cp.b) + top)
            *_, earlier, last = np.abs(np.diff(list(means.values())))
            settling = last <= max(earlier, 0.002 * target)
            if error <= target and settling and len(means) > 3:
                return SteadyState(**vars(near) | {"error": error})
            needed = math.sqrt(error / target)
            growth = min(max(1.1 * needed, 1.6), 4)
            if size * max(growth, needed / 8) > limit:
                raise ConvergenceError(
                    f"rtol = {rtol:g} needs a grid past the limit of {limit:,} points. With "
                    f"{size:,}, mean assets are {near.mean_assets:.8g} and the relative error is "
                    f"{rtol * error / target:.1e}. Choose a larger rtol."
                )
        size, enough = int(growth * size), 1.1 * reach + 0.01 * income
        if enough < top / 2:  # coarse grids smear the tail, so it can shrink at any stage
            top = enough
    raise ConvergenceError(
        f"Households still reach the top of a grid that ends at {top:.1e}, so mean assets may "
        "be infinite. Move beta * (1 + r) away from 1, or choose a utility with less prudence."
    )


def long_run(
    cp: ConsumerProblem, rtol: float, shares: Array, near: SteadyState | None, afresh: bool = False
) -> SteadyState:
    """Solve on ``cp.asset_grid``, so closely that only the grid's error is left: unknown here."""
    # A small error in consumption builds up in assets, over some 1 / (1 - beta R) periods.
    tol = max(min(rtol, 1e-3) * (1 - cp.beta * cp.R), 1e-13)
    advice = "Check that utility is smooth, or move beta * (1 + r) away from 1."
    solution = by_egm(cp, Stopping(tol, 20_000), near.solution if near else None, advice)
    start = near.distribution if near and not afresh else None
    found = settle(solution, max(min(rtol / 10, 1e-5), 1e-13), start)
    return SteadyState(solution=solution, distribution=found, mean_assets=found.mean, error=np.inf)


def _grid(c_min: float, income: float, top: float, size: int) -> Array:
    """Return points on [0, top], even below ``c_min`` and geometric above ``income``.

    In between, they are spaced like squares. A tiny ``c_min`` bends the policy at every
    scale down to its own, and calls for a higher power.
    """
    low, high = 0.4 * c_min, 2 * income
    power = max(2, math.log(high / low) / 2.5)
    first, last = (math.asinh(((x + low) / high) ** (1 / power)) for x in (0, top))
    points = high * np.sinh(first + np.arange(size) * ((last - first) / (size - 1))) ** power
    return points - points[0]


def _reach(result: SteadyState) -> float:
    """Return the distance from the limit beyond which households hold next to nothing."""
    cp, mass = result.solution.cp, result.distribution.mass
    above = np.cumsum((mass * cp.cash).sum(axis=1)[::-1])
    return float(cp.asset_grid[::-1][np.argmax(above > NEGLIGIBLE * above[-1])] + cp.b)


def _grid_error(means: dict[int, float]) -> float:
    """Estimate the error on the finest grid, from mean assets on grids of several sizes.

    In theory the error on n points is C / n**2, and each pair of grids reveals C. Kinks can
    make one pair agree by luck, so we take the largest C of the last three. The margin is
    small if they agree, and larger if not, most of all while C is still growing.
    """
    sizes = list(means)[-4:]
    constants = [(means[m] - means[n]) / (m**-2 - n**-2) for m, n in pairwise(sizes)]
    largest, earlier, last = max(map(abs, constants)), abs(constants[-2]), abs(constants[-1])
    if max(constants) - min(constants) <= largest / 4:
        return 1.4 * largest / sizes[-1] ** 2
    return (8 if last > 1.6 * earlier else 2.7) * largest / sizes[-1] ** 2
