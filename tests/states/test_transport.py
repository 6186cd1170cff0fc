import random
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from scipy.optimize import linprog

from catprob import *

B = Fin(2)


def apart(x, y):
    return abs(x - y)


def random_state(rng, size):
    return Dist([1 + rng.randrange(9) for _ in range(size)], Fin(size), normalise=True)


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_scipy(seed):
    rng = random.Random(seed)
    n, m = rng.randint(1, 7), rng.randint(1, 7)
    a, b = random_state(rng, n), random_state(rng, m)
    costs = [[F(rng.randrange(20), rng.randint(1, 4)) for _ in range(m)] for _ in range(n)]
    marginals = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    totals = [*a.to_numpy(float), *b.to_numpy(float)]
    expected = linprog(np.array(costs, float).ravel(), A_eq=marginals, b_eq=totals).fun
    assert float(a.wasserstein(b, lambda x, y: costs[x][y])) == pytest.approx(expected)


def test_the_discrete_metric_gives_the_total_variation():
    rng = random.Random(0)
    a, b = (random_state(rng, 3) * random_state(rng, 2) for _ in range(2))
    assert a.wasserstein(b, lambda x, y: x != y) == a.total_variation(b) > 0


def test_outcomes_may_be_points():
    fair, sure = uniform(B), Dist({0: 1}, over=B)
    assert Dist({fair: 1}).wasserstein(Dist({fair: 0.5, sure: 0.5}), Dist.total_variation) == F(
        1, 4
    )


@pytest.mark.parametrize(
    ("other", "distance", "error"),
    [
        ({0: 1}, apart, SpaceError),
        (uniform(D(B)), apart, SpaceError),
        (uniform(B), 3, SpaceError),
        (SignedDist({0: 2, 1: -1}), apart, WeightError),
        (Channel.from_matrix([[(p := sympy.Symbol("p")), 1 - p]], I, B)(), apart, UndecidableError),
        (uniform(B), lambda x, y: x - y, WeightError),
        (uniform(B), lambda x, y: None, WeightError),
        (uniform(B), lambda x, y: float("inf"), WeightError),
        (uniform(B), lambda x, y: sympy.sqrt(2), WeightError),
    ],
)
def test_bad_input(other, distance, error):
    with pytest.raises(error):
        uniform(B).wasserstein(other, distance)
