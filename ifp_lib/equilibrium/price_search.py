"""The search for the interest rate that clears a market.

Each trial rate is solved starting from the trial before it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._checks import ConvergenceError
from ..population.long_run import LongRun, first_look, solve_on_grid, solve_with_room
from ..population.steady import SteadyState, refine, with_error_bar
from ..savings.model import ConsumerProblem, on_grid
from .market import Market

RATE_ERROR = 5e-6  # the error in r that the grid may cause: half of the 1e-5 that we promise
ROUGH_SIZE, ROUGH_RTOL, ROUGH_GAP = 120, 1e-2, 1e-2  # good enough to find the neighbourhood
LOOSEST_RTOL = 1e-3  # households are reported too, so they must be decent even if r is not fussy
FINAL_GAP = 1e-6  # about the share of demand that may be left unmet
LONGEST_STEP = 1.5  # in position: to about a quarter of the distance from either end
SHORT_MOVE = 0.1  # in position: so short that a grid and its error still apply
NUDGE = 0.02  # in position: long enough to measure a slope above the iterations' noise
CLOSEST = 1e-5  # nearer than this to 1 / beta - 1, wealth takes too long to settle
CLOSEST_TO_EDGE = 1e-8  # the same for the other ends of the range

Solver = Callable[[ConsumerProblem, LongRun], LongRun]


class Trial(NamedTuple):
    """The households at one rate, and where that is on the market's two scales."""

    households: LongRun
    position: float
    gap: float

    @property
    def r(self) -> float:
        return self.households.cp.r


def clear(market: Market) -> tuple[float, SteadyState]:
    """Return the rate that clears the market, and the households at that rate."""
    # A coarse grid finds the neighbourhood.
    trial = _record(market, first_look(market.households(_first_rate(market))))
    trial = _try(market, trial.r, _roughly, trial)
    trial = _secant(market, trial, 1.0, _roughly, ROUGH_GAP)
    while True:
        # The steeper excess supply is there, the less an error in supply matters for r.
        slope, excess_per_rate = _slopes(market, trial)
        rtol = min(RATE_ERROR * excess_per_rate / trial.households.mean_cash, LOOSEST_RTOL)
        households, error = refine(trial.households, rtol)

        # The fine grid is then held still, so that supply is continuous in r.
        start = _record(market, households)
        trial = _secant(market, start, slope, _on_same_grid(rtol), min(rtol / 10, FINAL_GAP))
        if abs(trial.position - start.position) < SHORT_MOVE:
            return trial.r, with_error_bar(trial.households, error)


def _first_rate(market: Market) -> float:
    r = market.highest / 2
    while not market.is_feasible(r):  # ends, because every limit is feasible at r = 0
        r /= 2
    return r


def _roughly(cp: ConsumerProblem, near: LongRun) -> LongRun:
    return solve_with_room(cp, ROUGH_SIZE, ROUGH_RTOL, near, reuse_mass=False)


def _on_same_grid(rtol: float) -> Solver:
    def solve(cp: ConsumerProblem, near: LongRun) -> LongRun:
        return solve_on_grid(on_grid(cp, near.cp.asset_grid + near.cp.b - cp.b), rtol, near)

    return solve


def _record(market: Market, households: LongRun) -> Trial:
    return Trial(households, market.position(households.cp.r), market.gap(households))


def _try(market: Market, r: float, solve: Solver, near: Trial) -> Trial:
    try:
        return _record(market, solve(market.households(r), near.households))
    except ConvergenceError as error:
        raise ConvergenceError(
            f"No rate that clears the market was found: at r = {r:.8g} the households' "
            f"problem could not be solved. {error}"
        ) from error


def _slopes(market: Market, trial: Trial) -> tuple[float, float]:
    """Return the slopes of the gap in position, and of excess supply in the rate."""
    r = _feasible_rate(market, trial, trial.position - NUDGE)
    lower = _try(market, r, _on_same_grid(ROUGH_RTOL), trial)
    rise = market.excess_supply(trial.households) - market.excess_supply(lower.households)
    return abs(_slope(trial, lower)), abs(rise / (trial.r - lower.r))


def _slope(one: Trial, other: Trial) -> float:
    return (one.gap - other.gap) / (one.position - other.position)


def _secant(market: Market, trial: Trial, slope: float, solve: Solver, tol: float) -> Trial:
    """Close the gap by the secant method, and bisect when that leaves the bracket or is slow."""
    low, high = -math.inf, math.inf  # positions known to be below and above the root
    last_gap = math.inf
    while abs(trial.gap) > tol:
        low, high = (trial.position, high) if trial.gap < 0 else (low, trial.position)
        if (high - low) * slope < tol:  # what is left is a jump between grids, or noise
            break
        step = min(max(-trial.gap / slope, -LONGEST_STEP), LONGEST_STEP)
        position = trial.position + step
        slow = abs(trial.gap) > abs(last_gap) / 2
        if high - low < math.inf and (slow or not low < position < high):
            position = (low + high) / 2
        last, trial = trial, _try(market, _feasible_rate(market, trial, position), solve, trial)
        last_gap = last.gap
        slope = _slope(trial, last) if _slope(trial, last) > 0 else slope / 2
    return trial


def _feasible_rate(market: Market, trial: Trial, position: float) -> float:
    """Return the rate at ``position``, or the furthest towards it that households can bear."""
    r = market.rate(position)
    if r > trial.r > market.highest - CLOSEST:
        raise _no_equilibrium(
            market,
            trial,
            f"within {CLOSEST:g} of 1 / beta - 1. Households face too little risk for r to be "
            "told apart from that rate: add some, or lower b",
        )
    if r < market.lowest + CLOSEST_TO_EDGE:
        raise _no_equilibrium(
            market, trial, "at the lowest possible rate. Raise b, or lower income risk or gamma"
        )
    while not market.is_feasible(r):
        r = (r + trial.r) / 2
        if abs(r - trial.r) < CLOSEST_TO_EDGE:
            raise _no_equilibrium(
                market, trial, "where b meets the natural limit min income / r. Choose b nearer 0"
            )
    return r


def _no_equilibrium(market: Market, trial: Trial, where: str) -> ConvergenceError:
    return ConvergenceError(
        "No interest rate clears the market. The excess supply of assets is still "
        f"{market.excess_supply(trial.households):.4g} at r = {trial.r:.6g}, and the search "
        f"ends {where}."
    )
