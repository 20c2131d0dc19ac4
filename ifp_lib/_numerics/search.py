"""Roots and maxima of many one-dimensional problems at once.

The function searched takes and returns whole arrays, so it may be any Python code;
only the bookkeeping is compiled. SciPy's ``optimize.elementwise`` has the same design,
but spends more on one iteration than a whole operator takes here.
"""

from collections.abc import Callable, Iterable

import numpy as np

from .._checks import Array, ConvergenceError
from .compilation import compiled

Function = Callable[[Array], Array]

GOLDEN = (5**0.5 - 1) / 2
GOLDEN_STEPS = 42  # narrows an interval to 2e-9 of its length


def find_root(f: Function, lower: Array | float, upper: Array) -> Array:
    """Solve ``f(x) = 0`` for a decreasing ``f``, to rounding, by Chandrupatla's method.

    Where ``f`` keeps one sign from ``lower`` to ``upper``, return the end nearer the root.
    """
    points, values = np.empty((2, 3, *upper.shape))
    points[0], points[1] = lower, upper
    values[0], values[1] = f(points[0]), f(points[1])
    points[2], values[2] = points[0], values[0]
    x, fx = points[0].copy(), values[0].copy()
    state = points.reshape(3, -1), values.reshape(3, -1), x.reshape(-1)
    for _ in range(200):
        if not _narrow_root(*state, fx.ravel()):
            return x
        fx = f(x)
    raise ConvergenceError(
        "No root was found in 200 steps. Check that the model's functions are finite there."
    )


@compiled
def _narrow_root(points: Array, values: Array, x: Array, fx: Array) -> int:
    """Take in ``fx``, put the next trials in ``x``, and count the searches still open."""
    still_open = 0
    for i in range(len(x)):
        # a is the newest point, b is across the root from it, and c was just dropped.
        keep = 1 if (fx[i] > 0) == (values[0, i] > 0) else 0
        a, b, c = x[i], points[keep, i], points[1 - keep, i]
        fa, fb, fc = fx[i], values[keep, i], values[1 - keep, i]
        points[0, i], points[1, i], points[2, i] = a, b, c
        values[0, i], values[1, i], values[2, i] = fa, fb, fc
        least = 1e-15 * abs(a) / abs(b - a)
        if np.isnan(fa) or np.isnan(fb):
            still_open += 1
        elif (fa > 0) == (fb > 0) or fa == 0 or fb == 0 or least > 0.5:
            x[i] = points[0, i] = points[1, i] = a if abs(fa) < abs(fb) else b
        else:
            xi, phi, t = (a - b) / (c - b), (fa - fb) / (fc - fb), 0.5
            if phi**2 < xi and (1 - phi) ** 2 < 1 - xi:  # an inverse parabola is safe
                t = fa / (fb - fa) * (fc / (fb - fc))
                t += (c - a) / (b - a) * (fa / (fc - fa)) * (fb / (fc - fb))
            x[i] = a + min(max(t, least), 1 - least) * (b - a)
            still_open += 1
    return still_open


def maximize(f: Function, upper: Array, breaks: Iterable[Array] = ()) -> tuple[Array, Array]:
    """Return the maximiser and the maximum of ``f`` on ``0 < x <= upper``.

    ``f`` must have a single peak between one of the decreasing ``breaks`` and the next.
    """
    best, f_best, high = upper, f(upper), upper
    for edge in (*breaks, 0 * upper):
        low = np.minimum(np.maximum(edge, 1e-12 * upper), upper)
        x, fx = _golden_section(f, low, high)
        best, f_best, high = np.where(fx > f_best, x, best), np.maximum(fx, f_best), low
    return best, f_best


def _golden_section(f: Function, low: Array, high: Array) -> tuple[Array, Array]:
    state = np.empty((5, *low.shape))
    near, far, best, f_best, trial = state
    near[:], far[:], best[:] = low, high, high - GOLDEN * (high - low)
    f_best[:], trial[:] = f(best), low + GOLDEN * (high - low)
    flat = state.reshape(5, -1)
    for _ in range(GOLDEN_STEPS):
        _narrow_peak(flat, f(trial).ravel())
    return best, f_best


@compiled
def _narrow_peak(state: Array, f_trial: Array) -> None:
    """Drop the stretch beyond the worse of two inner points, and place the next trial."""
    near, far, best, f_best, trial = state[0], state[1], state[2], state[3], state[4]
    for i in range(len(trial)):
        better = f_trial[i] > f_best[i]  # the order is always near, best, trial, far
        near[i], far[i] = (best[i], far[i]) if better else (trial[i], near[i])
        best[i], f_best[i] = (trial[i], f_trial[i]) if better else (best[i], f_best[i])
        trial[i] = near[i] + GOLDEN * (far[i] - near[i])
