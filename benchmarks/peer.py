"""The library against sequence-jacobian, at its default tolerances."""

from functools import partial

from sequence_jacobian.grids import asset_grid
from sequence_jacobian.hetblocks.hh_sim import hh

from booktools.checks import load
from ifp_lib import ConsumerProblem, solve, stationary_distribution, steady_state

from .timing import duration, heading, race, row

# Each case with the top of the peer's grid: the exercise's own, and the peer's own example's.
CASES = {"exercise 3": 4, "quarterly": 1000, "quarterly, gamma=2": 1000}
CASES["quarterly, gamma=2.7"] = 1000


def peer_mean(cp: ConsumerProblem, top: float, size: int) -> float:
    assert cp.gamma is not None
    inputs = dict(a_grid=asset_grid(0, top, size), y=cp.z_vals.copy(), Pi=cp.Pi.copy())
    return hh.steady_state(inputs | dict(r=cp.r, beta=cp.beta, eis=1 / cp.gamma))["A"]


def our_mean(cp: ConsumerProblem) -> float:
    return stationary_distribution(solve(cp, "egm")).mean


def smallest_grid(cp: ConsumerProblem, top: float, truth: float, error: float) -> int:
    """Return the first size, in steps of 5%, at which the peer's error is at most ``error``."""
    size = 200
    while abs(peer_mean(cp, top, size) - truth) > error:
        size = round(1.05 * size)
        if size > 100_000:
            raise RuntimeError(f"The peer does not reach an error of {error:.1e} on {cp}.")
    return size


def run() -> None:
    known = load("fine_grid.json")
    cases = [
        (name, ConsumerProblem(**known[name]["parameters"]), top, known[name]["mean_assets"])
        for name, top in CASES.items()
    ]
    heading(
        "Policy and distribution on the same 500 points",
        *("Case", "Peer", "Its error", "`ifp_lib`", "Its error", "Ratio"),
    )
    for name, cp, top, truth in cases:
        ours = partial(our_mean, cp.replace(asset_grid=asset_grid(0, top, 500)))
        theirs = partial(peer_mean, cp, top, 500)
        slow, fast = race(theirs, ours, 30)
        peer = duration(slow), f"{abs(theirs() - truth):.3e}"
        row(name, *peer, duration(fast), f"{abs(ours() - truth):.3e}", f"{slow / fast:.1f}")

    heading(
        "steady_state(rtol=1e-5), and the peer on the smallest grid that is as accurate",
        *("Case", "Peer's points", "Peer", "Its error", "`ifp_lib`", "Its error", "Ratio"),
    )
    for name, cp, top, truth in cases:
        error = abs(steady_state(cp, rtol=1e-5).mean_assets - truth)
        size = smallest_grid(cp, top, truth, error)
        theirs = partial(peer_mean, cp, top, size)
        slow, fast = race(theirs, partial(steady_state, cp, rtol=1e-5), 10)
        peer = duration(slow), f"{abs(theirs() - truth):.1e}"
        row(name, f"{size:,}", *peer, duration(fast), f"{error:.1e}", f"{slow / fast:.1f}")
