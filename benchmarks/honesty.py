"""The error bar of steady_state, on hard models drawn at random."""

import numpy as np

from ifp_lib import (
    ConsumerProblem,
    ConvergenceError,
    income_process,
    solve,
    stationary_distribution,
    steady_state,
)
from ifp_lib._checks import Array

from .timing import heading, row

MODELS = 500
MOST_CELLS = 50_000  # a larger result is not refined, and serves as the truth for the others
TOLERANCES = (1e-3, 1e-4, 1e-5)


def _chain(rng: np.random.Generator) -> tuple[Array, Array]:
    n, rare, stay = int(rng.integers(2, 7)), 10 ** rng.uniform(-5, -2), rng.uniform(0, 0.9)
    match rng.integers(7):
        case 0:
            rho = float(rng.choice([-0.5, 0, 0.5, 0.9, 0.97, 0.995]))
            return income_process(rho, rng.uniform(0.05, 1.2), int(rng.choice([2, 3, 7, 11, 31])))
        case 1:
            return income_process(rng.uniform(0, 0.95), rng.uniform(0.1, 0.8), n + 4, "tauchen")
        case 2:  # unordered
            return rng.dirichlet(np.ones(n), n), np.exp(rng.normal(0, 0.8, n))
        case 3:  # periodic
            return np.roll(np.eye(n), 1, 1), np.exp(rng.normal(0, 0.6, n))
        case 4:  # a rare, very high income
            Pi = [[0.9, 0.1, 0], [0.1, 0.9 - rare, rare], [0, 1 - stay, stay]]
            return np.array(Pi), np.array([0.5, 1, 10 ** rng.uniform(1, 3.3)])
        case 5:  # no income at all in one state, which not every state can reach
            Pi = [[stay, 1 - stay, 0], [10 * rare, 0.8 - 10 * rare, 0.2], [0, 0.3, 0.7]]
            return np.array(Pi), np.array([0, 1, rng.uniform(1, 3)])
        case _:  # an income near zero
            Pi = [[stay, 1 - stay], [10 * rare, 1 - 10 * rare]]
            return np.array(Pi), np.array([10 ** rng.uniform(-8, -1), 1])


def hard_model(seed: int) -> ConsumerProblem:
    rng = np.random.default_rng(seed)
    Pi, z = _chain(rng)
    z = z * rng.choice([0.01, 1, 1, 50_000])
    beta = float(rng.choice([0.5, 0.9, 0.96, 0.99, 0.995]))
    gamma = float(rng.choice([0.5, 1, 2, 3, 5, 10]))
    impatience = 10 ** rng.uniform(-3, np.log10(1.2 - beta))  # 1 - beta R
    r = (1 - impatience) / beta - 1
    reach = z.min() / abs(r) * (1 - 10 ** rng.uniform(-5, 0))  # up to the natural limit
    b = float(rng.choice([0, 0, reach, -min(reach, 2 * z.mean())]))
    if r > 0 and rng.random() < 0.25:
        b = z.min() / r
    return ConsumerProblem(r, beta, Pi, z, b, z.max() - b, gamma=gamma)


def _finer_mean(cp: ConsumerProblem) -> float:
    """Return mean assets on a grid with five times the points, that reaches half as far again."""
    x = cp.asset_grid + cp.b
    finer = np.interp(np.linspace(0, len(x) - 1, max(5 * len(x), 4001)), np.arange(len(x)), x)
    return stationary_distribution(solve(cp.replace(asset_grid=1.5 * finer - cp.b), "egm")).mean


def report(title: str, ratios: dict[float, list[float]]) -> None:
    heading(title, "`rtol`", "Checked", "Median", "99th percentile", "Largest")
    for rtol, found in ratios.items():
        row(f"{rtol:.0e}", len(found), *(f"{x:.2f}" for x in np.percentile(found, [50, 99, 100])))


def run() -> None:
    ratios: dict[float, list[float]] = {rtol: [] for rtol in TOLERANCES}
    for seed in range(MODELS):
        try:
            results = {rtol: steady_state(hard_model(seed), rtol=rtol) for rtol in TOLERANCES}
        except (ConvergenceError, ValueError) as error:  # some models have no solution
            print(f"model {seed}: {error}")
            continue
        finest = results[TOLERANCES[-1]]
        if finest.solution.c.size <= MOST_CELLS:
            truth = _finer_mean(finest.solution.cp)
        else:
            truth = results.pop(TOLERANCES[-1]).mean_assets
        for rtol, result in results.items():
            ratios[rtol].append(abs(result.mean_assets - truth) / result.error)
    report(f"steady_state: true error over .error, on {MODELS} models", ratios)
