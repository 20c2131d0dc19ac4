"""The error bar of steady_state where returns or patience change, on models drawn at random."""

import math
import time
import warnings

import numpy as np

from ifp_lib import (
    ConsumerProblem,
    ConvergenceError,
    Distribution,
    income_process,
    pareto_exponent,
    solve,
    stationary_distribution,
    steady_state,
)
from ifp_lib._checks import Array

from .timing import heading, row

MODELS = 200
MOST_CELLS = 30_000
SLIGHT = 1e-3
BANDS = {"1.05 to 1.5": 1.5, "1.5 to 3": 3, "above 3": 1e9, "thin": math.inf}


def _risk(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Return a chain of its own, with a rate and a factor on beta for each of its states."""
    stay, rare, spread = rng.uniform(0.5, 0.98), 10 ** rng.uniform(-3, -1), rng.uniform(0.02, 0.3)
    persistent = np.array([[stay, 1 - stay], [1 - stay, stay]])
    match rng.integers(4):
        case 0:  # IID returns
            r = np.expm1(0.02 + spread * np.array([-1.7, 0, 1.7]))
            return np.tile([1 / 6, 2 / 3, 1 / 6], (3, 1)), r, np.ones(3)
        case 1:  # persistent returns
            return persistent, 0.02 + spread / 3 * np.array([-1, 1]), np.ones(2)
        case 2:  # a rare spell of high returns
            Pi = np.array([[1 - rare, rare], [1 - stay, stay]])
            return Pi, np.array([0.01, 0.03 + spread]), np.ones(2)
        case _:  # changing patience
            return persistent, np.full(2, 0.03), 1 + spread / 4 * np.array([-1, 1])


def risky_model(seed: int) -> ConsumerProblem:
    """Draw a model, and lower beta until its exponent is above a target from 1.05 to 8."""
    rng = np.random.default_rng(seed)
    Pi_r, r, patience = _risk(rng)
    Pi_z, z = income_process(rng.uniform(0, 0.95), rng.uniform(0.1, 0.8), 6 // len(r))
    if rng.random() < 0.15:
        z = np.append(0, z[1:])
    z = np.repeat(z, len(r)) * rng.choice([0.01, 1, 1, 50_000])
    r, patience = (np.tile(x, len(Pi_z)) for x in (r, patience))
    b = float(rng.choice([0, 0, 0.5, 1])) * z.min() / r.max()
    gamma, target = float(rng.choice([0.5, 1, 1.5, 2, 3, 5])), 1 + 0.05 * 140 ** rng.random()
    for beta in 1 - np.geomspace(0.005, 0.9, 400):
        try:
            cp = ConsumerProblem(
                r, beta * patience, np.kron(Pi_z, Pi_r), z, b, z.max(), gamma=gamma
            )
            if pareto_exponent(cp) > target:
                return cp
        except ValueError:  # no solution, or no stationary distribution
            continue
    raise ValueError("No beta gives a solution.")


def finer(cp: ConsumerProblem) -> Distribution:
    """Return the distribution on four times the points, and a million times as far."""
    x = cp.asset_grid + cp.b
    x = np.interp(np.linspace(0, len(x) - 1, 4 * len(x)), np.arange(len(x)), x)
    x = np.append(x, x[-1] * np.geomspace(1.01, 1e6, 2000))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a heavy tail reaches the top of any grid
        return stationary_distribution(solve(cp.replace(asset_grid=x - cp.b), "egm"))


def measure(cp: ConsumerProblem) -> list[float]:
    """Return the true error over the bar, the errors in two statistics, and the seconds taken."""
    start = time.perf_counter()
    result = steady_state(cp)
    seconds = time.perf_counter() - start
    if result.solution.c.size <= MOST_CELLS:
        truth = finer(result.solution.cp)
    else:  # too large to refine, so it is the truth for a looser answer
        truth, result = result.distribution, steady_state(cp, rtol=1e-3)
    found = result.distribution
    # Measured from the limit, wealth has a positive mean even where most are in debt, or at it.
    wealth, true_wealth = (
        psi.grid[:, None] + cp.b + SLIGHT * cp.z_vals.mean() for psi in (found, truth)
    )
    return [
        abs(found.mean - truth.mean) / result.error,
        abs(found.gini(wealth) - truth.gini(true_wealth)),
        abs(found.top_share(0.01, wealth) - truth.top_share(0.01, true_wealth)),
        seconds,
    ]


def run() -> None:
    found: dict[str, list[list[float]]] = {band: [] for band in BANDS}
    refused = dict.fromkeys(BANDS, 0)
    for seed in range(MODELS):
        cp = risky_model(seed)
        band = next(band for band, top in BANDS.items() if pareto_exponent(cp) <= top)
        try:
            found[band].append(measure(cp))
        except ConvergenceError:
            refused[band] += 1
    columns = "Checked", "Raised", "True error / bar", "Gini", "Top 1%", "Median time", "Longest"
    heading(f"steady_state by state: the worst of {MODELS} models", "Exponent", *columns)
    for band, rows in found.items():
        ratio, gini, top, longest = np.max(rows, axis=0)
        times = f"{np.median(np.transpose(rows)[-1]):.2f} s", f"{longest:.1f} s"
        row(band, len(rows), refused[band], f"{ratio:.2f}", f"{gini:.0e}", f"{top:.0e}", *times)
