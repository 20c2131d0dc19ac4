"""Solving and simulating the growth model."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array, ConvergenceError
from .._numerics.fixed_point import fixed_point, value_iteration
from .._numerics.interpolation import Interpolant
from .._records import frozen
from .model import GrowthModel, check_model
from .operators import bellman_operator, coleman_operator


@frozen
class GrowthSolution:
    """An optimal policy, as returned by :func:`solve`.

    Attributes
    ----------
    c, v
        Consumption and value on ``model.grid``. ``v`` is ``None`` after time iteration.
    model, method, iterations
        The model, the method that solved it, and the number of steps it took.
    """

    c: Array
    v: Array | None
    model: GrowthModel
    method: str
    iterations: int

    def __repr__(self) -> str:
        return f"GrowthSolution({self.method}, {self.iterations} iterations) of {self.model}"


def solve(
    model: GrowthModel,
    method: str = "vfi",
    *,
    tol: float = 1e-8,
    max_iter: int = 2_000,
    verbose: bool = False,
) -> GrowthSolution:
    """Find the optimal policy on ``model.grid``, by ``"vfi"`` or ``"time_iteration"``.

    ``tol``, ``max_iter`` and ``verbose`` are as in :func:`ifp_lib.solve`. Warns if output
    tends to leave the grid, or to sink into its first interval.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel, c_star, solve
    >>> model = GrowthModel()
    >>> print(abs(solve(model, "time_iteration").c - c_star(model.grid, model)).max() < 1e-8)
    True
    """
    check_model(model)
    check.choice("method", method, ("vfi", "time_iteration"))
    y, beta, v, concave = model.grid, model.beta, None, model._concave
    stop: dict[str, Any] = dict(tol=tol, max_iter=max_iter, verbose=verbose)
    if method == "vfi":
        shape, steps = value_iteration(
            partial(_bounded_step, model), model.u(y), y, beta, concave, **stop
        )
        # T(w + k) = Tw + beta k, so one step reveals the level that the shape lacks.
        v = shape + bellman_operator(shape, model)[-1] / (1 - beta)
        c = bellman_operator(shape, model, return_policy=True)
    else:
        if not concave:
            check.warn("f is not concave, so the Euler equation may mislead. Use method='vfi'.")
        c, steps = fixed_point(
            lambda c: coleman_operator(c, model),
            y.copy(),
            horizon=1 / (1 - beta),
            what="Time iteration",
            **stop,
        )
    _check_coverage(model, c)
    return GrowthSolution(c=c, v=v, model=model, method=method, iterations=steps)


def _check_coverage(model: GrowthModel, c: Array) -> None:
    y, output = model.grid, model.f(model.grid - c)
    if (leaving := np.mean(output[-1] * model.shocks > model.grid_max)) > 0.05:
        check.warn(
            f"From the top of the grid, {leaving:.0%} of shocks take output above grid_max = "
            f"{model.grid_max:g}, where the solution is only extrapolated. Raise grid_max."
        )
    if output[1] * np.median(model.shocks) < 1.05 * y[1]:
        check.warn(
            f"Output settles in the grid's first interval, below about {y[1]:.3g}, where the "
            "solution is unreliable. Raise grid_size or lower grid_max."
        )


def _bounded_step(model: GrowthModel, w: Array) -> Array:
    """Apply T, unless extrapolation above the grid is feeding on itself."""
    slope = (w[-1] - w[-2]) / (model.grid[-1] - model.grid[-2])
    if slope > 1e3 * model.du(model.grid[:1])[0]:
        raise ConvergenceError(
            f"Value function iteration diverges: the slope at grid_max = {model.grid_max:g} has "
            f"reached {slope:.1e}, because output outgrows the grid. Raise grid_max."
        )
    return bellman_operator(w, model)


def simulate(
    solution: GrowthSolution,
    y0: float = 0.1,
    T: int = 100,
    *,
    seed: int | np.random.Generator | None = None,
    normals: ArrayLike | None = None,
) -> Array:
    """Return ``T`` levels of output under ``solution``, starting at ``y0``.

    The shock that moves ``y[t]`` to ``y[t + 1]`` is made from ``normals[t]``, or drawn from
    ``seed``. Warns if output leaves the grid.

    Examples
    --------
    >>> from ifp_lib.growth import GrowthModel, simulate, solve
    >>> simulate(solve(GrowthModel(), "time_iteration"), T=4, normals=[0, 0, 0]).round(3)
    array([0.1  , 0.271, 0.405, 0.475])
    """
    check.instance("solution", solution, GrowthSolution, "growth.solve(model)")
    model, T = solution.model, check.count("T", T, 1, check.MAX_PERIODS)
    y = np.full(T, check.number("y0", y0, above=0))
    if normals is None:
        draws = check.generator(seed).standard_normal(T - 1)
    else:
        draws = check.vector("normals", normals, T - 1, check.MAX_PERIODS)
    grid = np.append(0, model.grid)
    invest = Interpolant(grid, grid - np.append(0, solution.c))
    for t, shock in enumerate(np.exp(model.mu + model.s * draws[: T - 1])):
        y[t + 1] = model.f(invest(y[t : t + 1]))[0] * shock
    if y.max() > model.grid_max:
        check.warn(
            f"Simulated output reaches {y.max():g}, but the policy is known only up to "
            f"grid_max = {model.grid_max:g}. Raise grid_max."
        )
    return y
