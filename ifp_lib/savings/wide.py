"""A policy that is accurate far above the grid on which it was found.

``steady_state`` ends its grid where households do. Users still ask about richer ones.
"""

from functools import cached_property

import numpy as np

from .._checks import Array
from .._numerics.grids import extended_grid
from .._numerics.stopping import Stopping
from .._records import frozen
from .egm import Knots
from .model import on_grid
from .solution import Solution
from .solvers import by_egm

STOP = Stopping(tol=1e-7, max_iter=20_000)
FAR_SIZE = 3000  # points on a grid to the far end: gaps of about half a percent
RISKY_FAR = 1e20  # times ordinary wealth: with risky returns the slope settles very slowly
NEAR_SIZE, NEAR = 600, 30  # enough to cover those who save their way off the grid
GAP = 1.002  # where two solutions join, closer knots would turn a slight mismatch into a slope


@frozen
class WideSolution(Solution):
    """A solution that solves again, on a far longer grid, when first asked about the rich."""

    def _knots_for(self, cash: Array) -> Knots:
        on_own_grid = cash.max(initial=0) <= self._own_knots.cash[:, -1].min()
        return self._own_knots if on_own_grid else self._all_knots

    @cached_property
    def _own_knots(self) -> Knots:
        """The knots that cover the grid, less the crude ones beyond."""
        cash, c = self._knots
        needed = (cash < self.cp.cash[-1][:, None]).sum(axis=1).max() + 1
        count = max(needed, self.cp.grid_size)
        return Knots(cash[:, :count], c[:, :count])

    @cached_property
    def _all_knots(self) -> Knots:
        top = self.cp._far_end(RISKY_FAR) if self.cp._by_state else self.cp._far_end()
        own, far = self._own_knots, _solve_up_to(self, top, FAR_SIZE)
        cash, c = (values[:, : far.cp.grid_size] for values in far._knots)
        above = (cash > GAP * own.cash[:, -1:]).all(axis=0)
        return Knots(np.hstack([own.cash, cash[:, above]]), np.hstack([own.c, c[:, above]]))


def widened(solution: Solution) -> WideSolution:
    """Return ``solution``, from the endogenous grid method, made good at any assets."""
    cp, best = solution.cp, solution
    width, most_saved = cp.grid_max + cp.b, (cp.cash[-1] - solution.c[-1]).max()
    if most_saved > width:  # then even the policy on the grid depends on what lies above
        best = _solve_up_to(solution, NEAR * most_saved, NEAR_SIZE)
    return WideSolution(best.c[: cp.grid_size], cp, "egm", solution.iterations, best._knots)


def _solve_up_to(solution: Solution, top: float, size: int) -> Solution:
    cp = solution.cp
    grid = extended_grid(cp.asset_grid + cp.b, cp._crowded_grid(top, size)) - cp.b
    return by_egm(on_grid(cp, grid), STOP, near=solution, advice="Check that utility is smooth.")
