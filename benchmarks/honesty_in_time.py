"""The error bars of life_cycle and transition, on hard models drawn at random."""

from functools import partial

import numpy as np

from ifp_lib import ConvergenceError, life_cycle, steady_state, transition

from .honesty import hard_model, report

MODELS, DATES = 150, 40
MOST_STATES, MOST_CELLS = 11, 8000  # with more, the truth takes too long


def _life_ratio(seed: int, rtol: float) -> float:
    cp, rng = hard_model(seed), np.random.default_rng(seed)
    ages = int(rng.integers(3, 70))
    income = np.outer(np.exp(np.cumsum(rng.normal(0, 0.1, ages))), cp.z_vals)
    income[2 * ages // 3 :] = rng.choice([0, 0.4]) * cp.z_vals.mean()
    live = partial(life_cycle, income, Pi=cp.Pi, r=rng.uniform(-0.02, 0.08), gamma=cp.gamma or 1)
    live = partial(live, beta=cp.beta, b=max(cp.b, 0), survival=rng.uniform(0.9, 1, ages))
    life, truth = live(rtol=rtol), live(rtol=rtol / 50)
    return float(np.abs(life.mean_assets - truth.mean_assets).max() / life.error)


def _path_ratio(seed: int, rtol: float) -> float | None:
    cp, rng = hard_model(seed), np.random.default_rng(seed)
    fading = np.append(rng.uniform(0.5, 0.95) ** np.arange(DATES - 1), 0)
    rise = rng.uniform(0, 0.1) * fading
    gift = cp.z_vals.mean() * 10 ** rng.uniform(-2, 1) * (np.arange(DATES) == rng.integers(5))
    paths = dict(r=cp.r + rise, income=1 + rng.uniform(0, 1) * fading)
    paths["transfer"] = gift + rise * max(cp.b, 0)  # so that the poorest can pay the higher rate
    steady = steady_state(cp, rtol=rtol)
    if steady.solution.c.size > MOST_CELLS:
        return None
    path = transition(steady, T=DATES, b=None, **paths)
    truth = transition(steady_state(cp, rtol=rtol / 25), T=DATES, b=None, **paths)
    return float(np.abs(path.assets - truth.assets).max() / path.error)


def run() -> None:
    seeds = [seed for seed in range(MODELS) if len(hard_model(seed).Pi) <= MOST_STATES]
    for name, ratio in [("life_cycle", _life_ratio), ("transition", _path_ratio)]:
        ratios: dict[float, list[float]] = {1e-3: [], 1e-4: []}
        for rtol, found in ratios.items():
            for seed in seeds:
                try:
                    if (each := ratio(seed, rtol)) is not None:
                        found.append(each)
                except (ConvergenceError, ValueError) as error:
                    print(f"{name}, model {seed}, rtol {rtol:g}: {error}", flush=True)
        report(f"{name}: true error over .error, on {len(seeds)} models", ratios)
