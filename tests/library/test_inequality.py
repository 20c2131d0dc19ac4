"""Gini coefficients, Lorenz curves and top shares, against lists of equal households."""

import numpy as np
import pytest

from ifp_lib import Distribution

GRID = np.array([-1.0, 0, 2, 7])
COUNTS = np.array([[1, 0], [6, 2], [0, 0], [3, 8]])


def distribution(grid, mass):
    grid, mass = np.array(grid, float), np.array(mass, float)
    return Distribution(grid, mass, mass.sum(axis=1) @ grid, 0.0)


PSI = distribution(GRID, COUNTS / 20)
TIED = np.array([[3, 9], [1, 3], [5, 5], [3, 0.5]])


@pytest.mark.parametrize(
    ("values", "table"),
    [
        (None, GRID[:, None]),
        (TIED, TIED),
        (GRID**2, GRID[:, None] ** 2),
        ([GRID**2], GRID[:, None] ** 2),
        ([2, 1], [[2, 1]]),
        ([[2], [1]], [[2, 1]]),
        (3, 3),
    ],
)
def test_statistics_match_a_list_of_households(values, table):
    people = np.sort(np.repeat(np.broadcast_to(table, (4, 2)), COUNTS.ravel()))
    gaps = np.abs(people - people[:, None])
    assert PSI.gini(values) == pytest.approx(gaps.mean() / (2 * people.mean()))
    households, shares = PSI.lorenz(values)
    assert (households[0], shares[0], households[-1], shares[-1]) == (0, 0, 1, 1)
    q, held = np.arange(21) / 20, np.append(0, np.cumsum(people)) / people.sum()
    assert np.interp(q, households, shares) == pytest.approx(held)
    assert PSI.top_share(q, values) == pytest.approx(1 - held[::-1])
    assert PSI.top_share(0.01, values) == pytest.approx(0.2 * people[-1] / people.sum())


def test_a_far_tail_keeps_its_digits():
    psi = distribution([0, 1, 1e30], [[0], [1], [1e-30]])  # the tail holds half of everything
    assert psi.gini() == pytest.approx(0.5, rel=1e-14)
    assert psi.top_share([5e-31, 1e-30, 0.5, 1]) == pytest.approx([0.25, 0.5, 0.75, 1], rel=1e-14)
    assert psi.lorenz()[1] == pytest.approx([0, 0.5, 1], rel=1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PSI.top_share(10), r"q = 10 is not a share.*pass q = 0\.1"),
        (lambda: PSI.gini(TIED.T), r"values has shape \(2, 4\).*needs shape \(4, 2\)"),
        (lambda: PSI.lorenz(-TIED), "Lorenz curve divides by mean values.*positive mean"),
        (lambda: PSI.top_share(0.1, 0), "top share divides by mean values, which are 0"),
        (lambda: PSI.gini([1, np.nan]), "values contains nan"),
        (lambda: distribution([0, 1], np.eye(2) / 2).gini([1, 2]), r"values\[:, None\]"),
    ],
)
def test_bad_question_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
