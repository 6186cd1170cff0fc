"""Rows for linear programs. The peer is SciPy's `linprog`, which works in floating point."""

import random
from fractions import Fraction

from work import Row, Side


def stochastic(rng, size):
    rows = [[rng.randint(1, 9) for _ in range(size)] for _ in range(size)]
    return [[Fraction(n, sum(row)) for n in row] for row in rows]


def experiments(size, singular=False):
    """A random matrix, and a random garbling of it. Only an invertible one forces that garbling."""
    rng = random.Random(0)
    first, garble = stochastic(rng, size), stochastic(rng, size)
    if singular:
        first[-1] = [(x + y) / 2 for x, y in zip(first[0], first[1], strict=True)]
    columns = list(zip(*garble, strict=True))
    return first, [[sum(map(Fraction.__mul__, row, c)) for c in columns] for row in first]


def solved(first, second):
    import z3  # noqa: F401 (imports are not timed)

    from catprob import Channel, Equation, Fin

    def work():
        X = Fin(len(first))
        a, b = (Channel.from_matrix(rows, X, X) for rows in (first, second))
        garble = Channel.abstract("garble", X, X)
        return Equation(garble @ a, b).solve(garble)

    return Side(work, lambda found: "a garbling" if found else "none")


def by_linprog(first, second):
    import numpy as np
    from scipy.optimize import linprog

    size, a, b = len(first), np.array(first, float), np.array(second, float)

    def work():
        left = np.vstack([np.kron(a, np.eye(size)), np.kron(np.eye(size), np.ones(size))])
        return linprog(np.zeros(size**2), A_eq=left, b_eq=[*b.flat, *np.ones(size)])

    return Side(work, lambda result: {0: "a garbling", 2: "none"}[result.status])


ROWS = [
    Row(
        "garbling",
        "Find a garbling, and prove it unique",
        lambda size: solved(*experiments(size)),
        lambda size: by_linprog(*experiments(size)),
        "SciPy linprog",
        1 / 30,
        (10, 15),
    ),
    Row(
        "no-garbling",
        "Prove that there is no garbling",
        lambda size: solved(*experiments(size)[::-1]),
        lambda size: by_linprog(*experiments(size)[::-1]),
        "SciPy linprog",
        1 / 30,
        (10, 15),
    ),
    Row(
        "many-garblings",
        "Find two garblings of a singular matrix",
        lambda size: solved(*experiments(size, singular=True)),
        lambda size: by_linprog(*experiments(size, singular=True)),
        "SciPy linprog",
        1 / 30,
        (10,),
    ),
]
