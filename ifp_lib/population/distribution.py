"""A distribution of households, and its statistics."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array
from .._records import frozen

EMPTY = 1e-12  # a share of households this small is rounding, and no quantile rests on it
CLEARLY_POSITIVE = 1e-4  # of mean absolute assets: a smaller mean is within the grid's error of 0


@frozen
class Distribution:
    """The long-run distribution of households over assets and income.

    Attributes
    ----------
    grid, mass
        ``mass[i, j]`` is the share of households with assets ``grid[i]`` in income state ``j``.
    mean
        Mean assets.
    constrained_share
        The share of households whose limit binds: they choose ``a' = -b``.
    """

    grid: Array
    mass: Array
    mean: float
    constrained_share: float

    def quantile(self, q: ArrayLike) -> Any:
        """Return the lowest grid point with a share ``q`` of households at or below it."""
        shares = check.array("q", q)
        if (outside := (shares < 0) | (shares > 1)).any():
            raise ValueError(f"q = {shares[outside][0]:g} is not a share. Choose 0 <= q <= 1.")
        below = np.cumsum(self.mass.sum(axis=1))
        return self.grid[np.searchsorted(below, np.maximum(shares, EMPTY) * below[-1])]

    def gini(self) -> float:
        """Return half the mean gap between two households' assets, divided by mean assets.

        Debt counts as negative wealth, so with debtors the coefficient can exceed 1.
        It has no meaning unless mean assets are positive, and is then refused.
        """
        mass = self.mass.sum(axis=1)
        if self.mean <= CLEARLY_POSITIVE * (mass @ np.abs(self.grid)):
            raise ValueError(
                f"The Gini coefficient divides by mean assets, which are {self.mean:.3g} here and "
                "must be clearly positive. Describe this distribution with .quantile(q)."
            )
        below = np.cumsum(mass)[:-1]
        return float((below * (1 - below)) @ np.diff(self.grid) / self.mean)

    def __repr__(self) -> str:
        return (
            f"Distribution(mean={self.mean:.6g}, median={self.quantile(0.5):.4g}, "
            f"{self.constrained_share:.1%} constrained; {len(self.grid)} points)"
        )
