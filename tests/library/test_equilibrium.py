import numpy as np
import pytest

from booktools.checks import load
from ifp_lib import (
    ConsumerProblem,
    ConvergenceError,
    aiyagari_equilibrium,
    huggett_equilibrium,
    income_process,
    steady_state,
)

TABLES = load("published.json")
HUGGETT = dict(Pi=[[0.5, 0.5], [0.075, 0.925]], z_vals=[0.1, 1], beta=0.99322)
RISKY = income_process(0.9, 0.4, 5)


def excess_capital(r, Pi, z, gamma, b=0):
    K = (0.36 / (r + 0.08)) ** (1 / 0.64)
    cp = ConsumerProblem(r, 0.96, Pi, 0.64 * K**0.36 * z, b, gamma=gamma)
    return steady_state(cp, rtol=max(1e-5, min(1e-3, 1e-6 / (1 / 0.96 - 1 - r)))).mean_assets - K


@pytest.mark.parametrize("cell", TABLES["aiyagari_r_percent"], ids=str)
def test_aiyagari_table(cell):
    chain = income_process(cell["rho"], cell["sigma"], 7, "tauchen")
    found = aiyagari_equilibrium(*chain, gamma=cell["gamma"])
    below, above = (excess_capital(found.r + dr, *chain, cell["gamma"]) for dr in (-1e-5, 1e-5))
    assert below < 0 < above
    if "fine_grid" in cell:
        assert 100 * found.r == pytest.approx(cell["fine_grid"], abs=0.001)
    assert found.r == pytest.approx(0.36 * found.K**-0.64 - 0.08)
    assert found.w == pytest.approx(0.64 * found.K**0.36)
    assert found.saving_rate == pytest.approx(0.08 * found.K**0.64)
    assert found.excess_demand == found.K - found.household.mean_assets
    assert abs(found.excess_demand) < 1e-5 * found.K and found.household.solution.cp.r == found.r


@pytest.mark.parametrize("cell", TABLES["huggett_bond_price"], ids=str)
def test_huggett_tables(cell):
    found = huggett_equilibrium(**HUGGETT, gamma=cell["gamma"], b=cell["b"])

    def bonds(q):  # in units of face value, where income is z / q and the limit is b
        income = np.array(HUGGETT["z_vals"]) / q
        arguments = HUGGETT | dict(z_vals=income, b=cell["b"], gamma=cell["gamma"])
        return steady_state(ConsumerProblem(1 / q - 1, **arguments), rtol=1e-5).mean_assets

    assert bonds(found.q + 1e-5) < 0 < bonds(found.q - 1e-5)
    assert found.q == pytest.approx(cell["kirkby"], abs=4e-4)
    if "fine_grid" in cell:
        assert found.q == pytest.approx(cell["fine_grid"], abs=1e-5)
    assert found.r == pytest.approx(1 / found.q - 1) and abs(found.excess_demand) < 1e-4


def test_search_respects_the_natural_limit():
    found = aiyagari_equilibrium(*RISKY, gamma=5, b=20)
    assert found.r * 20 < found.w * RISKY[1].min() < (1 / 0.96 - 1) * 20
    below, above = (excess_capital(found.r + dr, *RISKY, 5, b=20) for dr in (-1e-5, 1e-5))
    assert below < 0 < above


def test_units_of_labour_scale_capital_and_leave_prices():
    one, many = (aiyagari_equilibrium(RISKY[0], units * RISKY[1]) for units in (1, 2000))
    assert many.r == pytest.approx(one.r, abs=1e-6)
    assert pytest.approx(2000 * one.K, rel=1e-4) == many.K


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: aiyagari_equilibrium([[1]], [1]), "No interest rate clears.*too little risk"),
        (lambda: aiyagari_equilibrium([[0, 1], [1, 0]], [0.5, 1.5]), "too little risk"),
        (lambda: aiyagari_equilibrium(*RISKY, b=200), "No interest rate clears.*natural limit"),
        (lambda: huggett_equilibrium(**HUGGETT, gamma=2, b=-1), "no price .* Choose b > 0"),
    ],
)
def test_market_that_does_not_clear(call, message):
    with pytest.raises(ConvergenceError, match=message):
        call()


@pytest.mark.parametrize("bad", [dict(alpha=1), dict(delta=8), dict(beta=1), dict(gamma=-1)])
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match="{} = {}".format(*next(iter(bad.items())))):
        aiyagari_equilibrium(*RISKY, **bad)
