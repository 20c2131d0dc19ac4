"""One step of Carroll's endogenous grid method: from tomorrow's policy to today's.

Arrays here have one row per income state, so that loops run along memory. Assets are
measured from the borrowing limit: the grid ``saved`` holds levels of a' + b, starting at 0.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._numerics.brackets import Brackets, interpolate, locate
from .._numerics.search import Function


class Knots(NamedTuple):
    """A policy, as the levels of cash on hand between which it is linear, and its values there."""

    cash: Array
    c: Array


class Choices(NamedTuple):
    """What households do today."""

    c: Array  # consumption
    savings: Brackets  # where the rest of their cash falls on the grid
    knots: Knots  # the policy that they follow


def egm_step(
    marginal: Array,
    saved: Array,
    cash: Array,
    weights: Array,
    du_inverse: Function,
) -> Choices:
    """Return today's choices at each level of cash on hand.

    ``marginal[z, k]`` is tomorrow's marginal utility in state z after saving ``saved[k]``,
    and ``weights`` is ``beta * R * Pi``.
    """
    # The Euler equation gives the consumption that goes with each saving,
    # and the budget constraint gives the cash of those who choose it.
    c_knots = du_inverse(weights @ marginal)
    knots = Knots(cash=c_knots + saved, c=c_knots)

    # Interpolate between these endogenous points.
    savings = locate(knots.cash, cash)
    c = interpolate(knots.c, savings)

    # Below the first point the constraint binds, and all cash is eaten.
    # Above the last, saving stops at the top of the grid.
    c = np.minimum(c, cash)
    c = np.maximum(c, cash - saved[-1])
    return Choices(c, savings, knots)
