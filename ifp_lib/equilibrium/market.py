"""The market for assets: households on one side, and a given demand on the other."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .. import _checks as check
from .._checks import Array
from ..population.long_run import LongRun
from ..savings.model import ConsumerProblem


class Terms(NamedTuple):
    """What households earn in each state, and may borrow, at some interest rate."""

    incomes: Array
    b: float


@dataclass(frozen=True)
class Market:
    """Supply and demand at each rate between ``lowest`` and ``highest``."""

    Pi: Array
    beta: float
    gamma: float
    terms: Callable[[float], Terms]
    demand: Callable[[float], float]
    lowest: float

    @property
    def highest(self) -> float:
        """The full-insurance rate, at which supply would be infinite."""
        return 1 / self.beta - 1

    def is_feasible(self, r: float) -> bool:
        """Can the poorest household pay its interest?"""
        incomes, b = self.terms(r)
        return bool(incomes.min() > r * b)

    def households(self, r: float) -> ConsumerProblem:
        incomes, b = self.terms(r)
        any_top = incomes.max() - b  # the search chooses its own grids
        return ConsumerProblem(r, self.beta, self.Pi, incomes, b, any_top, gamma=self.gamma)

    def excess_supply(self, answer: LongRun) -> float:
        return answer.mean_assets - self.demand(answer.cp.r)

    # Supply and demand explode at the two ends of the range of rates. A search is quicker
    # on the next two scales, on which one is nearly a straight line in the other.

    def logit(self, r: float) -> float:
        """Stretch the range of rates over the whole real line."""
        return math.log((r - self.lowest) / (self.highest - r))

    def rate(self, logit: float) -> float:
        return self.highest - (self.highest - self.lowest) / (1 + math.exp(logit))

    def gap(self, answer: LongRun) -> float:
        """Return about log(supply / demand), in a form that allows either to be zero."""
        cp = answer.cp
        unit = float(cp._shares @ cp.z_vals)
        supply, demand = answer.mean_assets + cp.b, self.demand(cp.r) + cp.b
        return math.asinh(supply / unit) - math.asinh(demand / unit)


def make_market(
    Pi: Array,
    beta: float,
    gamma: float,
    terms: Callable[[float], Terms],
    demand: Callable[[float], float],
    lowest: float,
) -> Market:
    beta, gamma = check.number("beta", beta, 0, 1), check.number("gamma", gamma, 0)
    return Market(Pi, beta, gamma, terms, demand, lowest)
