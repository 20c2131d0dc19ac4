"""The Bellman and Coleman operators of the growth model."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, ConvergenceError
from .._numerics.interpolation import Interpolant
from .._numerics.search import Maximizer, Maximum, interior_maximum, interior_root
from .model import GrowthModel, check_model

STRETCHES = 32  # searched in turn when the objective may have several peaks


def T(w: Array, model: GrowthModel, maximize: Maximizer) -> Maximum:
    """Return the w-greedy policy, and Tw."""
    y, xi = model.grid, np.sort(model.shocks)
    w_next = Interpolant(y, w)

    def value(c: Array) -> Array:
        y_next = np.outer(model.f(y - c), xi)
        return model.u(c) + model.beta * w_next(y_next).mean(axis=1)

    return maximize(value, y)


def K(sigma: Array, model: GrowthModel) -> Array:
    """Return today's best consumption, if tomorrow's follows sigma."""
    y, xi = model.grid, np.sort(model.shocks)
    c_next = Interpolant(np.append(0, y), np.append(0, sigma))

    def euler_gap(c: Array) -> Array:
        y_next = np.outer(model.f(y - c), xi)
        expected = (model.du(c_next(y_next)) * xi).mean(axis=1)
        return model.du(c) - model.beta * model.df(y - c) * expected

    return interior_root(euler_gap, y)


def guarded_K(sigma: Array, model: GrowthModel) -> Array:
    """Apply K, and explain a failure that comes from overflow."""
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # an infinite gap has the right sign
            return K(sigma, model)
    except ConvergenceError as error:
        if model.gamma is None or model._given["f"] is not None:
            raise
        raise ConvergenceError(
            f"gamma = {model.gamma:g} takes marginal utility out of floating-point range, both "
            f"today and after the worst shock, {model.shocks.min():.2g}. Lower gamma or s, or "
            "raise mu."
        ) from error


def search_for(w: Array, model: GrowthModel) -> Maximizer:
    """Return a search that finds the highest peak. If w and f are concave there is only one."""
    if model._concave and not len(Interpolant(model.grid, w).convex_knots()):
        return interior_maximum
    breaks = [model.grid * k / STRETCHES for k in range(STRETCHES - 1, 0, -1)]
    return partial(interior_maximum, breaks=breaks)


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
    w = check.array("w", w, model.grid.shape)
    with np.errstate(over="ignore"):  # next to c = 0, minus infinity is a fair value
        greedy, Tw = T(w, model, search_for(w, model))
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
    return guarded_K(check.positive("c", c, model.grid.shape), model)
