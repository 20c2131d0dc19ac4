"""The search for the interest rate that clears a market.

Each trial rate is solved starting from the trial before it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._checks import ConvergenceError
from .._numerics.progress import Progress
from ..population.long_run import LongRun, first_look, solve_on_grid, solve_with_room
from ..population.steady import SteadyState, refine, with_error_bar
from ..savings.model import ConsumerProblem, on_grid
from .market import Market

RATE_ERROR = 5e-6  # the error in r that the grid may cause: half of the 1e-5 that we promise
ROUGH_SIZE, ROUGH_RTOL, ROUGH_GAP = 120, 1e-2, 1e-2  # good enough to find the neighbourhood
LOOSEST_RTOL = 1e-3  # households are reported too, so they must be decent even if r is not fussy
FINAL_GAP = 1e-6  # about the share of demand that may be left unmet
FIRST_SLOPE = 1.0  # of the gap in the logit: supply varies about inversely with 1 - beta R
MOST_ROUNDS = 10  # of refining the grid. Two are nearly always enough
LONGEST_STEP = 1.5  # in logit: to about a quarter of the distance from either end
SHORT_MOVE = 0.1  # in logit: so short that a grid and its error still apply
NUDGE = 0.02  # in logit: long enough to measure a slope above the iterations' noise
CLOSEST = 1e-5  # nearer than this to 1 / beta - 1, wealth takes too long to settle
CLOSEST_TO_EDGE = 1e-8  # the same for the other ends of the range

Solver = Callable[[ConsumerProblem, LongRun], LongRun]


class Trial(NamedTuple):
    """The households at one rate, and where that is on the market's two scales."""

    households: LongRun
    logit: float
    gap: float

    @property
    def r(self) -> float:
        return self.households.cp.r


class Slopes(NamedTuple):
    gap_per_logit: float
    excess_per_rate: float


def clear(market: Market) -> tuple[float, SteadyState]:
    """Return the rate that clears the market, and the households at that rate."""
    trial = _find_neighbourhood(market)
    for _ in range(MOST_ROUNDS):
        slopes = _slopes(market, trial)
        rtol = _accuracy_needed(trial, slopes)
        households, error = _refine(trial, rtol)

        # The fine grid is now held still, so that supply is continuous in r.
        start, tol = _record(market, households), min(rtol / 10, FINAL_GAP)
        trial = _secant(market, start, slopes.gap_per_logit, _on_same_grid(rtol), tol)
        grid_still_fits = trial.households.occupied_width < trial.households.grid_width
        short_move = abs(trial.logit - start.logit) < SHORT_MOVE
        if short_move and grid_still_fits and abs(trial.gap) < rtol:
            return trial.r, with_error_bar(trial.households, error)
    raise _no_equilibrium(market, trial, "because finer grids keep moving the rate")


def _find_neighbourhood(market: Market) -> Trial:
    look = first_look(market.households(_first_rate(market)))
    trial = _record(market, _roughly(look.cp, look))  # on the size of grid that the search uses
    return _secant(market, trial, FIRST_SLOPE, _roughly, ROUGH_GAP)


def _accuracy_needed(trial: Trial, slopes: Slopes) -> float:
    """Return an rtol for supply. The steeper excess supply is, the less its error moves r."""
    rate_error = RATE_ERROR * min(1 + trial.r, 1) ** 2  # so that 1 / (1 + r) is as accurate
    return min(rate_error * slopes.excess_per_rate / trial.households.mean_cash, LOOSEST_RTOL)


def _refine(trial: Trial, rtol: float) -> tuple[LongRun, float]:
    try:
        return refine(trial.households, rtol, Progress())
    except ConvergenceError as error:
        raise ConvergenceError(
            f"The market clears near r = {trial.r:.6g}, but no grid within the library's limits "
            "pins that rate down. Use fewer income states, or a tighter borrowing limit."
        ) from error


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
    return Trial(households, market.logit(households.cp.r), market.gap(households))


def _try(market: Market, r: float, solve: Solver, near: Trial) -> Trial:
    try:
        return _record(market, solve(market.households(r), near.households))
    except ConvergenceError as error:
        raise ConvergenceError(
            f"No rate that clears the market was found: at r = {r:.8g} the households' "
            f"problem could not be solved. {error}"
        ) from error


def _slopes(market: Market, trial: Trial) -> Slopes:
    r = _feasible_rate(market, trial, trial.logit - NUDGE)
    lower = _try(market, r, _on_same_grid(ROUGH_RTOL), trial)
    rise = market.excess_supply(trial.households) - market.excess_supply(lower.households)
    return Slopes(abs(_slope(trial, lower)), abs(rise / (trial.r - lower.r)))


def _slope(one: Trial, other: Trial) -> float:
    return (one.gap - other.gap) / (one.logit - other.logit)


def _secant(market: Market, trial: Trial, slope: float, solve: Solver, tol: float) -> Trial:
    """Close the gap by the secant method, and bisect when that leaves the bracket or is slow."""
    low, high = -math.inf, math.inf  # logits known to be below and above the root
    last_gap = math.inf
    while abs(trial.gap) > tol:
        low, high = (trial.logit, high) if trial.gap < 0 else (low, trial.logit)
        if (high - low) * slope < tol:  # what is left is a jump between grids, or noise
            break
        step = min(max(-trial.gap / slope, -LONGEST_STEP), LONGEST_STEP)
        logit = trial.logit + step
        slow = abs(trial.gap) > abs(last_gap) / 2
        if high - low < math.inf and (slow or not low < logit < high):
            logit = (low + high) / 2
        last, trial = trial, _try(market, _feasible_rate(market, trial, logit), solve, trial)
        last_gap = last.gap
        slope = _slope(trial, last) if _slope(trial, last) > 0 else slope / 2
    return trial


def _feasible_rate(market: Market, trial: Trial, logit: float) -> float:
    """Return the rate at ``logit``, or the furthest towards it that households can bear."""
    r = market.rate(logit)
    _check_in_range(market, trial, r)
    while not market.is_feasible(r):
        r = (r + trial.r) / 2
        if abs(r - trial.r) < CLOSEST_TO_EDGE:
            raise _no_equilibrium(
                market, trial, "where b meets the natural limit min income / r. Choose b nearer 0"
            )
    return r


def _check_in_range(market: Market, trial: Trial, r: float) -> None:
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


def _no_equilibrium(market: Market, trial: Trial, where: str) -> ConvergenceError:
    return ConvergenceError(
        "No interest rate clears the market. The excess supply of assets is still "
        f"{market.excess_supply(trial.households):.4g} at r = {trial.r:.6g}, and the search "
        f"ends {where}."
    )
