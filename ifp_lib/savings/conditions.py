"""Conditions, on top of impatience, without which the problem has no solution."""

import numpy as np

from .._checks import Array


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def spell_radius(Pi: Array, beta: float, R: float, gamma: float, net_income: Array) -> float:
    """Return how fast discounted utility grows, for savings kept in a spell of no income."""
    penniless = net_income == 0
    return spectral_radius((beta * R ** (1 - gamma) * Pi)[np.ix_(penniless, penniless)])


def check_spells_without_income(
    Pi: Array, beta: float, R: float, gamma: float, net_income: Array
) -> None:
    """Refuse a problem in which no plan can get through a long spell without income."""
    radius = spell_radius(Pi, beta, R, gamma, net_income)
    if radius >= 1:
        raise ValueError(
            f"The problem has no solution: savings shrink so fast in a spell without income "
            f"that every plan has utility minus infinity. Among the states without income, "
            f"beta * R**(1 - gamma) * Pi has spectral radius {radius:.6g}, which must be below 1. "
            "Raise r or the lowest income, or lower gamma."
        )
