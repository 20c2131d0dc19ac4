"""Income chains, the stationary distribution and Euler errors."""

import numpy as np
import pytest
from quantecon import MarkovChain

from ifp_lib import (
    ConsumerProblem,
    euler_errors,
    income_process,
    solve,
    stationary_distribution,
    steady_state,
)
from tests.calibrations import direct_mass, random_problem


@pytest.mark.parametrize("rho", [-0.5, 0, 0.95])
def test_rouwenhorst_matches_the_moments(rho):
    Pi, z = income_process(rho, 0.4, 9)
    shares = MarkovChain(Pi).stationary_distributions[0]
    logs = np.log(z) - shares @ np.log(z)
    assert shares @ z == pytest.approx(1) and shares @ logs**2 == pytest.approx(0.4**2)
    assert Pi @ logs == pytest.approx(rho * logs, abs=1e-12)


@pytest.mark.parametrize("method", ["rouwenhorst", "tauchen"])
def test_sigma_of_the_innovation(method):
    Pi, z = income_process(0.6, 0.16, 5, method, innovation=True)
    same_Pi, same_z = income_process(0.6, 0.2, 5, method)
    assert Pi == pytest.approx(same_Pi) and z == pytest.approx(same_z)


def test_tauchen_spans_three_standard_deviations():
    Pi, z = income_process(0.6, 0.2, 7, "tauchen")
    assert np.diff(np.log(z)) == pytest.approx(np.full(6, 0.2))
    assert MarkovChain(Pi).stationary_distributions[0] @ z == pytest.approx(1)


@pytest.mark.parametrize("seed", range(12))
def test_distribution_matches_a_direct_solve(seed):
    cp = random_problem(seed).replace(grid_size=150)
    solution = solve(cp, "egm" if seed % 2 else "time_iteration")
    found = stationary_distribution(solution)
    expected = direct_mass(cp.asset_grid, cp.cash - cp.b - solution.c, cp.Pi)
    assert found.mass.min() >= 0 and found.mass == pytest.approx(expected, abs=1e-8)


def test_statistics_match_their_definitions():
    result = steady_state(ConsumerProblem(r=0.035, b=0.6))
    psi = result.distribution
    mass, a = psi.mass.sum(axis=1), psi.grid
    assert psi.gini() == pytest.approx(mass @ np.abs(a - a[:, None]) @ mass / (2 * psi.mean))
    for q, level in zip([0.1, 0.5, 0.99], psi.quantile([0.1, 0.5, 0.99]), strict=True):
        assert mass[a < level].sum() < q <= mass[a <= level].sum()
    assert psi.quantile(0) == -0.6
    at_limit = result.solution.savings(a[:, None], [0, 1]) == -0.6
    assert psi.constrained_share == pytest.approx(psi.mass[at_limit].sum())


def test_default_economy_is_constrained_exactly_when_income_is_low():
    assert steady_state(ConsumerProblem()).distribution.constrained_share == pytest.approx(1 / 9)


def test_gini_with_debt():
    assert steady_state(ConsumerProblem(r=0.03, b=0.45)).distribution.gini() > 1
    with pytest.raises(ValueError, match="divides by mean assets, which are -0.9"):
        steady_state(ConsumerProblem(b=1)).distribution.gini()


def test_euler_error_by_hand():
    cp = ConsumerProblem(gamma=2)
    solution = solve(cp)
    c, a_next = solution.consumption(0.5, 0), solution.savings(0.5, 0)
    wanted = (cp.beta * cp.R * cp.Pi[0] @ solution.consumption(a_next, [0, 1]) ** -2) ** -0.5
    assert euler_errors(solution, [0.5])[0, 0] == pytest.approx(abs(wanted / c - 1))


def test_euler_errors_vanish_where_they_should():
    cp = ConsumerProblem()
    assert euler_errors(solve(cp), cp.asset_grid).max() < 1e-8 < np.median(euler_errors(solve(cp)))
    assert (euler_errors(solve(cp, "egm"), [0, 0.05, 0.1])[:, 0] == 0).all()  # constrained
    assert euler_errors(solve(cp.replace(grid_size=20_000), "egm")).max() < 2e-4
