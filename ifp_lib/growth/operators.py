"""The Bellman and Coleman operators of the growth model."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._numerics.interpolation import Interpolant
from .._numerics.search import find_maximum, find_root
from .model import ALMOST_ALL, GrowthModel, check_model


def bellman_operator(
    w: ArrayLike,
    model: GrowthModel,
    return_policy: bool = False,
) -> Array:
    """Return Tw on the grid or, if asked, the w-greedy policy.

    If ``w`` or ``f`` is not concave, the search for a maximum covers 32 stretches in turn.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel, bellman_operator, v_star
    >>> model = GrowthModel()
    >>> greedy = bellman_operator(v_star(model.grid, model), model, return_policy=True)
    >>> print(f"{greedy[-1] / model.grid[-1]:.3f}")
    0.616
    """
    check_model(model)
    y, shocks = model.grid, np.sort(model.shocks)  # sorted, for speed
    w_next = Interpolant(y, check.array("w", w, y.shape))

    def value(c: Array) -> Array:
        y_next = np.outer(model.f(y - c), shocks)
        return model.u(c) + model.beta * w_next(y_next).mean(axis=1)

    one_peak = has_concave_production(model) and not len(w_next.convex_knots())
    breaks = [] if one_peak else [y * k / 32 for k in range(31, 0, -1)]
    greedy, Tw = find_maximum(value, upper=ALMOST_ALL * y, breaks=breaks)
    return greedy if return_policy else Tw


def coleman_operator(c: ArrayLike, model: GrowthModel) -> Array:
    """Return Kc: today's best consumption, if tomorrow's follows c.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel, c_star, coleman_operator
    >>> model = GrowthModel()
    >>> exact = c_star(model.grid, model)
    >>> print(abs(coleman_operator(exact, model) - exact).max() < 1e-12)
    True
    """
    check_model(model)
    y, shocks = model.grid, np.sort(model.shocks)
    c = check.positive("c", c, y.shape)
    c_next = Interpolant(np.append(0, y), np.append(0, c))  # c(0) = 0

    def euler_gap(t: Array) -> Array:
        y_next = np.outer(model.f(y - t), shocks)
        expected = (model.du(c_next(y_next)) * shocks).mean(axis=1)
        return model.du(t) - model.beta * model.df(y - t) * expected

    return find_root(euler_gap, lower=(1 - ALMOST_ALL) * y, upper=ALMOST_ALL * y)


def has_concave_production(model: GrowthModel) -> bool:
    return not len(Interpolant(model.grid, model.f(model.grid)).convex_knots())
