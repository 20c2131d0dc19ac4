"""The search for an interest rate that clears the market for assets."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from .. import _checks as check
from .._checks import Array, ConvergenceError
from ..population.steady import SteadyState, long_run, refine
from ..savings.income import long_run_shares
from ..savings.model import ConsumerProblem, on_grid

RATE_ERROR = 3e-6  # the error in r that the households' grid may cause
CLOSEST = 1e-5  # nearer than this to 1 / beta - 1, wealth takes too long to settle
ROUGH = 0.01  # the relative accuracy of supply while the search is still far off


class Market:
    """Households on one side, and ``demand(r)`` for assets on the other, for ``r > lowest``.

    ``terms(r)`` gives the households' incomes and their borrowing limit.
    """

    def __init__(
        self,
        Pi: Array,
        beta: float,
        gamma: float,
        terms: Callable[[float], tuple[Array, float]],
        demand: Callable[[float], float],
        lowest: float,
    ) -> None:
        self.Pi, self.shares, self.terms, self.demand = Pi, long_run_shares(Pi), terms, demand
        self.beta, self.gamma = check.number("beta", beta, 0, 1), check.number("gamma", gamma, 0)
        self.lowest, self.highest = lowest, 1 / self.beta - 1
        self.latest: SteadyState  # each trial rate starts from the one before

    def clear(self) -> tuple[float, SteadyState]:
        """Return the rate that clears the market, and the households at that rate.

        A rough search finds the neighbourhood. The slope of excess supply there says how
        fine a grid is needed. That grid is then held still, so that supply is continuous.
        """
        r = self.highest / 2
        while not self._feasible(r):  # ends, because every limit is feasible at r = 0
            r /= 2
        self.latest = refine(self._problem(r), ROUGH)
        r = self._root(partial(self._excess, rtol=ROUGH), r, self.highest / 2, precision=ROUGH)
        while True:
            room, rough = min(self.highest - r, r - self.lowest), self._excess(r, ROUGH)
            cash = np.vdot(self.latest.distribution.mass, self.latest.solution.cp.cash)
            nudge = -room / 20 if self._feasible(r - room / 20) else -1e-6 * r
            slope = abs((self._excess(r + nudge, ROUGH, same_grid=True) - rough) / nudge)
            # Next to 1 / beta - 1 supply is so steep that even a rough one pins r down.
            rtol = min(RATE_ERROR * slope / cash, 1e-3 if room > 5e-5 else ROUGH)
            step = 1.2 * abs(self._excess(r, rtol)) / slope + 1e-12
            error, start = self.latest.error, r
            excess = partial(self._excess, rtol=rtol, same_grid=True)
            r = self._root(excess, r, step, precision=1e-9, enough=min(rtol / 10, 1e-6) * cash)
            if abs(r - start) < room / 10:  # so the grid and its error still apply
                if self.latest.solution.cp.r != r:
                    excess(r)
                return r, SteadyState(**vars(self.latest) | {"error": error})

    def _feasible(self, r: float) -> bool:
        income, b = self.terms(r)
        return bool(income.min() > r * b)

    def _problem(self, r: float) -> ConsumerProblem:
        income, b = self.terms(r)
        return ConsumerProblem(r, self.beta, self.Pi, income, b, income.max() - b, gamma=self.gamma)

    def _excess(self, r: float, rtol: float, same_grid: bool = False) -> float:
        """Return the excess supply of assets at ``r``."""
        cp, grid = self._problem(r), self.latest.distribution.grid
        try:
            if same_grid:
                self.latest = long_run(
                    on_grid(cp, grid - grid[0] - cp.b), rtol, self.shares, self.latest
                )
            else:
                self.latest = refine(cp, rtol, self.latest)
        except ConvergenceError as error:
            raise ConvergenceError(
                f"No rate that clears the market was found: at r = {r:.8g} the households' "
                f"problem could not be solved. {error}"
            ) from error
        return self.latest.mean_assets - self.demand(r)

    def _root(
        self,
        f: Callable[[float], float],
        r: float,
        step: float,
        precision: float,
        enough: float = 0,
    ) -> float:
        """Step out from ``r`` until ``f`` changes sign, then close in with Brent's method."""
        from scipy.optimize import brentq  # here, because it is slow to import

        @cache
        def excess(r: float) -> float:
            return 0.0 if abs(value := f(r)) <= enough else value

        rising = excess(r) < 0
        edge = self.highest if rising else self.lowest
        while excess(r) and abs(edge - r) > (CLOSEST if edge == self.highest else 1e-8):
            trial = r + np.clip(0.75 * (edge - r), -step, step).item()
            if not self._feasible(trial):
                edge = trial
            elif excess(trial) * excess(r) < 0:
                return brentq(excess, r, trial, xtol=precision * (self.highest - max(r, trial)))
            else:
                r, step = trial, 3 * step
        if not excess(r):
            return r
        if edge == self.highest:
            reason = (
                f"within {CLOSEST:g} of 1 / beta - 1. Households face too little risk for r to "
                "be told apart from that rate: add some, or lower b"
            )
        elif edge == self.lowest:
            reason = "at the lowest possible rate. Raise b, or lower income risk or gamma"
        else:
            reason = "where b meets the natural limit min income / r. Choose b nearer 0"
        raise ConvergenceError(
            f"No interest rate clears the market. The excess supply of assets is still "
            f"{excess(r):.4g} at r = {r:.6g}, and the search ends {reason}."
        )
