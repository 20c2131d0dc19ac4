"""Aiyagari's economy after news about productivity: the path of capital that clears every date."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, ConvergenceError
from .._numerics.fixed_point import fixed_point
from .._numerics.progress import Progress
from .._numerics.search import Function
from .._numerics.stopping import DistanceGauge, Stopping
from .._records import frozen
from ..equilibrium.economies import AiyagariEquilibrium, aiyagari_equilibrium
from ..equilibrium.firm import Firm
from ..population.long_run import LongRun, solve_on_grid, solve_with_room
from ..savings.model import on_grid
from . import inputs
from .fake_news import Linearised
from .passes import History, Timeline, check_repayment, repayable_limits
from .paths import START_RTOL, follow

# The 2e-5 that we promise in r is shared between these three and the steady state's own error.
GRID_CHANGE = 1e-5  # when the grid is doubled, which leaves an error of about a third of that
NEWTON_STEP = 8e-6  # the last one, which leaves a small fraction of that
UNSETTLED = 5e-6  # over the last tenth of the dates

FIRST_SIZE, COARSER = 100, 5  # the first grid: on a coarser one even the steady state is far off
HEADROOM = 2  # above the steady state's grid, and the factor by which it grows if too short
MOST_STEPS, MEMORY = 60, 10  # of Newton's method, and of Anderson's mix, which corrects it
LONGEST_STEP = 0.2  # in log capital: Newton's first steps can overshoot
LARGE_CHANGE = 1e-4  # in r: grids that differ by more have different Jacobians too
SAME_PRODUCTIVITY = 1e-9  # a path that ends this near 1 returns to the old steady state
RAMP = 0.9  # from one steady state to the other, where any rate would do
AT_REST = 1e-3  # a first guess must end this near the new steady state

REPAYMENT_CURE = (
    "Give the economy a tighter limit b. The nearer it is to the natural one, the smaller is the "
    "fall in income that debtors can bear."
)


@frozen
class AiyagariTransition:
    """An economy's path, as returned by :func:`aiyagari_transition`.

    Attributes
    ----------
    r, w, K
        For each date: the interest rate, the wage, and the capital in use. ``K[0]`` is the old
        stock, and ``K[t + 1]`` is what households choose at ``t``.
    Y, C
        Output and consumption. ``Y = C +`` investment, unless the economy was given a ``labour``
        other than the mean of ``z_vals``.
    """

    r: Array
    w: Array
    K: Array
    Y: Array
    C: Array

    def __repr__(self) -> str:
        return (
            f"AiyagariTransition({len(self.r)} dates; r from {self.r[0]:.3%} to {self.r[-1]:.3%}; "
            f"K from {self.K[0]:.4g} to {self.K[-1]:.4g})"
        )


def aiyagari_transition(
    economy: AiyagariEquilibrium, productivity: ArrayLike, T: int = 300
) -> AiyagariTransition:
    """Find the equilibrium path after news, at date 0, of a path for productivity.

    ``productivity[t]`` multiplies the economy's own, and the last value holds for ever. The rate
    is accurate to 2e-5 at every date. If ``T`` dates are too few for it to settle, the path
    that is returned has more.

    Examples
    --------
    >>> from ifp_lib import aiyagari_equilibrium, aiyagari_transition, income_process
    >>> economy = aiyagari_equilibrium(*income_process(0.9, 0.4, 5), gamma=2)
    >>> path = aiyagari_transition(economy, [0.95, 0.95, 1])
    >>> (path.K[:4] / economy.K).round(3)
    array([1.   , 0.988, 0.975, 0.977])
    """
    check.instance("economy", economy, AiyagariEquilibrium, "aiyagari_equilibrium(...)")
    T = inputs.horizon(T)
    Z = inputs.path("productivity", productivity, T)
    if Z.min() <= 0:
        raise ValueError(
            f"productivity[{Z.argmin()}] = {Z.min():g}, but this path multiplies the economy's "
            "own, so 1 means no change and it must be positive. If it holds changes, add 1."
        )
    shock = Shock(economy, _lasting_economy(economy, Z[-1]), Z)
    K = _refine(shock, shock.first_guess(max(T, 2)))

    firm, labour = shock.firm(len(K)), economy.household.solution.cp._shares @ shock.units_of_labour
    r, w = firm.rate(K), firm.wage(K)
    C = ((1 + r) * K + w * labour)[:-1] - K[1:]
    return AiyagariTransition(r[:-1], w[:-1], K[:-1], firm.output(K)[:-1], C)


@dataclass(frozen=True)
class Shock:
    """The steady states before and after, and productivity in between.

    A path of capital has an entry for each of T dates, and one for what is chosen at the last.
    """

    before: AiyagariEquilibrium
    after: AiyagariEquilibrium
    productivity: Array

    @property
    def units_of_labour(self) -> Array:
        return self.before.household.solution.cp.z_vals / self.before.w

    def firm(self, dates: int) -> Firm[Array]:
        own = self.before._firm
        productivity = own.productivity * inputs.held(self.productivity, dates)
        return Firm(own.alpha, own.delta, productivity, own.labour)

    def first_guess(self, T: int) -> Array:
        """Let capital move towards the steady state of each date's productivity, until it rests."""
        Z, K = inputs.held(self.productivity, inputs.MOST_DATES), [self.before.K]
        targets = self.after.K * (Z / Z[-1]) ** (1 / (1 - self.before._firm.alpha))
        for target in targets.tolist():
            K.append(target + RAMP * (K[-1] - target))
            if len(K) > T and abs(K[-1] / self.after.K - 1) < AT_REST:
                break
        return np.array(K)

    def timeline(self, K: Array) -> Timeline:
        """Return what households face. They expect the new steady state from date T on."""
        old, new = self.before.household.solution.cp, self.after.household.solution.cp
        firm = self.firm(len(K))
        R = np.append(1 + firm.rate(K)[:-1], new.R)
        incomes = np.outer(firm.wage(K)[:-1], self.units_of_labour)
        limit = repayable_limits(self.before._b, R[:-1], incomes.min(axis=1), last=new.b)
        return Timeline(R[:-1], incomes, limit, old.b, discount=old.beta * R[1:])

    def ends(self, size: int, headroom: float) -> tuple[LongRun, LongRun]:
        """Return the households of the two steady states, on one grid of ``size`` points."""
        old, new = (
            LongRun(each.household.solution, each.household.distribution, START_RTOL, sweeps=0)
            for each in (self.before, self.after)
        )
        top = headroom * max(old.grid_width, new.grid_width)
        start = solve_with_room(old.cp, size, top, START_RTOL, old, reuse_mass=False)
        if self.after is self.before:
            return start, start
        grid = start.cp.asset_grid + start.cp.b
        return start, solve_on_grid(on_grid(new.cp, grid - new.cp.b), START_RTOL, new, False)


@dataclass(frozen=True)
class Markets:
    """The market for capital at every date, with households on one grid."""

    shock: Shock
    start: LongRun
    end: LongRun

    def households(self, K: Array) -> History:
        cp = self.start.cp
        mass, c_after = self.start.distribution.mass.T.copy(), self.end.solution.c.T.copy()
        return follow(self.shock.timeline(K), cp.asset_grid + cp.b, cp, mass, c_after)

    def excess_supply(self, K: Array, history: History) -> Array:
        """Return assets less capital, net of the error that this grid makes in the steady states.

        What is left of the grid's error is in proportion to the shock.
        """
        old, new = self.start.mean_assets - K[0], self.end.mean_assets - self.shock.after.K
        bias = new + (old - new) * RAMP ** np.arange(len(K))
        return (history.assets - bias - K)[1:]

    def newton(self, T: int) -> Function:
        """Return the map from excess supply to the change in capital that would remove it."""
        cp, economy = self.end.cp, self.shock.after
        alpha, delta = economy._firm.alpha, economy._firm.delta
        dr = (alpha - 1) * (economy.r + delta) / economy.K
        d_cash = dr * cp.asset_grid + alpha / economy.K * cp.z_vals[:, None]
        J = Linearised(self.end.solution, self.end.distribution).asset_jacobian(dr, d_cash, T)
        # Assets chosen at t must equal K[t + 1]. K[0] is given, and K[T] moves no price.
        inverse = np.linalg.inv(np.eye(T) - np.column_stack([J[:, 1:], np.zeros(T)]))
        return lambda excess: inverse @ excess

    def clear(self, K: Array, newton: Function) -> Array | None:
        """From the guess ``K``, return the path that clears. None: the grid is too short."""

        def step(growth: Array) -> Array:  # on log(K / K[0]), so that capital stays positive
            trial = K[0] * np.exp(growth)
            history = self.households(trial)
            if history.spills():
                raise _GridTooShort
            change = newton(self.excess_supply(trial, history)) / trial[1:]
            change /= max(np.abs(change).max() / LONGEST_STEP, 1)
            return growth + np.append(0, change)

        firm = self.shock.after._firm
        rate_per_log_capital = (1 - firm.alpha) * (self.shock.after.r + firm.delta)
        try:
            growth, _ = fixed_point(
                step,
                np.log(K / K[0]),
                Stopping(2 * NEWTON_STEP / rate_per_log_capital, MOST_STEPS),
                DistanceGauge(horizon=1, floor=1),
                memory=MEMORY,
                name="Newton's method for the path of capital",
                advice="Choose a smaller shock.",
            )
        except _GridTooShort:
            return None
        return K[0] * np.exp(growth)


class _GridTooShort(Exception):
    pass


def _refine(shock: Shock, K: Array) -> Array:
    """Clear the markets on finer and finer grids, until the path of r stops changing."""
    size = max(shock.before.household.solution.cp.grid_size // COARSER, FIRST_SIZE)
    headroom, progress = HEADROOM, Progress()
    coarser, newton = None, None
    while True:
        markets = Markets(shock, *shock.ends(size, headroom))
        newton = newton or markets.newton(len(K) - 1)
        found = markets.clear(K, newton)
        if found is None:
            headroom *= HEADROOM
            continue
        K, r = found, shock.firm(len(found)).rate(found)
        check_repayment(shock.timeline(K), "date", REPAYMENT_CURE)
        if np.abs(r[-2 - len(r) // 10 :] - shock.after.r).max() > UNSETTLED:
            K, coarser, newton = _lengthened(K, shock.after.K), None, None
            continue
        change = math.inf if coarser is None else np.abs(r - coarser).max()
        progress.report(f"{size:7,} points: r changed by {change:.0e}")
        if change <= GRID_CHANGE:
            return K
        if LARGE_CHANGE < change < math.inf:
            newton = None
        size, coarser = 2 * size, r


def _lengthened(K: Array, settled: float) -> Array:
    dates = min(2 * (len(K) - 1), inputs.MOST_DATES)
    if dates < len(K):
        raise ConvergenceError(
            f"The economy has not settled after {dates:,} dates, which is the limit. "
            "End the shock sooner, or use longer periods."
        )
    return np.append(K, np.full(dates + 1 - len(K), settled))


def _lasting_economy(economy: AiyagariEquilibrium, factor: float) -> AiyagariEquilibrium:
    if abs(factor - 1) <= SAME_PRODUCTIVITY:
        return economy
    cp, firm = economy.household.solution.cp, economy._firm
    return aiyagari_equilibrium(
        cp.Pi,
        cp.z_vals / economy.w,
        beta=cp.beta,
        gamma=cp.gamma or 1.0,
        alpha=firm.alpha,
        delta=firm.delta,
        b=economy._b,
        productivity=firm.productivity * factor,
        labour=firm.labour,
    )
