"""What is accepted, what is refused, and what the refusal says."""

import math

import numpy as np
import pytest

from ifp_lib import (
    ConsumerProblem,
    ConvergenceError,
    bellman_operator,
    coleman_operator,
    compute_asset_series,
    euler_errors,
    income_process,
    solve,
    stationary_distribution,
    steady_state,
)

METHODS = ["time_iteration", "vfi", "egm"]
CP = ConsumerProblem()
LOG = dict(u=math.log, du=lambda c: 1 / c)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (dict(Pi=[[0.6, 0.3], [0.05, 0.95]]), r"Row 0 of Pi sums to 0\.9.*Correct that row"),
        (dict(Pi=[[0.6, 0.05], [0.4, 0.95]]), "columns sum to 1: pass its transpose"),
        (dict(Pi=[[1.1, -0.1], [0, 1]]), r"Pi has the negative entry -0\.1"),
        (dict(Pi=np.eye(3)), r"Pi has shape \(3, 3\), but z_vals has 2"),
        (dict(Pi=[[1], [0.5, 0.5]]), "Pi must be a rectangular array"),
        (dict(Pi=[[np.nan, 1], [0, 1]]), "Pi contains nan"),
        (dict(z_vals=[1, np.inf]), "z_vals contains inf"),
        (dict(z_vals=np.ones((2, 2))), r"z_vals has shape \(2, 2\)"),
        (dict(z_vals=[1j, 2]), "z_vals must be .* real numbers"),
        (dict(z_vals=[-0.2, 0.2]), r"z_vals contains -0\.2.*logs"),
        (dict(r=np.nan), "r = nan is not a finite number"),
        (dict(b="1"), "b = '1' is not a finite number"),
        (dict(r=0.05), r"beta \* \(1 \+ r\) = 1\.008.*Choose r < 0\.0416"),
        (dict(r=1 / 0.95 - 1, beta=0.95), "must be below 1"),
        (dict(u=lambda c: math.log(c - 0.6), du=lambda c: 1), r"u\(0\.5\) failed"),
        (dict(r=3), r"3 percent, pass r = 0\.03"),
        (dict(r=-1), "r = -1 .*Choose r > -1"),
        (dict(beta=1), r"beta = 1 .*\(0, 1\)"),
        (dict(beta=0), r"beta = 0 .*\(0, 1\)"),
        (dict(gamma=0), "gamma = 0 .*Choose gamma > 0"),
        (dict(gamma=200, z_vals=[3e4, 6e4]), "gamma = 200 .*floating-point range"),
        (dict(b=60), r"b = 60 is beyond the natural borrowing limit .* = 50.*Choose b < 50"),
        (dict(b=50.0001), r"b = 50\.0001 is beyond .* b = math\.inf"),
        (dict(r=0, b=math.inf), "natural limit .* needs r > 0"),
        (dict(r=-0.1, b=-6), "minimum balance. Choose b > -5"),
        (dict(b=-20), "grid_max = 16 is not above .* Choose grid_max > 20"),
        (dict(grid_size=1), "grid_size = 1 .*2 or more"),
        (dict(grid_size=20.5), "grid_size = 20.5 .*whole number"),
        (dict(grid_size=10**12), "grid_size = 1,000,000,000,000 is past the limit"),
        (dict(z_vals=np.ones(5000)), r"len\(z_vals\) = 5,000 is past the limit of 1,000"),
        (dict(asset_grid=[0, 2, 1]), "asset_grid must be strictly increasing, but 2 is followed"),
        (dict(asset_grid=[0, 1], b=1), "asset_grid starts at 0, .* -b = -1"),
        (dict(u=math.log), "u was given without du"),
        (dict(du=math.log), "du was given without u"),
        (dict(gamma=2, **LOG), "u was given together with gamma = 2"),
        (dict(gamma=1.0, **LOG), "u was given together with gamma = 1"),
        (dict(u=3, du=4), "u = 3 is not callable"),
        (dict(u=lambda c: c * c, du=lambda c: 2 * c), "du is not decreasing"),
        (dict(u=lambda c: -c, du=lambda c: -1), r"du\(0\.5\) = -1 is not positive"),
    ],
)
def test_bad_model_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ConsumerProblem(**arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CP.replace(rate=0), "rate is not an argument .*Choose from r, beta"),
        (lambda: CP.replace(b=99), "natural borrowing limit"),
        (lambda: solve(CP, "newton"), "'newton' is unknown.*'time_iteration', 'vfi', 'egm'"),
        (lambda: solve(CP, tol=0), "tol = 0 "),
        (lambda: solve(CP, "egm", max_iter=0), "max_iter = 0 "),
        (lambda: solve({}), "cp has type dict"),
        (lambda: solve(CP).consumption(-1, 0), "a = -1 is below the borrowing limit"),
        (lambda: solve(CP).savings(1, 2), "i_z contains 2.*from 0 to 1"),
        (lambda: solve(CP).savings(1, 0.5), r"i_z contains 0\.5"),
        (lambda: solve(CP).savings([1, 2, 3], [0, 1]), "shapes that broadcast"),
        (lambda: bellman_operator(np.ones((2, 50)), CP), r"V has shape \(2, 50\).*\(50, 2\)"),
        (lambda: coleman_operator(np.zeros((50, 2)), CP), "c contains 0.*positive"),
        (lambda: compute_asset_series(CP, a0=-1), "a0 = -1 is below .* Choose a0 >= 0"),
        (lambda: compute_asset_series(CP, 10**12), "T = 1,000,000,000,000 is past the limit"),
        (lambda: compute_asset_series(CP, 3, states=[0, 1]), r"Pass T=len\(states\)"),
        (lambda: compute_asset_series(CP, 2, states=[0, -1]), "states contains -1"),
        (lambda: compute_asset_series(CP, 2, c=2 * CP.cash), "exceeds cash on hand"),
        (lambda: compute_asset_series(CP, 2, seed=-1), "seed = -1"),
        (lambda: stationary_distribution(CP), r"Pass the result of solve\(cp\)"),
        (lambda: stationary_distribution(solve(CP)).quantile(50), "q = 50 is not a share"),
        (lambda: euler_errors(solve(CP), [-3]), "a = -3 is below"),
        (lambda: steady_state(CP, rtol=0), "rtol = 0 "),
        (lambda: income_process(1, 0.2, 7), r"rho = 1 .*\(-1, 1\)"),
        (lambda: income_process(0.9, -0.2, 7), r"sigma = -0\.2"),
        (lambda: income_process(0.9, 0.2, 7, "gauss"), "'rouwenhorst', 'tauchen'"),
        (lambda: income_process(0.9999, 0.2, 3, "tauchen"), "too persistent"),
        (
            lambda: solve(ConsumerProblem(0, 0.9, np.eye(999), np.ones(999), grid_size=500)),
            "past the limit .* for time iteration",
        ),
    ],
)
def test_bad_call_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "question",
    [steady_state, compute_asset_series, lambda cp: stationary_distribution(solve(cp))],
)
def test_no_long_run_without_a_unique_distribution(question):
    with pytest.raises(ValueError, match="Pi has more than one stationary distribution"):
        question(ConsumerProblem(Pi=np.eye(2)))


@pytest.mark.parametrize("method", METHODS)
def test_failure_to_converge_says_how_far_it_got(method):
    with pytest.raises(ConvergenceError, match=r"after 3 iterations .* is \d.*Raise max_iter"):
        solve(CP, method, max_iter=3)


def test_rows_as_people_type_them():
    with pytest.warns(UserWarning, match=r"Row 0 of Pi sums to 0\.999.*rescaled") as caught:
        cp = ConsumerProblem(Pi=[[0.333] * 3] * 3, z_vals=[1, 2, 3])
    assert caught[0].filename == __file__
    assert cp.Pi == pytest.approx(np.full((3, 3), 1 / 3), abs=1e-15)
    quiet = ConsumerProblem(Pi=[[0.3333333] * 3] * 3, z_vals=[1, 2, 3])
    assert quiet.Pi == pytest.approx(cp.Pi, abs=1e-15)


def test_wrong_derivative_is_noticed():
    with pytest.warns(UserWarning, match="du does not look like the derivative of u"):
        ConsumerProblem(u=math.sqrt, du=lambda c: 1 / c)


@pytest.mark.parametrize("method", METHODS)
def test_any_kind_of_array(method):
    Pi = np.asfortranarray(CP.Pi)
    Pi.flags.writeable = False
    odd = ConsumerProblem(Pi=Pi, z_vals=np.array([1, 2]), asset_grid=range(17))
    plain = ConsumerProblem(z_vals=[1.0, 2.0], grid_size=17)
    assert (solve(odd, method).c == solve(plain, method).c).all()
    for operator in (bellman_operator, coleman_operator):
        expected = operator(plain.cash, plain)
        assert (operator(np.asfortranarray(plain.cash), odd) == expected).all()
        assert (operator(plain.cash.tolist(), odd) == expected).all()


@pytest.mark.parametrize(
    "reach", [compute_asset_series, lambda cp: stationary_distribution(solve(cp))]
)
def test_top_of_the_grid_is_reported(reach):
    with pytest.warns(UserWarning, match=r"grid_max = 0\.3"):
        reach(ConsumerProblem(r=0.03, grid_max=0.3))
