"""The derivatives of a path, by the fake-news algorithm of Auclert and others (2021).

Around a steady state, only the distance to a change matters for today's choices. So one
backward pass of the linearised EGM step serves every date of change. docs/algorithms.md has
the derivation. Arrays here have one row per income state.
"""

import numpy as np

from .. import _checks as check
from .._checks import Array
from .._numerics.brackets import interpolate
from .._records import frozen
from ..population.distribution import Distribution
from ..population.steady import SteadyState
from ..savings.egm import egm_step
from ..savings.solution import Solution
from . import inputs

DIED_OUT = 1e-15  # an effect this far below its first size is rounding, and so are all later ones
STEP = 1e-5  # relative, for the second derivative of a user's utility


@frozen
class Jacobian:
    """Derivatives with respect to a path, as returned by :func:`jacobian`.

    Attributes
    ----------
    assets, consumption
        Entry ``[t, s]`` is the response at date ``t`` to news, at 0, of a unit change at ``s``.
    price
        What changes.
    """

    assets: Array
    consumption: Array
    price: str

    def __repr__(self) -> str:
        return (
            f"Jacobian({self.price!r}, {len(self.assets)} dates; "
            f"consumption[0, 0]={self.consumption[0, 0]:.4g})"
        )


def jacobian(steady: SteadyState, price: str, T: int = 300) -> Jacobian:
    """Return the derivatives of :func:`transition` with respect to the path of ``price``.

    ``price`` is ``"r"``, ``"income"`` or ``"transfer"``. The derivatives are exact for the grid
    of ``steady``, so a smaller ``rtol`` there makes them more accurate.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, jacobian, steady_state
    >>> J = jacobian(steady_state(ConsumerProblem(r=0.03)), "transfer", T=3)
    >>> J.consumption[:, 0].round(2)
    array([0.18, 0.13, 0.11])
    """
    inputs.check_steady(steady)
    cp, T = steady.solution.cp, inputs.horizon(T)
    directions = {"r": (1, 0, 0), "income": (0, 1, 0), "transfer": (0, 0, 1)}
    check.choice("price", price, directions)
    inputs.check_cells(T, cp.grid_size, len(cp.z_vals))
    dr, d_income, d_transfer = directions[price]
    d_cash = dr * cp.asset_grid + (d_income * cp.z_vals + d_transfer)[:, None]
    assets = Linearised(steady.solution, steady.distribution).asset_jacobian(dr, d_cash, T)

    # The budget gives consumption: what comes in, less what is carried out.
    consumption = np.vdot(steady.distribution.mass.T, d_cash) * np.eye(T) - assets
    consumption[1:] += cp.R * assets[:-1]
    return Jacobian(assets, consumption, price)


class Linearised:
    """The two plain steps, to first order around a steady state."""

    def __init__(self, solution: Solution, distribution: Distribution) -> None:
        self.cp = cp = solution.cp
        self.grid, self.mass = cp.asset_grid + cp.b, distribution.mass.T.copy()
        self.c, cash = solution.c.T.copy(), cp.cash.T.copy()
        self.weights = cp.beta * cp.R * cp.Pi
        choices = egm_step(cp.du(self.c), self.grid, cash, self.weights, cp.du_inverse)
        self.savings, self.knots, self.saved = choices.savings, choices.knots, cash - choices.c
        # Where each cell's interval is, in an array with one column for each interval.
        self.interval = self.savings.node + (len(self.grid) - 1) * np.arange(len(cash))[:, None]
        saved_per_cash = np.diff(self.grid) / np.maximum(np.diff(self.knots.cash), 1e-300)
        self.propensity = np.where(self.saved > 0, saved_per_cash.take(self.interval), 0.0)

    def asset_jacobian(self, dr: float, d_cash: Array, T: int) -> Array:
        """Return the response of assets to a change that moves r by ``dr``, and cash so."""
        responses, effects = self._responses(dr, d_cash, T), self._effects(T)
        # fake_news[t, s]: the effect at t of hearing at 0 of a change at s, denied at 1.
        fake_news = np.zeros((T, T))
        np.matmul(effects, responses.T, out=fake_news[: len(effects), : len(responses)])
        for t in range(1, T):  # true news is that, plus the same news heard a date later
            fake_news[t, 1:] += fake_news[t - 1, :-1]
        return fake_news

    def _responses(self, dr: float, d_cash: Array, T: int) -> Array:
        """Row s: how each cell's savings respond to a change that is s dates ahead."""
        at_c, at_knots = self._curvature(self.c), 1 / self._curvature(self.knots.c)
        responses = np.empty((T, *self.c.shape))
        responses[0] = self.propensity * d_cash
        d_expected = self.weights @ (at_c * (responses[0] - d_cash))
        d_expected += dr / self.cp.R * self.cp.du(self.knots.c)  # saving for that date pays more
        for s in range(1, T):
            # Higher expected marginal utility lowers the knots, and savings take up the slack.
            fall = interpolate(d_expected * at_knots, self.savings)
            np.multiply(self.propensity, fall, out=responses[s])
            d_expected = self.weights @ (at_c * responses[s])
            if _died_out(responses, s):
                return responses[:s].reshape(s, -1)
        return responses.reshape(T, -1)

    def _effects(self, T: int) -> Array:
        """Row t: the change in total assets t dates on, if each in a cell saves one more unit."""
        effects, per_unit = np.empty((T, *self.c.shape)), 1 / np.diff(self.grid)
        effects[0], expected = self.mass, self.saved
        for t in range(1, T):
            later = self.cp.Pi @ (expected - expected[0, 0])  # levels would only cost digits
            slopes = (later[:, 1:] - later[:, :-1]) * per_unit
            np.multiply(self.mass, slopes.take(self.interval), out=effects[t])
            expected = interpolate(later, self.savings)
            if _died_out(effects, t):
                return effects[:t].reshape(t, -1)
        return effects.reshape(T, -1)

    def _curvature(self, c: Array) -> Array:
        """Return -u''(c)."""
        cp = self.cp
        c = np.maximum(c, cp._least_c)
        if cp.gamma:
            return np.maximum(cp.gamma * cp.du(c) / c, 1e-300)
        return np.maximum((cp.du(c) - cp.du(c * (1 + STEP))) / (STEP * c), 1e-300)


def _died_out(rows: Array, k: int) -> bool:
    if k % 50:  # looking costs as much as a step
        return False
    return bool(np.abs(rows[k]).max() <= DIED_OUT * np.abs(rows[:2]).max())
