"""The error of a grid, judged from the answers on coarser ones.

With linear interpolation the error on n points is about C / n**2, and each pair of grids
reveals C. Kinks can make one pair agree by luck, so we compare three pairs.
"""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from .._checks import Array

GRIDS = 4  # that make the three pairs. With two pairs, a bar can be ten times too short
AGREEMENT = 1 / 4  # values of C within this share of the largest confirm the law

# The error is the largest C times a margin.
MARGIN_IF_CONFIRMED = 1.4  # a little more than C may still vary
MARGIN_IF_ERRATIC = 2.7  # with half this, the honesty benchmark finds bars that are too short

LEAST_GROWTH = 1.6  # grids closer in size than this differ mostly by luck
MOST_GROWTH = 4  # a forecast from coarse grids is not worth a longer leap
OVERSHOOT = 1.1  # a little too fine is cheaper than one grid more


def grid_error(answers: Mapping[int, float | Array]) -> float:
    """Estimate the largest error on the finest grid, from ``answers`` on grids of each size."""
    if len(answers) < GRIDS - 1:
        return math.inf
    sizes = list(answers)[-GRIDS:]
    constants = np.array([(answers[m] - answers[n]) / (m**-2 - n**-2) for m, n in pairwise(sizes)])
    largest = float(np.abs(constants).max())
    confirmed = (constants.max(axis=0) - constants.min(axis=0)).max() <= AGREEMENT * largest
    margin = MARGIN_IF_CONFIRMED if confirmed else MARGIN_IF_ERRATIC
    return margin * largest / sizes[-1] ** 2


def extrapolate(answers: dict[int, float], size: int) -> float:
    """Predict the answer on ``size`` points from the last two grids, as Richardson would."""
    if len(answers) == 1:
        return next(iter(answers.values()))
    *_, m, n = answers
    return answers[n] + (answers[m] - answers[n]) * (size**-2 - n**-2) / (m**-2 - n**-2)


def next_size(size: int, shortfall: float) -> int:
    """Return the next size to try, when the error is ``shortfall`` times its target."""
    if shortfall == math.inf:  # the error is not known yet
        return 2 * size
    return int(size * min(max(OVERSHOOT * math.sqrt(shortfall), LEAST_GROWTH), MOST_GROWTH))
