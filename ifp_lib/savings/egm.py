"""The endogenous grid method.

Arrays here have one row per income state, so that each sweep runs along memory.
Assets are measured from the borrowing limit: ``saved`` stands for a' + b.
"""

from typing import Any

import numpy as np

from .._checks import Array
from .._numerics.compilation import ONE, compiled
from .._numerics.fixed_point import fixed_point
from .model import ConsumerProblem

Knots = tuple[Array, Array]  # levels of cash on hand, and consumption at them

COARSEST = 30  # a grid several times this size starts from a thinned copy of itself
ROUGHLY: dict[str, Any] = dict(tol=0.1, max_iter=20_000, verbose=False)  # how it is solved
# Extending the last line of a policy admits false, flat fixed points. So the grid
# gets a few hidden points far above its top, and saving is capped at the last of them.
HIDDEN = np.linspace(0, 1, 16)


def endogenous_points(
    marginal: Array,
    saved: Array,
    cp: ConsumerProblem,
) -> Knots:
    """Return the cash and consumption that go with each amount saved.

    ``marginal[z, k]`` is tomorrow's marginal utility in state z after saving ``saved[k]``.
    """
    expected = (cp.beta * cp.R * cp.Pi) @ marginal  # beta R E[u'(c')]
    c = cp.du_inverse(expected)  # the Euler equation, solved for c
    cash = c + saved  # the budget constraint, read backwards
    return cash, c


def solve_egm(
    cp: ConsumerProblem, grid: Array, start: Knots | None, **stop: Any
) -> tuple[Array, Knots, int]:
    """Return the policy at the amounts saved in ``grid``, its knots, and the steps taken."""
    if start is None and len(grid) > 4 * COARSEST:
        thinned = grid[:: min(len(grid) // COARSEST, 16)]
        start = solve_egm(cp, thinned, None, **stop | ROUGHLY)[1]
    gap = grid[-1] - grid[-2]
    saved = np.concatenate((grid, grid[-1] + gap * (20 * cp.cash[-1].max() / gap) ** HIDDEN))
    cash, weights = cp.R * saved + cp.cash[0][:, None], cp.beta * cp.R * cp.Pi
    if start is None:  # consume income, and a share of wealth
        guess = np.minimum(cash, cash[:, :1] + 2 * (1 - cp.beta) * saved)
    else:
        guess = _read_policy(*start, cash)[0]

    def marginal_utility(c: Array) -> Array:  # a user's du can vanish at the hidden points
        return cp.du(c) if cp.gamma else np.maximum(cp.du(c), 1e-250)

    def step(c: Array) -> Array:
        c = np.maximum(c, cp.c_min)  # a mix of policies can dip below it
        marginal = marginal_utility(c)
        knots, c_knots = endogenous_points(marginal, saved, cp)
        return _look_ahead(c, marginal, c_knots, _read_policy(knots, c_knots, cash), cash, weights)

    c, steps = fixed_point(
        step, guess, horizon=10, memory=6, what="The endogenous grid method", **stop
    )
    knots = endogenous_points(marginal_utility(c), saved, cp)
    return _read_policy(*knots, cash)[0, :, : len(grid)], knots, steps


@compiled
def _read_policy(knots: Array, c_knots: Array, cash: Array) -> Array:
    """Interpolate consumption at ``cash``, in one pass because both increase.

    Below the first knot the household consumes all its cash, so the kink is exact.
    Return consumption, the fractional index of savings, and the share of extra cash saved.
    """
    result, last = np.empty((3, *cash.shape)), np.uint32(knots.shape[1] - 2)
    for z in range(len(cash)):
        k = np.uint32(0)
        for i in range(cash.shape[1]):
            while k < last and knots[z, k + ONE] < cash[z, i]:
                k += ONE
            per_cash = 1 / (knots[z, k + ONE] - knots[z, k])
            share = (cash[z, i] - knots[z, k]) * per_cash
            rise = c_knots[z, k + ONE] - c_knots[z, k]
            if share <= 0:
                c, share, passed_on = cash[z, i], 0.0, 0.0
            elif share > 1:
                c, share, passed_on = c_knots[z, -1] + cash[z, i] - knots[z, -1], 0.5, 0.0
            else:
                c, passed_on = min(c_knots[z, k] + share * rise, cash[z, i]), 1 - rise * per_cash
            result[0, z, i], result[1, z, i], result[2, z, i] = c, k + share, passed_on
    return result


@compiled
def _look_ahead(
    c: Array, marginal: Array, c_knots: Array, reading: Array, cash: Array, weights: Array
) -> Array:
    """Lengthen the step from ``c`` by the changes that later steps would add to it.

    Each plain step carries news one period back. Visiting each point after the one it
    saves its way to carries it along a whole spell of income: a Gauss-Seidel sweep of
    Newton's method. The fixed point is the same, as no change leads to no change.
    """
    c_new, position, passed_on = reading[0], reading[1], reading[2]
    (states, n), result, news = c.shape, np.empty_like(c), np.empty_like(c)
    expected, ahead, own = np.empty(n), np.empty(n), np.empty(n)
    for z in range(states):
        expected[:], ahead[:] = 1e-300, 0.0
        for y in range(states):
            for i in range(n):
                expected[i] += weights[z, y] * marginal[y, i]
        for y in range(z):
            for i in range(n):
                ahead[i] += weights[z, y] * news[y, i]
        for i in range(n):  # how far knot i has moved, and how it follows c[z, i]
            ahead[i] *= c_knots[z, i] / expected[i]
            own[i] = weights[z, z] * marginal[z, i] / c[z, i] * (c_knots[z, i] / expected[i])
        savers = 0
        while savers < n and position[z, savers] > savers:
            savers += 1
        for visit in range(n):  # outward from the point where assets stand still
            j = np.uint32(savers - 1 - visit if visit < savers else visit)
            k = np.uint32(position[z, j] if position[z, j] < n - 1 else n - 2)
            share, passed = position[z, j] - k, min(max(passed_on[z, j], 0.0), 1.0)
            heard = passed * ((1 - share) * ahead[k] + share * ahead[k + ONE])
            news[z, j] = c_new[z, j] - c[z, j] + heard
            overlap = 1 - abs(position[z, j] - j)
            if overlap > 0:  # it hears its own news, too
                news[z, j] *= 1 / (1 - min(passed * own[j] * overlap, 0.999))
            ahead[j] += own[j] * news[z, j]
        for i in range(n):
            leap = min(max(c[z, i] + news[z, i], 0.5 * c_new[z, i]), 2 * c_new[z, i])
            result[z, i] = min(leap, cash[z, i])
            news[z, i] *= marginal[z, i] / c[z, i]
    return result
