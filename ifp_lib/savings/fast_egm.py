"""The fixed point of ``egm_step``, in few steps. docs/algorithms.md has the derivation.

Three devices save steps, and none moves the fixed point: a start from a coarser grid,
Gauss-Seidel sweeps of Newton's method after each step, and Anderson's mixing.
"""

import numpy as np

from .._checks import Array
from .._numerics.brackets import Nodes, interpolate, locate
from .._numerics.compilation import ONE, compiled
from .._numerics.fixed_point import fixed_point
from .._numerics.stopping import DistanceGauge, Stopping
from .egm import Choices, Knots, egm_step
from .model import ConsumerProblem

COARSEST = 30  # points enough for a first guess. A grid several times this size is thinned
MOST_THINNING = 16  # beyond this factor the guess is too poor, so we thin in stages
ROUGHLY = Stopping(tol=0.1, max_iter=20_000)  # a thinned grid's own error is about as large
HORIZON = 10  # accelerated steps still to come add up to no more than about ten of the last
MEMORY = 6  # of Anderson's mix

# Extending the last line of a policy admits false, flat fixed points. So we fix its slope
# above the top of the grid, and move the top to where that does no harm.
FAR_POINTS = np.linspace(0, 1, 16)
FAR = 20  # times the most cash on the user's grid
FARTHER_POINTS = np.linspace(0, 1, 100)  # where returns can carry a household far up

LEAST_MARGINAL = 1e-250  # a user's du can underflow to zero at the far points
SWEEPS = 4  # up to this many cost less than the steps that they save
MOST_FEEDBACK = 0.999  # keeps Newton's step finite where a household stays put for ever
TRUST = 2.0  # Newton's step may change the plain one by at most this factor


def solve_egm(
    cp: ConsumerProblem, grid: Array, start: Knots | None, stop: Stopping, advice: str
) -> tuple[Choices, int]:
    """Return the optimal choices, and the steps taken. ``grid`` holds levels of a + b.

    The choices run on past ``grid``, to the far points. ``start`` is a similar policy.
    """
    if start is None and len(grid) > 4 * COARSEST:
        thinned = grid[:: min(len(grid) // COARSEST, MOST_THINNING)]
        start = solve_egm(cp, thinned, None, ROUGHLY, advice)[0].knots
    saved, top_mpc = _with_far_points(cp, grid), _top_mpc(cp)
    cash = np.asarray(cp.R)[..., None] * saved + cp._net_income[:, None]
    weights = cp.beta * cp.R * cp.Pi

    def marginal_utility(c: Array) -> Array:
        return cp.du(c) if cp.gamma else np.maximum(cp.du(c), LEAST_MARGINAL)

    def newton_step(c: Array) -> Array:
        c = np.maximum(c, cp._least_c)  # a mix of policies can dip below it
        marginal = marginal_utility(c)
        plain = egm_step(marginal, saved, cash, weights, cp.du_inverse)
        return _newton(c, plain.c, marginal, *plain.savings, *plain.knots, cash, weights, top_mpc)

    c, steps = fixed_point(
        newton_step,
        _first_guess(start, cash, saved, cp._discounting),
        stop,
        DistanceGauge(HORIZON, floor=cp._zero_stand_in),
        memory=MEMORY,
        name="The endogenous grid method",
        advice=advice,
    )
    return egm_step(marginal_utility(c), saved, cash, weights, cp.du_inverse), steps


def _with_far_points(cp: ConsumerProblem, grid: Array) -> Array:
    """Continue ``grid``, with gaps that grow geometrically from its last."""
    gap, distance, powers = grid[-1] - grid[-2], FAR * cp.cash[-1].max(), FAR_POINTS
    if cp._by_state:
        distance, powers = max(distance, cp._far_end()), FARTHER_POINTS
    return np.concatenate((grid, grid[-1] + gap * (distance / gap) ** powers))


def _top_mpc(cp: ConsumerProblem) -> Array:
    """Return the slope of the policy above the far points: 1, unless theory knows better."""
    if cp._by_state and cp.gamma:
        return np.where(cp._rich_mpc > 0, cp._rich_mpc, 1.0)
    return np.ones(len(cp.Pi))


def _first_guess(start: Knots | None, cash: Array, saved: Array, beta: float) -> Array:
    if start is None:  # income, and twice the share of wealth that the very rich consume
        return np.minimum(cash[:, :1] + 2 * (1 - beta) * saved, cash)
    return np.fmin(interpolate(start.c, locate(start.cash, cash)), cash)


@compiled
def _newton(
    c: Array,
    c_plain: Array,
    marginal: Array,
    node: Nodes,
    share: Array,
    cash_knots: Array,
    c_knots: Array,
    cash: Array,
    weights: Array,
    top_mpc: Array,
) -> Array:
    """Return ``c + d``, where d roughly solves Newton's equation ``d = c_plain - c + J d``.

    J is the Jacobian of the plain step. A change d in tomorrow's consumption shifts the knots
    by ``scale * (weights @ (sensitivity * d))``. A household then changes its consumption by
    its ``propensity`` to save times the shift at the point where it saves.
    """
    states, n = c.shape
    sensitivity, scale, propensity = np.empty_like(c), np.empty_like(c), np.empty_like(c)
    row = np.empty(n)
    for z in range(states):
        _weighted_sum(row, weights[z], marginal)
        for k in range(n):
            sensitivity[z, k] = marginal[z, k] / c[z, k]
            scale[z, k] = c_knots[z, k] / (row[k] + 1e-300)  # never over zero
        for k in range(n - 1):
            slope = (c_knots[z, k + 1] - c_knots[z, k]) / (cash_knots[z, k + 1] - cash_knots[z, k])
            row[k] = min(max(1 - slope, 0.0), 1.0)
        for i in range(n):
            between_knots = cash_knots[z, 0] < cash[z, i] <= cash_knots[z, n - 1]
            propensity[z, i] = row[node[z, i]] if between_knots else 0.0
            if share[z, i] > 1:
                beyond = cash[z, i] - cash_knots[z, n - 1]
                c_plain[z, i] = c_knots[z, n - 1] + top_mpc[z] * beyond

    d = _gauss_seidel(c, c_plain, node, share, propensity, scale, sensitivity, weights)
    for z in range(states):
        for i in range(n):
            # Far from the answer J can be explosive, and d overflow.
            newton = c[z, i] + d[z, i] if np.isfinite(d[z, i]) else c_plain[z, i]
            trusted = min(max(newton, c_plain[z, i] / TRUST), c_plain[z, i] * TRUST)
            d[z, i] = min(trusted, cash[z, i])
    return d


@compiled
def _gauss_seidel(
    c: Array,
    c_plain: Array,
    node: Nodes,
    share: Array,
    propensity: Array,
    scale: Array,
    sensitivity: Array,
    weights: Array,
) -> Array:
    """Solve for one entry of d at a time, each after the point that its household saves at."""
    states, n = c.shape
    d, marginal_fall, expected_fall = np.zeros_like(c), np.zeros_like(c), np.empty(n)
    for _ in range(SWEEPS):
        for z in range(states):
            _weighted_sum(expected_fall, weights[z], marginal_fall)
            target = 0  # the point at which assets stand still. We work outward from it
            while target < n and node[z, target] + share[z, target] > target:
                target += 1
            for visit in range(n):
                i = np.uint32(target - 1 - visit if visit < target else visit)
                k, up = node[z, i], share[z, i]
                on_lower = propensity[z, i] * (1 - up) * scale[z, k]
                on_upper = propensity[z, i] * up * scale[z, k + ONE]
                own_weight = weights[z, z] * sensitivity[z, i]
                gap = c_plain[z, i] - c[z, i] - d[z, i]
                gap += on_lower * expected_fall[k] + on_upper * expected_fall[k + ONE]
                if k <= i <= k + ONE:  # J has a diagonal entry here
                    diagonal = own_weight * (on_lower if k == i else on_upper)
                    gap *= 1 / (1 - min(diagonal, MOST_FEEDBACK))
                d[z, i] += gap
                expected_fall[i] += own_weight * gap
                marginal_fall[z, i] = sensitivity[z, i] * d[z, i]
    return d


@compiled
def _weighted_sum(result: Array, weights: Array, rows: Array) -> None:
    result[:] = 0.0
    for y in range(len(rows)):
        weight = weights[y]
        for k in range(len(result)):
            result[k] += weight * rows[y, k]
