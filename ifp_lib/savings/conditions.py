"""When the savings problem has a solution.

The interest rate and the discount factor may each be one number for each state. Every condition
concerns the matrix ``K(s)[i, j] = Pi[i, j] beta[j] R[j]**s``, whose spectral radius is the
long-run growth factor of ``E[beta R**s]``. With plain numbers that is just ``beta R**s``.
"""

from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Array

PerState = Any  # a float, or an array with one for each state
BELOW_ONE = 1 - 1e-15  # r = 1 / beta - 1 can round either way
EIGENVALUE_ROUNDING = 1e-13


def spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())


def checked_impatience(r: float, beta: float) -> float:
    """Return ``beta R``, which must be below 1."""
    if beta * (1 + r) > BELOW_ONE:
        hint = check.rate_hint(r)
        raise ValueError(
            f"r = {r:g} and beta = {beta:g} give beta * (1 + r) = {beta * (1 + r):g}, which must "
            f"be below 1, or assets grow without bound. Choose r < {1 / beta - 1:g}.{hint}"
        )
    return beta * (1 + r)


def checked_radii(Pi: Array, r: PerState, beta: PerState) -> tuple[float, float]:
    """Return the spectral radii of K(0) and K(1), which stand in for ``beta`` and ``beta R``."""
    discounting, patience = spectral_radius(Pi * beta), spectral_radius(Pi * beta * (1 + r))
    if discounting > 1 - EIGENVALUE_ROUNDING:
        hint = " If these are percentages, divide them by 100." if np.min(beta) > 50 else ""
        raise ValueError(
            f"The problem has no solution: Pi * beta has spectral radius {discounting:.6g}, which "
            f"must be below 1, or the future is not discounted. Lower beta.{hint}"
        )
    if patience > 1 - EIGENVALUE_ROUNDING:
        hint = ""
        if check.GROSS_RATES[0] < np.mean(r) < check.GROSS_RATES[1]:
            hint = " If these are gross rates 1 + r, subtract 1."
        elif np.max(r) >= 1:
            hint = " If these rates are in percent, divide them by 100."
        raise ValueError(
            f"The problem has no solution: Pi * beta * (1 + r) has spectral radius {patience:.6g}, "
            f"which must be below 1, or saving always pays. Lower r or beta.{hint}"
        )
    return discounting, patience


def spell_radius(Pi: Array, beta: PerState, R: PerState, gamma: float, net_income: Array) -> float:
    """Return how fast discounted utility grows, for savings kept in a spell of no income."""
    penniless = net_income == 0
    return spectral_radius((beta * R ** (1 - gamma) * Pi)[np.ix_(penniless, penniless)])


def check_spells_without_income(
    Pi: Array, beta: PerState, R: PerState, gamma: float, net_income: Array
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
