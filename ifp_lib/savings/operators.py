"""The Bellman and Coleman operators of the savings problem."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._numerics.interpolation import Interpolant
from .._numerics.search import find_root, maximize
from .model import ConsumerProblem, check_problem


def initialize(cp: ConsumerProblem) -> tuple[Array, Array]:
    """Return first guesses: consume all cash, and value that for ever.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, initialize
    >>> V, c = initialize(ConsumerProblem())
    >>> c[0]
    array([0.5, 1. ])
    """
    check_problem(cp)
    c = cp.cash.copy()  # R a + z + b
    V = cp.u(c) / (1 - cp.beta)
    return V, c


def bellman_operator(
    V: ArrayLike,
    cp: ConsumerProblem,
    return_policy: bool = False,
) -> Array:
    """Return TV on the grid or, if asked, the V-greedy policy.

    ``V`` and the result have shape ``(grid_size, len(z_vals))``.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, bellman_operator, initialize
    >>> cp = ConsumerProblem()
    >>> V, c = initialize(cp)
    >>> bellman_operator(V, cp)[0].round(3)
    array([-0.318, 12.829])
    """
    check_problem(cp)
    V = check.array("V", V, cp.cash.shape)
    wealth = cp.cash - cp.b  # R a + z
    continuation = Interpolant(cp.asset_grid, cp.beta * V @ cp.Pi.T)

    def value(c: Array) -> Array:
        return cp.u(c) + continuation.by_column(wealth - c)

    # Search piece by piece if V is not concave. If it is, there are no breaks.
    breaks = [wealth - a for a in continuation.convex_knots()]
    greedy, TV = maximize(value, upper=cp.cash, breaks=breaks)
    return greedy if return_policy else TV


def coleman_operator(c: ArrayLike, cp: ConsumerProblem) -> Array:
    """Return Kc: today's best consumption, if tomorrow's follows c.

    ``c`` and the result have shape ``(grid_size, len(z_vals))``.

    Examples
    --------
    >>> from ifp_lib import ConsumerProblem, coleman_operator, initialize
    >>> cp = ConsumerProblem()
    >>> V, c = initialize(cp)
    >>> coleman_operator(c, cp)[1].round(3)
    array([0.743, 1.162])
    """
    check_size(cp)
    c = check.positive("c", c, cp.cash.shape)
    wealth = cp.cash - cp.b  # R a + z
    c_next = Interpolant(cp.asset_grid, c)
    weights, at_limit = cp.beta * cp.R * cp.Pi, cp.du(cp.cash)

    def euler_gap(t: Array) -> Array:
        marginal_next = cp.du(c_next(wealth - t))  # indexed by a, z, z'
        expected = np.einsum("zn,azn->az", weights, marginal_next)
        return cp.du(t) - np.maximum(expected, at_limit)

    return find_root(euler_gap, lower=min(cp.c_min, c.min()), upper=cp.cash)


def check_size(cp: ConsumerProblem) -> None:
    """Refuse a problem whose table of tomorrow's states would not fit in memory."""
    check_problem(cp)
    size, limit = cp.cash.size * len(cp.z_vals), 10 * check.MAX_CELLS
    if size > limit:
        raise ValueError(
            f"grid_size * len(z_vals)**2 = {size:,} is past the limit of {limit:,} for time "
            "iteration. Use method='egm', or a smaller grid."
        )
