"""The economies of Aiyagari and Huggett."""

from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import ConvergenceError
from .._records import frozen
from ..population.steady import SteadyState
from ..savings.income import checked_chain, long_run_shares
from .market import Terms, make_market
from .price_search import clear


@frozen
class AiyagariEquilibrium:
    """A stationary equilibrium with a firm.

    Attributes
    ----------
    r, w, K
        The interest rate, the wage, and the capital that the firm demands.
    saving_rate
        Investment as a share of output, ``alpha * delta / (r + delta)``.
    household
        The :class:`SteadyState` of households at these prices.
    excess_demand
        What is left of ``K - household.mean_assets``.
    """

    r: float
    w: float
    K: float
    saving_rate: float
    household: SteadyState
    excess_demand: float

    def __repr__(self) -> str:
        return (
            f"AiyagariEquilibrium(r={self.r:.3%}, w={self.w:.4g}, K={self.K:.4g}, "
            f"saving_rate={self.saving_rate:.2%}, excess_demand={self.excess_demand:.0e})"
        )


@frozen
class HuggettEquilibrium:
    """A stationary equilibrium with bonds in zero net supply.

    Attributes
    ----------
    q, r
        The price of a bond, and the interest rate per period, ``1 / q - 1``.
    household
        The :class:`SteadyState` of households. Its assets are bonds at their cost
        ``q a``, so its borrowing limit is ``q b``.
    excess_demand
        What is left of the net demand for bonds, ``household.mean_assets / q``.
    """

    q: float
    r: float
    household: SteadyState
    excess_demand: float

    def __repr__(self) -> str:
        return (
            f"HuggettEquilibrium(q={self.q:.5f}, r={self.r:.3%}, "
            f"excess_demand={self.excess_demand:.0e})"
        )


def aiyagari_equilibrium(
    Pi: ArrayLike,
    z_vals: ArrayLike,
    *,
    beta: float = 0.96,
    gamma: float = 1.0,
    alpha: float = 0.36,
    delta: float = 0.08,
    b: float = 0.0,
) -> AiyagariEquilibrium:
    """Find the rate at which households hold the capital that a Cobb-Douglas firm demands.

    ``z_vals`` are units of labour, so income is ``w * z``. ``alpha`` is capital's share and
    ``delta`` its rate of depreciation. The rate is accurate to 0.001 percentage points.

    Examples
    --------
    >>> from ifp_lib import aiyagari_equilibrium, income_process
    >>> Pi, z_vals = income_process(0.6, 0.2, 7, "tauchen")
    >>> print(f"{aiyagari_equilibrium(Pi, z_vals, gamma=3).r:.2%}")
    3.88%
    """
    Pi, z = checked_chain(Pi, z_vals)
    alpha, delta = check.number("alpha", alpha, 0, 1), check.number("delta", delta)
    b = check.number("b", b)
    if not 0 <= delta <= 1:
        raise ValueError(f"delta = {delta:g} is not a share of capital. Choose 0 <= delta <= 1.")
    labour = float(long_run_shares(Pi) @ z)

    def capital(r: float) -> float:
        return labour * (alpha / (r + delta)) ** (1 / (1 - alpha))

    def wage(r: float) -> float:
        return (1 - alpha) * (capital(r) / labour) ** alpha

    def terms(r: float) -> Terms:
        return Terms(incomes=wage(r) * z, b=b)

    r, household = clear(make_market(Pi, beta, gamma, terms, demand=capital, lowest=-delta))
    return AiyagariEquilibrium(
        r=r,
        w=wage(r),
        K=capital(r),
        saving_rate=alpha * delta / (r + delta),
        household=household,
        excess_demand=capital(r) - household.mean_assets,
    )


def huggett_equilibrium(
    Pi: ArrayLike, z_vals: ArrayLike, *, beta: float, gamma: float, b: float
) -> HuggettEquilibrium:
    """Find the bond price ``q`` at which households lend as much as they borrow.

    The budget is ``c + q a' = a + z`` with ``a' >= -b``. The price is accurate to 1e-5.

    Examples
    --------
    >>> from ifp_lib import huggett_equilibrium
    >>> Pi, z_vals = [[0.5, 0.5], [0.075, 0.925]], [0.1, 1.0]
    >>> print(f"{huggett_equilibrium(Pi, z_vals, beta=0.99322, gamma=1.5, b=2).q:.4f}")
    1.0128
    """
    Pi, z = checked_chain(Pi, z_vals)
    if check.number("b", b) <= 0:
        raise ConvergenceError(
            f"With b = {b:g} nobody may borrow, so no price of bonds clears the market with "
            "trade. Choose b > 0."
        )

    def terms(r: float) -> Terms:
        return Terms(incomes=z, b=b / (1 + r))  # bonds are counted at their cost

    r, household = clear(make_market(Pi, beta, gamma, terms, demand=lambda r: 0, lowest=-1))
    return HuggettEquilibrium(
        q=1 / (1 + r), r=r, household=household, excess_demand=household.mean_assets * (1 + r)
    )
