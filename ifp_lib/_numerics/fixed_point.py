"""Fixed-point iteration."""

import math

from .._checks import Array, ConvergenceError
from .anderson import SafeguardedAnderson
from .progress import Progress
from .search import Function
from .stopping import DistanceGauge, Stopping

PRINT_EVERY = 10


def fixed_point(
    step: Function,
    x: Array,
    stop: Stopping,
    gauge: DistanceGauge,
    *,
    name: str,
    memory: int = 0,
    advice: str = "Raise max_iter or loosen tol.",
) -> tuple[Array, int]:
    """Solve ``step(x) = x`` from the guess ``x``. Return the answer and the steps taken.

    With ``memory``, each new point is Anderson's mix of that many earlier steps.
    ``name`` and ``advice`` go into the error if it fails.
    """
    mixer = SafeguardedAnderson(x, memory) if memory else None
    progress = Progress(stop.verbose, name)
    gauge.start(x)
    for iteration in range(1, stop.max_iter + 1):
        image = step(x)
        residual = gauge.measure(x, image)
        close_enough = gauge.distance <= stop.tol
        if iteration % PRINT_EVERY == 1 or close_enough and stop.verbose:
            progress.report(f"iteration {iteration:5d}: estimated distance {gauge.distance:.1e}")
        if close_enough:
            return image, iteration
        plain_step = mixer is None or mixer.resting
        if plain_step and not math.isfinite(gauge.change) or gauge.change <= gauge.rounding:
            break  # more steps cannot help
        x = mixer.next_point(image, residual, gauge.change) if mixer else image
    raise ConvergenceError(
        f"{name} did not converge: after {iteration} iterations the estimated distance "
        f"from the fixed point is {gauge.distance:.1e}, above tol = {stop.tol:g}. {advice}"
    )
