"""When to stop an iteration: on the distance still to go, not on the last step."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Array
from .compilation import compiled_sums

RECENT_STEPS = 8  # one step can miss the slowest direction, so we look back over several
SAFETY = 2  # the horizon is only an estimate
ROUNDING = 1e-14  # relative changes this small are noise, which no further step removes
LEAST_DISTANCE = 1e-15  # floating point can promise no less


@dataclass(frozen=True)
class Stopping:
    """The distance to reach, the steps allowed for it, and whether to print progress."""

    tol: float
    max_iter: int
    verbose: bool = False


def checked_stopping(tol: float, max_iter: int, verbose: bool) -> Stopping:
    return Stopping(check.number("tol", tol, 0), check.count("max_iter", max_iter, 1), verbose)


class DistanceGauge:
    """Estimates how far an iteration still is from its fixed point.

    If each step is ``rate`` times the one before, those to come add up to the last one
    times the *horizon* ``1 / (1 - rate)``. We use the given ``horizon``, or a longer one if
    recent steps show it. Changes are measured entry by entry, relative to ``|x| + floor``.
    """

    def __init__(
        self, horizon: float, floor: Array | float = 0.0, rounding: float = ROUNDING
    ) -> None:
        self.horizon, self.floor, self.rounding = horizon, floor, rounding
        self.observed = deque([horizon], maxlen=RECENT_STEPS)
        self.change = self.distance = math.inf

    def start(self, x: Array) -> None:
        """Get ready for an iteration from ``x``."""
        self.floors = (np.zeros(x.shape) + self.floor).ravel()
        self.last_x, self.last_residual = x.ravel(), np.zeros(x.size)

    def measure(self, x: Array, image: Array) -> Array:
        """Take in a step from ``x`` to ``image``, and return its relative changes."""
        x = x.ravel()
        residual, seen = _compare(x, image.ravel(), self.floors, self.last_x, self.last_residual)
        self.last_x, self.last_residual = x, residual
        if seen < 1 / self.rounding:  # else it is a ratio to noise
            self.observed.append(seen)
        self.change = _largest_magnitude(residual)
        beyond_noise = max(self.change - self.rounding, 0)
        horizon = max(self.horizon, max(self.observed))
        self.distance = SAFETY * horizon * beyond_noise + LEAST_DISTANCE
        return residual


def _largest_magnitude(x: Array) -> float:
    return max(x.item(x.argmax()), -x.item(x.argmin()))  # quicker than abs(x).max()


@compiled_sums
def _compare(
    x: Array, image: Array, floor: Array, last_x: Array, last_residual: Array
) -> tuple[Array, float]:
    """Return the relative residual, and how far x moved per unit that the residual did."""
    residual = np.empty_like(x)
    x_moved = residual_moved = 0.0
    for i in range(len(x)):
        weight = 1 / (abs(image[i]) + floor[i])
        residual[i] = (image[i] - x[i]) * weight
        x_moved += ((x[i] - last_x[i]) * weight) ** 2
        residual_moved += (residual[i] - last_residual[i]) ** 2
    return residual, np.sqrt(x_moved / residual_moved)
