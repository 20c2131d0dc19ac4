"""Moving a population over a grid by lotteries, and the population that stays put.

Arrays here have one row per income state, so that each sweep runs along memory.
"""

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._numerics.compilation import ONE, compiled
from .._numerics.fixed_point import fixed_point

Nodes = NDArray[np.uint32]
MOST_WORK = 3 * 10**9  # sweeps times cells: give up after a minute or so, not after hours


def regrid(mass: Array, old: Array, new: Array) -> Array:
    """Move ``mass`` from one grid to another, keeping its mean."""
    node, share = _lotteries(new, np.tile(old, (len(mass), 1)))
    return _move(np.array(mass, order="C"), node, share, len(new))


def invariant_mass(
    grid: Array, saved: Array, Pi: Array, mass: Array, tol: float, horizon: float, floor: Array
) -> Array:
    """From ``mass``, find the population that saving ``saved`` and drawing from ``Pi`` keeps."""
    (node, share), Pi = _lotteries(grid, saved), np.array(Pi)
    mass, _ = fixed_point(
        lambda mass: _sweep(mass, node, share, Pi),
        mass,
        tol=tol,
        max_iter=min(100_000, MOST_WORK // mass.size),
        horizon=horizon,
        floor=floor,
        memory=8,
        what="The stationary distribution",
        advice="Wealth mixes too slowly: move beta * (1 + r) away from 1.",
    )
    mass = np.maximum(mass, 0)  # mixing can leave an empty cell just below zero
    return mass / mass.sum()


@compiled
def _lotteries(grid: Array, saved: Array) -> tuple[Nodes, Array]:
    """Return the node below each amount saved, and the chance of the node above it."""
    node, share = np.empty(saved.shape, np.uint32), np.empty(saved.shape)
    for z in range(len(saved)):
        k = 0
        for i in range(saved.shape[1]):
            while k > 0 and grid[k] > saved[z, i]:
                k -= 1
            while k < len(grid) - 2 and grid[k + 1] <= saved[z, i]:
                k += 1
            node[z, i] = k
            share[z, i] = min(max((saved[z, i] - grid[k]) / (grid[k + 1] - grid[k]), 0.0), 1.0)
    return node, share


@compiled
def _move(mass: Array, node: Nodes, share: Array, size: int) -> Array:
    """Play every lottery: move each household to the assets that it chooses."""
    moved = np.zeros((len(mass), size))
    for i in range(mass.shape[1]):
        for z in range(len(mass)):
            moved[z, node[z, i]] += (1 - share[z, i]) * mass[z, i]
            moved[z, node[z, i] + ONE] += share[z, i] * mass[z, i]
    return moved


@compiled
def _sweep(old: Array, node: Nodes, share: Array, Pi: Array) -> Array:
    """Balance each cell's flows in turn (Gauss-Seidel), in the order that households pass.

    One sweep so carries them through a whole spell of income, not just one period.
    """
    states, n = old.shape
    mass, moved, inflow = old.copy(), _move(old, node, share, n), np.empty(n)
    for z in range(states):
        inflow[:] = 0.0
        for y in range(states):
            if y != z:
                for i in range(n):
                    inflow[i] += Pi[y, z] * moved[y, i]
        stay, savers = Pi[z, z], 0
        while savers < n and node[z, savers] >= savers:
            savers += 1
        for visit in range(n):  # savers from the bottom up, then the others from the top down
            j = np.uint32(visit if visit < savers else n - 1 - visit + savers)
            k, up = node[z, j], share[z, j]
            gain = inflow[j] + stay * moved[z, j] - mass[z, j]
            if k <= j <= k + ONE:  # some stay where they are, but we pretend never all
                gain *= 1 / (1.001 - stay * (1 - up if k == j else up))
            mass[z, j] += gain
            moved[z, k] += (1 - up) * gain
            moved[z, k + ONE] += up * gain
    return mass * (1 / mass.sum())
