"""A two-grid correction, for when wealth mixes slowly and the grid is too large to eliminate.

Sweeps remove the rough part of an error quickly, and the smooth part slowly. But a smooth
error can be found on a coarser grid, where elimination is cheap. docs/algorithms.md has the
derivation.
"""

import numpy as np

from .._checks import Array
from .._numerics.brackets import Brackets, interpolate, locate, spread
from .direct import shifted_inverse

COARSE_CELLS = 15_000  # elimination on these takes about a tenth of a second


def coarse_size(states: int) -> int:
    return COARSE_CELLS // max(states, 6)


class CoarseGrid:
    """The same population on a subset of the grid's points."""

    def __init__(self, savings: Brackets, Pi: Array) -> None:
        states, n = savings.node.shape
        self.size = coarse_size(states)
        # Positions are counted in points of the fine grid.
        kept = np.linspace(0, n - 1, self.size).round()
        saved = savings.node.astype(float) + np.minimum(savings.share, 1)
        self.inverse = shifted_inverse(locate(kept, saved.take(kept.astype(int), axis=1)), Pi)
        self.fine_points = locate(kept, np.tile(np.arange(n, dtype=float), (states, 1)))
        self.widths = self._coarsened(np.ones((states, n)))

        stationary = self.inverse(self.inverse(np.eye(1, self.size).repeat(states, axis=0)))
        self.stationary = stationary / stationary.sum()

    def first_guess(self) -> Array:
        return self._refined(self.stationary)

    def correction(self, residual: Array) -> Array:
        """Roughly solve ``d = residual + step(d)``, for a d that adds up to zero."""
        d = self.inverse(self._coarsened(residual))
        return self._refined(d - d.sum() * self.stationary)

    def _coarsened(self, mass: Array) -> Array:
        return spread(mass, self.fine_points, self.size)

    def _refined(self, mass: Array) -> Array:
        return interpolate(mass / self.widths, self.fine_points)
