"""One step of a population, by Young's lotteries: from today's distribution to tomorrow's.

As in the endogenous grid method, arrays here have one row per income state.
"""

import numpy as np

from .._checks import Array
from .._numerics.brackets import Brackets, locate, spread


def population_step(mass: Array, savings: Brackets, Pi: Array) -> Array:
    """Return tomorrow's share of households at each income and grid point."""
    # Savings between two grid points are split so as to keep their mean.
    after_saving = spread(mass, savings, size=mass.shape[1])
    # Then everyone draws a new income.
    return Pi.T @ after_saving


def regrid(mass: Array, old: Array, new: Array) -> Array:
    """Move ``mass`` from one grid to another by the same lotteries."""
    points = np.repeat(old[None], len(mass), axis=0)
    return spread(np.array(mass, order="C"), locate(new, points), size=len(new))
